//! An output that moves in step with its turns.

use sharebuf_spec::Release;

use super::pacer::Beat;
use crate::kit::*;
use crate::pins::OutputStream;
use crate::shape::Shape;
use crate::wiring::{Label, Notice, Sent};

/// Holds the rows that have been fetched for an output, and sends their words on.
///
/// A unit is released when the port has accepted its last word, so fetching ahead never hides occupancy.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Egress {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub stream: OutputStream<Out>,
    pub beat: Beat<Out>,
    /// The notice is of a row for this output.
    pub notice_is_own: Wire<In, bool>,
    pub notice: Notice<In>,
    /// That row's class.
    pub notice_class: Wire<In>,
    pub label: Label<In>,
    /// That row's words, from the next cycle on.
    pub word: Wire<In, Word>,
    pub sent: Sent<Out>,

    filling: Reg<bool>,
    words_left: Reg,
    last: Reg<bool>,
    ends_unit: Reg<bool>,
    last_keep: Reg,
    row_class: Reg,
    row_is_guest: Reg<bool>,

    words: Ram<Word>,
    keeps: Ram,
    /// Bits 0 to 2: the word ends a row, a unit, a frame. Its class is above them, and on top whether it is a guest.
    marks: Ram,
    write_at: Reg,
    read_at: Reg,
    valid: Reg<bool>,
    releases: Reg,
    releases_class: Reg,
    releases_guests: Reg<bool>,
    finishes: Reg<bool>,

    /// One for each frame that can be under way, where the design needs them at all.
    units_sent: Vec<Reg>,
    frame_labels: Vec<Reg>,
    labels: Vec<Ram>,

    fetches: Wire<Local, bool>,
    unit_leaves: Wire<Local, bool>,
    all_lanes: Const,
    guest_mark: Const,
    bad_bits: Const,
    preemptive: Const<bool>,
}

impl Egress {
    pub fn new(shape: &Shape) -> Self {
        let depth = shape.calendar.outputs[0].rows * shape.banks;
        let open_frames = if shape.preemptive { shape.classes } else { 1 };
        let labelled = usize::from(shape.label_bits > 0);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            stream: OutputStream::new(shape),
            beat: Beat::new(shape),
            notice_is_own: Wire::default(),
            notice: Notice::new(shape),
            notice_class: Wire::new(shape.class_bits),
            label: Label::new(shape),
            word: Wire::new(shape.data_bits),
            sent: Sent::new(shape),
            filling: Reg::default(),
            words_left: Reg::new(shape.column_bits),
            last: Reg::default(),
            ends_unit: Reg::default(),
            last_keep: Reg::new(shape.word_bytes),
            row_class: Reg::new(shape.class_bits),
            row_is_guest: Reg::new(shape.guest_bits),
            words: Ram::at_port(shape.data_bits, depth),
            keeps: Ram::at_port(shape.word_bytes, depth),
            marks: Ram::at_port(3 + shape.class_bits + shape.guest_bits, depth),
            write_at: Reg::new(depth.ilog2() as usize),
            read_at: Reg::new(depth.ilog2() as usize),
            valid: Reg::default(),
            releases: Reg::new(shape.frame_units_bits),
            releases_class: Reg::new(shape.class_bits),
            releases_guests: Reg::new(shape.guest_bits),
            finishes: Reg::default(),
            units_sent: Reg::many(
                if shape.release == Release::Frame { open_frames } else { 0 },
                shape.frame_units_bits,
            ),
            frame_labels: Reg::many(labelled * open_frames, shape.label_bits),
            labels: (0..labelled).map(|_| Ram::at_port(shape.label_bits, depth)).collect(),
            fetches: Wire::default(),
            unit_leaves: Wire::default(),
            all_lanes: Const::new(shape.all_lanes()),
            guest_mark: Const::new(shape.guest_bits << (3 + shape.class_bits)),
            bad_bits: Const::new(shape.bad_bits),
            preemptive: Const::new(shape.preemptive),
        }
    }
}

