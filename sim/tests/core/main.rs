//! The core, from its ports. Tests that need EDA tools are ignored unless `scripts/test` runs them.

mod admission;
mod cosimulation;
mod embedding;
mod harness;
mod ports;
mod random;
mod synthesis;
mod timing;
