//! One queue of the queue table.

use crate::kit::*;
use crate::shape::Shape;

/// The two ends of one queue.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Queue {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The frame whose record is `joining` in the next cycle joins this queue.
    pub will_join: Wire<In, bool>,
    /// A record, whose lowest bits are its frame's first unit.
    pub joining: Wire<In>,
    /// The head leaves, if there is one. The record behind it is `fetched` three cycles later.
    pub wanted: Wire<In, bool>,
    /// The record that the RAM gives.
    pub fetched: Wire<In>,
    /// A frame joins in this cycle.
    pub joins: Wire<Out, bool>,
    /// There is a head.
    pub occupied: Wire<Out, bool>,
    /// The head is the only frame.
    pub alone: Wire<Out, bool>,
    /// The head's record.
    pub head: Wire<Out>,
    /// The last frame's first unit.
    pub tail: Wire<Out>,

    joins_now: Reg<bool>,
    has_head: Reg<bool>,
    head_alone: Reg<bool>,
    head_record: Reg,
    tail_unit: Reg,
    /// A bit for each of read stages 1 to 3: a new head is on its way.
    fetching: Reg,

    fetched_unit: Wire<Local>,
}

impl Queue {
    pub fn new(shape: &Shape, record_bits: usize) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            will_join: Wire::default(),
            joining: Wire::new(record_bits),
            wanted: Wire::default(),
            fetched: Wire::new(record_bits),
            joins: Wire::default(),
            occupied: Wire::default(),
            alone: Wire::default(),
            head: Wire::new(record_bits),
            tail: Wire::new(shape.unit_bits),
            joins_now: Reg::default(),
            has_head: Reg::default(),
            head_alone: Reg::default(),
            head_record: Reg::new(record_bits),
            tail_unit: Reg::new(shape.unit_bits),
            fetching: Reg::new(3),
            fetched_unit: Wire::new(shape.unit_bits),
        }
    }
}

impl Logic for Queue {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, joins_now, has_head, head_alone, head_record, tail_unit, fetching);
        self.joins.next = self.joins_now.q.val();
        self.occupied.next = self.has_head.q.val();
        self.alone.next = self.head_alone.q.val();
        self.head.next = self.head_record.q.val();
        self.tail.next = self.tail_unit.q.val();
        self.joins_now.d.next = self.will_join.val();

        self.fetching.d.next =
            (self.fetching.q.val() << 1) | (self.wanted.val() && self.occupied.val() && !self.alone.val());
        if self.wanted.val() && self.alone.val() {
            self.has_head.d.next = false;
        }
        self.fetched_unit.next = self.fetched.val();
        if self.fetching.q.val().get_bit(2) {
            self.head_record.d.next = self.fetched.val();
            self.head_alone.d.next = self.fetched_unit.val() == self.tail.val();
        } else if !self.has_head.d.val() {
            self.head_record.d.next = self.joining.val();
        }
        if self.joins.val() {
            self.head_alone.d.next = !self.has_head.d.val();
            self.has_head.d.next = true;
            self.tail_unit.d.next = self.joining.val();
        }

        if self.reset.val() {
            self.joins_now.d.next = false;
            self.has_head.d.next = false;
            self.fetching.d.next = 0.into();
        }
    }
}
