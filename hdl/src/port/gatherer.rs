//! The part of an input of its own that runs on the port's clock.

use sharebuf_spec::{Port, Turns};

use super::beat_ram::BeatRam;
use super::offer::Offer;
use super::reset_watch::ResetWatch;
use crate::crossing::Fifo;
use crate::kit::*;
use crate::pins::{DropCause, InputStream, Status};
use crate::shape::Shape;

/// Where a row's queue starts in its entry. Below it are the flags: last, bad, nowhere, cut and empty.
const QUEUE_AT: usize = 5;
/// The flags of a row that only ends a broken frame. Bad and cut together stand for an overrun.
const CUT_END: usize = 0b11001;
const OVERRUN_END: usize = 0b11011;

/// Gathers an input's beats into rows, which the core takes in its own time, and reports what became of each frame.
///
/// A row's place is free again when its verdict has come back. If a source that cannot be stopped finds no place, the
/// rest of its frame is left out, and a row without data ends that frame as an overrun. Later frames are dropped here,
/// whole, until every earlier one has been reported, which keeps the reports in order.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Gatherer {
    /// The port's.
    pub clock: Wire<In, Clock>,
    /// The port's: it ends the frame under way.
    pub reset: Wire<In, bool>,
    /// The core has been reset, so the rows here are forgotten.
    pub clears: Wire<In, bool>,
    pub stream: InputStream<In>,
    pub status: Status<Out>,
    /// A frame has begun, and has not been ended.
    pub is_open: Wire<Out, bool>,
    /// A frame has just been lost to an overrun.
    pub overran: Wire<Out, bool>,

    /// All the rest belongs to this clock.
    pub core_clock: Wire<In, Clock>,
    /// No row is offered.
    pub is_offline: Wire<In, bool>,
    /// The count of verdicts goes back to 0.
    pub may_clear: Wire<In, bool>,
    pub offer: Offer<Out>,
    /// The offered row's place.
    pub offer_at: Wire<Out>,
    /// It has been dealt with.
    pub pop: Wire<In, bool>,
    /// The address of a word: its row's place, and its column.
    pub play_at: Wire<In>,
    /// Per lane, that word, a cycle later.
    pub words: Vec<Wire<Out, Word>>,
    /// The oldest row has been played for the last time.
    pub frees: Wire<In, bool>,
    /// Bit 3 says that its frame ended with it, and the bits below give the cause of a drop. The refused copies are above it.
    pub verdict: Wire<In>,

    data: BeatRam,
    rows: Fifo,
    /// The user's bits, where the design has them.
    metas: Vec<Ram>,
    verdicts: Fifo,

    is_full: Reg<bool>,
    ready: Reg<bool>,
    /// The source is inside a frame, whatever becomes of that.
    in_frame: Reg<bool>,
    open: Reg<bool>,
    dest: Reg,
    id: Reg,
    meta: Reg,
    /// The core was reset inside this frame.
    cut: Reg<bool>,
    reset_watch: ResetWatch,
    /// The row that ends a broken frame waits for a place; and that frame was an overrun.
    owes_end: Reg<bool>,
    end_is_overrun: Reg<bool>,
    /// The rest of this frame is left out.
    drops_frame: Reg<bool>,
    /// Since an overrun no frame has been taken; and how many of those have yet to be reported.
    sheds: Reg<bool>,
    unreported: Reg,
    was_refused: Reg<bool>,
    status_valid: Reg<bool>,
    status_drop: Reg,
    status_refused: Reg,

    arrives: Wire<Local, bool>,
    is_refused: Wire<Local, bool>,
    is_shed: Wire<Local, bool>,
    takes: Wire<Local, bool>,
    must_end: Wire<Local, bool>,
    ends_frame: Wire<Local, bool>,
    is_drained: Wire<Local, bool>,
    reports_shed: Wire<Local, bool>,
    /// 1 or −1.
    change: Wire<Local>,
    /// The beat has no byte, and otherwise its last.
    is_null: Wire<Local, bool>,
    last_lane: Wire<Local>,
    is_cut: Wire<Local, bool>,
    flags: Wire<Local>,
    queue: Wire<Local>,
    last_byte: Wire<Local>,

    stoppable: Const<bool>,
    routes_on_last: Const<bool>,
    meta_on_first: Const<bool>,
    /// The least `tdest` that names an output, and the least above it that names none.
    first_dest: Const,
    dest_end: Const,
    route_stride: Const,
    classes: Const,
    last_beat: Const,
    lane_bits: Const,
    queue_at: Const,
    last_byte_at: Const,
    /// What a count of rows changes by in a lap of the RAM.
    lap: Const,
    overrun_code: Const,
    cut_end: Const,
    overrun_end: Const,
}

