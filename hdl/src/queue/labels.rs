//! The sidebands: a frame's source tag, the user's bits and the mark.

use super::table::Stored;
use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::{Departure, Label, Row};

/// Keeps each stored frame's label, at its first unit. The mark differs between copies, and comes with the record.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Labels {
    pub clock: Wire<In, Clock>,
    pub row: Row<In>,
    pub stored: Stored<In>,
    pub departure: Departure<In>,
    /// The departing frame is marked.
    pub is_marked: Wire<In, bool>,
    pub label: Label<Out>,

    arriving: Delay,
    /// None where a label is only the mark.
    entries: Vec<Ram>,
    was_marked: Reg<bool>,
    valid: Delay<bool>,
    leaving: Delay,
    source_bits: Const,
    mark: Const,
}

impl Labels {
    pub fn new(shape: &Shape) -> Self {
        let stored_bits = shape.label_bits - shape.mark_bits;
        Self {
            clock: Wire::default(),
            row: Row::new(shape),
            stored: Stored::new(shape),
            departure: Departure::new(shape),
            is_marked: Wire::new(shape.mark_bits),
            label: Label::new(shape),
            arriving: Delay::new(stored_bits, 5),
            entries: shape.one_if(stored_bits > 0, |_| Ram::new(stored_bits, shape.units)),
            was_marked: Reg::new(shape.mark_bits),
            valid: Delay::new(1, 1 + shape.cycles_from_banks()),
            leaving: Delay::new(shape.label_bits, shape.cycles_from_banks()),
            source_bits: Const::new(shape.source_bits),
            mark: Const::new(shape.mark_bits << stored_bits),
        }
    }
}

impl Logic for Labels {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, arriving, was_marked, valid, leaving);
        self.arriving.d.next = self.row.meta.val() << self.source_bits.val();
        if self.source_bits.val().any() {
            self.arriving.d.next = self.arriving.d.val() | self.row.input.val();
        }
        self.leaving.d.next = 0.into();
        for e in 0..self.entries.len() {
            clock!(self, clock, entries[e]);
            self.entries[e].write.next = self.stored.valid.val();
            self.entries[e].write_at.next = self.stored.unit.val();
            self.entries[e].d.next = self.arriving.q.val();
            self.entries[e].read.next = true;
            self.entries[e].read_at.next = self.departure.unit.val();
            self.leaving.d.next = self.entries[e].q.val();
        }
        self.was_marked.d.next = self.is_marked.val();
        if self.was_marked.q.val() {
            self.leaving.d.next = self.leaving.d.val() | self.mark.val();
        }
        self.valid.d.next = self.departure.valid.val();
        self.label.valid.next = self.valid.q.val();
        self.label.bits.next = self.leaving.q.val();
    }
}
