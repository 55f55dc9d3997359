//! The way in for frames that arrive all at once: those of `poisson`, `bursts` and `periodic` traffic.

use std::collections::VecDeque;

use sharebuf_spec::{Buffer, Calendar, Turns, WhenFull};

use super::meter::{Cause, Loss};
use super::node::Node;
use super::output::Frame;

/// In wait mode, the most frames kept waiting outside. An overload would otherwise fill the host's memory.
const LONGEST_BACKLOG: usize = 1 << 16;

#[derive(Clone, Debug)]
pub(super) struct Door {
    /// A frame of more units is oversize, or cannot pass through `input_units`.
    longest: usize,
    /// Per input, the units that an oversize frame asks for before it gives itself away.
    oversize_asks: Vec<usize>,
    /// In wait mode, each input's waiting frames with their queues. Empty in drop mode.
    inputs: Vec<VecDeque<(usize, Frame)>>,
    backlog: usize,
    /// The input that gets the next frame for which that matters, and the one that is first to try for room.
    next_offer: usize,
    next_turn: usize,
}

impl Door {
    pub fn new(buffer: &Buffer) -> Self {
        let longest = buffer.max_frame_bytes.map_or(usize::MAX, |bytes| bytes.div_ceil(buffer.unit_bytes));
        let inputs = if buffer.when_full == WhenFull::Wait { buffer.inputs } else { 0 };
        let most_bytes = buffer.max_frame_bytes.filter(|_| buffer.input_units.is_none()).unwrap_or(0);
        let asks = |turns: &Turns| (most_bytes - most_bytes % turns.row_bytes).div_ceil(buffer.unit_bytes);
        Self {
            oversize_asks: Calendar::of(buffer).inputs.iter().map(asks).collect(),
            longest: longest.min(buffer.input_units.unwrap_or(usize::MAX)),
            inputs: vec![VecDeque::new(); inputs],
            backlog: 0,
            next_offer: 0,
            next_turn: 0,
        }
    }

    /// Offers a frame at the time that it is born. Returns false if it is lost.
    ///
    /// In wait mode the frame only joins an input, the inputs in turn, and [`Self::admit_waiting`] lets it in.
    #[inline]
    pub fn offer(&mut self, node: &mut Node, queue: usize, frame: Frame) -> bool {
        let units = frame.units as usize;
        if !self.inputs.is_empty() && units <= self.longest && node.store.ever_grants(queue, units) {
            self.keep_waiting(node, queue, frame);
            return true;
        }
        node.meter.count_offered(queue, frame.length);
        // It is lost anyway, but what it pushes out stays lost too.
        if node.push_out && units > self.longest {
            let asks = self.oversize_asks[self.next_offer];
            self.next_offer = (self.next_offer + 1) % self.oversize_asks.len();
            if asks > 0 && node.claim(queue, asks, frame.born) {
                node.free(queue, asks, frame.born);
            }
        }
        let admitted = units <= self.longest && node.claim(queue, units, frame.born);
        if admitted {
            node.enqueue(queue, frame);
        } else {
            node.meter.count_lost(Loss::of_frame(queue, frame.length, Cause::Whole, units > self.longest));
        }
        admitted
    }

    /// Lets in every waiting frame that there is room for. Returns whether there was one.
    #[inline]
    pub fn admit_waiting(&mut self, node: &mut Node, now: f64) -> bool {
        let before = self.backlog;
        while self.backlog > 0 && self.admit_one(node, now) {}
        self.backlog < before
    }

    /// For drop mode, where nothing waits.
    pub fn follow(&mut self, other: &Self) {
        self.next_offer = other.next_offer;
    }

    pub fn is_clear(&self) -> bool {
        self.backlog == 0
    }

    fn keep_waiting(&mut self, node: &mut Node, queue: usize, frame: Frame) {
        if self.backlog == LONGEST_BACKLOG {
            node.meter.tally.saturated = true;
            return;
        }
        node.meter.count_offered(queue, frame.length);
        self.inputs[self.next_offer].push_back((queue, frame));
        self.next_offer = (self.next_offer + 1) % self.inputs.len();
        self.backlog += 1;
    }

    fn admit_one(&mut self, node: &mut Node, now: f64) -> bool {
        for input in (self.next_turn..self.inputs.len()).chain(0..self.next_turn) {
            let Some(&(queue, frame)) = self.inputs[input].front() else { continue };
            if node.claim(queue, frame.units as usize, now) {
                node.meter.tally.wait.record(now - frame.born);
                node.meter.tally.note_lag(frame.born, now);
                node.enqueue(queue, Frame { born: now, ..frame });
                self.inputs[input].pop_front();
                self.backlog -= 1;
                self.next_turn = input + 1;
                return true;
            }
        }
        false
    }
}
