//! Engines, precision and shards.
