//! The core, from its ports. Tests that need EDA tools are ignored unless `scripts/test` runs them.

mod admission;
mod cosimulation;
mod embedding;
mod forking;
mod harness;
mod lines;
mod own_traffic;
mod ports;
mod random;
mod registers;
mod sharing;
mod soak;
mod synthesis;
mod timing;
mod verilog;
