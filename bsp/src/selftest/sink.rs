//! What takes and checks an output's frames.

use sharebuf_hdl::kit::*;

use super::payload::{TAPS, ToBits};
use super::shape::{SelfTest, bits};

/// Takes one frame when it is told to, or all while it is open, and checks each word against the one before.
#[derive(LogicBlock, Part)]
pub(super) struct Sink {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// For one cycle: be ready until a frame has ended.
    pub serve: Wire<In, bool>,
    pub open: Wire<In, bool>,
    pub tvalid: Wire<In, bool>,
    pub tdata: Wire<In, Word>,
    pub tkeep: Wire<In>,
    pub tlast: Wire<In, bool>,
    pub tid: Wire<In>,
    pub tready: Wire<Out, bool>,
    /// Each for one cycle after a beat: any word, a unit's first, a frame's last, a wrong one.
    pub took_word: Wire<Out, bool>,
    pub took_unit: Wire<Out, bool>,
    pub took_frame: Wire<Out, bool>,
    pub took_wrong: Wire<Out, bool>,
    /// That beat's class.
    pub took_class: Wire<Out>,

    ready: Reg<bool>,
    in_frame: Reg<bool>,
    /// The next word's place in its unit.
    place: Reg,
    last_word: Reg<Word>,
    last_class: Reg,
    was_word: Reg<bool>,
    was_unit: Reg<bool>,
    was_frame: Reg<bool>,
    was_wrong: Reg<bool>,

    previous: Wire<Local, Word>,
    flips: Wire<Local>,
    own_output: Const,
    class_at: Const,
    all_lanes: Const,
    last_place: Const,
    top_bit: Const,
    taps: Const,
}

impl Sink {
    pub fn new(test: &SelfTest, output: usize) -> Self {
        let buffer = test.buffer();
        let class_bits = bits(buffer.classes - 1);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            serve: Wire::default(),
            open: Wire::default(),
            tvalid: Wire::default(),
            tdata: Wire::new(buffer.data_width),
            tkeep: Wire::new(buffer.word_bytes()),
            tlast: Wire::default(),
            tid: Wire::new(class_bits),
            tready: Wire::default(),
            took_word: Wire::default(),
            took_unit: Wire::default(),
            took_frame: Wire::default(),
            took_wrong: Wire::default(),
            took_class: Wire::new(class_bits),
            ready: Reg::default(),
            in_frame: Reg::default(),
            place: Reg::new(bits(test.unit_words() - 1)),
            last_word: Reg::new(buffer.data_width),
            last_class: Reg::new(class_bits),
            was_word: Reg::default(),
            was_unit: Reg::default(),
            was_frame: Reg::default(),
            was_wrong: Reg::default(),
            previous: Wire::new(buffer.data_width),
            flips: Wire::new(8),
            own_output: Const::new(output),
            class_at: Const::new(bits(buffer.outputs - 1)),
            all_lanes: Const::new(Num(u64::MAX >> (64 - buffer.word_bytes()))),
            last_place: Const::new(test.unit_words() - 1),
            top_bit: Const::new(buffer.data_width - 1),
            taps: Const::new(TAPS),
        }
    }
}

