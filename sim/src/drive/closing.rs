//! The end of every run: with all its frames delivered or lost, the core must come to hold nothing.

use super::driver::{Driver, Streams};
use super::rig::{Cycle, Rig};
use crate::error::{Fault, RunError};

/// Waits for as long as the occupancy falls, since an evicted frame may still be freeing its units.
#[derive(Clone, Default)]
pub(crate) struct Closing {
    /// The occupancy at the last look, and the cycles until the next.
    before: Option<usize>,
    cycles_left: usize,
}

impl Driver for Closing {
    fn plan(&mut self, rig: &mut Rig) -> Result<Option<Cycle>, RunError> {
        while self.cycles_left == 0 {
            let held = rig.occupancy();
            if self.before.is_some_and(|before| !(1..before).contains(&held)) {
                return match (0..rig.bench.buffer().queues()).find(|&queue| rig.bench.occupancy(queue) > 0) {
                    Some(queue) => {
                        Err(Fault::new(rig.cycle(), format!("queue {queue} holds units, and no frame")).into())
                    }
                    None => Ok(None),
                };
            }
            (self.before, self.cycles_left) = (Some(held), rig.datasheet.worst.release);
        }
        self.cycles_left -= usize::from(rig.bench.next_edge().core);
        Ok(Some(Cycle { offering: 0, ready: 0, now: rig.tally.time }))
    }

    fn fork(&self) -> Result<Box<dyn Driver>, RunError> {
        Ok(Box::new(self.clone()))
    }

    fn reseed(&mut self, _: Streams, _: &Rig) {}
}
