//! An input that moves in step with its turns.

use super::offer::Offer;
use super::reset_watch::ResetWatch;
use crate::kit::*;
use crate::pins::InputStream;
use crate::shape::Shape;

/// Gathers an input's beats into rows, and plays each row back as its wave crosses the banks.
///
/// Padding makes every row take at least as many cycles as lie between two turns, so rows never pile up.
/// In wait mode a row may be offered for many turns, and the next is held at its end as if it were being padded.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Ingress {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub stream: InputStream<In>,
    /// Write stage 0: `offer` is taken.
    pub turn: Wire<In, bool>,
    pub offer: Offer<Out>,
    /// Stage 3: the offer has been dealt with.
    pub done: Wire<In, bool>,
    /// The row's words, timed to reach bank 0 through the rotator at write stage 7.
    pub word: Wire<Out, Word>,

    store: Ram<Word>,
    row: Reg,
    column: Reg,
    ready: Reg<bool>,
    in_frame: Reg<bool>,
    dest: Reg,
    id: Reg,
    /// Of the last beat, kept while its row is padded.
    user: Reg,
    bytes: Reg,
    reset_watch: ResetWatch,

    offer_valid: Reg<bool>,
    offer_last: Reg<bool>,
    offer_user: Reg,
    offer_nowhere: Reg<bool>,
    offer_cut: Reg<bool>,
    offer_queue: Reg,
    offer_bytes: Reg,
    play_row: Reg,
    play_column: Reg,
    played_row: Delay,

    lanes: Wire<Local>,
    steps: Wire<Local, bool>,
    row_dest: Wire<Local>,
    row_id: Wire<Local>,
    last_column: Const,
    /// What `play_column` starts at, so as to be 0 when `played_row` changes.
    first_column: Const,
    column_bits: Const,
    lane_bits: Const,
    row_bytes: Const,
    /// The least `tdest` that names an output, and the least above it that names none.
    first_dest: Const,
    dest_end: Const,
    route_stride: Const,
    classes: Const,
    has_classes: Const<bool>,
    waits: Const<bool>,
    routes_on_last: Const<bool>,
    meta_on_first: Const<bool>,
}

impl Ingress {
    pub fn new(shape: &Shape) -> Self {
        let (turns, wait) = (shape.calendar.inputs[0], 5 - shape.cycles_to_banks());
        let (row_bits, bytes_bits) = (index_bits(turns.rows), value_bits(shape.row_bytes));
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            stream: InputStream::new(shape),
            turn: Wire::default(),
            offer: Offer::new(shape),
            done: Wire::default(),
            word: Wire::new(shape.data_bits),
            store: Ram::new(shape.data_bits, turns.rows * shape.banks),
            row: Reg::new(row_bits),
            column: Reg::new(shape.column_bits),
            ready: Reg::starting_at(1, true),
            in_frame: Reg::default(),
            dest: Reg::new(shape.dest_bits),
            id: Reg::new(shape.class_bits),
            user: Reg::new(1 + shape.meta_bits),
            bytes: Reg::new(bytes_bits),
            reset_watch: ResetWatch::new(shape, &shape.input_ports[0]),
            offer_valid: Reg::default(),
            offer_last: Reg::default(),
            offer_user: Reg::new(1 + shape.meta_bits),
            offer_nowhere: Reg::default(),
            offer_cut: Reg::default(),
            offer_queue: Reg::new(shape.route_bits),
            offer_bytes: Reg::new(bytes_bits),
            play_row: Reg::new(row_bits),
            play_column: Reg::new(shape.column_bits),
            played_row: Delay::new(row_bits, wait),
            lanes: Wire::new(value_bits(shape.word_bytes)),
            steps: Wire::default(),
            row_dest: Wire::new(shape.dest_bits),
            row_id: Wire::new(shape.class_bits),
            last_column: Const::new(shape.banks - 1),
            first_column: Const::new(shape.banks - wait),
            column_bits: Const::new(shape.column_bits),
            lane_bits: Const::new(shape.word_bytes.ilog2() as usize),
            row_bytes: Const::new(shape.row_bytes),
            first_dest: Const::new(shape.dest_range()[0]),
            dest_end: Const::new(shape.dest_range()[1]),
            route_stride: Const::new(shape.route_stride()),
            classes: Const::new(shape.classes),
            has_classes: Const::new(shape.classes > 1),
            waits: Const::new(shape.waits),
            routes_on_last: Const::new(shape.routes_on_last),
            meta_on_first: Const::new(shape.meta_on_first),
        }
    }
}

