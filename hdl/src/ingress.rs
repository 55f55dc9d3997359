//! An input port.

use crate::kit::*;
use crate::ports::InputStream;
use crate::shape::{PORT_ROWS, Shape, index_bits, value_bits};

bundle! {
    /// A complete row that waits for its input's turn.
    pub(crate) struct Offer(shape) {
        valid: bool = 1,
        /// The frame ends with this row.
        last: bool = 1,
        bad: bool = 1,
        queue: Num = shape.queue_bits,
        /// The frame's bytes in this row: none, if it holds only an empty last beat.
        bytes: Num = value_bits(shape.row_bytes),
    }
}

/// Gathers an input's beats into rows, and plays each row back as its wave crosses the banks.
///
/// Padding makes every row take at least as many cycles as lie between two turns, so rows never pile up.
#[derive(LogicBlock)]
pub(crate) struct Ingress {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub stream: InputStream<In>,
    /// Write stage 0: `offer` is taken.
    pub turn: Wire<In, bool>,
    pub offer: Offer<Out>,
    /// The row's words, timed to reach bank 0 through the rotator at write stage 7.
    pub word: Wire<Out, Word>,

    store: Ram<Word>,
    row: Reg,
    column: Reg,
    ready: Reg<bool>,
    in_frame: Reg<bool>,
    queue: Reg,
    /// Of the last beat, kept while its row is padded.
    bad: Reg<bool>,
    bytes: Reg,

    offer_valid: Reg<bool>,
    offer_last: Reg<bool>,
    offer_bad: Reg<bool>,
    offer_queue: Reg,
    offer_bytes: Reg,
    play_row: Reg,
    play_column: Reg,
    play_at: Delay,

    lanes: Wire<Local>,
    steps: Wire<Local, bool>,
    last_column: Const,
    column_bits: Const,
    lane_bits: Const,
    row_bytes: Const,
}

impl Ingress {
    pub fn new(shape: &Shape) -> Self {
        let (row_bits, bytes_bits) = (index_bits(PORT_ROWS), value_bits(shape.row_bytes));
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            stream: InputStream::new(shape),
            turn: Wire::default(),
            offer: Offer::new(shape),
            word: Wire::new(shape.data_bits),
            store: Ram::new(shape.data_bits, PORT_ROWS * shape.banks),
            row: Reg::new(row_bits),
            column: Reg::new(shape.turn_bits),
            ready: Reg::starting_at(1, true),
            in_frame: Reg::default(),
            queue: Reg::new(shape.queue_bits),
            bad: Reg::default(),
            bytes: Reg::new(bytes_bits),
            offer_valid: Reg::default(),
            offer_last: Reg::default(),
            offer_bad: Reg::default(),
            offer_queue: Reg::new(shape.queue_bits),
            offer_bytes: Reg::new(bytes_bits),
            play_row: Reg::new(row_bits),
            play_column: Reg::new(shape.turn_bits),
            play_at: Delay::new(row_bits + shape.turn_bits, 5 - shape.rotator_cycles()),
            lanes: Wire::new(value_bits(shape.word_bytes)),
            steps: Wire::default(),
            last_column: Const::new(shape.banks - 1),
            column_bits: Const::new(shape.turn_bits),
            lane_bits: Const::new(shape.word_bytes.ilog2() as usize),
            row_bytes: Const::new(shape.row_bytes),
        }
    }
}

impl Logic for Ingress {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, row, column, ready, in_frame, queue, bad, bytes, play_row, play_column);
        dff_setup!(self, clock, offer_valid, offer_last, offer_bad, offer_queue, offer_bytes);
        clock!(self, clock, store, play_at);

        // The next free word is written in every cycle, and kept by moving on from it.
        self.stream.tready.next = self.ready.q.val();
        self.store.write.next = true;
        self.store.write_at.next = (self.row.q.val() << self.column_bits.val()) | self.column.q.val();
        self.store.d.next = self.stream.tdata.val();
        self.steps.next = self.stream.tvalid.val() || !self.ready.q.val();
        self.column.d.next = self.column.q.val() + self.steps.val();

        self.lanes.next = self.stream.tkeep.val() & 1;
        for lane in 1..self.stream.tkeep.bits() {
            if self.stream.tkeep.val().get_bit(lane) {
                self.lanes.next = (lane + 1).into();
            }
        }
        if !self.in_frame.q.val() && self.ready.q.val() {
            self.queue.d.next = self.stream.tdest.val();
        }
        if self.ready.q.val() {
            self.bad.d.next = (self.stream.tuser.val() & 1).any();
            self.bytes.d.next = (self.column.q.val() << self.lane_bits.val()) + self.lanes.val();
            if self.stream.tvalid.val() {
                self.in_frame.d.next = !self.stream.tlast.val();
                self.ready.d.next = !self.stream.tlast.val();
            }
        }

        if self.turn.val() {
            self.offer_valid.d.next = false;
        }
        if self.steps.val() && self.column.q.val() == self.last_column.val() {
            self.row.d.next = self.row.q.val() + 1;
            self.ready.d.next = true;
            self.offer_valid.d.next = true;
            self.offer_last.d.next = !self.in_frame.d.val();
            self.offer_bad.d.next = self.bad.d.val() && !self.in_frame.d.val();
            self.offer_queue.d.next = self.queue.q.val();
            self.offer_bytes.d.next = self.bytes.d.val();
            if self.in_frame.d.val() {
                self.offer_bytes.d.next = self.row_bytes.val();
            }
        }
        self.offer.valid.next = self.offer_valid.q.val();
        self.offer.last.next = self.offer_last.q.val();
        self.offer.bad.next = self.offer_bad.q.val();
        self.offer.queue.next = self.offer_queue.q.val();
        self.offer.bytes.next = self.offer_bytes.q.val();

        // The newest complete row is played after every turn. The banks ignore it unless it was admitted.
        self.play_column.d.next = self.play_column.q.val() + 1;
        if self.turn.val() {
            self.play_row.d.next = self.row.q.val() - 1;
            self.play_column.d.next = 0.into();
        }
        self.play_at.d.next = (self.play_row.q.val() << self.column_bits.val()) | self.play_column.q.val();
        self.store.read.next = true;
        self.store.read_at.next = self.play_at.q.val();
        self.word.next = self.store.q.val();

        if self.reset.val() {
            self.column.d.next = 0.into();
            self.ready.d.next = true;
            self.in_frame.d.next = false;
            self.offer_valid.d.next = false;
        }
    }
}
