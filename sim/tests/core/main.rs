//! The core, from its ports. Tests that need EDA tools are ignored unless `scripts/test` runs them.

mod admission;
mod broken_links;
mod cosimulation;
mod embedding;
mod forking;
mod harness;
mod line_rate;
mod lines;
mod managed;
mod mixes;
mod multicast;
mod own_traffic;
mod pause;
mod ports;
mod random;
mod registers;
mod sharing;
mod soak;
mod storm;
mod synthesis;
mod timing;
mod verilog;
