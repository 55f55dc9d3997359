//! Cycle-accurate simulation of the sharebuf core.

mod bench;
mod bursts;
mod error;
mod frame;
mod free;
mod line;
mod messages;
mod periodic;
mod rig;
mod scoreboard;
mod simulation;
mod slots;
mod source;
mod stepped;
mod tally;
mod waiting;
mod warm_up;
mod waveform;

pub use bench::{Bench, Ports};
pub use error::RunError;
pub use frame::{Frame, Sent};
pub use scoreboard::{Fault, Outcome};
pub use simulation::Simulation;
pub use slots::SlotTally;
pub use tally::{QueueTally, Tally};
