//! Which queue gives way when the buffer is full.

use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::Count;

/// Finds the lowest-numbered longest queue, and says who may push it out.
///
/// An eviction takes too long for an input to wait. So the arrival takes one of a few spare units at once, and the
/// longest queue is condemned for as long as the total is above the buffer's size.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct PushOut {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The units that all queues hold.
    pub total: Wire<In>,
    pub counts: Vec<Count<In>>,
    /// Per queue: it holds a complete frame.
    pub occupied: Vec<Wire<In, bool>>,
    /// It is at least two units shorter than a longest queue that has a frame to lose.
    pub may_overdraw: Vec<Wire<Out, bool>>,
    /// It must lose its oldest frame.
    pub condemned: Vec<Wire<Out, bool>>,

    /// A binary heap of the greatest key: a length, above a queue's number inverted.
    nodes: Vec<Reg>,
    leaves: Vec<Wire<Local>>,
    shorter: Vec<Reg<bool>>,
    victims: Vec<Reg<bool>>,

    longest: Wire<Local>,
    victim: Wire<Local>,
    has_frame: Wire<Local, bool>,
    queue_bits: Const,
    last_number: Const,
    units: Const,
    _inner: usize,
}

impl PushOut {
    pub fn new(shape: &Shape) -> Self {
        let (leaves, key_bits) = (1 << shape.queue_bits, shape.count_bits + shape.queue_bits);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            total: Wire::new(shape.count_bits),
            counts: (0..shape.queues).map(|_| Count::new(shape)).collect(),
            occupied: Wire::many(shape.queues, 1),
            may_overdraw: Wire::many(shape.queues, 1),
            condemned: Wire::many(shape.queues, 1),
            nodes: Reg::many(leaves - 1, key_bits),
            leaves: Wire::many(leaves, key_bits),
            shorter: Reg::many(shape.queues, 1),
            victims: Reg::many(shape.queues, 1),
            longest: Wire::new(shape.count_bits),
            victim: Wire::new(shape.queue_bits),
            has_frame: Wire::default(),
            queue_bits: Const::new(shape.queue_bits),
            last_number: Const::new(leaves - 1),
            units: Const::new(shape.usable_units),
            _inner: leaves / 2 - 1,
        }
    }
}

impl Logic for PushOut {
    #[hdl_gen]
    fn update(&mut self) {
        for q in 0..self.counts.len() {
            self.leaves[q].next = (self.counts[q].held.val() << self.queue_bits.val()) | (self.last_number.val() - q);
        }
        for q in self.counts.len()..self.leaves.len() {
            self.leaves[q].next = 0.into();
        }
        for n in 0..self._inner {
            self.nodes[n].d.next = self.nodes[2 * n + 1].q.val();
            if self.nodes[2 * n + 2].q.val() > self.nodes[2 * n + 1].q.val() {
                self.nodes[n].d.next = self.nodes[2 * n + 2].q.val();
            }
        }
        for inner in self._inner..(self._inner + 1) {
            for pair in 0..(self._inner + 1) {
                self.nodes[inner + pair].d.next = self.leaves[2 * pair].val();
                if self.leaves[2 * pair + 1].val() > self.leaves[2 * pair].val() {
                    self.nodes[inner + pair].d.next = self.leaves[2 * pair + 1].val();
                }
            }
        }
        for n in 0..self.nodes.len() {
            clock!(self, clock, nodes[n]);
        }

        self.longest.next = self.nodes[0].q.val() >> self.queue_bits.val();
        self.victim.next = !self.nodes[0].q.val();
        self.has_frame.next = false;
        for q in 0..self.counts.len() {
            self.has_frame.next = self.has_frame.val() || (self.victim.val() == q && self.occupied[q].val());
        }
        for q in 0..self.counts.len() {
            clock!(self, clock, shorter[q], victims[q]);
            self.shorter[q].d.next = self.has_frame.val() && self.counts[q].held.val() + 1 < self.longest.val();
            self.victims[q].d.next = self.victim.val() == q
                && self.occupied[q].val()
                && self.total.val() > self.units.val()
                && !self.reset.val();
            self.may_overdraw[q].next = self.shorter[q].q.val();
            self.condemned[q].next = self.victims[q].q.val();
        }
    }
}
