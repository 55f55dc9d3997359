//! Cycle-accurate simulation of the sharebuf core.

mod bench;
mod error;
mod frame;
mod free;
mod line;
mod rig;
mod scoreboard;
mod simulation;
mod source;
mod stepped;
mod tally;
mod warm_up;
mod waveform;

pub use bench::{Bench, Ports};
pub use error::RunError;
pub use frame::{Frame, Sent};
pub use scoreboard::{Fault, Outcome};
pub use simulation::Simulation;
pub use tally::{QueueTally, Tally};
