//! The sidebands: a frame's source tag and the user's bits.

use super::table::Stored;
use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::{Departure, Label, Row};

/// Keeps each stored frame's label, at its first unit.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Labels {
    pub clock: Wire<In, Clock>,
    pub row: Row<In>,
    pub stored: Stored<In>,
    pub departure: Departure<In>,
    pub label: Label<Out>,

    arriving: Delay,
    entries: Ram,
    valid: Delay<bool>,
    leaving: Delay,
    tag_bits: Const,
}

impl Labels {
    pub fn new(shape: &Shape) -> Self {
        Self {
            clock: Wire::default(),
            row: Row::new(shape),
            stored: Stored::new(shape),
            departure: Departure::new(shape),
            label: Label::new(shape),
            arriving: Delay::new(shape.label_bits, 5),
            entries: Ram::new(shape.label_bits, shape.units),
            valid: Delay::new(1, 1 + shape.cycles_from_banks()),
            leaving: Delay::new(shape.label_bits, shape.cycles_from_banks()),
            tag_bits: Const::new(shape.label_bits - shape.meta_bits),
        }
    }
}

impl Logic for Labels {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, arriving, entries, valid, leaving);
        self.arriving.d.next = self.row.meta.val() << self.tag_bits.val();
        if self.tag_bits.val().any() {
            self.arriving.d.next = self.arriving.d.val() | self.row.input.val();
        }
        self.entries.write.next = self.stored.valid.val();
        self.entries.write_at.next = self.stored.unit.val();
        self.entries.d.next = self.arriving.q.val();

        self.entries.read.next = true;
        self.entries.read_at.next = self.departure.unit.val();
        self.leaving.d.next = self.entries.q.val();
        self.valid.d.next = self.departure.valid.val();
        self.label.valid.next = self.valid.q.val();
        self.label.bits.next = self.leaving.q.val();
    }
}
