//! The frame memory.

use crate::calendar::LongRows;
use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::Link;

bundle! {
    /// A row of the frame memory.
    pub(super) struct Place(shape) {
        /// Its unit.
        unit: Num = shape.unit_bits,
        /// Its number within the unit.
        row: Num = shape.place_bits,
    }
}

/// The data, in banks one word wide, and a link per unit.
///
/// A row is a word in each bank. Its address reaches each bank a cycle after the one before, as a wave, so one write
/// and one read can start in every cycle, and each port moves a word per cycle.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct FrameMemory {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// At write stage 6. Bank `k` is written `k + 1` cycles later.
    pub write: Wire<In, bool>,
    pub write_at: Place<In>,
    /// Per bank, the word to write.
    pub words_in: Vec<Wire<In, Word>>,
    pub link: Link<In>,
    /// Bank `k` gives its word `k + 1` cycles later.
    pub read_at: Place<In>,
    /// Per bank, the word read.
    pub words_out: Vec<Wire<Out, Word>>,
    /// The unit that follows `read_at`'s, two cycles later.
    pub next_unit: Wire<Out>,

    banks: Vec<Ram<Word>>,
    links: Ram,
    linked: Reg,
    write_wave: Vec<Reg<bool>>,
    write_address: Vec<Reg>,
    read_address: Vec<Reg>,
    long_rows: Vec<LongRows>,

    unit_rows: Const,
    /// Whether an address is the unit's bits beside the row's, which needs no adder.
    aligned: Const<bool>,
}

impl FrameMemory {
    pub fn new(shape: &Shape) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            write: Wire::default(),
            write_at: Place::new(shape),
            words_in: Wire::many(shape.banks, shape.data_bits),
            link: Link::new(shape),
            read_at: Place::new(shape),
            words_out: Wire::many(shape.banks, shape.data_bits),
            next_unit: Wire::new(shape.unit_bits),
            banks: (0..shape.banks).map(|_| Ram::new(shape.data_bits, shape.units * shape.unit_rows)).collect(),
            links: Ram::new(shape.unit_bits, shape.units),
            linked: Reg::new(shape.unit_bits),
            write_wave: Reg::many(shape.banks, 1),
            write_address: Reg::many(shape.banks, shape.address_bits),
            read_address: Reg::many(shape.banks - 1, shape.address_bits),
            long_rows: LongRows::of_inputs(shape, 6),
            unit_rows: Const::new(shape.unit_rows),
            aligned: Const::new(shape.unit_rows.is_power_of_two()),
        }
    }
}

impl Logic for FrameMemory {
    #[hdl_gen]
    fn update(&mut self) {
        self.write_wave[0].d.next = self.write.val();
        if self.aligned.val() {
            self.write_address[0].d.next = (self.write_at.unit.val() * self.unit_rows.val()) | self.write_at.row.val();
            self.banks[0].read_at.next = (self.read_at.unit.val() * self.unit_rows.val()) | self.read_at.row.val();
        } else {
            self.write_address[0].d.next = self.write_at.unit.val() * self.unit_rows.val() + self.write_at.row.val();
            self.banks[0].read_at.next = self.read_at.unit.val() * self.unit_rows.val() + self.read_at.row.val();
        }
        for l in 0..self.long_rows.len() {
            clock!(self, clock, long_rows[l]);
            self.long_rows[l].reset.next = self.reset.val();
            if self.long_rows[l].step.val().any() {
                self.write_wave[0].d.next = self.write_wave[0].q.val();
                self.write_address[0].d.next = self.write_address[0].q.val() ^ self.long_rows[l].step.val();
            }
        }
        for k in 1..self.banks.len() {
            clock!(self, clock, read_address[k - 1]);
            self.write_wave[k].d.next = self.write_wave[k - 1].q.val();
            self.write_address[k].d.next = self.write_address[k - 1].q.val();
            self.read_address[k - 1].d.next = self.banks[k - 1].read_at.val();
            self.banks[k].read_at.next = self.read_address[k - 1].q.val();
        }
        for k in 0..self.banks.len() {
            clock!(self, clock, banks[k], write_wave[k], write_address[k]);
            self.banks[k].write.next = self.write_wave[k].q.val();
            self.banks[k].write_at.next = self.write_address[k].q.val();
            self.banks[k].d.next = self.words_in[k].val();
            self.banks[k].read.next = true;
            self.words_out[k].next = self.banks[k].q.val();
        }

        clock!(self, clock, links, linked);
        self.links.write.next = self.link.valid.val();
        self.links.write_at.next = self.link.from.val();
        self.links.d.next = self.link.to.val();
        self.links.read.next = true;
        self.links.read_at.next = self.read_at.unit.val();
        self.linked.d.next = self.links.q.val();
        self.next_unit.next = self.linked.q.val();
    }
}
