//! Turns a model's events into cycles.

use super::wait::Wait;
use crate::bench::{Outcome, Sent};
use crate::drive::driver::{Driver, Streams};
use crate::drive::rig::{Cycle, Rig};
use crate::error::RunError;

/// A traffic model that acts only between waits.
pub(super) trait Script: Clone + Send + 'static {
    /// Goes on from the end of the last wait, and gives the next. `None` once every frame has been delivered or lost.
    fn resume(&mut self, rig: &mut Rig) -> Result<Option<Wait>, RunError>;

    /// Is told what becomes of each frame, before it is next resumed.
    fn note(&mut self, sent: &Sent, outcome: Outcome, rig: &Rig);

    /// The model's time.
    fn now(&self) -> f64;

    /// As [`Driver::reseed`].
    fn reseed(&mut self, streams: Streams);

    fn into_driver(self) -> Box<dyn Driver> {
        Box::new(Stepped { script: self, wait: Wait::NONE, deadline: 0 })
    }
}

#[derive(Clone)]
struct Stepped<S> {
    script: S,
    wait: Wait,
    /// A core that does not answer by this cycle is an error, never a hang.
    deadline: u64,
}

impl<S: Script> Driver for Stepped<S> {
    fn plan(&mut self, rig: &mut Rig) -> Result<Option<Cycle>, RunError> {
        for (sent, outcome) in rig.bench.outcomes() {
            self.script.note(sent, *outcome, rig);
        }
        loop {
            if let Some((offering, ready)) = self.wait.next_cycle(rig, &mut self.deadline) {
                rig.is_before(self.deadline)?;
                return Ok(Some(Cycle { offering, ready, now: self.script.now() }));
            }
            let Some(wait) = self.script.resume(rig)? else { return Ok(None) };
            (self.wait, self.deadline) = (wait, wait.deadline(rig));
        }
    }

    fn fork(&self) -> Result<Box<dyn Driver>, RunError> {
        Ok(Box::new(self.clone()))
    }

    fn reseed(&mut self, streams: Streams, _: &Rig) {
        self.script.reseed(streams);
    }
}
