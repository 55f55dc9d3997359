//! Two flip-flops in a row.

use crate::kit::*;

/// Takes a register's value from another clock. The second flip-flop gives the first a cycle to settle.
#[derive(Clone, LogicBlock, Part)]
pub(crate) struct Synchroniser {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// From the other clock. At most one bit changes at a time.
    pub d: Wire<In>,
    /// A value that it has had.
    pub q: Wire<Out>,

    first: Reg,
    second: Reg,
}

impl Synchroniser {
    pub fn new(bits: usize) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            d: Wire::new(bits),
            q: Wire::new(bits),
            first: Reg::synchronising(bits),
            second: Reg::synchronising(bits),
        }
    }
}

impl Logic for Synchroniser {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, first, second);
        self.first.d.next = self.d.val();
        self.second.d.next = self.first.q.val();
        self.q.next = self.second.q.val();
        if self.reset.val() {
            self.first.d.next = 0.into();
            self.second.d.next = 0.into();
        }
    }
}
