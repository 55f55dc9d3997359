//! The crate as a library's user calls it.

mod board;
mod designs;
mod refusals;
mod simulation;