impl Logic for Sink {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, ready, in_frame, place, last_word, last_class);
        clock!(self, clock, was_word, was_unit, was_frame, was_wrong);
        self.tready.next = self.ready.q.val();
        self.took_word.next = self.was_word.q.val();
        self.took_unit.next = self.was_unit.q.val();
        self.took_frame.next = self.was_frame.q.val();
        self.took_wrong.next = self.was_wrong.q.val();
        self.took_class.next = self.last_class.q.val();

        self.previous.next = self.last_word.q.val();
        self.flips.next = self.own_output.val() | (self.tid.val() << self.class_at.val());
        if self.previous.to_bits().get_bit(self.top_bit.val()) {
            self.flips.next = self.flips.val().to_bits() ^ self.taps.val();
        }

        self.was_word.d.next = self.tvalid.val() && self.ready.q.val() && !self.reset.val();
        self.was_unit.d.next = self.was_word.d.val() && self.place.q.val() == 0;
        self.was_frame.d.next = self.was_word.d.val() && self.tlast.val();
        self.was_wrong.d.next = false;
        if self.was_word.d.val() {
            if !self.in_frame.q.val() {
                self.was_wrong.d.next = self.tlast.val();
            } else if self.tlast.val() {
                self.was_wrong.d.next = self.tdata.to_bits() != !((self.previous.to_bits() << 1) ^ self.flips.val());
            } else {
                self.was_wrong.d.next = self.tdata.to_bits() != ((self.previous.to_bits() << 1) ^ self.flips.val());
            }
            self.was_wrong.d.next = self.was_wrong.d.val() || self.tkeep.val() != self.all_lanes.val();
            self.last_word.d.next = self.tdata.val();
            self.last_class.d.next = self.tid.val();
            self.in_frame.d.next = !self.tlast.val();
            self.place.d.next = self.place.q.val() + 1;
            if self.tlast.val() || self.place.q.val() == self.last_place.val() {
                self.place.d.next = 0.into();
            }
        }

        self.ready.d.next = self.open.val() || self.serve.val() || (self.ready.q.val() && !self.was_frame.d.val());
        if self.reset.val() {
            self.ready.d.next = false;
            self.in_frame.d.next = false;
            self.place.d.next = 0.into();
        }
    }
}

#[cfg(test)]
mod tests {
    use sharebuf_spec::Design;

    use super::super::source::Source;
    use super::*;

    fn test(data_width: usize) -> SelfTest {
        let text =
            format!("[buffer]\noutputs = 2\nunits = 8\ndata_width = {data_width}\nunit_bytes = {}", data_width / 2);
        SelfTest::new(&Design::parse(&text).unwrap()).unwrap()
    }

    /// The six words of a frame for output 1.
    fn frame(test: &SelfTest) -> Vec<Word> {
        let mut source = Source::new(test, 0);
        (source.clock.next.clk, source.tready.next, source.random.next) = (true, true, Num(0x9e37_79b9));
        (source.offer.next, source.to_output.next, source.more_units.next) = (true, Num(1), Num(1));
        source.update_all();
        source.offer.next = false;
        let beat = || {
            source.update_all();
            source.tvalid.val().then(|| source.tdata.val())
        };
        std::iter::from_fn(beat).collect()
    }

    fn is_wrong(test: &SelfTest, output: usize, words: &[Word]) -> bool {
        let mut sink = Sink::new(test, output);
        (sink.clock.next.clk, sink.open.next, sink.tkeep.next) = (true, true, Num(u64::MAX));
        sink.update_all();
        words.iter().enumerate().any(|(index, &word)| {
            (sink.tvalid.next, sink.tdata.next, sink.tlast.next) = (true, word, index + 1 == words.len());
            sink.update_all();
            sink.was_wrong.q.val()
        })
    }

    #[test]
    fn any_flipped_bit_cut_frame_or_wrong_output_is_seen() {
        for data_width in [8, 32, 64, 512] {
            let test = test(data_width);
            let words = frame(&test);
            assert!(words.len() == 6 && !is_wrong(&test, 1, &words) && is_wrong(&test, 0, &words));
            assert!((1..6).all(|length| is_wrong(&test, 1, &words[..length])));
            for (index, bit) in (0..6).flat_map(|index| (0..data_width).map(move |bit| (index, bit))) {
                let (mut changed, mut bytes) = (words.clone(), words[index].to_bytes());
                bytes[bit / 8] ^= 1 << (bit % 8);
                changed[index] = Word::from_bytes(&bytes);
                assert!(is_wrong(&test, 1, &changed), "bit {bit} of word {index}");
            }
        }
    }
}
