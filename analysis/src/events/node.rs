//! The buffer of the models whose frames arrive all at once: memory, queues and counts, with no notion of how long things take.

use sharebuf_spec::{Design, Release};

use super::meter::{Cause, Loss, Meter};
use super::output::{Frame, Output};
use super::store::Store;

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub store: Store,
    pub meter: Meter,
    pub outputs: Vec<Output>,
    pub release: Release,
    /// Each queue's output and class, which saves a division on every event.
    places: Vec<(usize, usize)>,
    classes: usize,
    pub push_out: bool,
}

impl Node {
    pub fn new(design: &Design) -> Self {
        let buffer = &design.buffer;
        Self {
            store: Store::new(design),
            meter: Meter::new(buffer.queues()),
            outputs: vec![Output::new(buffer); buffer.outputs],
            release: buffer.release,
            places: (0..buffer.queues()).map(|queue| (queue / buffer.classes, queue % buffer.classes)).collect(),
            classes: buffer.classes,
            push_out: design.policy.push_out,
        }
    }

    #[inline]
    pub fn queue(&self, output: usize, class: usize) -> usize {
        output * self.classes + class
    }

    #[inline]
    pub fn output_of(&self, queue: usize) -> usize {
        self.places[queue].0
    }

    /// Takes all of `count` units for `queue`, or none.
    #[inline]
    pub fn claim(&mut self, queue: usize, count: usize, now: f64) -> bool {
        if self.store.grants(queue, count) {
            self.hold(queue, count, now);
            return true;
        }
        self.push_out && self.claim_by_eviction(queue, count, now)
    }

    #[inline]
    pub fn free(&mut self, queue: usize, count: usize, now: f64) {
        self.store.give_back(queue, count);
        self.meter.change(queue, -(count as isize), now);
    }

    /// Hands a frame that holds all its units to its output.
    #[inline]
    pub fn enqueue(&mut self, queue: usize, frame: Frame) {
        let (output, class) = self.places[queue];
        let frames = self.outputs[output].push(class, frame);
        self.meter.count_waiting(queue, frames);
    }

    /// Sends `count` more units of the frame on `output`'s port, one a tick, the last at `end`.
    ///
    /// Returns the frame if that finishes it. Nothing else may happen to the buffer during those ticks.
    pub fn send_by_ticks(&mut self, output: usize, count: u32, end: f64) -> Option<Frame> {
        let class = self.outputs[output].on_port()?;
        let queue = self.queue(output, class);
        let frame = self.outputs[output].front(class);
        frame.sent += count;
        let frame = *frame;
        match self.release {
            // Freeing them together halfway gives the same mean occupancy as freeing one a tick.
            Release::Unit => self.free(queue, count as usize, end - f64::from(count - 1) / 2.0),
            Release::Frame if frame.unsent() == 0 => self.free(queue, frame.units as usize, end),
            Release::Frame => {}
        }
        if frame.unsent() > 0 {
            return None;
        }
        self.outputs[output].finish();
        self.meter.count_delivered(queue, frame.length, end - frame.born);
        Some(frame)
    }

    pub fn follow(&mut self, other: &Self) {
        self.store.follow(&other.store);
        self.outputs.iter_mut().zip(&other.outputs).for_each(|(own, other)| own.follow(other));
    }

    /// Takes `count` units for `queue` without asking.
    #[inline]
    fn hold(&mut self, queue: usize, count: usize, now: f64) {
        self.store.take(queue, count);
        self.meter.change(queue, count as isize, now);
    }

    /// Asks unit by unit, as the core does, so an eviction stands even if a later unit is refused.
    fn claim_by_eviction(&mut self, queue: usize, count: usize, now: f64) -> bool {
        for taken in 0..count {
            if !self.store.grants(queue, 1) {
                self.evict_for(queue, now);
            }
            if !self.store.grants(queue, 1) {
                self.free(queue, taken, now);
                return false;
            }
            self.hold(queue, 1, now);
        }
        true
    }

    /// Loses the longest queue's oldest frame that has not begun to leave, if `queue` may have its room.
    fn evict_for(&mut self, queue: usize, now: f64) {
        let Some(victim) = self.store.victim(queue) else { return };
        let (output, class) = self.places[victim];
        let Some(frame) = self.outputs[output].evict(class) else { return };
        self.meter.count_lost(Loss::of_frame(victim, frame.length, Cause::Evicted, false));
        self.meter.tally.queues[victim].evicted_stay += now - frame.born;
        self.free(victim, frame.units as usize, now);
    }
}
