//! `poisson` traffic, on the uniformised chain. Time is counted in steps.

use sharebuf_spec::{Design, Poisson};
use sharebuf_traffic::{Generator, Step, Steps};

use super::door::Door;
use super::node::Node;
use super::output::Frame;
use super::sampling::Replication;
use super::tally::Tally;

pub(super) struct PoissonRun {
    node: Node,
    door: Door,
    steps: Steps,
    now: f64,
}

impl PoissonRun {
    pub fn new(design: &Design, traffic: &Poisson, generator: Generator) -> Self {
        let steps = Steps::new(traffic, generator);
        Self { node: Node::new(design), door: Door::new(&design.buffer), steps, now: 0.0 }
    }

    /// Returns whether a frame arrived or left.
    #[inline]
    fn step(&mut self) -> bool {
        self.now += 1.0;
        let output = match self.steps.draw() {
            Step::Arrival { queue, units } => {
                self.door.offer(&mut self.node, queue, Frame::of_units(units, self.now));
                self.node.output_of(queue)
            }
            Step::Service { output } => {
                let Some((class, frame)) = self.node.outputs[output].finish() else { return false };
                let queue = self.node.queue(output, class);
                self.node.free(queue, frame.units as usize, self.now);
                self.node.count_delivered(queue, &frame, self.now);
                output
            }
            Step::Idle => return false,
        };
        self.node.outputs[output].choose();
        if self.door.admit_waiting(&mut self.node, self.now) {
            for output in &mut self.node.outputs {
                output.choose();
            }
        }
        true
    }
}

impl Replication for PoissonRun {
    fn advance(&mut self, effort: u64) -> Vec<Tally> {
        self.node.meter.tally.events = (0..effort).map(|_| u64::from(self.step())).sum();
        vec![self.node.meter.close(self.now)]
    }
}
