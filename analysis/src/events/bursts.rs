//! `bursts` traffic. In each slot every output sends one unit, and then that slot's bursts are offered.

use rand::Rng;
use rand_distr::Exp1;
use sharebuf_spec::{Bursts, Design, Rejection};
use sharebuf_traffic::{Generator, geometric};

use super::door::Door;
use super::node::Node;
use super::output::Frame;
use super::sampling::Replication;
use super::tally::Tally;

pub(super) struct BurstRun {
    node: Node,
    door: Door,
    traffic: Bursts,
    queues: usize,
    generator: Generator,
    now: f64,
    /// Slots until the next burst. The bursts of a Poisson process that fall within a slot are that slot's.
    gap: f64,
    /// The work done in this stretch, idle slots included.
    effort: u64,
}

impl BurstRun {
    pub fn new(design: &Design, traffic: &Bursts, mut generator: Generator) -> Self {
        Self {
            node: Node::new(design),
            door: Door::new(&design.buffer),
            traffic: traffic.clone(),
            queues: design.buffer.queues(),
            gap: generator.sample::<f64, _>(Exp1) / traffic.burst_rate,
            generator,
            now: 0.0,
            effort: 0,
        }
    }

    fn begin_slot(&mut self) {
        self.door.admit_waiting(&mut self.node, self.now);
        self.now += 1.0;
        self.gap -= 1.0;
        for output in 0..self.node.outputs.len() {
            self.effort += 1;
            let Some(class) = self.node.outputs[output].choose() else { continue };
            let frame = *self.node.outputs[output].front(class);
            let finished = self.node.send_by_ticks(output, 1, self.now).is_some();
            let queue = self.node.queue(output, class);
            let tally = &mut self.node.meter.tally;
            tally.events += 1;
            tally.unit_delay.record(self.now - frame.born);
            if finished && frame.ends_burst {
                tally.queues[queue].burst_delay.record(self.now - frame.born);
            }
        }
    }

    fn offer_burst(&mut self) {
        self.gap += self.generator.sample::<f64, _>(Exp1) / self.traffic.burst_rate;
        let queue = self.generator.random_range(0..self.queues);
        let length = geometric(self.traffic.mean_burst_length, &mut self.generator).min(u32::MAX.into());
        let intact = match self.traffic.rejection {
            Rejection::Whole => self.offer(queue, length as usize, true),
            Rejection::Partial => self.offer_unit_by_unit(queue, length),
        };
        self.node.meter.tally.events += 1;
        self.node.meter.tally.burst_loss.record(if intact { 0.0 } else { 1.0 });
    }

    fn offer_unit_by_unit(&mut self, queue: usize, length: u64) -> bool {
        for left in (0..length).rev() {
            if !self.offer(queue, 1, left == 0) {
                // Nothing changes before the next slot, so the rest are refused too.
                let tally = &mut self.node.meter.tally;
                tally.queues[queue].offered += left;
                tally.queues[queue].lost += left;
                tally.offered_length += left as f64;
                tally.lost_length += left as f64;
                return false;
            }
        }
        true
    }

    fn offer(&mut self, queue: usize, units: usize, ends_burst: bool) -> bool {
        self.effort += 1;
        self.door.offer(&mut self.node, queue, Frame { ends_burst, ..Frame::of_units(units, self.now) })
    }
}

impl Replication for BurstRun {
    fn advance(&mut self, effort: u64) -> Vec<Tally> {
        self.effort = 0;
        while self.effort < effort {
            if self.gap < 0.0 { self.offer_burst() } else { self.begin_slot() }
        }
        vec![self.node.meter.close(self.now)]
    }
}
