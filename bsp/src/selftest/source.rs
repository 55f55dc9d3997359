//! What feeds an input.

use sharebuf_hdl::kit::*;

use super::payload::{TAPS, ToBits};
use super::shape::{SelfTest, bits};

/// At line rate a frame has up to this many units, and up to this many words in its last.
const MOST_UNITS: usize = 4;
const MOST_LAST_WORDS: usize = 256;

/// Sends frames of whole words: one when it is told to, or at line rate one after another to random queues.
#[derive(LogicBlock, Part)]
pub(super) struct Source {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// For one cycle, while it is idle: send the shortest frame that takes `more_units` + 1 units to this queue.
    pub offer: Wire<In, bool>,
    pub to_output: Wire<In>,
    pub to_class: Wire<In>,
    pub more_units: Wire<In>,
    pub line_rate: Wire<In, bool>,
    pub random: Wire<In>,
    pub tvalid: Wire<Out, bool>,
    pub tdata: Wire<Out, Word>,
    pub tlast: Wire<Out, bool>,
    pub tdest: Wire<Out>,
    pub tid: Wire<Out>,
    pub tready: Wire<In, bool>,

    sending: Reg<bool>,
    word: Reg<Word>,
    ends: Reg<bool>,
    frame_output: Reg,
    frame_class: Reg,
    units_left: Reg,
    /// The word's place in its unit, and the place of the last word but one.
    place: Reg,
    last_but_one: Reg,

    own_random: Wire<Local>,
    moves: Wire<Local, bool>,
    begins: Wire<Local, bool>,
    flips: Wire<Local>,
    up: Const,
    down: Const,
    outputs: Const,
    classes: Const,
    output_mask: Const,
    class_mask: Const,
    units_mask: Const,
    place_mask: Const,
    last_place: Const,
    class_at: Const,
    top_bit: Const,
    taps: Const,
}

impl Source {
    pub fn new(test: &SelfTest, input: usize) -> Self {
        let buffer = test.buffer();
        let [output_bits, class_bits] = [buffer.outputs, buffer.classes].map(|count| bits(count - 1));
        let (units_bits, place_bits) = (bits(test.most_units() - 1), bits(test.unit_words() - 1));
        // The random lengths stay within the longest frame.
        let longest = buffer.longest_frame_bytes() / buffer.word_bytes();
        let below = |count: usize| (1 << count.ilog2()) - 1;
        let place_mask = below(test.unit_words().min(MOST_LAST_WORDS).min(longest - 1));
        let units_mask = below(MOST_UNITS.min(1 + (longest - 2 - place_mask) / test.unit_words()));
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            offer: Wire::default(),
            to_output: Wire::new(output_bits),
            to_class: Wire::new(class_bits),
            more_units: Wire::new(units_bits),
            line_rate: Wire::default(),
            random: Wire::new(32),
            tvalid: Wire::default(),
            tdata: Wire::new(buffer.data_width),
            tlast: Wire::default(),
            tdest: Wire::new(output_bits),
            tid: Wire::new(class_bits),
            tready: Wire::default(),
            sending: Reg::default(),
            word: Reg::new(buffer.data_width),
            ends: Reg::default(),
            frame_output: Reg::new(output_bits),
            frame_class: Reg::new(class_bits),
            units_left: Reg::new(units_bits),
            place: Reg::new(place_bits),
            last_but_one: Reg::new(place_bits),
            own_random: Wire::new(32),
            moves: Wire::default(),
            begins: Wire::default(),
            flips: Wire::new(8),
            // Inputs that begin in the same cycle must not take the same bits.
            up: Const::new(input * 11 % 32),
            down: Const::new(32 - input * 11 % 32),
            outputs: Const::new(buffer.outputs),
            classes: Const::new(buffer.classes),
            output_mask: Const::new(buffer.outputs.next_power_of_two() - 1),
            class_mask: Const::new(buffer.classes.next_power_of_two() - 1),
            units_mask: Const::new(units_mask),
            place_mask: Const::new(place_mask),
            last_place: Const::new(test.unit_words() - 1),
            class_at: Const::new(output_bits),
            top_bit: Const::new(buffer.data_width - 1),
            taps: Const::new(TAPS),
        }
    }
}

impl Logic for Source {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sending, word, ends, frame_output, frame_class, units_left, place, last_but_one);
        self.tvalid.next = self.sending.q.val();
        self.tdata.next = self.word.q.val();
        self.tlast.next = self.ends.q.val();
        self.tdest.next = self.frame_output.q.val();
        self.tid.next = self.frame_class.q.val();

        self.moves.next = self.sending.q.val() && self.tready.val();
        if self.moves.val() {
            self.sending.d.next = !self.ends.q.val();
            self.ends.d.next = self.units_left.q.val() == 0 && self.place.q.val() == self.last_but_one.q.val();
            self.place.d.next = self.place.q.val() + 1;
            if self.place.q.val() == self.last_place.val() {
                self.place.d.next = 0.into();
                self.units_left.d.next = self.units_left.q.val() - 1;
            }
        }

        self.own_random.next = (self.random.val() << self.up.val()) | (self.random.val() >> self.down.val());
        self.flips.next = self.frame_output.q.val() | (self.frame_class.q.val() << self.class_at.val());
        self.begins.next = self.offer.val() || (self.line_rate.val() && !self.sending.d.val());
        if self.begins.val() {
            self.sending.d.next = true;
            self.ends.d.next = false;
            self.place.d.next = 0.into();
            self.flips.next = self.own_random.val() >> 24;
            self.frame_output.d.next = self.to_output.val();
            self.frame_class.d.next = self.to_class.val();
            self.units_left.d.next = self.more_units.val();
            self.last_but_one.d.next = 0.into();
            if self.line_rate.val() {
                self.frame_output.d.next = self.own_random.val() & self.output_mask.val();
                if self.frame_output.d.val() >= self.outputs.val() {
                    self.frame_output.d.next = self.frame_output.d.val() - self.outputs.val();
                }
                self.frame_class.d.next = (self.own_random.val() >> 5) & self.class_mask.val();
                if self.frame_class.d.val() >= self.classes.val() {
                    self.frame_class.d.next = self.frame_class.d.val() - self.classes.val();
                }
                self.last_but_one.d.next = (self.own_random.val() >> 11) & self.place_mask.val();
                self.units_left.d.next = (self.own_random.val() >> 19) & self.units_mask.val();
            }
        }

        if self.tdata.to_bits().get_bit(self.top_bit.val()) {
            self.flips.next = self.flips.val().to_bits() ^ self.taps.val();
        }
        if self.moves.val() || self.begins.val() {
            self.word.d.next = ((self.tdata.to_bits() << 1) ^ self.flips.val()).into();
            if self.ends.d.val() {
                self.word.d.next = (!((self.tdata.to_bits() << 1) ^ self.flips.val())).into();
            }
        }

        if self.reset.val() {
            self.sending.d.next = false;
        }
    }
}
