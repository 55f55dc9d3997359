//! Write stages 4 to 6: where a row goes.

use super::memory::Place;
use crate::calendar::Parking;
use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::{Arrival, Decision, Link, Row};

/// Follows each input's current unit, starts the write waves, and links a frame's units together.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Writer {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub row: Row<In>,
    pub decision: Decision<In>,
    /// At stage 5, from the allocator.
    pub new_unit: Wire<In>,
    /// At stage 4.
    pub arrival: Arrival<Out>,
    /// At stage 6: the row at `write_at` is written.
    pub write: Wire<Out, bool>,
    pub write_at: Place<Out>,
    /// At stage 6.
    pub link: Link<Out>,

    first: Delay<bool>,
    queue: Reg,
    last_byte: Delay,
    tag: Reg,
    commit: Reg<bool>,
    granted: Delay<bool>,
    was_first: Reg<bool>,
    store: Delay<bool>,
    place: Delay,
    unit: Reg,
    previous_unit: Reg,
    links: Reg<bool>,
    unit_table: Delay,
    parking: Vec<Parking>,
}

impl Writer {
    pub fn new(shape: &Shape) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            row: Row::new(shape),
            decision: Decision::new(shape),
            new_unit: Wire::new(shape.unit_bits),
            arrival: Arrival::new(shape),
            write: Wire::default(),
            write_at: Place::new(shape),
            link: Link::new(shape),
            first: Delay::new(1, 3),
            queue: Reg::new(shape.route_bits),
            last_byte: Delay::new(shape.offset_bits, 3),
            tag: Reg::new(shape.charge_bits()),
            commit: Reg::default(),
            granted: Delay::new(1, 2),
            was_first: Reg::default(),
            store: Delay::new(1, 3),
            place: Delay::new(shape.place_bits, 5),
            unit: Reg::new(shape.unit_bits),
            previous_unit: Reg::new(shape.unit_bits),
            links: Reg::default(),
            unit_table: Delay::new(shape.unit_bits, shape.banks - 1),
            parking: Parking::of_inputs(shape, 6, &[shape.unit_bits]),
        }
    }
}

impl Logic for Writer {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, first, queue, last_byte, tag, commit, granted, was_first, store, place);
        clock!(self, clock, unit, previous_unit, links, unit_table);
        self.first.d.next = self.row.first.val();
        self.queue.d.next = self.decision.queue.val();
        self.tag.d.next = self.decision.tag.val();
        self.last_byte.d.next = self.row.last_byte.val();
        self.place.d.next = self.row.place.val();
        self.granted.d.next = self.decision.granted.val();
        self.store.d.next = self.decision.store.val();
        // Only this needs a reset: a write that is under way is overtaken by none that follows.
        self.commit.d.next = self.decision.commit.val() && !self.reset.val();

        // Stage 4.
        self.arrival.first.next = self.first.q.val();
        self.arrival.commit.next = self.commit.q.val();
        self.arrival.queue.next = self.queue.q.val();
        self.arrival.tag.next = self.tag.q.val();
        self.arrival.last_byte.next = self.last_byte.q.val();
        self.was_first.d.next = self.first.q.val();

        // Stage 5.
        self.previous_unit.d.next = self.unit_table.q.val();
        self.links.d.next = self.granted.q.val() && !self.was_first.q.val();
        self.unit.d.next = self.unit_table.q.val();
        if self.granted.q.val() {
            self.unit.d.next = self.new_unit.val();
        }

        // Stage 6.
        self.unit_table.d.next = self.unit.q.val();
        for p in 0..self.parking.len() {
            clock!(self, clock, parking[p]);
            self.parking[p].reset.next = self.reset.val();
            self.parking[p].entries[0].next = self.unit_table.d.val();
            if self.parking[p].swaps.val() {
                self.unit_table.d.next = self.parking[p].due[0].val();
            }
        }
        self.write.next = self.store.q.val();
        self.write_at.unit.next = self.unit.q.val();
        self.write_at.row.next = self.place.q.val();
        self.link.valid.next = self.links.q.val();
        self.link.from.next = self.previous_unit.q.val();
        self.link.to.next = self.unit.q.val();
    }
}
