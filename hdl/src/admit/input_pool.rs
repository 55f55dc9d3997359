//! Yum and Leou's separate pool for frames that are still arriving.

use crate::kit::*;
use crate::shape::Shape;

/// Counts the units that arriving frames hold.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct InputPool {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// At write stage 2: a unit is asked for, and is granted if `has_room`.
    pub ask: Wire<In, bool>,
    /// A unit is free.
    pub has_room: Wire<Out, bool>,
    /// At stage 3: the units of a frame that has ended or is dropped.
    pub returned: Wire<In>,

    free: Reg,
    units: Const,
}

impl InputPool {
    pub fn new(shape: &Shape, units: usize) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            ask: Wire::default(),
            has_room: Wire::default(),
            returned: Wire::new(shape.frame_units_bits),
            free: Reg::starting_at(value_bits(units), units),
            units: Const::new(units),
        }
    }
}

impl Logic for InputPool {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, free);
        self.has_room.next = self.free.q.val().any();
        self.free.d.next = self.free.q.val() + self.returned.val() - (self.ask.val() && self.has_room.val());
        if self.reset.val() {
            self.free.d.next = self.units.val();
        }
    }
}
