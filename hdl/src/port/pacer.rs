//! When an output asks for its next row.

use super::egress::Beat;
use crate::kit::*;
use crate::shape::{PORT_ROWS, Shape};
use crate::wiring::Booking;

/// Asks for a row in each of an output's turns in which its port has room for one.
///
/// A *piece* is what a scheduler chooses: a frame, or with preemption a unit. Fetching a piece commits the port to
/// it, so with classes or push-out an output that has been stalled fetches no piece until the one before has begun
/// to leave.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Pacer {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The cycle before read stage 0.
    pub turn: Wire<In, bool>,
    /// In that cycle: the evictor needs the queue table.
    pub yields: Wire<In, bool>,
    /// At stage 0: a new piece is wanted.
    pub start: Wire<Out, bool>,
    /// At stage 0: the next row of the one under way.
    pub resume: Wire<Out, bool>,
    /// The scheduler may settle on the next piece.
    pub may_choose: Wire<Out, bool>,
    /// At stage 2, for whichever output's turn it is.
    pub booking: Booking<In>,
    /// Stage 2 is this output's.
    pub booking_is_own: Wire<Out, bool>,
    /// The reader's notice is this output's.
    pub notice_is_own: Wire<Out, bool>,
    pub beat: Beat<In>,
    /// The output's `tready`.
    pub ready: Wire<In, bool>,

    /// A bit for each read stage from 0: it is this output's.
    stages: Reg,
    starts: Reg<bool>,
    resumes: Reg<bool>,
    fetching_piece: Reg<bool>,
    /// Rows booked and not yet sent.
    rows: Reg,

    /// Pieces booked that have not begun to leave.
    pieces: Reg,
    /// A bit each for stages 1 and 2: a piece may have been started, and is not yet among `pieces`.
    unbooked: Reg,
    sending_piece: Reg<bool>,
    stalled: Reg<bool>,
    /// The port has stalled since a piece last began without a wait.
    wary: Reg<bool>,

    has_room: Wire<Local, bool>,
    booked: Wire<Local, bool>,
    taken: Wire<Local, bool>,
    begins: Wire<Local, bool>,
    port_rows: Const,
    notice_stage: Const,
    cautious: Const<bool>,
    preemptive: Const<bool>,
}

impl Pacer {
    pub fn new(shape: &Shape) -> Self {
        let notice_stage = 2 + shape.rotator_cycles();
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            turn: Wire::default(),
            yields: Wire::default(),
            start: Wire::default(),
            resume: Wire::default(),
            may_choose: Wire::default(),
            booking: Booking::new(shape),
            booking_is_own: Wire::default(),
            notice_is_own: Wire::default(),
            beat: Beat::new(shape),
            ready: Wire::default(),
            stages: Reg::new(notice_stage + 1),
            starts: Reg::default(),
            resumes: Reg::default(),
            fetching_piece: Reg::default(),
            rows: Reg::new(value_bits(PORT_ROWS)),
            pieces: Reg::new(value_bits(PORT_ROWS)),
            unbooked: Reg::new(2),
            sending_piece: Reg::default(),
            stalled: Reg::default(),
            wary: Reg::default(),
            has_room: Wire::default(),
            booked: Wire::default(),
            taken: Wire::default(),
            begins: Wire::default(),
            port_rows: Const::new(PORT_ROWS),
            notice_stage: Const::new(notice_stage),
            cautious: Const::new(shape.classes > 1 || shape.push_out),
            preemptive: Const::new(shape.preemptive),
        }
    }
}

impl Logic for Pacer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, fetching_piece, pieces, unbooked, sending_piece, stalled, wary);
        clock!(self, clock, stages, starts, resumes, rows);
        self.stages.d.next = (self.stages.q.val() << 1) | self.turn.val();
        self.booking_is_own.next = self.stages.q.val().get_bit(2);
        self.notice_is_own.next = (self.stages.q.val() >> self.notice_stage.val()).any();
        self.start.next = self.starts.q.val();
        self.resume.next = self.resumes.q.val();
        self.may_choose.next =
            !self.cautious.val() || !self.wary.q.val() || (self.pieces.q.val() == 0 && self.unbooked.q.val() == 0);

        self.has_room.next = self.turn.val() && self.rows.q.val() < self.port_rows.val();
        self.starts.d.next =
            self.has_room.val() && !self.fetching_piece.q.val() && self.may_choose.val() && !self.yields.val();
        self.resumes.d.next = self.has_room.val() && self.fetching_piece.q.val();
        self.booked.next = self.booking_is_own.val() && self.booking.valid.val();
        self.taken.next = self.beat.valid.val() && self.ready.val();
        self.rows.d.next = self.rows.q.val() + self.booked.val() - (self.taken.val() && self.beat.ends_row.val());
        if self.booked.val() {
            self.fetching_piece.d.next =
                !(self.booking.last.val() || (self.preemptive.val() && self.booking.ends_unit.val()));
        }

        self.begins.next = self.taken.val() && !self.sending_piece.q.val();
        if self.cautious.val() {
            self.unbooked.d.next = (self.unbooked.q.val() << 1) | self.starts.q.val();
            self.pieces.d.next =
                self.pieces.q.val() + (self.booked.val() && !self.fetching_piece.q.val()) - self.begins.val();
            self.stalled.d.next = self.beat.valid.val() && !self.ready.val();
            self.wary.d.next =
                self.stalled.d.val() || self.stalled.q.val() || (self.wary.q.val() && !self.begins.val());
            if self.taken.val() {
                self.sending_piece.d.next =
                    !(self.beat.last.val() || (self.preemptive.val() && self.beat.ends_unit.val()));
            }
        }

        if self.reset.val() {
            self.stages.d.next = 0.into();
            self.starts.d.next = false;
            self.resumes.d.next = false;
            self.fetching_piece.d.next = false;
            self.rows.d.next = 0.into();
            self.pieces.d.next = 0.into();
            self.sending_piece.d.next = false;
        }
    }
}
