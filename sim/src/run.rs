//! Plans a run, steps its replications, and splits it into shards.

mod model;
mod replication;
mod shard;
mod simulation;
mod warm_up;

pub use self::replication::Replication;
pub use self::shard::{Part, Runs, Shard};
pub use self::simulation::Simulation;