impl Gatherer {
    pub fn new(shape: &Shape, port: &Port, turns: &Turns) -> Self {
        let (pins, crosses) = (&shape.at_pins(port), port.clock_mhz.is_some());
        let (last_byte_at, offset_bits) = (QUEUE_AT + shape.route_bits, index_bits(turns.row_bytes));
        // Frames can come a cycle apart for as long as the rows before them take to be reported.
        let draining = ((turns.rows + 2) * turns.period + 2 * shape.banks) as f64 / port.clock_period(shape.core_mhz);
        let if_unstoppable = |bits: usize| if port.stoppable { 0 } else { bits };
        let unreported_bits = if_unstoppable(value_bits(draining as usize + 32));
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            clears: Wire::default(),
            stream: InputStream::new(pins),
            status: Status::new(shape),
            is_open: Wire::default(),
            overran: Wire::default(),
            core_clock: Wire::default(),
            is_offline: Wire::default(),
            may_clear: Wire::default(),
            offer: Offer::new(shape),
            offer_at: Wire::new(index_bits(turns.rows)),
            pop: Wire::default(),
            play_at: Wire::new(index_bits(turns.rows * shape.banks)),
            words: Wire::many(turns.lanes, shape.data_bits),
            frees: Wire::default(),
            verdict: Wire::new(4 + shape.mask_bits),
            data: BeatRam::new(shape, port, turns),
            rows: Fifo::new(last_byte_at + offset_bits, turns.rows, crosses),
            metas: shape.one_if(shape.meta_bits > 0, |_| Ram::new(shape.meta_bits, turns.rows).with_read_clock()),
            verdicts: Fifo::new(4 + shape.mask_bits, turns.rows, crosses),
            is_full: Reg::default(),
            ready: Reg::starting_at(1, true),
            in_frame: Reg::default(),
            open: Reg::default(),
            dest: Reg::new(shape.dest_bits),
            id: Reg::new(shape.class_bits),
            meta: Reg::new(shape.meta_bits),
            cut: Reg::default(),
            reset_watch: ResetWatch::new(shape, port),
            owes_end: Reg::default(),
            end_is_overrun: Reg::new(if_unstoppable(1)),
            drops_frame: Reg::new(if_unstoppable(1)),
            sheds: Reg::new(if_unstoppable(1)),
            unreported: Reg::new(unreported_bits),
            was_refused: Reg::default(),
            status_valid: Reg::default(),
            status_drop: Reg::new(3),
            status_refused: Reg::new(shape.mask_bits),
            arrives: Wire::default(),
            is_refused: Wire::default(),
            is_shed: Wire::default(),
            takes: Wire::default(),
            must_end: Wire::default(),
            ends_frame: Wire::default(),
            is_drained: Wire::default(),
            reports_shed: Wire::default(),
            change: Wire::new(unreported_bits),
            is_null: Wire::default(),
            last_lane: Wire::new(port.beat_bytes().ilog2() as usize),
            is_cut: Wire::default(),
            flags: Wire::new(QUEUE_AT),
            queue: Wire::new(shape.route_bits),
            last_byte: Wire::new(offset_bits),
            stoppable: Const::new(port.stoppable),
            routes_on_last: Const::new(shape.routes_on_last),
            meta_on_first: Const::new(shape.meta_on_first),
            first_dest: Const::new(shape.dest_range()[0]),
            dest_end: Const::new(shape.dest_range()[1]),
            route_stride: Const::new(shape.route_stride()),
            classes: Const::new(shape.classes),
            last_beat: Const::new(turns.row_bytes / port.beat_bytes() - 1),
            lane_bits: Const::new(port.beat_bytes().ilog2() as usize),
            queue_at: Const::new(QUEUE_AT),
            last_byte_at: Const::new(last_byte_at),
            lap: Const::new(3 * turns.rows / 2),
            overrun_code: Const::new(DropCause::Overrun),
            cut_end: Const::new(CUT_END),
            overrun_end: Const::new(OVERRUN_END),
        }
    }
}

