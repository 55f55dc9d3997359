//! Area, clock rate and throughput.
