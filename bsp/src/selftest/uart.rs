//! Words over a serial line, a bit at a time: eight data bits, no parity, one stop bit.
//!
//! [`crate::link`] describes the bytes. Within one, place 0 is the start bit, 1 the mark of a frame's first byte,
//! 2 to 8 are bits of the word, and 9 is the stop bit. A word's fifth byte has only four of its bits.

use sharebuf_hdl::kit::*;

use super::shape::bits;

/// Turns the line into the bits of words.
#[derive(LogicBlock, Part)]
pub(super) struct Receiver {
    pub clock: Wire<In, Clock>,
    /// It may change at any time.
    pub rx: Wire<In, bool>,
    /// Each for one cycle: a frame begins, `level` is a word's next bit, a word has ended.
    pub frame_begins: Wire<Out, bool>,
    pub has_bit: Wire<Out, bool>,
    pub word_ends: Wire<Out, bool>,
    pub level: Wire<Out, bool>,

    /// The line, inverted so that it is idle at power-up, and passed through two registers to settle.
    unsettled: Reg<bool>,
    low: Reg<bool>,
    busy: Reg<bool>,
    timer: Reg,
    place: Reg,
    bytes: Reg,

    samples: Wire<Local, bool>,
    whole_bit: Const,
    half_bit: Const,
}

impl Receiver {
    /// `bit_cycles` is at least 2.
    pub fn new(bit_cycles: usize) -> Self {
        Self {
            clock: Wire::default(),
            rx: Wire::default(),
            frame_begins: Wire::default(),
            has_bit: Wire::default(),
            word_ends: Wire::default(),
            level: Wire::default(),
            unsettled: Reg::default(),
            low: Reg::default(),
            busy: Reg::default(),
            timer: Reg::new(bits(bit_cycles - 1)),
            place: Reg::new(4),
            bytes: Reg::new(3),
            samples: Wire::default(),
            whole_bit: Const::new(bit_cycles - 1),
            half_bit: Const::new(bit_cycles / 2 - 1),
        }
    }
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, busy, place, bytes);
        clock!(self, clock, unsettled, low, timer);
        self.samples.next = self.busy.q.val() && self.timer.q.val() == 0;
        self.level.next = !self.low.q.val();
        self.frame_begins.next = self.samples.val() && self.place.q.val() == 1 && self.level.val();
        self.has_bit.next = self.samples.val()
            && self.place.q.val() >= 2
            && (self.place.q.val() <= 5 || (self.place.q.val() <= 8 && self.bytes.q.val() != 4));
        self.word_ends.next = self.samples.val() && self.place.q.val() == 9 && self.bytes.q.val() == 4;

        self.unsettled.d.next = !self.rx.val();
        self.low.d.next = self.unsettled.q.val();
        self.timer.d.next = self.timer.q.val() - 1;
        if !self.busy.q.val() {
            self.busy.d.next = self.low.q.val();
            self.timer.d.next = self.half_bit.val();
            self.place.d.next = 0.into();
        }
        if self.samples.val() {
            self.timer.d.next = self.whole_bit.val();
            self.place.d.next = self.place.q.val() + 1;
            // A start bit that has gone by its middle was a glitch.
            self.busy.d.next = self.place.q.val() != 9 && (self.place.q.val().any() || self.low.q.val());
            if self.place.q.val() == 9 {
                self.bytes.d.next = self.bytes.q.val() + 1;
            }
        }
        if self.frame_begins.val() || self.word_ends.val() {
            self.bytes.d.next = 0.into();
        }
    }
}

/// Turns the bits of a word into the line.
#[derive(LogicBlock, Part)]
pub(super) struct Sender {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// For one cycle, while it is idle: send a word.
    pub send: Wire<In, bool>,
    /// Steady throughout: the word is a frame's first.
    pub is_first: Wire<In, bool>,
    /// The word's next bit. `takes_bit` is high for one cycle as it is taken, and `word_ends` as the line is free.
    pub level: Wire<In, bool>,
    pub takes_bit: Wire<Out, bool>,
    pub word_ends: Wire<Out, bool>,
    pub tx: Wire<Out, bool>,

    low: Reg<bool>,
    busy: Reg<bool>,
    timer: Reg,
    /// Of the bit that goes out when the timer has run down.
    place: Reg,
    bytes: Reg,

    shifts: Wire<Local, bool>,
    whole_bit: Const,
}

impl Sender {
    pub fn new(bit_cycles: usize) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            send: Wire::default(),
            is_first: Wire::default(),
            level: Wire::default(),
            takes_bit: Wire::default(),
            word_ends: Wire::default(),
            tx: Wire::default(),
            low: Reg::default(),
            busy: Reg::default(),
            timer: Reg::new(bits(bit_cycles - 1)),
            place: Reg::new(4),
            bytes: Reg::new(3),
            shifts: Wire::default(),
            whole_bit: Const::new(bit_cycles - 1),
        }
    }
}

impl Logic for Sender {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, low, busy, place, bytes);
        clock!(self, clock, timer);
        self.tx.next = !self.low.q.val();
        self.shifts.next = self.busy.q.val() && self.timer.q.val() == 0;
        self.takes_bit.next = self.shifts.val()
            && self.place.q.val() >= 2
            && (self.place.q.val() <= 5 || (self.place.q.val() <= 8 && self.bytes.q.val() != 4));
        self.word_ends.next = self.shifts.val() && self.place.q.val() == 9 && self.bytes.q.val() == 4;

        // An idle sender keeps its timer full, so the last stop bit is never cut short.
        self.timer.d.next = self.timer.q.val() - 1;
        if self.shifts.val() || !self.busy.q.val() {
            self.timer.d.next = self.whole_bit.val();
        }
        if self.shifts.val() {
            self.place.d.next = self.place.q.val() + 1;
            self.low.d.next = !(self.takes_bit.val() && self.level.val());
            if self.place.q.val() == 1 {
                self.low.d.next = !(self.is_first.val() && self.bytes.q.val() == 0);
            }
            if self.place.q.val() == 9 {
                self.low.d.next = false;
                self.place.d.next = 0.into();
                self.bytes.d.next = self.bytes.q.val() + 1;
            }
        }
        self.busy.d.next = self.busy.q.val() || self.send.val();
        if self.word_ends.val() || self.reset.val() {
            self.low.d.next = false;
            self.busy.d.next = false;
            self.place.d.next = 0.into();
            self.bytes.d.next = 0.into();
        }
    }
}
