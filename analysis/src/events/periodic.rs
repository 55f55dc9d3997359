//! `periodic` traffic: all sources start together and send as often as they may. A unit takes one tick to leave.

use sharebuf_spec::{Design, Periodic};

use super::door::Door;
use super::node::Node;
use super::output::Frame;
use super::tally::Tally;

/// A buffer without a size keeps every message of an overload, so the run is kept short enough to fit in memory.
const MOST_EVENTS: u64 = 1 << 22;

struct PeriodicRun<'a> {
    node: Node,
    door: Door,
    traffic: &'a Periodic,
    now: u64,
    /// Per class, when its next message arrives at every output.
    due: Vec<u64>,
    /// Per output, when the frame on the port must give way to a higher class.
    yields_at: Vec<Option<u64>>,
}

/// Returns the counts, and whether the schedule came round to its start.
pub(super) fn run(design: &Design, traffic: &Periodic, budget: u64) -> (Tally, bool) {
    let mut run = PeriodicRun {
        node: Node::new(design),
        door: Door::new(&design.buffer),
        traffic,
        now: 0,
        due: vec![0; traffic.periods.len()],
        yields_at: vec![None; design.buffer.outputs],
    };
    loop {
        run.offer_due();
        run.send();
        let repeats = run.is_back_at_start();
        if repeats || run.node.meter.tally.events >= budget.min(MOST_EVENTS) || run.now == u64::MAX {
            return (run.node.meter.close(run.now as f64), repeats);
        }
    }
}

impl PeriodicRun<'_> {
    fn offer_due(&mut self) {
        for (class, due) in self.due.iter_mut().enumerate().filter(|(_, due)| **due == self.now) {
            *due = self.now.saturating_add(self.traffic.periods[class]);
            for (output, yields_at) in self.yields_at.iter_mut().enumerate() {
                let (queue, cost) = (self.node.queue(output, class), self.traffic.costs[class] as usize);
                self.node.meter.tally.events += 1;
                let stored = self.door.offer(&mut self.node, queue, Frame::of_units(cost, self.now as f64));
                if stored && self.node.outputs[output].on_port().is_some_and(|on_port| class < on_port) {
                    yields_at.get_or_insert(self.now.saturating_add(self.traffic.preemption_delay));
                }
            }
        }
        self.door.admit_waiting(&mut self.node, self.now as f64);
    }

    /// Sends until the next arrival, completion or preemption.
    fn send(&mut self) {
        let next_due = self.due.iter().min().map_or(u64::MAX, |due| due - self.now);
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

    fn is_back_at_start(&self) -> bool {
        self.due.iter().all(|&due| due == self.now)
            && self.node.meter.tally.queues.iter().all(|queue| queue.offered == queue.delivered + queue.lost)
    }
}
