//! Kim and Un's arrival order list.

use crate::kit::*;
use crate::shape::Shape;

/// Lists the classes of an output's frames, in the order in which they finished arriving.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct ArrivalOrder {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The class that a frame joins, if any.
    pub joins: Wire<In>,
    /// The oldest frame has been taken. `oldest` is right again two cycles later.
    pub took: Wire<In, bool>,
    /// The class of the oldest frame, if there is one.
    pub oldest: Wire<Out>,

    list: Ram,
    /// One bit wider than an address, to tell full from empty.
    head: Reg,
    tail: Reg,
    listed: Reg<bool>,
}

impl ArrivalOrder {
    pub fn new(shape: &Shape) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            joins: Wire::new(shape.classes),
            took: Wire::default(),
            oldest: Wire::new(shape.classes),
            list: Ram::new(shape.class_bits, 1 << shape.unit_bits),
            head: Reg::new(shape.unit_bits + 1),
            tail: Reg::new(shape.unit_bits + 1),
            listed: Reg::default(),
        }
    }
}

impl Logic for ArrivalOrder {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, list, head, tail, listed);
        self.list.write.next = self.joins.val().any();
        self.list.write_at.next = self.tail.q.val();
        self.list.d.next = 0.into();
        for c in 0..self.joins.bits() {
            if self.joins.val().get_bit(c) {
                self.list.d.next = self.list.d.val() | c;
            }
        }
        self.tail.d.next = self.tail.q.val() + self.list.write.val();

        self.head.d.next = self.head.q.val() + self.took.val();
        self.list.read.next = true;
        self.list.read_at.next = self.head.q.val();
        self.listed.d.next = self.head.q.val() != self.tail.q.val();
        self.oldest.next = 0.into();
        if self.listed.q.val() {
            self.oldest.next = 1.into();
            self.oldest.next = self.oldest.val() << self.list.q.val();
        }

        if self.reset.val() {
            self.head.d.next = 0.into();
            self.tail.d.next = 0.into();
            self.listed.d.next = false;
        }
    }
}
