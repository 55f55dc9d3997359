//! Explicit congestion notification.

use sharebuf_spec::Policy;

use crate::kit::*;
use crate::shape::Shape;

/// Says which queues were above their `mark` just after a frame's last row was granted, by when that frame joins them.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Marker {
    pub clock: Wire<In, Clock>,
    /// Per queue, at write stage 3: the units that it holds.
    pub held: Vec<Wire<In>>,
    /// Per queue, with registers: its `mark`.
    pub live_marks: Vec<Wire<In>>,
    /// Per queue, at write stage 5.
    pub marks: Vec<Wire<Out, bool>>,

    was_above: Vec<Delay<bool>>,
    levels: Vec<Const>,
}

impl Marker {
    pub fn new(shape: &Shape, policy: &Policy) -> Self {
        Self {
            clock: Wire::default(),
            held: Wire::many(shape.queues, shape.count_bits),
            live_marks: shape.per_queue_if(shape.registers, |shape| Wire::new(shape.count_bits)),
            marks: Wire::many(shape.queues, 1),
            was_above: policy.mark.iter().map(|_| Delay::new(1, 2)).collect(),
            levels: policy.mark.iter().map(|&mark| Const::new(shape.mark_level(mark))).collect(),
        }
    }
}

impl Logic for Marker {
    #[hdl_gen]
    fn update(&mut self) {
        for q in 0..self.held.len() {
            clock!(self, clock, was_above[q]);
            self.was_above[q].d.next = self.held[q].val() > self.levels[q].val();
            self.marks[q].next = self.was_above[q].q.val();
        }
        for q in 0..self.live_marks.len() {
            self.was_above[q].d.next = self.held[q].val() > self.live_marks[q].val();
        }
    }
}
