//! `bursts` traffic. In each slot every output sends one unit, and then that slot's bursts are offered.

use sharebuf_spec::{Bursts, Design, Rejection};
use sharebuf_traffic::{BurstArrivals, Generator, bursts};

use super::door::Door;
use super::meter::{Cause, Loss, Meter};
use super::node::Node;
use super::output::Frame;
use super::run::{Fork, Run};
use super::tally::Tally;
use crate::rare::Held;

/// Splitting sees a burst of the mean length in this many pieces, so that it can favour a long one.
const PIECES: f64 = 4.0;

/// A burst that has shown only some of its units.
#[derive(Clone, Copy, Debug)]
struct Open {
    queue: usize,
    shown: u64,
    left: u64,
}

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
    open: Option<Open>,
    /// The units of a burst that one step shows while the meter is off.
    piece: u64,
    /// Whether units have been offered since this was last cleared.
    has_grown: bool,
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
            open: None,
            piece: (traffic.mean_burst_length / PIECES).ceil() as u64,
            has_grown: false,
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

    fn begin_burst(&mut self) -> Open {
        (self.wait, self.last_burst) = (self.source.wait(), self.now);
        let (queue, length) = self.source.contents();
        Open { queue, shown: 0, left: length.min(u32::MAX.into()) }
    }

    fn offer_piece(&mut self, Open { queue, shown, left }: Open) {
        let count = if self.node.meter.is_on() { left } else { left.min(self.piece) };
        let rest = Open { queue, shown: shown + count, left: left - count };
        let is_intact = match self.rejection {
            Rejection::Partial => self.offer_unit_by_unit(queue, count, rest.left),
            // What has been shown counts as held, and is asked for once it is all known.
            Rejection::Whole if rest.left > 0 => {
                self.node.store.take(queue, count as usize);
                true
            }
            Rejection::Whole => {
                self.node.store.give_back(queue, shown as usize);
                self.offer(queue, rest.shown as usize, true)
            }
        };
        self.has_grown = true;
        self.effort += u64::from(rest.left > 0);
        self.open = Some(rest).filter(|rest| is_intact && rest.left > 0);
        self.node.meter.tally.events += 1;
        self.node.meter.tally.burst_loss.record(if is_intact { 0.0 } else { 1.0 });
    }

    /// Offers `count` units of a burst that has `more` after them.
    fn offer_unit_by_unit(&mut self, queue: usize, count: u64, more: u64) -> bool {
        for left in (more..more + count).rev() {
            if !self.offer(queue, 1, left == 0) {
                // Nothing changes before the next slot, so the rest are refused too.
                let (meter, rest) = (&mut self.node.meter, Loss::of_frame(queue, left as f64, Cause::Whole, false));
                meter.tally.queues[queue].offered += left;
                meter.tally.offered_length += left as f64;
                meter.count_lost(Loss { frames: left, breaks_burst: false, ..rest });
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
        match self.open.or_else(|| (self.wait == 0).then(|| self.begin_burst())) {
            Some(burst) => self.offer_piece(burst),
            None => self.begin_slot(),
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
        self.source.reseed(streams(0));
        self.wait = self.source.redraw_wait(self.now > self.last_burst).saturating_add(u64::from(self.now == 0.0));
        if let Some(burst) = &mut self.open {
            burst.left = self.source.rest().min(u32::MAX.into());
        }
    }
}

impl Fork for BurstRun {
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
        self.source.clone_from(&other.source);
        (self.now, self.wait, self.last_burst, self.open) = (other.now, other.wait, other.last_burst, other.open);
    }
}
