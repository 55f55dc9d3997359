//! Where an input's rows wait.

use sharebuf_spec::{Port, Turns};

use crate::kit::*;
use crate::shape::Shape;

/// Takes a beat at a time on the port's clock, and gives a word for each of its lanes on the core's.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct BeatRam {
    /// The port's.
    pub clock: Wire<In, Clock>,
    /// There is a free place at `write_at`, and `d` may be written to it whether it is a beat or not.
    pub write: Wire<In, bool>,
    /// A row's place, above a column.
    pub write_at: Wire<In>,
    /// The port's data.
    pub d: Wire<In, Word>,
    /// It is a beat.
    pub step: Wire<In, bool>,
    /// The next beat is the first of a row.
    pub restart: Wire<In, bool>,
    /// This beat's number in its row.
    pub beat: Wire<Out>,

    /// All the rest belongs to this clock.
    pub core_clock: Wire<In, Clock>,
    /// As `write_at`.
    pub read_at: Wire<In>,
    /// Per lane, that word, a cycle later.
    pub words: Vec<Wire<Out, Word>>,

    /// For each lane, a RAM for each beat of a word.
    slices: Vec<Ram<Word>>,
    number: Reg,
    /// The slices from this beat's up. All of them are written, so that no byte of a last word is stale or unknown.
    unfilled: Reg,

    all_slices: Const,
    last_slice: Const,
    last_column: Const,
    slice_bits: Const,
    column_bits: Const,
    beat_bits: Const,
    _word_beats: usize,
}

impl BeatRam {
    pub fn new(shape: &Shape, port: &Port, turns: &Turns) -> Self {
        let (slices, words) = (shape.word_bytes / port.beat_bytes(), turns.rows * shape.banks);
        let number_bits = index_bits(turns.row_bytes / port.beat_bytes());
        Self {
            clock: Wire::default(),
            write: Wire::default(),
            write_at: Wire::new(index_bits(turns.rows)),
            d: Wire::new(port.data_width),
            step: Wire::default(),
            restart: Wire::default(),
            beat: Wire::new(number_bits),
            core_clock: Wire::default(),
            read_at: Wire::new(index_bits(words)),
            words: Wire::many(turns.lanes, shape.data_bits),
            slices: vec![Ram::new(port.data_width, words).with_read_clock(); turns.lanes * slices],
            number: Reg::new(number_bits),
            unfilled: Reg::starting_at(slices, Num(mask(slices))),
            all_slices: Const::new(Num(mask(slices))),
            last_slice: Const::new(slices - 1),
            last_column: Const::new(shape.banks - 1),
            slice_bits: Const::new(slices.ilog2() as usize),
            column_bits: Const::new(shape.column_bits),
            beat_bits: Const::new(port.data_width),
            _word_beats: slices,
        }
    }
}

impl Logic for BeatRam {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, number, unfilled);
        self.beat.next = self.number.q.val();
        if self.step.val() {
            self.number.d.next = self.number.q.val() + 1;
            self.unfilled.d.next = self.unfilled.q.val() << 1;
        }
        if self.restart.val() {
            self.number.d.next = 0.into();
        }
        if self.restart.val()
            || (self.step.val() && (self.number.q.val() & self.last_slice.val()) == self.last_slice.val())
        {
            self.unfilled.d.next = self.all_slices.val();
        }

        // A loop of one pass is the only way to name a run-time size in an index.
        for n in self._word_beats..(self._word_beats + 1) {
            for l in 0..self.words.len() {
                for s in 0..self._word_beats {
                    clock!(self, clock, slices[l * n + s]);
                    self.slices[l * n + s].write.next = self.write.val()
                        && self.unfilled.q.val().get_bit(s)
                        && ((self.number.q.val() >> self.slice_bits.val()) >> self.column_bits.val()) == l;
                    self.slices[l * n + s].write_at.next = (self.write_at.val() << self.column_bits.val())
                        | ((self.number.q.val() >> self.slice_bits.val()) & self.last_column.val());
                    self.slices[l * n + s].d.next = self.d.val();
                    self.slices[l * n + s].read_clock.next = self.core_clock.val();
                    self.slices[l * n + s].read.next = true;
                    self.slices[l * n + s].read_at.next = self.read_at.val();
                }
                self.words[l].next = self.slices[l * n + n - 1].q.val();
                for s in 1..self._word_beats {
                    self.words[l].next =
                        (self.words[l].val() << self.beat_bits.val()) | self.slices[l * n + n - 1 - s].q.val();
                }
            }
        }
    }
}
