//! What the core did: running it, and its counts as figures with intervals.

mod measured;
mod runner;
mod simulated;
mod split;

pub use self::measured::Measured;
pub use self::runner::Runner;
pub use self::simulated::{Simulated, SimulatedPoint};
