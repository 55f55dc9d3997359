//! An output of its own.

use sharebuf_spec::{Port, Release, Turns};

use super::holding::Holding;
use super::pacer::Beat;
use super::sender::{Sender, receipt_bits};
use crate::crossing::Handshake;
use crate::kit::*;
use crate::pins::{OutputPause, OutputStream, PortClock};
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
    pub pause: OutputPause<In>,
    /// The classes that the scheduler must pass over.
    pub paused: Wire<Out>,
    /// A bit for the class that it has chosen, if any.
    pub choice: Wire<In>,
    /// At read stage 0: that choice is taken.
    pub start: Wire<In, bool>,
    /// The core's reset has yet to reach the port, so nothing may be fetched for it.
    pub is_offline: Wire<Out, bool>,
    /// A row that has left, as if it were a beat that is taken at once.
    pub beat: Beat<Out>,
    /// The notice is of a row for this output.
    pub notice_is_own: Wire<In, bool>,
    pub notice: Notice<In>,
    /// That row's class.
    pub notice_class: Wire<In>,
    pub label: Label<In>,
    /// Per lane, that row's words: on the first from the next cycle on, and on each other a cycle later.
    /// It ignores those beyond its own lanes.
    pub words: Vec<Wire<In, Word>>,
    pub sent: Sent<Out>,

    sender: Sender,
    /// Only with a `pause_delay`.
    holding: Vec<Holding>,
    /// Only with a clock of its own.
    handshake: Vec<Handshake>,
    /// Each lane but the last waits for that one, and so does what is known of the row.
    early_words: Vec<Delay<Word>>,
    early_entry: Vec<Delay>,
    early_label: Vec<Delay>,
    /// A bit for each cycle since a row's notice, up to its last word.
    since_notice: Reg,
    filling: Reg<bool>,
    column: Reg,
    entry: Reg,
    frame_label: Reg,
    /// With `release = "frame"`, the units of the frame that have left.
    units_sent: Reg,
    releases: Reg,
    /// The receipt that released them.
    released: Reg,

    unit_leaves: Wire<Local, bool>,
    by_frame: Const<bool>,
    receipt_bits: Const,
    guest_flag: Const,
    first_word: Const,
    last_word: Const,
}

impl Outlet {
    pub fn new(shape: &Shape, port: &Port, turns: &Turns) -> Self {
        let (pins, by_frame) = (&shape.at_pins(port), shape.release == Release::Frame);
        let (wait, entry_bits) = (turns.lanes - 1, receipt_bits(shape) + index_bits(turns.row_bytes));
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            own: PortClock::new(pins),
            stream: OutputStream::new(pins),
            pause: OutputPause::new(pins),
            paused: Wire::new(pins.pause_bits),
            choice: Wire::new(pins.pause_bits),
            start: Wire::default(),
            is_offline: Wire::default(),
            beat: Beat::new(shape),
            notice_is_own: Wire::default(),
            notice: Notice::new(shape),
            notice_class: Wire::new(shape.class_bits),
            label: Label::new(shape),
            words: Wire::many(shape.most_lanes, shape.data_bits),
            sent: Sent::new(shape),
            sender: Sender::new(shape, port, turns),
            holding: pins.one_if(pins.pause_bits > 0, Holding::new),
            handshake: shape.one_if(port.clock_mhz.is_some(), |_| Handshake::new()),
            early_words: (0..wait).map(|lane| Delay::new(shape.data_bits, wait - lane)).collect(),
            early_entry: shape.one_if(wait > 0, |_| Delay::new(entry_bits, wait)),
            early_label: shape.one_if(wait > 0 && shape.label_bits > 0, |_| Delay::new(shape.label_bits, wait)),
            since_notice: Reg::new(wait + shape.banks),
            filling: Reg::default(),
            column: Reg::new(shape.column_bits),
            entry: Reg::new(entry_bits),
            frame_label: Reg::new(shape.label_bits),
            units_sent: Reg::new(if by_frame { shape.frame_units_bits } else { 0 }),
            unit_leaves: Wire::default(),
            by_frame: Const::new(by_frame),
            receipt_bits: Const::new(receipt_bits(shape)),
            guest_flag: Const::new(shape.guest_bits << (2 + shape.class_bits)),
            first_word: Const::new(1_usize << wait),
            last_word: Const::new(1_usize << (wait + shape.banks - 1)),
            releases: Reg::new(shape.frame_units_bits),
            released: Reg::new(receipt_bits(shape)),
        }
    }
}

