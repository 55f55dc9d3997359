//! `poisson` traffic, on the uniformised chain. Time is counted in steps.

use sharebuf_spec::{Design, Poisson};
use sharebuf_traffic::{Generator, Step, Steps};

use super::door::Door;
use super::meter::Meter;
use super::node::Node;
use super::output::Frame;
use super::run::{Fork, Run};
use super::tally::Tally;
use crate::rare::Held;

#[derive(Clone)]
pub(super) struct PoissonRun {
    node: Node,
    door: Door,
    steps: Steps,
    now: f64,
    /// The steps of this stretch.
    effort: u64,
    /// Whether a frame has been offered since this was last cleared.
    has_grown: bool,
}

impl PoissonRun {
    pub fn new(design: &Design, traffic: &Poisson, generator: Generator) -> Self {
        let steps = Steps::new(traffic, generator);
        Self { node: Node::new(design), door: Door::new(&design.buffer), steps, now: 0.0, effort: 0, has_grown: false }
    }

    /// Frames arrive all at once, so one is under way only while it leaves.
    #[cfg(test)]
    pub fn is_mid_frame(&self) -> bool {
        self.node.outputs.iter().any(|output| output.on_port().is_some())
    }
}

impl Run for PoissonRun {
    #[inline]
    fn step(&mut self) -> bool {
        self.now += 1.0;
        self.effort += 1;
        let output = match self.steps.draw() {
            Step::Arrival { queue, units } => {
                self.door.offer(&mut self.node, queue, Frame::of_units(units, self.now));
                self.has_grown = true;
                self.node.output_of(queue)
            }
            Step::Service { output } => {
                let Some((class, frame)) = self.node.outputs[output].finish() else { return true };
                let queue = self.node.queue(output, class);
                self.node.free(queue, frame.units as usize, self.now);
                self.node.meter.count_delivered(queue, frame.length, self.now - frame.born);
                output
            }
            Step::Idle => return true,
        };
        self.node.meter.tally.events += 1;
        self.node.outputs[output].choose();
        if self.door.admit_waiting(&mut self.node, self.now) {
            for output in &mut self.node.outputs {
                output.choose();
            }
        }
        true
    }

    #[inline]
    fn effort(&self) -> u64 {
        self.effort
    }

    fn close(&mut self) -> Tally {
        self.effort = 0;
        self.node.meter.close(self.now)
    }

    fn reseed(&mut self, mut streams: impl FnMut(usize) -> Generator) {
        self.steps.reseed(streams(0));
    }
}

impl Fork for PoissonRun {
    fn count_only_losses(&mut self) {
        self.node.meter.turn_off();
    }

    #[inline]
    fn has_grown(&mut self) -> &mut bool {
        &mut self.has_grown
    }

    #[inline]
    fn held(&mut self) -> Held<'_> {
        self.node.store.as_held(0)
    }

    fn meter(&mut self) -> &mut Meter {
        &mut self.node.meter
    }

    fn follow(&mut self, other: &Self) {
        self.node.follow(&other.node);
        self.door.follow(&other.door);
        self.steps.follow(&other.steps);
        self.now = other.now;
    }
}
