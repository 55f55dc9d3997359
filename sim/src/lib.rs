//! Cycle-accurate simulation of the sharebuf core.
//!
//! Each folder uses only those before it:
//!
//! | Folder | Holds |
//! |---|---|
//! | `engine` | What computes the core's next cycle |
//! | `bench` | The core with a source on every input, and the scoreboard on every output |
//! | `record` | What a run leaves behind: counts, a timeline and a waveform |
//! | `drive` | What turns each traffic model into beats on the bench, free-running or stepped |
//! | `run` | How long to run and how many times, one replication as a state that can fork, and a run in shards |

mod bench;
mod drive;
mod engine;
mod error;
mod record;
mod run;

pub use bench::{Bench, Frame, Links, Outcome, Ports, Sent};
pub use engine::Engine;
pub use error::{Fault, RunError};
pub use record::{InputTally, QueueTally, SlotTally, Tally, Timeline};
pub use run::Simulation;
#[doc(hidden)]
pub use {
    record::{SplitLosses, SplitTally},
    run::{Part, Replication, Runs, Shard},
};
