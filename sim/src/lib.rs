//! Cycle-accurate simulation of the sharebuf core.

mod bench;
mod frame;
mod scoreboard;
mod source;

pub use bench::{Bench, Ports};
pub use frame::{Frame, Sent};
pub use scoreboard::{Fault, Outcome};
