//! Read stages 1 to 4: which row an output gets next.

use super::memory::Place;
use crate::calendar::{LongRows, Parking};
use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::{Booking, Departure, Notice};

/// Follows each output through its frame, a row per turn, and returns the units that it is done with.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Reader {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// At stage 1: the output wants its frame's next row.
    pub resumes: Wire<In, bool>,
    /// At stage 1: it starts this frame instead.
    pub departure: Departure<In>,
    /// At stage 1: what is left of the frame under way.
    pub remainder: Departure<Out>,
    /// At stage 2.
    pub read_at: Place<Out>,
    pub booking: Booking<Out>,
    pub notice: Notice<Out>,
    /// At stage 3: this output has read `sent_unit` for the last time.
    pub sent: Wire<Out, bool>,
    /// The unit that it is done with.
    pub sent_unit: Wire<Out>,
    /// Its frame's tag.
    pub sent_tag: Wire<Out>,
    /// At stage 4, from the frame memory.
    pub next_unit: Wire<In>,

    reads: Reg<bool>,
    unit: Reg,
    place: Reg,
    /// The offset of the frame's last byte from this row's first.
    last_byte: Reg,
    tag: Reg,
    tag_read: Reg,
    unit_ended: Reg<bool>,
    unit_read: Reg,
    moves_on: Reg<bool>,
    unit_kept: Reg,
    unit_table: Delay,
    place_table: Delay,
    last_byte_table: Delay,
    tag_table: Delay,
    parking: Vec<Parking>,
    unit_parking: Vec<Parking>,
    long_rows: Vec<LongRows>,
    /// The memory's rows in this one, less one.
    more: Reg,
    notice_valid: Delay<bool>,
    notice_last: Delay<bool>,
    notice_ends_unit: Delay<bool>,
    notice_is_guest: Delay<bool>,
    /// The offset of the row's last byte.
    notice_last_byte: Delay,

    unused_lanes: Wire<Local>,
    last_place: Const,
    longest_row: Const,
    byte_bits: Const,
    lane_bits: Const,
    lane_mask: Const,
    all_lanes: Const,
    guest_flag: Const,
    last_of_unit: Const,
}

impl Reader {
    pub fn new(shape: &Shape) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            resumes: Wire::default(),
            departure: Departure::new(shape),
            remainder: Departure::new(shape),
            read_at: Place::new(shape),
            booking: Booking::new(shape),
            notice: Notice::new(shape),
            sent: Wire::default(),
            sent_unit: Wire::new(shape.unit_bits),
            sent_tag: Wire::new(shape.tag_bits()),
            next_unit: Wire::new(shape.unit_bits),
            reads: Reg::default(),
            unit: Reg::new(shape.unit_bits),
            place: Reg::new(shape.place_bits),
            last_byte: Reg::new(shape.offset_bits),
            tag: Reg::new(shape.tag_bits()),
            tag_read: Reg::new(shape.tag_bits()),
            unit_ended: Reg::default(),
            unit_read: Reg::new(shape.unit_bits),
            moves_on: Reg::default(),
            unit_kept: Reg::new(shape.unit_bits),
            unit_table: Delay::new(shape.unit_bits, shape.banks - 3),
            place_table: Delay::new(shape.place_bits, shape.banks - 1),
            last_byte_table: Delay::new(shape.offset_bits, shape.banks - 1),
            tag_table: Delay::new(shape.tag_bits(), shape.banks - 1),
            parking: Parking::of_outputs(shape, 2, &[shape.place_bits, shape.offset_bits, shape.tag_bits()]),
            unit_parking: Parking::of_outputs(shape, 4, &[shape.unit_bits]),
            long_rows: LongRows::of_outputs(shape, 1),
            more: Reg::new(shape.most_lanes.ilog2() as usize),
            notice_valid: Delay::new(1, shape.cycles_from_banks()),
            notice_last: Delay::new(1, shape.cycles_from_banks()),
            notice_ends_unit: Delay::new(1, shape.cycles_from_banks()),
            notice_is_guest: Delay::new(shape.guest_bits, shape.cycles_from_banks()),
            notice_last_byte: Delay::new(shape.row_offset_bits(), shape.cycles_from_banks()),
            unused_lanes: Wire::new(6),
            last_place: Const::new(shape.unit_rows - 1),
            longest_row: Const::new(shape.most_lanes * shape.row_bytes),
            byte_bits: Const::new(shape.row_bytes.ilog2() as usize),
            lane_bits: Const::new(shape.word_bytes.ilog2() as usize),
            lane_mask: Const::new(shape.word_bytes - 1),
            all_lanes: Const::new(shape.all_lanes()),
            guest_flag: Const::new(shape.guest_bits),
            last_of_unit: Const::new(shape.unit_rows * shape.row_bytes - 1),
        }
    }
}

