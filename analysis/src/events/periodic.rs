//! `periodic` traffic: all sources start together and send as often as they may. A unit takes one tick to leave.

use sharebuf_spec::{Design, Periodic};
use sharebuf_traffic::{Generator, PeriodicArrivals};

use super::door::Door;
use super::node::Node;
use super::output::Frame;
use super::run::Run;
use super::tally::Tally;

/// A buffer without a size keeps every message of an overload, so the run is kept short enough to fit in memory.
const MOST_EVENTS: u64 = 1 << 22;

#[derive(Clone)]
pub(super) struct PeriodicRun {
    node: Node,
    door: Door,
    /// Every output is offered the same messages.
    source: PeriodicArrivals,
    preemption_delay: u64,
    now: u64,
    /// Per output, when the frame on the port must give way to a higher class.
    yields_at: Vec<Option<u64>>,
    /// Whether the schedule has come round to its start, which ends the run.
    repeats: bool,
}

impl PeriodicRun {
    pub fn new(design: &Design, traffic: &Periodic) -> Self {
        Self {
            node: Node::new(design),
            door: Door::new(&design.buffer),
            source: PeriodicArrivals::together(traffic, 1),
            preemption_delay: traffic.preemption_delay,
            now: 0,
            yields_at: vec![None; design.buffer.outputs],
            repeats: false,
        }
    }

    /// Returns the counts, and whether the schedule came round to its start within `budget`.
    pub fn finish(mut self, budget: u64) -> (Tally, bool) {
        let most = budget.clamp(1, MOST_EVENTS);
        (self.run_while(|run| run.effort() < most), self.repeats)
    }

    #[cfg(test)]
    pub fn is_mid_frame(&self) -> bool {
        self.node.outputs.iter().any(|output| output.has_partly_sent())
    }

    fn offer_due(&mut self) {
        for (class, units) in self.source.due_in(self.now) {
            for (output, yields_at) in self.yields_at.iter_mut().enumerate() {
                let queue = self.node.queue(output, class);
                self.node.meter.tally.events += 1;
                let stored = self.door.offer(&mut self.node, queue, Frame::of_units(units as usize, self.now as f64));
                if stored && self.node.outputs[output].on_port().is_some_and(|on_port| class < on_port) {
                    yields_at.get_or_insert(self.now.saturating_add(self.preemption_delay));
                }
            }
        }
        self.door.admit_waiting(&mut self.node, self.now as f64);
    }

    /// Sends until the next arrival, completion or preemption.
    fn send(&mut self) {
        let next_due = self.source.next_due().map_or(u64::MAX, |due| due - self.now);
        // A waiting message may fit after any tick.
        let mut ticks = if self.door.is_clear() { next_due } else { 1 };
        for (output, yields_at) in self.node.outputs.iter_mut().zip(&mut self.yields_at) {
            *yields_at = yields_at.filter(|&time| time > self.now);
            if let Some(class) = if yields_at.is_some() { output.on_port() } else { output.choose() } {
                let until_yield = yields_at.map_or(u64::MAX, |time| time - self.now);
                ticks = ticks.min(output.front(class).unsent().into()).min(until_yield);
            }
        }
        self.now += ticks;
        self.node.meter.tally.events += 1;
        for (output, yields_at) in self.yields_at.iter_mut().enumerate() {
            if self.node.send_by_ticks(output, ticks as u32, self.now as f64).is_some() {
                *yields_at = None;
            }
        }
    }
}

impl Run for PeriodicRun {
    #[inline]
    fn step(&mut self) -> bool {
        if self.repeats || self.now == u64::MAX {
            return false;
        }
        self.offer_due();
        self.send();
        self.repeats = self.node.store.is_empty() && self.door.is_clear() && self.source.all_due_in(self.now);
        true
    }

    #[inline]
    fn effort(&self) -> u64 {
        self.node.meter.tally.events
    }

    fn close(&mut self) -> Tally {
        self.node.meter.close(self.now as f64)
    }

    fn reseed(&mut self, mut streams: impl FnMut(usize) -> Generator) {
        self.source.reseed(streams(0));
    }
}
