//! When the last copy of a multicast frame is done with a unit.

use crate::kit::*;
use crate::shape::Shape;

/// Counts the outputs that have read each unit. Copies overtake each other, so every unit has a count of its own.
///
/// A RAM has one write port, which the reads may need in every cycle, so no count is ever cleared. Instead its value is
/// noted when its unit is granted, and the reads are counted from there. That holds after any reset, provided that `counts`
/// and `mirror` powered up alike.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Readers {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// At write stage 5: a unit is granted.
    pub grants: Wire<In, bool>,
    /// Its number.
    pub new_unit: Wire<In>,
    /// At read stage 3: an output, or the evictor in its place, is done with a unit.
    pub reads: Wire<In, bool>,
    /// Its number.
    pub unit: Wire<In>,
    /// The other copies that its frame has.
    pub others: Wire<In>,
    /// At read stage 6: that was the last of them.
    pub frees: Wire<Out, bool>,
    /// The unit, then.
    pub free_unit: Wire<Out>,

    counts: Ram,
    /// The same again, for the write side to read.
    mirror: Ram,
    /// Per unit, its count when it was granted.
    starts: Ram,

    /// A bit for each of write stages 6 and 7, and for each of read stages 4 to 6.
    granted: Reg,
    reading: Reg,
    granted_unit: Delay,
    granted_start: Reg,
    /// The unit at each of read stages 4 to 6.
    units: Vec<Reg>,
    others_seen: Reg,
    /// At stage 5: the unit's count, and what it is for the last copy.
    count: Reg,
    last_count: Reg,
    written: Reg,
    was_last: Reg<bool>,
}

impl Readers {
    pub fn new(shape: &Shape) -> Self {
        let bits = shape.others_bits;
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            grants: Wire::default(),
            new_unit: Wire::new(shape.unit_bits),
            reads: Wire::default(),
            unit: Wire::new(shape.unit_bits),
            others: Wire::new(bits),
            frees: Wire::default(),
            free_unit: Wire::new(shape.unit_bits),
            counts: Ram::zeroed(bits, shape.units),
            mirror: Ram::zeroed(bits, shape.units),
            starts: Ram::new(bits, shape.units),
            granted: Reg::new(2),
            reading: Reg::new(3),
            granted_unit: Delay::new(shape.unit_bits, 2),
            granted_start: Reg::new(bits),
            units: Reg::many(3, shape.unit_bits),
            others_seen: Reg::new(bits),
            count: Reg::new(bits),
            last_count: Reg::new(bits),
            written: Reg::new(bits),
            was_last: Reg::default(),
        }
    }
}

impl Logic for Readers {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, counts, mirror, starts, granted, reading, granted_unit, granted_start);
        clock!(self, clock, others_seen, count, last_count, written, was_last);
        self.granted.d.next = (self.granted.q.val() << 1) | self.grants.val();
        self.granted_unit.d.next = self.new_unit.val();
        self.mirror.read.next = true;
        self.mirror.read_at.next = self.new_unit.val();
        self.granted_start.d.next = self.mirror.q.val();
        self.starts.write.next = self.granted.q.val().get_bit(1);
        self.starts.write_at.next = self.granted_unit.q.val();
        self.starts.d.next = self.granted_start.q.val();

        // Read stage 3.
        self.reading.d.next = (self.reading.q.val() << 1) | self.reads.val();
        self.units[0].d.next = self.unit.val();
        for s in 0..self.units.len() {
            clock!(self, clock, units[s]);
        }
        for s in 1..self.units.len() {
            self.units[s].d.next = self.units[s - 1].q.val();
        }
        self.others_seen.d.next = self.others.val();
        self.counts.read.next = true;
        self.counts.read_at.next = self.unit.val();
        self.starts.read.next = true;
        self.starts.read_at.next = self.unit.val();

        // Stage 5: the last copy leaves the count as it is, so that nothing is written to a unit that is free.
        self.was_last.d.next = self.reading.q.val().get_bit(1) && self.count.q.val() == self.last_count.q.val();
        self.written.d.next = self.count.q.val() + 1;
        self.counts.write.next = self.reading.q.val().get_bit(1) && !self.was_last.d.val();
        self.counts.write_at.next = self.units[1].q.val();
        self.counts.d.next = self.written.d.val();
        self.mirror.write.next = self.counts.write.val();
        self.mirror.write_at.next = self.units[1].q.val();
        self.mirror.d.next = self.written.d.val();

        // Stage 4: the RAM has missed the two reads before this one.
        self.last_count.d.next = self.starts.q.val() + self.others_seen.q.val();
        if self.reading.q.val().get_bit(1) && self.units[1].q.val() == self.units[0].q.val() {
            self.count.d.next = self.written.d.val();
        } else if self.reading.q.val().get_bit(2) && self.units[2].q.val() == self.units[0].q.val() {
            self.count.d.next = self.written.q.val();
        } else {
            self.count.d.next = self.counts.q.val();
        }

        // Stage 6.
        self.frees.next = self.was_last.q.val();
        self.free_unit.next = self.units[2].q.val();

        if self.reset.val() {
            self.granted.d.next = 0.into();
            self.reading.d.next = 0.into();
            self.was_last.d.next = false;
        }
    }
}
