//! `bursts` traffic. In each slot every output sends one unit, and then that slot's bursts are offered.

use sharebuf_spec::{Bursts, Design, Rejection};
use sharebuf_traffic::{BurstArrivals, Generator, bursts};

use super::door::Door;
use super::node::Node;
use super::output::Frame;
use super::run::Run;
use super::tally::Tally;

#[derive(Clone)]
pub(super) struct BurstRun {
    node: Node,
    door: Door,
    source: BurstArrivals,
    rejection: Rejection,
    now: f64,
    /// The slots that begin before the next burst.
    wait: u64,
    /// The slot of the last burst.
    last_burst: f64,
    /// The work done in this stretch, idle slots included.
    effort: u64,
}

impl BurstRun {
    pub fn new(design: &Design, traffic: &Bursts, generator: Generator) -> Self {
        let mut source = bursts(traffic, design.buffer.queues(), generator);
        Self {
            node: Node::new(design),
            door: Door::new(&design.buffer),
            // The first slot has yet to begin.
            wait: source.wait().saturating_add(1),
            source,
            rejection: traffic.rejection,
            now: 0.0,
            last_burst: 0.0,
            effort: 0,
        }
    }

    #[cfg(test)]
    pub fn is_mid_frame(&self) -> bool {
        self.node.outputs.iter().any(|output| output.has_partly_sent())
    }

    fn begin_slot(&mut self) {
        self.door.admit_waiting(&mut self.node, self.now);
        self.now += 1.0;
        self.wait -= 1;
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
        (self.wait, self.last_burst) = (self.source.wait(), self.now);
        let (queue, length) = self.source.contents();
        let length = length.min(u32::MAX.into());
        let intact = match self.rejection {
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

impl Run for BurstRun {
    #[inline]
    fn step(&mut self) -> bool {
        if self.wait == 0 {
            self.offer_burst()
        } else {
            self.begin_slot()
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

    fn reseed(&mut self, streams: impl Fn(usize) -> Generator) {
        self.source.reseed(streams(0));
        self.wait = self.source.redraw_wait(self.now > self.last_burst).saturating_add(u64::from(self.now == 0.0));
    }
}
