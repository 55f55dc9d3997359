//! The part of an output of its own that runs on the port's clock.

use sharebuf_spec::{Port, Turns};

use super::word_ram::WordRam;
use crate::crossing::Fifo;
use crate::kit::*;
use crate::pins::OutputStream;
use crate::shape::Shape;

/// A receipt says, from its lowest bit: its row ends a unit, and a frame; its class; and whether it is a guest.
pub(super) fn receipt_bits(shape: &Shape) -> usize {
    2 + shape.class_bits + shape.guest_bits
}

/// Sends the rows that the core has fetched for an output, a beat at a time, and returns a receipt for each.
///
/// A beat is read from the oldest row, is *staged* for a cycle, and is then loaded into the output's registers. Both the stage
/// and those registers fill while the output stalls, so a row that has come in time leaves no gap.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Sender {
    /// The port's.
    pub clock: Wire<In, Clock>,
    /// The port's: every frame that it meets is discarded.
    pub reset: Wire<In, bool>,
    /// The core has been reset, so the rows here are forgotten, and a frame that has begun to leave ends as bad.
    pub clears: Wire<In, bool>,
    pub stream: OutputStream<Out>,
    /// No frame may start.
    pub holds: Wire<In, bool>,
    /// No frame is leaving, and none is offered.
    pub is_idle: Wire<Out, bool>,

    /// All the rest belongs to this clock.
    pub core_clock: Wire<In, Clock>,
    /// No receipt is given.
    pub is_offline: Wire<In, bool>,
    /// The count of rows goes back to 0.
    pub may_clear: Wire<In, bool>,
    /// Words of the next row come.
    pub fills: Wire<In, bool>,
    /// Their column.
    pub column: Wire<In>,
    /// One for each lane.
    pub words: Vec<Wire<In, Word>>,
    /// They are its last.
    pub push: Wire<In, bool>,
    /// Then: the offset of its last byte, above its receipt.
    pub entry: Wire<In>,
    /// Its frame's label.
    pub label: Wire<In>,
    /// A row has left, or has been discarded.
    pub has_receipt: Wire<Out, bool>,
    /// Bits 0 and 1 say that it ends a unit and a frame, and its class and guest flag are above them.
    pub receipt: Wire<Out>,

    ram: WordRam,
    rows: Fifo,
    /// Only where the design has labels.
    labels: Vec<Ram>,
    receipts: Fifo,

    /// The next beat's number in its row.
    beat: Reg,
    staged: Reg<bool>,
    staged_entry: Reg,
    staged_ends_row: Reg<bool>,
    /// The port's reset has cut its row short.
    staged_in_reset: Reg<bool>,

    /// A frame's first beat has been loaded, and its last has not.
    in_frame: Reg<bool>,
    /// The port was reset inside that frame.
    skips: Reg<bool>,
    /// The core was, so a last beat must be made up.
    owes_end: Reg<bool>,

    valid: Reg<bool>,
    data: Reg<Word>,
    keep: Reg,
    is_bad: Reg<bool>,
    beat_label: Reg,
    beat_marks: Reg,
    last: Reg<bool>,
    ends_row: Reg<bool>,

    advances: Wire<Local, bool>,
    moves: Wire<Local, bool>,
    reads: Wire<Local, bool>,
    is_row_done: Wire<Local, bool>,
    is_hidden: Wire<Local, bool>,
    loads: Wire<Local, bool>,

    receipt_bits: Const,
    column_bits: Const,
    lane_bits: Const,
    lane_mask: Const,
    all_lanes: Const,
    bad_bits: Const,
}

impl Sender {
    pub fn new(shape: &Shape, port: &Port, turns: &Turns) -> Self {
        let (pins, crosses) = (&shape.at_pins(port), port.clock_mhz.is_some());
        let (receipt_bits, lane_bits) = (receipt_bits(shape), port.beat_bytes().ilog2() as usize);
        let entry_bits = receipt_bits + index_bits(turns.row_bytes);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            clears: Wire::default(),
            stream: OutputStream::new(pins),
            holds: Wire::new(usize::from(pins.pause_bits == 1)),
            is_idle: Wire::default(),
            core_clock: Wire::default(),
            is_offline: Wire::default(),
            may_clear: Wire::default(),
            fills: Wire::default(),
            column: Wire::new(shape.column_bits),
            words: Wire::many(turns.lanes, shape.data_bits),
            push: Wire::default(),
            entry: Wire::new(entry_bits),
            label: Wire::new(shape.label_bits),
            has_receipt: Wire::default(),
            receipt: Wire::new(receipt_bits),
            ram: WordRam::new(shape, port, turns),
            rows: Fifo::new(entry_bits, turns.rows, crosses),
            labels: shape.one_if(shape.label_bits > 0, |_| Ram::new(shape.label_bits, turns.rows).with_read_clock()),
            receipts: Fifo::new(receipt_bits, turns.rows, crosses),
            beat: Reg::new(index_bits(turns.row_bytes / port.beat_bytes())),
            staged: Reg::default(),
            staged_entry: Reg::new(receipt_bits + lane_bits),
            staged_ends_row: Reg::default(),
            staged_in_reset: Reg::default(),
            in_frame: Reg::default(),
            skips: Reg::default(),
            owes_end: Reg::default(),
            valid: Reg::default(),
            data: Reg::new(port.data_width),
            keep: Reg::new(pins.keep_bits),
            is_bad: Reg::default(),
            beat_label: Reg::new(shape.label_bits),
            beat_marks: Reg::new(receipt_bits),
            last: Reg::default(),
            ends_row: Reg::default(),
            advances: Wire::default(),
            moves: Wire::default(),
            reads: Wire::default(),
            is_row_done: Wire::default(),
            is_hidden: Wire::default(),
            loads: Wire::default(),
            receipt_bits: Const::new(receipt_bits),
            column_bits: Const::new(shape.column_bits),
            lane_bits: Const::new(lane_bits),
            lane_mask: Const::new(port.beat_bytes() - 1),
            all_lanes: Const::new(pins.all_lanes()),
            bad_bits: Const::new(shape.bad_bits),
        }
    }
}

