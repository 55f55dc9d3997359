//! Cycle-accurate simulation of the sharebuf core.

mod bench;
mod bursts;
mod delays;
mod engine;
mod error;
mod frame;
mod free;
mod line;
mod messages;
mod model;
mod periodic;
mod rig;
mod scoreboard;
mod shard;
mod simulation;
mod slots;
mod source;
mod stepped;
mod tally;
mod timeline;
mod verilator;
mod waiting;
mod warm_up;
mod waveform;

pub use bench::{Bench, Ports};
pub use engine::Engine;
pub use error::RunError;
pub use frame::{Frame, Sent};
pub use scoreboard::{Fault, Outcome};
#[doc(hidden)]
pub use shard::{Part, Runs, Shard};
pub use simulation::Simulation;
pub use slots::SlotTally;
pub use tally::{QueueTally, Tally};
pub use timeline::Timeline;
