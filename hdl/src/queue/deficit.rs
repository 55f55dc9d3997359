//! The credit of deficit round robin.

use crate::kit::*;
use crate::shape::Shape;

/// Keeps each class's credit, in units or in bytes. A class with any may start a frame, and owes what the frame takes beyond it.
///
/// When no class that has a frame has credit, each of them gains its weight. Allowing a debt gives the same shares as
/// waiting until a frame is paid for, and needs no look at its length. In bytes, each unit is charged as if full, and
/// what the last leaves unused is given back.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Deficit {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The classes whose queues hold a complete frame, and are not paused.
    pub occupied: Wire<In>,
    /// A new round may begin.
    pub may_refill: Wire<In, bool>,
    /// The class that pays for a unit, if any.
    pub charged: Wire<In>,
    /// Where bytes are charged: the class whose frame ends, if any.
    pub credited: Wire<In>,
    /// The bytes that it gets back.
    pub unused: Wire<In>,
    /// The classes that may start a frame.
    pub in_credit: Wire<Out>,

    /// Credit less one, in two's complement, so that the sign says whether there is any.
    balances: Vec<Reg>,
    weights: Vec<Const>,
    refills: Wire<Local, bool>,
    /// What a unit costs.
    cost: Const,
    in_bytes: Const<bool>,
    sign: Const,
    no_credit: Const,
    one: Const,
}

impl Deficit {
    pub fn new(shape: &Shape, weights: &[usize]) -> Self {
        let in_bytes = shape.unused_bits > 0;
        let cost = if in_bytes { shape.unit_rows * shape.row_bytes } else { 1 };
        let most_units = weights.iter().fold(shape.frame_units, |most, &weight| most.max(weight));
        let sign_bit = value_bits((most_units + usize::from(in_bytes)) * cost);
        let no_credit = (2 << sign_bit) - 1;
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            occupied: Wire::new(shape.classes),
            may_refill: Wire::default(),
            charged: Wire::new(shape.classes),
            credited: Wire::new(if in_bytes { shape.classes } else { 0 }),
            unused: Wire::new(shape.unused_bits),
            in_credit: Wire::new(shape.classes),
            balances: weights.iter().map(|_| Reg::starting_at(sign_bit + 1, no_credit)).collect(),
            weights: weights.iter().map(|&weight| Const::new(weight * cost)).collect(),
            refills: Wire::default(),
            cost: Const::new(cost),
            in_bytes: Const::new(in_bytes),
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
            if self.in_bytes.val() {
                self.balances[c].d.next = self.balances[c].q.val();
                if self.charged.val().get_bit(c) {
                    self.balances[c].d.next = self.balances[c].q.val() - self.cost.val();
                } else if self.credited.val().get_bit(c) {
                    self.balances[c].d.next = self.balances[c].q.val() + self.unused.val();
                }
            }
            if self.refills.val() && self.occupied.val().get_bit(c) {
                self.balances[c].d.next = self.balances[c].d.val() + self.weights[c].val();
            }
            if self.reset.val() {
                self.balances[c].d.next = self.no_credit.val();
            }
        }
    }
}