impl Logic for Reader {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, reads, unit, place, last_byte, unit_ended, unit_read, moves_on, unit_kept, more);
        clock!(self, clock, tag, tag_read, tag_table, notice_is_guest);
        clock!(
            self,
            clock,
            unit_table,
            place_table,
            last_byte_table,
            notice_valid,
            notice_last,
            notice_ends_unit,
            notice_last_byte
        );

        // Stage 1: a new frame, or where the output had got to.
        self.remainder.valid.next = self.resumes.val();
        self.remainder.unit.next = self.unit_table.q.val();
        self.remainder.last_byte.next = self.last_byte_table.q.val();
        self.remainder.tag.next = self.tag_table.q.val();
        self.reads.d.next = self.departure.valid.val() || self.resumes.val();
        if self.departure.valid.val() {
            self.unit.d.next = self.departure.unit.val();
            self.place.d.next = 0.into();
            self.last_byte.d.next = self.departure.last_byte.val();
            self.tag.d.next = self.departure.tag.val();
        } else {
            self.unit.d.next = self.unit_table.q.val();
            self.place.d.next = self.place_table.q.val();
            self.last_byte.d.next = self.last_byte_table.q.val();
            self.tag.d.next = self.tag_table.q.val();
        }
        self.more.d.next = 0.into();
        for l in 0..self.long_rows.len() {
            clock!(self, clock, long_rows[l]);
            self.long_rows[l].reset.next = self.reset.val();
            self.more.d.next = self.long_rows[l].more.val();
            if self.long_rows[l].step.val().any() {
                self.unit.d.next = self.unit.q.val();
                self.place.d.next = self.place.q.val() ^ self.long_rows[l].step.val();
            }
        }

        // Stage 2: the wave starts.
        self.read_at.unit.next = self.unit.q.val();
        self.read_at.row.next = self.place.q.val();
        self.booking.valid.next = self.reads.q.val();
        self.booking.last.next = ((self.last_byte.q.val() >> self.byte_bits.val()) & !self.more.q.val()) == 0;
        self.notice_valid.d.next = self.reads.q.val();
        self.notice_last.d.next = self.booking.last.val();
        self.booking.ends_unit.next =
            self.booking.last.val() || (self.place.q.val() | self.more.q.val()) == self.last_place.val();
        self.notice_ends_unit.d.next = self.booking.ends_unit.val();
        self.notice_last_byte.d.next = self.longest_row.val() - 1;
        if self.booking.last.val() {
            self.notice_last_byte.d.next = self.last_byte.q.val();
        }
        self.booking.last_column.next = self.notice_last_byte.d.val() >> self.lane_bits.val();
        self.booking.unused.next =
            self.last_of_unit.val() - ((self.place.q.val() << self.byte_bits.val()) | self.notice_last_byte.d.val());
        self.notice_is_guest.d.next = (self.tag.q.val() & self.guest_flag.val()).any();
        self.tag_table.d.next = self.tag.q.val();
        self.place_table.d.next = self.place.q.val();
        self.last_byte_table.d.next = self.last_byte.q.val();
        if self.reads.q.val() {
            self.place_table.d.next = (self.place.q.val() | self.more.q.val()) + 1;
            self.last_byte_table.d.next = self.last_byte.q.val() + (!self.more.q.val() << self.byte_bits.val());
            if (self.place.q.val() | self.more.q.val()) == self.last_place.val() {
                self.place_table.d.next = 0.into();
            }
        }
        for p in 0..self.parking.len() {
            clock!(self, clock, parking[p]);
            self.parking[p].reset.next = self.reset.val();
            self.parking[p].entries[0].next = self.place_table.d.val();
            self.parking[p].entries[1].next = self.last_byte_table.d.val();
            self.parking[p].entries[2].next = self.tag_table.d.val();
            if self.parking[p].swaps.val() {
                self.tag_table.d.next = self.parking[p].due[2].val();
                self.place_table.d.next = self.parking[p].due[0].val();
                self.last_byte_table.d.next = self.parking[p].due[1].val();
            }
        }
        self.unit_ended.d.next = self.reads.q.val() && self.notice_ends_unit.d.val();
        self.unit_read.d.next = self.unit.q.val();
        self.tag_read.d.next = self.tag.q.val();

        // Stage 3: the unit may be reused at once, as a write wave cannot overtake this one.
        self.sent.next = self.unit_ended.q.val();
        self.sent_unit.next = self.unit_read.q.val();
        self.sent_tag.next = self.tag_read.q.val();
        self.moves_on.d.next = self.unit_ended.q.val();
        self.unit_kept.d.next = self.unit_read.q.val();

        // Stage 4: the link has arrived.
        self.unit_table.d.next = self.unit_kept.q.val();
        if self.moves_on.q.val() {
            self.unit_table.d.next = self.next_unit.val();
        }
        for p in 0..self.unit_parking.len() {
            clock!(self, clock, unit_parking[p]);
            self.unit_parking[p].reset.next = self.reset.val();
            self.unit_parking[p].entries[0].next = self.unit_table.d.val();
            if self.unit_parking[p].swaps.val() {
                self.unit_table.d.next = self.unit_parking[p].due[0].val();
            }
        }

        self.notice.valid.next = self.notice_valid.q.val();
        self.notice.last.next = self.notice_last.q.val();
        self.notice.ends_unit.next = self.notice_ends_unit.q.val();
        self.notice.is_guest.next = self.notice_is_guest.q.val();
        self.notice.last_column.next = self.notice_last_byte.q.val() >> self.lane_bits.val();
        self.notice.last_byte.next = self.notice_last_byte.q.val();
        self.unused_lanes.next = !self.notice_last_byte.q.val() & self.lane_mask.val();
        self.notice.last_keep.next = self.all_lanes.val() >> self.unused_lanes.val();

        if self.reset.val() {
            self.reads.d.next = false;
            self.unit_ended.d.next = false;
        }
    }
}
