//! Units that a queue holds and does not pay for.

use crate::kit::*;
use crate::shape::Shape;

/// A count that grows with a grant at once, and falls a cycle after units come back, as a queue's own does.
///
/// Each queue has one for its guests, and the buffer one for all multicast units.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Guests {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// At write stage 2: units are granted.
    pub grows: Wire<In, bool>,
    /// Those beyond the first.
    pub more: Wire<In>,
    /// An arriving frame gives `refunded` units back.
    pub refunds: Wire<In, bool>,
    /// How many.
    pub refunded: Wire<In>,
    /// Units that have left.
    pub released: Wire<In>,
    /// The count.
    pub held: Wire<Out>,
    /// The next cycle's, without a grant.
    pub remaining: Wire<Out>,

    count: Reg,
    returned: Reg,
}

impl Guests {
    pub fn new(shape: &Shape) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            grows: Wire::default(),
            more: Wire::new(shape.more_bits),
            refunds: Wire::default(),
            refunded: Wire::new(shape.frame_units_bits),
            released: Wire::new(shape.released_bits()),
            held: Wire::new(shape.count_bits),
            remaining: Wire::new(shape.count_bits),
            count: Reg::new(shape.count_bits),
            returned: Reg::new(shape.released_bits() + 1),
        }
    }
}

impl Logic for Guests {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, count, returned);
        self.returned.d.next = self.released.val();
        if self.refunds.val() {
            self.returned.d.next = self.released.val() + self.refunded.val();
        }
        self.held.next = self.count.q.val();
        self.remaining.next = self.count.q.val() - self.returned.q.val();
        self.count.d.next = self.remaining.val();
        if self.grows.val() {
            self.count.d.next = self.remaining.val() + self.more.val() + 1;
        }
        if self.reset.val() {
            self.count.d.next = 0.into();
            self.returned.d.next = 0.into();
        }
    }
}
