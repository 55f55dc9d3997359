//! An output port.

use sharebuf_spec::Release;

use crate::kit::*;
use crate::ports::OutputStream;
use crate::reader::{Booking, Notice};
use crate::shape::{PORT_ROWS, Shape, value_bits};

/// Asks for a row in each turn in which it has room for one, and sends the words on.
///
/// A unit is released when the port has accepted its last word, so fetching ahead never hides occupancy.
#[derive(LogicBlock)]
pub(crate) struct Egress {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub stream: OutputStream<Out>,
    /// The cycle before read stage 0.
    pub turn: Wire<In, bool>,
    /// At stage 0: a new frame is wanted, or the next row of the one under way.
    pub start: Wire<Out, bool>,
    pub resume: Wire<Out, bool>,
    /// At stage 2, for whichever output's turn it is.
    pub booking: Booking<In>,
    /// Likewise.
    pub notice: Notice<In>,
    pub word: Wire<In, Word>,
    /// Units that stop counting against the queue.
    pub released: Wire<Out>,

    /// A bit for each read stage from 0: it is this output's.
    stages: Reg,
    starts: Reg<bool>,
    resumes: Reg<bool>,
    in_frame: Reg<bool>,
    /// Rows booked and not yet sent.
    rows: Reg,

    filling: Reg<bool>,
    words_left: Reg,
    last: Reg<bool>,
    ends_unit: Reg<bool>,
    last_keep: Reg,

    words: Ram<Word>,
    keeps: Ram,
    /// Bits 0 to 2: the word ends a row, a unit, a frame.
    marks: Ram,
    write_at: Reg,
    read_at: Reg,
    valid: Reg<bool>,
    units_sent: Reg,
    releases: Reg,

    has_room: Wire<Local, bool>,
    booked: Wire<Local, bool>,
    taken: Wire<Local, bool>,
    fetches: Wire<Local, bool>,
    port_rows: Const,
    notice_stage: Const,
    all_lanes: Const,
    by_frame: Const<bool>,
}

impl Egress {
    pub fn new(shape: &Shape, release: Release) -> Self {
        let depth = PORT_ROWS * shape.banks;
        let notice_stage = 2 + shape.rotator_cycles();
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            stream: OutputStream::new(shape),
            turn: Wire::default(),
            start: Wire::default(),
            resume: Wire::default(),
            booking: Booking::new(shape),
            notice: Notice::new(shape),
            word: Wire::new(shape.data_bits),
            released: Wire::new(shape.frame_units_bits),
            stages: Reg::new(notice_stage + 1),
            starts: Reg::default(),
            resumes: Reg::default(),
            in_frame: Reg::default(),
            rows: Reg::new(value_bits(PORT_ROWS)),
            filling: Reg::default(),
            words_left: Reg::new(shape.turn_bits),
            last: Reg::default(),
            ends_unit: Reg::default(),
            last_keep: Reg::new(shape.word_bytes),
            words: Ram::at_port(shape.data_bits, depth),
            keeps: Ram::at_port(shape.word_bytes, depth),
            marks: Ram::at_port(3, depth),
            write_at: Reg::new(depth.ilog2() as usize),
            read_at: Reg::new(depth.ilog2() as usize),
            valid: Reg::default(),
            units_sent: Reg::new(shape.frame_units_bits),
            releases: Reg::new(shape.frame_units_bits),
            has_room: Wire::default(),
            booked: Wire::default(),
            taken: Wire::default(),
            fetches: Wire::default(),
            port_rows: Const::new(PORT_ROWS),
            notice_stage: Const::new(notice_stage),
            all_lanes: Const::new(shape.all_lanes()),
            by_frame: Const::new(release == Release::Frame),
        }
    }
}

