//! When an output asks for its next row.

use sharebuf_spec::Turns;

use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::Booking;

bundle! {
    /// Where the beat on an output stands in its frame.
    pub(super) struct Beat(_shape) {
        /// There is a beat.
        valid: bool = 1,
        /// It is its row's last.
        ends_row: bool = 1,
        /// It is its unit's last.
        ends_unit: bool = 1,
        /// It is its frame's last.
        last: bool = 1,
    }
}

/// Asks for a row in each of an output's turns in which its port has room for one.
///
/// A turn is only passed up when what waits will last until the next row comes. For that, a port in step counts its room
/// in words, and a port of its own keeps some of its rows for the frame under way.
///
/// A *piece* is what a scheduler chooses: a frame, or with preemption a unit. Fetching a piece commits the port to
/// it, so with classes or push-out an output that has been stalled fetches no piece until the one before has begun
/// to leave. A port of its own hears of that too late, and always fetches ahead.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Pacer {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The cycle before read stage 0.
    pub turn: Wire<In, bool>,
    /// In that cycle: no frame may start, as the evictor needs the queue table or the port is still in reset.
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
    /// Their words and a row's, less one, so that the top bit says when another row would not fit.
    words: Reg,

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
    more_words: Wire<Local>,
    rows_ahead: Const,
    port_rows: Const,
    port_words: Const,
    no_words: Const,
    notice_stage: Const,
    own_ports: Const<bool>,
    cautious: Const<bool>,
    preemptive: Const<bool>,
}

impl Pacer {
    pub fn new(shape: &Shape, turns: &Turns) -> Self {
        let (notice_stage, words) = (2 + shape.cycles_from_banks(), turns.rows * shape.banks);
        let word_bits = if shape.own_ports { 0 } else { value_bits(words) };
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
            rows: Reg::new(value_bits(turns.rows)),
            words: Reg::starting_at(word_bits, shape.banks - 1),
            pieces: Reg::new(value_bits(turns.rows)),
            unbooked: Reg::new(2),
            sending_piece: Reg::default(),
            stalled: Reg::default(),
            wary: Reg::default(),
            has_room: Wire::default(),
            booked: Wire::default(),
            taken: Wire::default(),
            begins: Wire::default(),
            more_words: Wire::new(word_bits),
            rows_ahead: Const::new(turns.rows_ahead),
            port_rows: Const::new(turns.rows),
            port_words: Const::new(words),
            no_words: Const::new(shape.banks - 1),
            notice_stage: Const::new(notice_stage),
            own_ports: Const::new(shape.own_ports),
            cautious: Const::new((shape.classes > 1 || shape.push_out) && !shape.own_ports),
            preemptive: Const::new(shape.preemptive),
        }
    }
}

impl Logic for Pacer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, fetching_piece, pieces, unbooked, sending_piece, stalled, wary);
        clock!(self, clock, stages, starts, resumes, rows, words);
        self.stages.d.next = (self.stages.q.val() << 1) | self.turn.val();
        self.booking_is_own.next = self.stages.q.val().get_bit(2);
        self.notice_is_own.next = (self.stages.q.val() >> self.notice_stage.val()).any();
        self.start.next = self.starts.q.val();
        self.resume.next = self.resumes.q.val();
        self.may_choose.next =
            !self.cautious.val() || !self.wary.q.val() || (self.pieces.q.val() == 0 && self.unbooked.q.val() == 0);

        self.has_room.next = self.turn.val() && (self.words.q.val() & self.port_words.val()) == 0;
        if self.own_ports.val() {
            self.has_room.next = self.turn.val() && (self.rows.q.val() & self.port_rows.val()) == 0;
        }
        self.starts.d.next = self.has_room.val()
            && self.rows.q.val() < self.rows_ahead.val()
            && !self.fetching_piece.q.val()
            && self.may_choose.val()
            && !self.yields.val();
        self.resumes.d.next = self.has_room.val() && self.fetching_piece.q.val();
        self.booked.next = self.booking_is_own.val() && self.booking.valid.val();
        self.taken.next = self.beat.valid.val() && self.ready.val();
        self.rows.d.next = self.rows.q.val() + self.booked.val() - (self.taken.val() && self.beat.ends_row.val());
        // Adding one less, and one again unless a word leaves, takes a single adder.
        self.more_words.next = self.port_words.val() * 2 - 1;
        if self.booked.val() {
            self.more_words.next = self.booking.last_column.val();
        }
        self.words.d.next = self.words.q.val() + self.more_words.val() + !self.taken.val();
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
            self.words.d.next = self.no_words.val();
            self.pieces.d.next = 0.into();
            self.sending_piece.d.next = false;
        }
    }
}
