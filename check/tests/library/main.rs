//! The crate as a library's user calls it.

mod board;
mod designs;
mod dice;
mod exactness;
mod rare;
mod refusals;
mod simulation;
mod sizes;
mod worst_case;