impl Logic for Egress {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, filling, last, ends_unit, last_keep, row_class, row_is_guest, read_at, valid);
        clock!(self, clock, words_left, words, keeps, marks, write_at, releases, releases_class, finishes);
        clock!(self, clock, releases_guests);

        // Keep the words of a row that hold data.
        self.words_left.d.next = self.words_left.q.val() - 1;
        self.words.d.next = self.word.val();
        self.keeps.d.next = self.all_lanes.val();
        self.marks.d.next = self.row_class.q.val() << 3;
        if self.row_is_guest.q.val() {
            self.marks.d.next = self.marks.d.val() | self.guest_mark.val();
        }
        if self.words_left.q.val() == 0 {
            self.filling.d.next = false;
            self.keeps.d.next = self.last_keep.q.val();
            if self.last.q.val() {
                self.marks.d.next = self.marks.d.val() | 7;
            } else if self.ends_unit.q.val() {
                self.marks.d.next = self.marks.d.val() | 3;
            } else {
                self.marks.d.next = self.marks.d.val() | 1;
            }
        }
        if self.notice_is_own.val() {
            self.filling.d.next = self.notice.valid.val();
            self.words_left.d.next = self.notice.last_column.val();
            self.last.d.next = self.notice.last.val();
            self.ends_unit.d.next = self.notice.ends_unit.val();
            self.last_keep.d.next = self.notice.last_keep.val();
            self.row_class.d.next = self.notice_class.val();
            self.row_is_guest.d.next = self.notice.is_guest.val();
        }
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
        self.beat.valid.next = self.valid.q.val();
        self.beat.ends_row.next = self.marks.q.val().get_bit(0);
        self.beat.ends_unit.next = self.marks.q.val().get_bit(1);
        self.beat.last.next = self.marks.q.val().get_bit(2);
        self.stream.tvalid.next = self.valid.q.val();
        self.stream.tdata.next = self.words.q.val();
        self.stream.tkeep.next = self.keeps.q.val();
        self.stream.tlast.next = self.beat.last.val();
        self.stream.tid.next = self.marks.q.val() >> 3;

        // A label comes with its frame's first row, and goes out with every word.
        self.stream.tuser.next = 0.into();
        for l in 0..self.labels.len() {
            clock!(self, clock, labels[l]);
            self.labels[l].write.next = self.filling.q.val();
            self.labels[l].write_at.next = self.write_at.q.val();
            self.labels[l].read.next = self.fetches.val();
            self.labels[l].read_at.next = self.read_at.q.val();
            self.labels[l].d.next = 0.into();
            self.stream.tuser.next = self.labels[l].q.val() << self.bad_bits.val();
            for c in 0..self.frame_labels.len() {
                dff_setup!(self, clock, frame_labels[c]);
                if self.notice_is_own.val()
                    && self.label.valid.val()
                    && (!self.preemptive.val() || self.notice_class.val() == c)
                {
                    self.frame_labels[c].d.next = self.label.bits.val();
                }
                if !self.preemptive.val() || self.row_class.q.val() == c {
                    self.labels[l].d.next = self.frame_labels[c].q.val();
                }
            }
        }

        self.sent.units.next = self.releases.q.val();
        self.sent.id.next = self.releases_class.q.val();
        self.unit_leaves.next = self.valid.q.val() && self.stream.tready.val() && self.beat.ends_unit.val();
        self.releases_class.d.next = self.stream.tid.val();
        self.sent.are_guests.next = self.releases_guests.q.val();
        self.releases_guests.d.next = (self.marks.q.val() & self.guest_mark.val()).any();
        self.sent.ends_frame.next = self.finishes.q.val();
        self.finishes.d.next = self.unit_leaves.val() && self.beat.last.val() && !self.reset.val();
        self.releases.d.next = self.unit_leaves.val().into();
        for c in 0..self.units_sent.len() {
            dff_setup!(self, clock, units_sent[c]);
            if self.unit_leaves.val() && (!self.preemptive.val() || self.stream.tid.val() == c) {
                self.units_sent[c].d.next = self.units_sent[c].q.val() + 1;
                self.releases.d.next = 0.into();
                if self.beat.last.val() {
                    self.releases.d.next = self.units_sent[c].d.val();
                    self.units_sent[c].d.next = 0.into();
                }
            }
            if self.reset.val() {
                self.units_sent[c].d.next = 0.into();
            }
        }

        if self.reset.val() {
            self.filling.d.next = false;
            self.write_at.d.next = 0.into();
            self.read_at.d.next = 0.into();
            self.valid.d.next = false;
            self.releases.d.next = 0.into();
        }
    }
}
