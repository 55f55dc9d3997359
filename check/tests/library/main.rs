//! The crate as a library's user calls it.

mod board;
mod designs;
mod exactness;
mod rare;
mod refusals;
mod simulation;