impl Logic for Sender {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, beat, staged, staged_entry, staged_ends_row, staged_in_reset, in_frame, owes_end);
        dff_setup!(self, clock, valid, data, keep, is_bad, beat_label, beat_marks, last, ends_row);
        clock!(self, clock, ram, skips, receipts);
        self.stream.tvalid.next = self.valid.q.val();
        self.stream.tdata.next = self.data.q.val();
        self.stream.tkeep.next = self.keep.q.val();
        self.stream.tlast.next = self.last.q.val();
        self.stream.tid.next = self.beat_marks.q.val() >> 2;
        self.stream.tuser.next = (self.beat_label.q.val() << self.bad_bits.val()) | self.is_bad.q.val();
        self.advances.next = !self.valid.q.val() || self.stream.tready.val() || self.reset.val();
        self.moves.next = self.advances.val() && !self.owes_end.q.val() && (!self.holds.val() || self.in_frame.q.val());
        self.is_idle.next = !self.valid.q.val() && !self.in_frame.q.val() && !self.owes_end.q.val();

        // Read a beat. In a reset, one stands for the rest of its row.
        self.reads.next = self.moves.val() || !self.staged.q.val();
        self.is_row_done.next = self.reset.val()
            || self.beat.q.val() == ((self.rows.q.val() >> self.receipt_bits.val()) >> self.lane_bits.val());
        self.rows.read_clock.next = self.clock.val();
        self.rows.read_reset.next = self.clears.val();
        self.rows.pop.next = self.reads.val() && self.is_row_done.val();
        self.ram.read.next = self.reads.val();
        self.ram.read_at.next = self.rows.head_at.val();
        self.ram.beat.next = self.beat.q.val();
        if self.reads.val() {
            self.staged.d.next = self.rows.valid.val();
            self.staged_entry.d.next = self.rows.q.val();
            self.staged_ends_row.d.next = self.is_row_done.val();
            self.staged_in_reset.d.next = self.reset.val();
            self.beat.d.next = self.beat.q.val() + 1;
        }
        if self.rows.pop.val() || !self.rows.valid.val() {
            self.beat.d.next = 0.into();
        }

        // Load it.
        self.is_hidden.next =
            self.reset.val() || self.skips.q.val() || (self.staged.q.val() && self.staged_in_reset.q.val());
        self.loads.next = self.moves.val() && self.staged.q.val() && !self.clears.val();
        if self.advances.val() {
            self.valid.d.next =
                (self.loads.val() && !self.is_hidden.val()) || (self.owes_end.q.val() && !self.reset.val());
            self.ends_row.d.next = self.loads.val() && self.staged_ends_row.q.val();
            self.last.d.next = self.owes_end.q.val() || (self.ends_row.d.val() && self.staged_entry.q.val().get_bit(1));
            self.is_bad.d.next = self.owes_end.q.val() && self.bad_bits.val().any();
            self.owes_end.d.next = false;
        }
        if self.loads.val() {
            self.data.d.next = self.ram.q.val();
            self.beat_marks.d.next = self.staged_entry.q.val();
            self.in_frame.d.next = !self.last.d.val();
            self.keep.d.next = self.all_lanes.val();
            if self.staged_ends_row.q.val() {
                self.keep.d.next = self.all_lanes.val()
                    >> (!(self.staged_entry.q.val() >> self.receipt_bits.val()) & self.lane_mask.val());
            }
        }
        self.skips.d.next = self.is_hidden.val() && self.in_frame.d.val();
        self.receipts.reset.next = self.clears.val();
        self.receipts.push.next = self.advances.val() && self.ends_row.q.val();
        self.receipts.d.next = self.beat_marks.q.val();
        for l in 0..self.labels.len() {
            clock!(self, core_clock, labels[l]);
            self.labels[l].write.next = self.push.val();
            self.labels[l].write_at.next = self.rows.write_at.val();
            self.labels[l].d.next = self.label.val();
            self.labels[l].read_clock.next = self.clock.val();
            self.labels[l].read.next = self.reads.val();
            self.labels[l].read_at.next = self.rows.head_at.val();
            if self.loads.val() {
                self.beat_label.d.next = self.labels[l].q.val();
            }
        }

        if self.clears.val() {
            self.owes_end.d.next = self.owes_end.d.val() || (self.in_frame.q.val() && !self.is_hidden.val());
            self.staged.d.next = false;
            self.in_frame.d.next = false;
            self.skips.d.next = false;
            self.ends_row.d.next = false;
        }

        // The core's side.
        clock!(self, core_clock, rows);
        self.rows.reset.next = self.may_clear.val();
        self.rows.push.next = self.push.val();
        self.rows.d.next = self.entry.val();
        self.ram.core_clock.next = self.core_clock.val();
        self.ram.write.next = self.fills.val();
        self.ram.write_at.next = (self.rows.write_at.val() << self.column_bits.val()) | self.column.val();
        for l in 0..self.words.len() {
            self.ram.words[l].next = self.words[l].val();
        }
        self.receipts.read_clock.next = self.core_clock.val();
        self.receipts.read_reset.next = self.is_offline.val();
        self.receipts.pop.next = true;
        self.has_receipt.next = self.receipts.valid.val();
        self.receipt.next = self.receipts.q.val();
    }
}