impl Logic for Outlet {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, entry, frame_label, units_sent);
        clock!(self, clock, sender, since_notice, filling, column, releases, released);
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

        // A row is handed on with its last word, so that no clock is fast enough to overtake the others.
        self.since_notice.d.next =
            (self.since_notice.q.val() << 1) | (self.notice_is_own.val() && self.notice.valid.val());
        self.sender.push.next = (self.since_notice.q.val() & self.last_word.val()).any();
        self.filling.d.next = self.filling.q.val() && !self.sender.push.val();
        self.column.d.next = self.column.q.val() + 1;
        if (self.since_notice.d.val() & self.first_word.val()).any() {
            self.filling.d.next = true;
            self.column.d.next = 0.into();
        }
        if self.notice_is_own.val() {
            self.entry.d.next = (self.notice.last_byte.val() << self.receipt_bits.val())
                | (((self.notice_class.val() << 1) | self.notice.last.val()) << 1)
                | self.notice.ends_unit.val();
            if self.notice.is_guest.val() {
                self.entry.d.next = self.entry.d.val() | self.guest_flag.val();
            }
            if self.label.valid.val() {
                self.frame_label.d.next = self.label.bits.val();
            }
        }
        self.sender.fills.next = self.filling.q.val();
        self.sender.column.next = self.column.q.val();
        self.sender.entry.next = self.entry.q.val();
        self.sender.label.next = self.frame_label.q.val();
        for l in 0..self.sender.words.len() {
            self.sender.words[l].next = self.words[l].val();
        }
        for l in 0..self.early_words.len() {
            clock!(self, clock, early_words[l]);
            self.early_words[l].d.next = self.words[l].val();
            self.sender.words[l].next = self.early_words[l].q.val();
        }
        for e in 0..self.early_entry.len() {
            clock!(self, clock, early_entry[e]);
            self.early_entry[e].d.next = self.entry.q.val();
            self.sender.entry.next = self.early_entry[e].q.val();
        }
        for e in 0..self.early_label.len() {
            clock!(self, clock, early_label[e]);
            self.early_label[e].d.next = self.frame_label.q.val();
            self.sender.label.next = self.early_label[e].q.val();
        }

        self.beat.valid.next = self.sender.has_receipt.val();
        self.beat.ends_row.next = true;
        self.beat.ends_unit.next = self.sender.receipt.val().get_bit(0);
        self.beat.last.next = self.sender.receipt.val().get_bit(1);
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
        self.sent.id.next = self.released.q.val() >> 2;
        self.sent.ends_frame.next = self.releases.q.val().any() && self.released.q.val().get_bit(1);
        self.sent.are_guests.next = (self.released.q.val() & self.guest_flag.val()).any();

        self.sender.holds.next = false;
        self.paused.next = 0.into();
        self.pause.paused.next = 0.into();
        for h in 0..self.holding.len() {
            self.holding[h].clock.next = self.sender.clock.val();
            self.holding[h].reset.next = self.sender.reset.val();
            OutputPause::join(&mut self.pause, &mut self.holding[h].pins);
            self.sender.holds.next = self.holding[h].holds.val();
            self.holding[h].is_idle.next = self.sender.is_idle.val();
            self.holding[h].id.next = self.sender.stream.tid.val();
            self.holding[h].core_clock.next = self.clock.val();
            self.holding[h].core_reset.next = self.reset.val();
            self.paused.next = self.holding[h].paused.val();
            self.holding[h].choice.next = self.choice.val();
            self.holding[h].start.next = self.start.val();
            Sent::join(&mut self.sent, &mut self.holding[h].sent);
        }

        if self.reset.val() {
            self.since_notice.d.next = 0.into();
            self.filling.d.next = false;
            self.units_sent.d.next = 0.into();
            self.releases.d.next = 0.into();
        }
    }
}
