//! Plans a run, and splits it into shards.

mod model;
mod shard;
mod simulation;
mod warm_up;

pub use self::shard::{Part, Runs, Shard};
pub use self::simulation::Simulation;