impl Logic for Egress {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, in_frame, filling, last, ends_unit, last_keep, read_at, valid, units_sent);
        clock!(self, clock, stages, starts, resumes, rows, words_left, words, keeps, marks, write_at, releases);
        self.taken.next = self.valid.q.val() && self.stream.tready.val();

        // Ask for rows.
        self.stages.d.next = (self.stages.q.val() << 1) | self.turn.val();
        self.has_room.next = self.rows.q.val() < self.port_rows.val();
        self.starts.d.next = self.turn.val() && self.has_room.val() && !self.in_frame.q.val();
        self.resumes.d.next = self.turn.val() && self.has_room.val() && self.in_frame.q.val();
        self.start.next = self.starts.q.val();
        self.resume.next = self.resumes.q.val();
        self.booked.next = self.stages.q.val().get_bit(2) && self.booking.valid.val();
        self.rows.d.next = self.rows.q.val() + self.booked.val() - (self.taken.val() && self.marks.q.val().get_bit(0));
        if self.booked.val() {
            self.in_frame.d.next = !self.booking.last.val();
        }

        // Keep the words of a row that hold data.
        self.words_left.d.next = self.words_left.q.val() - 1;
        self.keeps.d.next = self.all_lanes.val();
        self.marks.d.next = 0.into();
        if self.words_left.q.val() == 0 {
            self.filling.d.next = false;
            self.keeps.d.next = self.last_keep.q.val();
            self.marks.d.next = 1.into();
            if self.last.q.val() {
                self.marks.d.next = 7.into();
            } else if self.ends_unit.q.val() {
                self.marks.d.next = 3.into();
            }
        }
        if (self.stages.q.val() >> self.notice_stage.val()).any() {
            self.filling.d.next = self.notice.valid.val();
            self.words_left.d.next = self.notice.last_column.val();
            self.last.d.next = self.notice.last.val();
            self.ends_unit.d.next = self.notice.ends_unit.val();
            self.last_keep.d.next = self.notice.last_keep.val();
        }
        self.words.d.next = self.word.val();
        self.write_at.d.next = self.write_at.q.val() + self.filling.q.val();

        // The RAMs' output registers are the port. One word is always there first, so they are never quite full.
        self.fetches.next = false;
        if !self.valid.q.val() || self.stream.tready.val() {
            self.fetches.next = self.read_at.q.val() != self.write_at.q.val();
            self.valid.d.next = self.fetches.val();
        }
        if self.fetches.val() {
            self.read_at.d.next = self.read_at.q.val() + 1;
        }
        self.words.write.next = self.filling.q.val();
        self.keeps.write.next = self.filling.q.val();
        self.marks.write.next = self.filling.q.val();
        self.words.write_at.next = self.write_at.q.val();
        self.keeps.write_at.next = self.write_at.q.val();
        self.marks.write_at.next = self.write_at.q.val();
        self.words.read.next = self.fetches.val();
        self.keeps.read.next = self.fetches.val();
        self.marks.read.next = self.fetches.val();
        self.words.read_at.next = self.read_at.q.val();
        self.keeps.read_at.next = self.read_at.q.val();
        self.marks.read_at.next = self.read_at.q.val();
        self.stream.tvalid.next = self.valid.q.val();
        self.stream.tdata.next = self.words.q.val();
        self.stream.tkeep.next = self.keeps.q.val();
        self.stream.tlast.next = self.marks.q.val().get_bit(2);

        self.released.next = self.releases.q.val();
        self.releases.d.next = 0.into();
        if self.taken.val() && self.marks.q.val().get_bit(1) {
            if !self.by_frame.val() {
                self.releases.d.next = 1.into();
            } else if self.stream.tlast.val() {
                self.releases.d.next = self.units_sent.q.val() + 1;
                self.units_sent.d.next = 0.into();
            } else {
                self.units_sent.d.next = self.units_sent.q.val() + 1;
            }
        }

        if self.reset.val() {
            self.stages.d.next = 0.into();
            self.starts.d.next = false;
            self.resumes.d.next = false;
            self.in_frame.d.next = false;
            self.rows.d.next = 0.into();
            self.filling.d.next = false;
            self.write_at.d.next = 0.into();
            self.read_at.d.next = 0.into();
            self.valid.d.next = false;
            self.units_sent.d.next = 0.into();
            self.releases.d.next = 0.into();
        }
    }
}
