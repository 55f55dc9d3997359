//! A count of which one bit changes at a time.

use crate::kit::*;

/// Counts twice round a RAM in Gray code, so that a full RAM differs from an empty one.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct GrayCount {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// It moves on.
    pub step: Wire<In, bool>,
    /// The count.
    pub now: Wire<Out>,
    /// What it is after a step.
    pub after: Wire<Out>,
    /// Its address in the RAM: the same count with one bit less.
    pub slot: Wire<Out>,

    count: Reg,

    is_odd: Wire<Local, bool>,
    /// The bits so far are all clear.
    is_clear: Wire<Local, bool>,
    one: Const,
    top: Const,
}

impl GrayCount {
    /// `slots` is a power of two from 4 up.
    pub fn new(slots: usize) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            step: Wire::default(),
            now: Wire::new(value_bits(slots)),
            after: Wire::new(value_bits(slots)),
            slot: Wire::new(index_bits(slots)),
            count: Reg::new(value_bits(slots)),
            is_odd: Wire::default(),
            is_clear: Wire::default(),
            one: Const::new(1_usize),
            top: Const::new(slots),
        }
    }
}

impl Logic for GrayCount {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count);
        self.now.next = self.count.q.val();
        self.slot.next = self.count.q.val() ^ ((self.count.q.val() & self.top.val()) >> 1);

        // An even count changes its lowest bit. An odd one changes the bit above its lowest one, or else its top bit.
        self.is_odd.next = false;
        for b in 0..self.now.bits() {
            self.is_odd.next = self.is_odd.val() != self.count.q.val().get_bit(b);
        }
        self.after.next = self.count.q.val() ^ !self.is_odd.val();
        self.is_clear.next = self.is_odd.val();
        for b in 1..self.slot.bits() {
            if self.is_clear.val() && self.count.q.val().get_bit(b - 1) {
                self.after.next = self.after.val() ^ (self.one.val() << b);
            }
            self.is_clear.next = self.is_clear.val() && !self.count.q.val().get_bit(b - 1);
        }
        if self.is_clear.val() {
            self.after.next = self.after.val() ^ self.top.val();
        }

        if self.step.val() {
            self.count.d.next = self.after.val();
        }
        if self.reset.val() {
            self.count.d.next = 0.into();
        }
    }
}
