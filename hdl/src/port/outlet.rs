//! An output of its own.

use sharebuf_spec::{Port, Release, Turns};

use super::pacer::Beat;
use super::sender::{END_BITS, Sender};
use crate::crossing::Handshake;
use crate::kit::*;
use crate::pins::{OutputStream, PortClock};
use crate::shape::Shape;
use crate::wiring::{Label, Notice, Sent};

/// Hands the rows of an output that has its own width, pace and perhaps clock to its sender, and releases their units
/// as the receipts come back.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Outlet {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub own: PortClock<In>,
    pub stream: OutputStream<Out>,
    /// The core's reset has yet to reach the port, so nothing may be fetched for it.
    pub is_offline: Wire<Out, bool>,
    /// A word that has left, as if it were a beat that is taken at once.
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

    sender: Sender,
    /// Only with a clock of its own.
    handshake: Vec<Handshake>,
    filling: Reg<bool>,
    words_left: Reg,
    /// The marks of the row's last word.
    row_marks: Reg,
    last_lane: Reg,
    frame_label: Reg,
    /// With `release = "frame"`, the units of the frame that have left.
    units_sent: Reg,
    releases: Reg,
    /// The receipt that released them.
    released: Reg,

    unit_leaves: Wire<Local, bool>,
    by_frame: Const<bool>,
    all_lanes: Const,
}

impl Outlet {
    pub fn new(shape: &Shape, port: &Port, turns: &Turns, release: Release) -> Self {
        let (pins, by_frame) = (&shape.at_pins(port), release == Release::Frame);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            own: PortClock::new(pins),
            stream: OutputStream::new(pins),
            is_offline: Wire::default(),
            beat: Beat::new(shape),
            notice_is_own: Wire::default(),
            notice: Notice::new(shape),
            notice_class: Wire::new(shape.class_bits),
            label: Label::new(shape),
            word: Wire::new(shape.data_bits),
            sent: Sent::new(shape),
            sender: Sender::new(shape, port, turns),
            handshake: shape.one_if(port.clock_mhz.is_some(), |_| Handshake::new()),
            filling: Reg::default(),
            words_left: Reg::new(shape.column_bits),
            row_marks: Reg::new(END_BITS + shape.class_bits),
            last_lane: Reg::new(shape.word_bytes.ilog2() as usize),
            frame_label: Reg::new(shape.label_bits),
            units_sent: Reg::new(if by_frame { shape.frame_units_bits } else { 0 }),
            unit_leaves: Wire::default(),
            by_frame: Const::new(by_frame),
            all_lanes: Const::new(shape.word_bytes - 1),
            releases: Reg::new(shape.frame_units_bits),
            released: Reg::new(END_BITS + shape.class_bits),
        }
    }
}

impl Logic for Outlet {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, filling, row_marks, last_lane, frame_label, units_sent);
        clock!(self, clock, sender, words_left, releases, released);
        self.sender.core_clock.next = self.clock.val();
        self.sender.reset.next = self.reset.val();
        self.sender.clears.next = self.reset.val();
        self.sender.may_clear.next = self.reset.val();
        self.is_offline.next = false;
        for h in 0..self.handshake.len() {
            clock!(self, clock, handshake[h]);
            self.handshake[h].reset.next = self.reset.val();
            self.handshake[h].port_clock.next = self.own.clk.val();
            self.sender.clock.next = self.own.clk.val();
            self.sender.reset.next = self.own.rst.val();
            self.sender.clears.next = self.handshake[h].clears_port.val();
            self.sender.may_clear.next = self.handshake[h].may_clear.val();
            self.is_offline.next = self.handshake[h].is_offline.val();
        }
        self.sender.is_offline.next = self.reset.val() || self.is_offline.val();
        OutputStream::join(&mut self.sender.stream, &mut self.stream);

        // Keep the words of a row that hold data.
        self.sender.push.next = self.filling.q.val();
        self.sender.word.next = self.word.val();
        self.sender.label.next = self.frame_label.q.val();
        self.sender.marks.next = (self.row_marks.q.val() >> 3) << 3;
        self.sender.last_lane.next = self.all_lanes.val();
        self.words_left.d.next = self.words_left.q.val() - 1;
        if self.words_left.q.val() == 0 {
            self.filling.d.next = false;
            self.sender.marks.next = self.row_marks.q.val() | 1;
            self.sender.last_lane.next = self.last_lane.q.val();
        }
        if self.notice_is_own.val() {
            self.filling.d.next = self.notice.valid.val();
            self.words_left.d.next = self.notice.last_column.val();
            self.last_lane.d.next = self.notice.last_lane.val();
            self.row_marks.d.next = (self.notice_class.val() << 1) | self.notice.last.val();
            self.row_marks.d.next = ((self.row_marks.d.val() << 1) | self.notice.ends_unit.val()) << 1;
            if self.label.valid.val() {
                self.frame_label.d.next = self.label.bits.val();
            }
        }

        self.beat.valid.next = self.sender.has_receipt.val();
        self.beat.ends_row.next = self.sender.receipt.val().get_bit(0);
        self.beat.ends_unit.next = self.sender.receipt.val().get_bit(1);
        self.beat.last.next = self.sender.receipt.val().get_bit(2);
        self.unit_leaves.next = self.beat.valid.val() && self.beat.ends_unit.val();
        self.released.d.next = self.sender.receipt.val();
        self.releases.d.next = 0.into();
        if self.unit_leaves.val() {
            self.units_sent.d.next = self.units_sent.q.val() + 1;
            if self.beat.last.val() || !self.by_frame.val() {
                self.releases.d.next = self.units_sent.q.val() + 1;
                self.units_sent.d.next = 0.into();
            }
        }
        self.sent.units.next = self.releases.q.val();
        self.sent.id.next = self.released.q.val() >> 3;
        self.sent.ends_frame.next = self.releases.q.val().any() && self.released.q.val().get_bit(2);

        if self.reset.val() {
            self.filling.d.next = false;
            self.units_sent.d.next = 0.into();
            self.releases.d.next = 0.into();
        }
    }
}
