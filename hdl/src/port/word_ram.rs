//! Where an output's rows wait.

use sharebuf_spec::{Port, Turns};

use crate::kit::*;
use crate::shape::Shape;

/// Takes a word from each of its lanes on the core's clock, and gives a beat at a time on the port's.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct WordRam {
    /// That of the writes.
    pub core_clock: Wire<In, Clock>,
    /// `words` are stored at `write_at`.
    pub write: Wire<In, bool>,
    /// A row's place, above a column.
    pub write_at: Wire<In>,
    /// Per lane.
    pub words: Vec<Wire<In, Word>>,

    /// The port's.
    pub clock: Wire<In, Clock>,
    /// `q` takes a new beat.
    pub read: Wire<In, bool>,
    /// A row's place.
    pub read_at: Wire<In>,
    /// A beat's number in that row.
    pub beat: Wire<In>,
    /// The beat that was last read.
    pub q: Wire<Out, Word>,

    lanes: Vec<Ram<Word>>,
    beat_read: Reg,
    /// A tree of choices: a leaf for each beat of each lane's word, and then a node for each pair before it.
    nodes: Vec<Wire<Local, Word>>,

    /// Per node, the bit of `beat_read` that chooses.
    choosers: Vec<Const>,
    /// Per beat of a word, its lowest bit.
    offsets: Vec<Const>,
    last_column: Const,
    slice_bits: Const,
    column_bits: Const,
}

impl WordRam {
    pub fn new(shape: &Shape, port: &Port, turns: &Turns) -> Self {
        let (slices, words) = (shape.word_bytes / port.beat_bytes(), turns.rows * shape.banks);
        let (slice_bits, beat_bits) = (slices.ilog2() as usize, index_bits(turns.row_bytes / port.beat_bytes()));
        let chooser =
            |level: usize| Const::new(1_usize << if level < slice_bits { level } else { level + shape.column_bits });
        Self {
            core_clock: Wire::default(),
            write: Wire::default(),
            write_at: Wire::new(index_bits(words)),
            words: Wire::many(turns.lanes, shape.data_bits),
            clock: Wire::default(),
            read: Wire::default(),
            read_at: Wire::new(index_bits(turns.rows)),
            beat: Wire::new(beat_bits),
            q: Wire::new(port.data_width),
            lanes: vec![Ram::new(shape.data_bits, words).with_read_clock(); turns.lanes],
            beat_read: Reg::new(beat_bits),
            nodes: Wire::many(2 * turns.lanes * slices - 1, port.data_width),
            choosers: tree_levels(turns.lanes * slices).map(chooser).collect(),
            offsets: (0..slices).map(|slice| Const::new(slice * port.data_width)).collect(),
            last_column: Const::new(shape.banks - 1),
            slice_bits: Const::new(slice_bits),
            column_bits: Const::new(shape.column_bits),
        }
    }
}

impl Logic for WordRam {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, beat_read);
        if self.read.val() {
            self.beat_read.d.next = self.beat.val();
        }
        // A loop of one pass is the only way to name a run-time size in an index.
        for n in self.offsets.len()..(self.offsets.len() + 1) {
            for l in 0..self.lanes.len() {
                clock!(self, core_clock, lanes[l]);
                self.lanes[l].write.next = self.write.val();
                self.lanes[l].write_at.next = self.write_at.val();
                self.lanes[l].d.next = self.words[l].val();
                self.lanes[l].read_clock.next = self.clock.val();
                self.lanes[l].read.next = self.read.val();
                self.lanes[l].read_at.next = (self.read_at.val() << self.column_bits.val())
                    | ((self.beat.val() >> self.slice_bits.val()) & self.last_column.val());
                for s in 0..self.offsets.len() {
                    self.nodes[l * n + s].next = self.lanes[l].q.val() >> self.offsets[s].val();
                }
            }
        }
        for leaves in (self.choosers.len() + 1)..(self.choosers.len() + 2) {
            for n in 0..self.choosers.len() {
                self.nodes[leaves + n].next = self.nodes[2 * n].val();
                if (self.beat_read.q.val() & self.choosers[n].val()).any() {
                    self.nodes[leaves + n].next = self.nodes[2 * n + 1].val();
                }
            }
            self.q.next = self.nodes[2 * leaves - 2].val();
        }
    }
}
