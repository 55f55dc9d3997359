//! Write stages 0 and 1: whose row it is, and where in its frame.

use super::offer::Offer;
use crate::calendar::{LongRows, Parking};
use crate::kit::*;
use crate::pins::DropCause;
use crate::shape::Shape;
use crate::wiring::Row;

/// Takes one input's row in each cycle, and follows each input's progress through its frame.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Intake {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The input at stage 0.
    pub turn: Wire<In>,
    pub offers: Vec<Offer<In>>,
    pub row: Row<Out>,
    /// At stage 3: a frame's first row must wait, so its input is not in a frame after all.
    pub retry: Wire<In, bool>,

    valid: Reg<bool>,
    source: Reg,
    last: Reg<bool>,
    bad: Reg<bool>,
    nowhere: Reg<bool>,
    cut: Reg<bool>,
    overrun: Reg<bool>,
    is_empty: Reg<bool>,
    last_byte: Reg,
    /// For ports of their own, the test for oversize is made a stage early, in steps of the longest row: the frame has
    /// more bytes in this one than a longest frame has in its last, and has got to that one.
    is_long: Reg<bool>,
    is_at_limit: Reg<bool>,
    queue: Reg,
    meta: Reg,
    bytes: Reg,

    /// The frame so far: a bit per input that is in one, which circles like the other tables. A port of its own keeps its bit.
    in_frames: Reg,
    in_frame: Reg<bool>,
    rows: Reg,
    place: Reg,
    oversize: Reg<bool>,
    rows_table: Delay,
    place_table: Delay,
    oversize_table: Delay<bool>,
    parking: Vec<Parking>,
    long_rows: Vec<LongRows>,

    offset: Wire<Local>,
    too_long: Wire<Local, bool>,
    last_in_row: Wire<Local>,
    /// The memory's rows in this one, less one.
    more: Wire<Local>,
    stays_in_frame: Wire<Local, bool>,
    oldest: Const,
    stage_4: Const,
    last_place: Const,
    byte_bits: Const,
    most_more: Const,
    /// `max_frame_bytes`, as the last of the memory's rows within a longest row, and the bytes in that longest row.
    max_rows: Const,
    max_bytes: Const,

    empty_code: Const,
    bad_code: Const,
    oversize_code: Const,
    nowhere_code: Const,
    overrun_code: Const,
    cut_code: Const,
    own_ports: Const<bool>,
}

impl Intake {
    pub fn new(shape: &Shape) -> Self {
        let max_rows = (shape.max_frame_bytes / shape.row_bytes) | (shape.most_lanes - 1);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            turn: Wire::new(shape.turn_bits),
            offers: (0..shape.inputs).map(|_| Offer::new(shape)).collect(),
            row: Row::new(shape),
            retry: Wire::default(),
            valid: Reg::default(),
            source: Reg::new(shape.turn_bits),
            last: Reg::default(),
            bad: Reg::default(),
            nowhere: Reg::default(),
            cut: Reg::default(),
            overrun: Reg::new(shape.own_ports.into()),
            is_empty: Reg::new(shape.own_ports.into()),
            last_byte: Reg::new(if shape.own_ports { shape.row_offset_bits() } else { 0 }),
            is_long: Reg::default(),
            is_at_limit: Reg::default(),
            queue: Reg::new(shape.route_bits),
            meta: Reg::new(shape.meta_bits),
            bytes: Reg::new(if shape.own_ports { 0 } else { value_bits(shape.row_bytes) }),
            in_frames: Reg::new(shape.banks - 1),
            in_frame: Reg::default(),
            rows: Reg::new(value_bits(max_rows)),
            place: Reg::new(shape.place_bits),
            oversize: Reg::default(),
            rows_table: Delay::new(value_bits(max_rows), shape.banks - 1),
            place_table: Delay::new(shape.place_bits, shape.banks - 1),
            oversize_table: Delay::new(1, shape.banks - 1),
            parking: Parking::of_inputs(shape, 1, &[value_bits(max_rows), shape.place_bits, 1]),
            long_rows: LongRows::of_inputs(shape, 1),
            offset: Wire::new(shape.row_offset_bits()),
            too_long: Wire::default(),
            last_in_row: Wire::new(shape.row_offset_bits()),
            more: Wire::new(shape.most_lanes.ilog2() as usize),
            stays_in_frame: Wire::default(),
            oldest: Const::new(shape.banks - 2),
            stage_4: Const::new(1 << 2),
            last_place: Const::new(shape.unit_rows - 1),
            byte_bits: Const::new(shape.row_bytes.ilog2() as usize),
            most_more: Const::new(shape.most_lanes - 1),
            max_rows: Const::new(max_rows),
            max_bytes: Const::new(shape.max_frame_bytes % (shape.most_lanes * shape.row_bytes)),

            empty_code: Const::new(DropCause::Empty),
            bad_code: Const::new(DropCause::Bad),
            oversize_code: Const::new(DropCause::Oversize),
            nowhere_code: Const::new(DropCause::NoSuchQueue),
            overrun_code: Const::new(DropCause::Overrun),
            cut_code: Const::new(DropCause::CutOff),
            own_ports: Const::new(shape.own_ports),
        }
    }
}

