//! Whose turn it is.

use crate::kit::*;
use crate::shape::Shape;

/// Gives each port a turn at the pipelines, once in as many cycles as the frame memory has banks.
#[derive(Clone, LogicBlock, Part)]
pub(crate) struct Turns {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The input at write stage 0, and the output a cycle before read stage 0.
    pub now: Wire<Out>,

    turn: Reg,
}

impl Turns {
    pub fn new(shape: &Shape) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            now: Wire::new(shape.turn_bits),
            turn: Reg::new(shape.turn_bits),
        }
    }
}

impl Logic for Turns {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, turn);
        self.now.next = self.turn.q.val();
        self.turn.d.next = self.turn.q.val() + 1;
        if self.reset.val() {
            self.turn.d.next = 0.into();
        }
    }
}
