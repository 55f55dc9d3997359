//! What every kind of traffic is to a run.

use sharebuf_traffic::Generator;

use super::rig::{Cycle, Rig};
use crate::error::RunError;

/// A run's independent generators, by number.
pub(crate) type Streams<'a> = &'a dyn Fn(usize) -> Generator;

/// Decides what the ports do, an edge of the clocks at a time. It runs none itself, so between any two all its state
/// is in `self`.
pub(crate) trait Driver: Send {
    /// Takes in what the last edge did, and gives the next. `None` once every frame has been delivered or lost.
    fn plan(&mut self, rig: &mut Rig) -> Result<Option<Cycle>, RunError>;

    /// A copy that goes on as this would.
    fn fork(&self) -> Result<Box<dyn Driver>, RunError>;

    /// Draws from `streams` from here on, and draws again what it had drawn ahead and not yet acted on.
    fn reseed(&mut self, streams: Streams, rig: &Rig);
}
