//! The credit of deficit round robin.

use crate::kit::*;
use crate::shape::Shape;

/// Keeps each class's credit, in units. A class with any may start a frame, and owes what the frame takes beyond it.
///
/// When no class that has a frame has credit, each of them gains its weight. Allowing a debt gives the same shares as
/// waiting until a frame is paid for, and needs no look at its length.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Deficit {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The classes whose queues hold a complete frame.
    pub occupied: Wire<In>,
    /// A new round may begin.
    pub may_refill: Wire<In, bool>,
    /// The class that pays for a unit, if any.
    pub charged: Wire<In>,
    /// The classes that may start a frame.
    pub in_credit: Wire<Out>,

    /// Credit less one, in two's complement, so that the sign says whether there is any.
    balances: Vec<Reg>,
    weights: Vec<Const>,
    refills: Wire<Local, bool>,
    sign: Const,
    no_credit: Const,
    one: Const,
}

impl Deficit {
    pub fn new(shape: &Shape, weights: &[usize]) -> Self {
        let sign_bit = value_bits(weights.iter().fold(shape.frame_units, |most, &weight| most.max(weight)));
        let no_credit = (2 << sign_bit) - 1;
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            occupied: Wire::new(shape.classes),
            may_refill: Wire::default(),
            charged: Wire::new(shape.classes),
            in_credit: Wire::new(shape.classes),
            balances: weights.iter().map(|_| Reg::starting_at(sign_bit + 1, no_credit)).collect(),
            weights: weights.iter().map(|&weight| Const::new(weight)).collect(),
            refills: Wire::default(),
            sign: Const::new(1 << sign_bit),
            no_credit: Const::new(no_credit),
            one: Const::new(1_usize),
        }
    }
}

impl Logic for Deficit {
    #[hdl_gen]
    fn update(&mut self) {
        self.in_credit.next = 0.into();
        for c in 0..self.balances.len() {
            if (self.balances[c].q.val() & self.sign.val()) == 0 {
                self.in_credit.next = self.in_credit.val() | (self.one.val() << c);
            }
        }
        self.refills.next = self.may_refill.val() && (self.occupied.val() & self.in_credit.val()) == 0;
        for c in 0..self.balances.len() {
            clock!(self, clock, balances[c]);
            self.balances[c].d.next = self.balances[c].q.val() - self.charged.val().get_bit(c);
            if self.refills.val() && self.occupied.val().get_bit(c) {
                self.balances[c].d.next = self.balances[c].d.val() + self.weights[c].val();
            }
            if self.reset.val() {
                self.balances[c].d.next = self.no_credit.val();
            }
        }
    }
}