impl Logic for Gatherer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, in_frame, open, dest, id, meta, cut, end_is_overrun, drops_frame, sheds);
        clock!(self, clock, rows, reset_watch, is_full, ready, owes_end, unreported, was_refused);
        clock!(self, clock, data, status_valid, status_drop, status_refused);

        // What becomes of this beat.
        self.stream.tready.next = self.ready.q.val() || !self.stoppable.val();
        self.arrives.next = self.stream.tvalid.val() && self.stream.tready.val() && !self.reset.val();
        self.takes.next = self.arrives.val() && !self.drops_frame.q.val();
        self.is_shed.next = self.takes.val() && !self.stoppable.val() && (self.sheds.q.val() || self.owes_end.q.val());
        self.is_refused.next =
            self.is_shed.val() || (self.takes.val() && !self.stoppable.val() && self.is_full.q.val());
        self.takes.next = self.takes.val() && !self.is_refused.val();
        self.reset_watch.reset.next = self.reset.val();
        self.reset_watch.valid.next = self.stream.tvalid.val();
        self.reset_watch.last.next = self.stream.tlast.val() && self.stream.tready.val();
        self.reset_watch.ends.next = self.arrives.val() && self.stream.tlast.val();
        if self.arrives.val() {
            self.in_frame.d.next = !self.stream.tlast.val();
            self.cut.d.next = self.cut.q.val() && !self.stream.tlast.val();
            self.drops_frame.d.next = !self.stoppable.val() && !self.takes.val() && !self.stream.tlast.val();
            self.open.d.next = self.takes.val() && !self.stream.tlast.val();
        }
        if self.takes.val() {
            if self.routes_on_last.val() || !self.in_frame.q.val() {
                self.dest.d.next = self.stream.tdest.val();
                self.id.d.next = self.stream.tid.val();
            }
            if !self.meta_on_first.val() || !self.in_frame.q.val() {
                self.meta.d.next = self.stream.tuser.val() >> 1;
            }
        }
        self.data.write.next = !self.is_full.q.val();
        self.data.write_at.next = self.rows.write_at.val();
        self.data.d.next = self.stream.tdata.val();
        self.data.step.next = self.takes.val();
        self.data.restart.next = self.reset_watch.ends.val() || self.reset.val() || self.clears.val();

        // A row is handed on when it is full or its frame ends. A broken frame is ended by a row of its own.
        self.must_end.next = self.owes_end.q.val() || (self.reset.val() && self.open.q.val());
        self.ends_frame.next = self.must_end.val() && !self.is_full.q.val();
        self.owes_end.d.next = self.must_end.val() && self.is_full.q.val();
        self.end_is_overrun.d.next = self.end_is_overrun.q.val() && self.owes_end.d.val();
        if self.is_refused.val() && !self.is_shed.val() {
            self.owes_end.d.next = true;
            self.end_is_overrun.d.next = true;
        }
        self.is_null.next = false;
        self.last_lane.next = 0.into();
        for lane in 0..self.stream.tkeep.bits() {
            if lane == 0 {
                self.is_null.next = true;
            }
            if self.stream.tkeep.val().get_bit(lane) || !self.stream.tlast.val() {
                self.is_null.next = false;
                self.last_lane.next = lane.into();
            }
        }
        self.last_byte.next =
            ((self.data.beat.val() << self.lane_bits.val()) | self.last_lane.val()) - self.is_null.val();
        self.queue.next = self.dest.d.val() * self.route_stride.val() + self.id.d.val();
        self.is_cut.next = self.cut.q.val() || self.reset_watch.is_cut.val();
        self.flags.next = (self.is_null.val() && self.data.beat.val() == 0).into();
        self.flags.next = (self.flags.val() << 1) | self.is_cut.val();
        self.flags.next = (self.flags.val() << 1)
            | ((self.stream.tlast.val() || !self.routes_on_last.val())
                && ((self.first_dest.val().any() && self.dest.d.val() == 0)
                    || self.dest.d.val() >= self.dest_end.val()
                    || self.id.d.val() >= self.classes.val()));
        self.flags.next = (self.flags.val() << 1)
            | (self.stream.tlast.val() && (self.stream.tuser.val() & 1).any() && !self.is_cut.val());
        self.flags.next = (self.flags.val() << 1) | self.stream.tlast.val();
        if self.must_end.val() {
            self.flags.next = self.cut_end.val();
            if self.end_is_overrun.q.val() {
                self.flags.next = self.overrun_end.val();
            }
        }
        self.rows.reset.next = self.clears.val();
        self.rows.push.next = self.ends_frame.val()
            || (self.takes.val() && (self.stream.tlast.val() || self.data.beat.val() == self.last_beat.val()));
        self.rows.d.next = (self.last_byte.val() << self.last_byte_at.val())
            | (self.queue.val() << self.queue_at.val())
            | self.flags.val();
        self.is_full.d.next = (self.rows.pushed.val() ^ self.verdicts.fetched.val()) == self.lap.val();
        if self.rows.push.val() {
            self.is_full.d.next = (self.rows.pushed_after.val() ^ self.verdicts.fetched.val()) == self.lap.val();
        }

        // The core's verdicts are reported first, and then the frames that never reached it.
        self.verdicts.read_clock.next = self.clock.val();
        self.verdicts.read_reset.next = self.clears.val();
        self.verdicts.pop.next = true;
        self.is_drained.next = self.rows.pushed.val() == self.verdicts.fetched.val()
            && !self.verdicts.valid.val()
            && !self.owes_end.q.val();
        self.reports_shed.next = self.is_drained.val() && self.unreported.q.val().any();
        self.change.next = 1.into();
        if self.reports_shed.val() {
            self.change.next = !self.change.val() | 1;
        }
        self.unreported.d.next = self.unreported.q.val();
        if self.is_shed.val() != self.reports_shed.val() {
            self.unreported.d.next = self.unreported.q.val() + self.change.val();
        }
        self.sheds.d.next =
            self.is_refused.val() || (self.sheds.q.val() && (!self.is_drained.val() || self.unreported.q.val().any()));
        self.status_valid.d.next =
            self.reports_shed.val() || (self.verdicts.valid.val() && self.verdicts.q.val().get_bit(3));
        self.status_drop.d.next = self.verdicts.q.val();
        self.status_refused.d.next = self.verdicts.q.val() >> 4;
        if self.reports_shed.val() {
            self.status_drop.d.next = self.overrun_code.val();
            self.status_refused.d.next = 0.into();
        }
        self.status.valid.next = self.status_valid.q.val();
        self.status.drop.next = self.status_drop.q.val();
        self.status.refused.next = self.status_refused.q.val();
        self.was_refused.d.next = self.is_refused.val();
        self.overran.next = self.was_refused.q.val();
        self.is_open.next = self.open.q.val();

        if self.reset.val() {
            self.in_frame.d.next = false;
            self.open.d.next = false;
            self.cut.d.next = false;
            self.drops_frame.d.next = false;
        }
        if self.clears.val() {
            self.cut.d.next = self.in_frame.d.val();
            self.open.d.next = false;
            self.drops_frame.d.next = false;
            self.is_full.d.next = false;
            self.owes_end.d.next = false;
            self.end_is_overrun.d.next = false;
            self.sheds.d.next = false;
            self.unreported.d.next = 0.into();
            self.was_refused.d.next = false;
            self.status_valid.d.next = false;
        }
        // Any cycle of a reset may be its last, so there must be a place for a beat even then.
        self.ready.d.next = !self.is_full.d.val() && !self.owes_end.d.val() && (self.reset.val() || !self.clears.val());

        // The core's side.
        self.rows.read_clock.next = self.core_clock.val();
        self.rows.read_reset.next = self.is_offline.val();
        self.rows.pop.next = self.pop.val();
        self.offer_at.next = self.rows.head_at.val();
        self.offer.valid.next = self.rows.valid.val();
        self.offer.last.next = self.rows.q.val().get_bit(0);
        self.offer.bad.next = self.rows.q.val().get_bit(1);
        self.offer.nowhere.next = self.rows.q.val().get_bit(2);
        self.offer.cut.next = self.rows.q.val().get_bit(3) && !self.offer.bad.val();
        self.offer.overrun.next = self.rows.q.val().get_bit(3) && self.offer.bad.val();
        self.offer.is_empty.next = self.rows.q.val().get_bit(4);
        self.offer.follows.next = false;
        self.offer.queue.next = self.rows.q.val() >> self.queue_at.val();
        self.offer.bytes.next = 0.into();
        self.offer.last_byte.next = self.rows.q.val() >> self.last_byte_at.val();
        self.offer.meta.next = 0.into();
        for m in 0..self.metas.len() {
            clock!(self, clock, metas[m]);
            self.metas[m].write.next = self.rows.push.val();
            self.metas[m].write_at.next = self.rows.write_at.val();
            self.metas[m].d.next = self.meta.d.val();
            self.metas[m].read_clock.next = self.core_clock.val();
            self.metas[m].read.next = !self.rows.valid.val() || self.pop.val();
            self.metas[m].read_at.next = self.rows.read_at.val();
            self.offer.meta.next = self.metas[m].q.val();
        }
        clock!(self, core_clock, verdicts);
        self.verdicts.reset.next = self.may_clear.val();
        self.verdicts.push.next = self.frees.val();
        self.verdicts.d.next = self.verdict.val();
        self.data.core_clock.next = self.core_clock.val();
        self.data.read_at.next = self.play_at.val();
        for l in 0..self.words.len() {
            self.words[l].next = self.data.words[l].val();
        }
    }
}