impl Logic for Ingress {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, row, column, ready, in_frame, dest, id, user, bytes, play_row, play_column);
        dff_setup!(
            self,
            clock,
            offer_valid,
            offer_last,
            offer_user,
            offer_nowhere,
            offer_cut,
            offer_queue,
            offer_bytes
        );
        clock!(self, clock, store, played_row, reset_watch);
        self.reset_watch.reset.next = self.reset.val();
        self.reset_watch.valid.next = self.stream.tvalid.val();
        self.reset_watch.last.next = self.stream.tlast.val();
        self.reset_watch.ends.next = false;

        // The next free word is written in every cycle, and kept by moving on from it.
        self.stream.tready.next = self.ready.q.val();
        self.store.write.next = self.ready.q.val() || !self.waits.val();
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
        if (self.routes_on_last.val() || !self.in_frame.q.val()) && self.ready.q.val() {
            self.dest.d.next = self.stream.tdest.val();
            if self.has_classes.val() {
                self.id.d.next = self.stream.tid.val();
            }
        }
        self.row_dest.next = self.dest.q.val();
        self.row_id.next = self.id.q.val();
        if self.routes_on_last.val() {
            self.row_dest.next = self.dest.d.val();
            self.row_id.next = self.id.d.val();
        }
        if self.ready.q.val() {
            self.user.d.next = self.stream.tuser.val();
            if self.meta_on_first.val() && self.in_frame.q.val() {
                self.user.d.next = ((self.user.q.val() >> 1) << 1) | (self.stream.tuser.val() & 1);
            }
            self.bytes.d.next = (self.column.q.val() << self.lane_bits.val()) + self.lanes.val();
            if self.stream.tvalid.val() {
                self.in_frame.d.next = !self.stream.tlast.val();
                self.ready.d.next = !self.stream.tlast.val();
            }
        }

        if (self.turn.val() && !self.waits.val()) || (self.done.val() && self.waits.val()) {
            self.offer_valid.d.next = false;
        }
        if self.steps.val() && self.column.q.val() == self.last_column.val() {
            if self.waits.val() && self.offer_valid.d.val() {
                self.column.d.next = self.column.q.val();
                self.ready.d.next = false;
            } else {
                self.row.d.next = self.row.q.val() + 1;
                self.ready.d.next = true;
                self.offer_valid.d.next = true;
                self.offer_last.d.next = !self.in_frame.d.val();
                self.offer_user.d.next = self.user.d.val();
                self.offer_nowhere.d.next = (self.offer_last.d.val() || !self.routes_on_last.val())
                    && ((self.first_dest.val().any() && self.row_dest.val() == 0)
                        || self.row_dest.val() >= self.dest_end.val()
                        || self.row_id.val() >= self.classes.val());
                self.offer_queue.d.next = self.row_dest.val() * self.route_stride.val() + self.row_id.val();
                self.offer_cut.d.next = self.reset_watch.is_cut.val();
                self.reset_watch.ends.next = self.offer_last.d.val();
                self.offer_bytes.d.next = self.bytes.d.val();
                if self.in_frame.d.val() {
                    self.offer_user.d.next = 0.into();
                    self.offer_bytes.d.next = self.row_bytes.val();
                }
            }
        }
        self.offer.valid.next = self.offer_valid.q.val();
        self.offer.last.next = self.offer_last.q.val();
        self.offer.bad.next = (self.offer_user.q.val() & 1).any();
        self.offer.meta.next = self.offer_user.q.val() >> 1;
        self.offer.nowhere.next = self.offer_nowhere.q.val();
        self.offer.cut.next = self.offer_cut.q.val();
        self.offer.overrun.next = false;
        self.offer.is_empty.next = false;
        self.offer.last_byte.next = 0.into();
        self.offer.follows.next = false;
        self.offer.queue.next = self.offer_queue.q.val();
        self.offer.bytes.next = self.offer_bytes.q.val();

        // The newest complete row is played after every turn. The banks ignore it unless it was admitted.
        self.play_column.d.next = self.play_column.q.val() + 1;
        if self.turn.val() {
            self.play_row.d.next = self.row.q.val() - 1;
            self.play_column.d.next = self.first_column.val();
        }
        self.played_row.d.next = self.play_row.q.val();
        self.store.read.next = true;
        self.store.read_at.next = (self.played_row.q.val() << self.column_bits.val()) | self.play_column.q.val();
        self.word.next = self.store.q.val();

        if self.reset.val() {
            self.column.d.next = 0.into();
            self.ready.d.next = true;
            self.in_frame.d.next = false;
            self.offer_valid.d.next = false;
        }
    }
}