impl Logic for Intake {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, valid, source, last, bad, queue, bytes, in_frames, in_frame, rows, place, oversize);
        clock!(self, clock, nowhere, cut, overrun, meta, rows_table, place_table, oversize_table);
        clock!(self, clock, is_empty, last_byte, is_long, is_at_limit);

        // Stage 0: pick the input's offer, and look up its frame.
        self.source.d.next = self.turn.val();
        self.valid.d.next = false;
        self.last.d.next = false;
        self.bad.d.next = false;
        self.nowhere.d.next = false;
        self.cut.d.next = false;
        self.overrun.d.next = false;
        self.is_empty.d.next = false;
        self.last_byte.d.next = 0.into();
        self.in_frame.d.next = false;
        self.meta.d.next = 0.into();
        self.queue.d.next = 0.into();
        self.bytes.d.next = 0.into();
        for i in 0..self.offers.len() {
            if self.turn.val() == i {
                self.valid.d.next = self.offers[i].valid.val();
                self.last.d.next = self.offers[i].last.val();
                self.bad.d.next = self.offers[i].bad.val();
                self.nowhere.d.next = self.offers[i].nowhere.val();
                self.cut.d.next = self.offers[i].cut.val();
                self.overrun.d.next = self.offers[i].overrun.val();
                self.is_empty.d.next = self.offers[i].is_empty.val();
                self.last_byte.d.next = self.offers[i].last_byte.val();
                self.in_frame.d.next = self.offers[i].follows.val();
                self.meta.d.next = self.offers[i].meta.val();
                self.queue.d.next = self.offers[i].queue.val();
                self.bytes.d.next = self.offers[i].bytes.val();
            }
        }
        if !self.own_ports.val() {
            self.in_frame.d.next = (self.in_frames.q.val() >> self.oldest.val()).any();
        }
        self.rows.d.next = 0.into();
        self.place.d.next = 0.into();
        self.oversize.d.next = false;
        self.is_at_limit.d.next = self.max_rows.val() == self.most_more.val();
        if self.in_frame.d.val() {
            self.is_at_limit.d.next = (self.rows_table.q.val() | self.most_more.val()) == self.max_rows.val();
            self.rows.d.next = self.rows_table.q.val();
            self.place.d.next = self.place_table.q.val();
            self.oversize.d.next = self.oversize_table.q.val();
        }
        // A comparison bit by bit is quicker here than a carry chain.
        self.offset.next =
            ((self.rows.d.val() & self.most_more.val()) << self.byte_bits.val()) | self.last_byte.d.val();
        self.is_long.d.next = true;
        for b in 0..self.offset.bits() {
            if self.offset.val().get_bit(b) != self.max_bytes.val().get_bit(b) {
                self.is_long.d.next = self.offset.val().get_bit(b);
            }
        }

        // Stage 1: judge the row. Once a frame is oversize it stays so, and `rows` may wrap.
        self.too_long.next = self.oversize.q.val()
            || (self.valid.q.val()
                && self.rows.q.val() == self.max_rows.val()
                && self.bytes.q.val() > self.max_bytes.val());
        self.row.has_data.next = self.bytes.q.val().any();
        self.last_in_row.next = self.bytes.q.val() - 1;
        if self.own_ports.val() {
            self.row.has_data.next = !self.is_empty.q.val();
            self.last_in_row.next = self.last_byte.q.val();
            self.too_long.next = self.oversize.q.val()
                || (self.valid.q.val() && self.row.has_data.val() && self.is_at_limit.q.val() && self.is_long.q.val());
        }
        self.row.meta.next = self.meta.q.val();
        self.row.valid.next = self.valid.q.val();
        self.row.input.next = self.source.q.val();
        self.row.first.next = !self.in_frame.q.val();
        self.row.last.next = self.last.q.val();
        self.row.queue.next = self.queue.q.val();
        self.row.place.next = self.place.q.val();
        self.row.last_byte.next =
            ((self.rows.q.val() - !self.row.has_data.val()) << self.byte_bits.val()) | self.last_in_row.val();
        self.row.needs_unit.next = self.valid.q.val()
            && self.row.has_data.val()
            && self.place.q.val() == 0
            && !(self.nowhere.q.val() || self.too_long.val() || self.bad.q.val() || self.cut.q.val());
        if self.cut.q.val() {
            self.row.fault.next = self.cut_code.val();
        } else if self.overrun.q.val() {
            self.row.fault.next = self.overrun_code.val();
        } else if self.nowhere.q.val() {
            self.row.fault.next = self.nowhere_code.val();
        } else if self.too_long.val() {
            self.row.fault.next = self.oversize_code.val();
        } else if self.bad.q.val() {
            self.row.fault.next = self.bad_code.val();
        } else if self.row.first.val() && !self.row.has_data.val() {
            self.row.fault.next = self.empty_code.val();
        } else {
            self.row.fault.next = 0.into();
        }

        self.stays_in_frame.next =
            (self.in_frame.q.val() && !self.valid.q.val()) || (self.valid.q.val() && !self.last.q.val());
        self.in_frames.d.next = (self.in_frames.q.val() << 1) | self.stays_in_frame.val();
        if self.retry.val() {
            self.in_frames.d.next = self.in_frames.d.val() & !self.stage_4.val();
        }
        self.oversize_table.d.next = self.too_long.val();
        self.more.next = 0.into();
        for l in 0..self.long_rows.len() {
            clock!(self, clock, long_rows[l]);
            self.long_rows[l].reset.next = self.reset.val();
            if self.valid.q.val() {
                self.more.next = self.long_rows[l].more.val();
            }
        }
        self.rows_table.d.next = (self.rows.q.val() | self.more.val()) + self.valid.q.val();
        self.place_table.d.next = (self.place.q.val() | self.more.val()) + self.valid.q.val();
        if self.valid.q.val() && (self.place.q.val() | self.more.val()) == self.last_place.val() {
            self.place_table.d.next = 0.into();
        }
        for p in 0..self.parking.len() {
            clock!(self, clock, parking[p]);
            self.parking[p].reset.next = self.reset.val();
            self.parking[p].entries[0].next = self.rows_table.d.val();
            self.parking[p].entries[1].next = self.place_table.d.val();
            self.parking[p].entries[2].next = self.oversize_table.d.val().into();
            if self.parking[p].swaps.val() {
                self.rows_table.d.next = self.parking[p].due[0].val();
                self.place_table.d.next = self.parking[p].due[1].val();
                self.oversize_table.d.next = self.parking[p].due[2].val().any();
            }
        }

        if self.reset.val() {
            self.valid.d.next = false;
            self.in_frames.d.next = 0.into();
            self.in_frame.d.next = false;
        }
    }
}
