//! The part of an output of its own that runs on the port's clock.

use sharebuf_spec::{Port, Turns};

use crate::crossing::Fifo;
use crate::kit::*;
use crate::pins::OutputStream;
use crate::shape::Shape;

/// The bits of a receipt below its class: its word ends a row, a unit, a frame.
pub(super) const END_BITS: usize = 3;

/// Sends the words that the core has fetched for an output, a beat at a time, and returns a receipt for each.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Sender {
    /// The port's.
    pub clock: Wire<In, Clock>,
    /// The port's: every frame that it meets is discarded.
    pub reset: Wire<In, bool>,
    /// The core has been reset, so the words here are forgotten, and a frame that has begun to leave ends as bad.
    pub clears: Wire<In, bool>,
    pub stream: OutputStream<Out>,

    /// All the rest belongs to this clock.
    pub core_clock: Wire<In, Clock>,
    /// No receipt is given.
    pub is_offline: Wire<In, bool>,
    /// The count of words goes back to 0.
    pub may_clear: Wire<In, bool>,
    /// A word comes.
    pub push: Wire<In, bool>,
    /// Its bytes.
    pub word: Wire<In, Word>,
    /// The last of them that counts.
    pub last_lane: Wire<In>,
    /// Its frame's source tag and the user's bits.
    pub label: Wire<In>,
    /// Its receipt: bits 0 to 2 say that it ends a row, a unit and a frame, and its class is above them.
    pub marks: Wire<In>,
    /// A word has left, or has been discarded.
    pub has_receipt: Wire<Out, bool>,
    /// That word's marks.
    pub receipt: Wire<Out>,

    /// A RAM for each beat of a word.
    slices: Vec<Ram<Word>>,
    words: Fifo,
    /// Only where the design has a source tag or user's bits.
    labels: Vec<Ram>,
    receipts: Fifo,

    /// The next beat's number in its word.
    slice: Reg,
    /// A frame's first beat has been loaded, and its last has not.
    in_frame: Reg<bool>,
    /// The port was reset inside that frame.
    skips: Reg<bool>,
    /// The core was, so a last beat must be made up.
    owes_end: Reg<bool>,

    valid: Reg<bool>,
    data: Reg<Word>,
    keep: Reg,
    is_bad: Reg<bool>,
    beat_label: Reg,
    beat_marks: Reg,
    last: Reg<bool>,
    ends_word: Reg<bool>,

    advances: Wire<Local, bool>,
    is_hidden: Wire<Local, bool>,
    loads: Wire<Local, bool>,
    last_byte: Wire<Local>,
    /// A tree of choices: a leaf for each slice, and then a node for each pair before it.
    nodes: Vec<Wire<Local, Word>>,

    /// Per node, the bit of `slice` that chooses.
    choosers: Vec<Const>,
    /// Per slice, its lowest bit in a word.
    offsets: Vec<Const>,
    receipt_bits: Const,
    lane_bits: Const,
    lane_mask: Const,
    all_lanes: Const,
    bad_bits: Const,
}

impl Sender {
    pub fn new(shape: &Shape, port: &Port, turns: &Turns) -> Self {
        let (pins, crosses) = (&shape.at_pins(port), port.clock_mhz.is_some());
        let slices = shape.word_bytes / port.beat_bytes();
        let (receipt_bits, byte_bits) = (END_BITS + shape.class_bits, shape.word_bytes.ilog2() as usize);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            clears: Wire::default(),
            stream: OutputStream::new(pins),
            core_clock: Wire::default(),
            is_offline: Wire::default(),
            may_clear: Wire::default(),
            push: Wire::default(),
            word: Wire::new(shape.data_bits),
            last_lane: Wire::new(byte_bits),
            label: Wire::new(shape.label_bits),
            marks: Wire::new(receipt_bits),
            has_receipt: Wire::default(),
            receipt: Wire::new(receipt_bits),
            slices: vec![Ram::new(port.data_width, turns.words).with_read_clock(); slices],
            words: Fifo::new(receipt_bits + byte_bits, turns.words, crosses),
            labels: shape.one_if(shape.label_bits > 0, |_| Ram::new(shape.label_bits, turns.words).with_read_clock()),
            receipts: Fifo::new(receipt_bits, turns.words, crosses),
            slice: Reg::new(slices.ilog2() as usize),
            in_frame: Reg::default(),
            skips: Reg::default(),
            owes_end: Reg::default(),
            valid: Reg::default(),
            data: Reg::new(port.data_width),
            keep: Reg::new(pins.keep_bits),
            is_bad: Reg::default(),
            beat_label: Reg::new(shape.label_bits),
            beat_marks: Reg::new(receipt_bits),
            last: Reg::default(),
            ends_word: Reg::default(),
            advances: Wire::default(),
            is_hidden: Wire::default(),
            loads: Wire::default(),
            last_byte: Wire::new(byte_bits),
            nodes: Wire::many(2 * slices - 1, port.data_width),
            choosers: tree_levels(slices).map(|level| Const::new(1_usize << level)).collect(),
            offsets: (0..slices).map(|slice| Const::new(slice * port.data_width)).collect(),
            receipt_bits: Const::new(receipt_bits),
            lane_bits: Const::new(port.beat_bytes().ilog2() as usize),
            lane_mask: Const::new(port.beat_bytes() - 1),
            all_lanes: Const::new(pins.all_lanes()),
            bad_bits: Const::new(shape.bad_bits),
        }
    }
}

impl Logic for Sender {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, slice, in_frame, owes_end, valid, data, keep, is_bad, beat_label, beat_marks);
        dff_setup!(self, clock, last, ends_word);
        clock!(self, clock, skips, receipts);
        self.stream.tvalid.next = self.valid.q.val();
        self.stream.tdata.next = self.data.q.val();
        self.stream.tkeep.next = self.keep.q.val();
        self.stream.tlast.next = self.last.q.val();
        self.stream.tid.next = self.beat_marks.q.val() >> 3;
        self.stream.tuser.next = (self.beat_label.q.val() << self.bad_bits.val()) | self.is_bad.q.val();

        // A frame that is discarded goes a word at a time.
        self.advances.next = !self.valid.q.val() || self.stream.tready.val() || self.reset.val();
        self.is_hidden.next = self.reset.val() || self.skips.q.val();
        self.loads.next = self.advances.val() && self.words.valid.val() && !self.owes_end.q.val() && !self.clears.val();
        self.last_byte.next = self.words.q.val() >> self.receipt_bits.val();
        self.words.pop.next = self.advances.val()
            && !self.owes_end.q.val()
            && (self.is_hidden.val() || self.slice.q.val() == (self.last_byte.val() >> self.lane_bits.val()));

        for s in 0..self.slices.len() {
            clock!(self, core_clock, slices[s]);
            self.slices[s].write.next = self.push.val();
            self.slices[s].write_at.next = self.words.write_at.val();
            self.slices[s].d.next = self.word.val() >> self.offsets[s].val();
            self.slices[s].read_clock.next = self.clock.val();
            self.slices[s].read.next = !self.words.valid.val() || self.words.pop.val();
            self.slices[s].read_at.next = self.words.read_at.val();
            self.nodes[s].next = self.slices[s].q.val();
        }
        for leaves in self.slices.len()..(self.slices.len() + 1) {
            for n in 0..self.choosers.len() {
                self.nodes[leaves + n].next = self.nodes[2 * n].val();
                if (self.slice.q.val() & self.choosers[n].val()).any() {
                    self.nodes[leaves + n].next = self.nodes[2 * n + 1].val();
                }
            }
            if self.loads.val() {
                self.data.d.next = self.nodes[2 * leaves - 2].val();
            }
        }
        for l in 0..self.labels.len() {
            clock!(self, core_clock, labels[l]);
            self.labels[l].write.next = self.push.val();
            self.labels[l].write_at.next = self.words.write_at.val();
            self.labels[l].d.next = self.label.val();
            self.labels[l].read_clock.next = self.clock.val();
            self.labels[l].read.next = !self.words.valid.val() || self.words.pop.val();
            self.labels[l].read_at.next = self.words.read_at.val();
            if self.loads.val() {
                self.beat_label.d.next = self.labels[l].q.val();
            }
        }

        if self.advances.val() {
            self.valid.d.next =
                (self.loads.val() && !self.is_hidden.val()) || (self.owes_end.q.val() && !self.reset.val());
            self.ends_word.d.next = self.loads.val() && self.words.pop.val();
            self.last.d.next = self.owes_end.q.val() || (self.ends_word.d.val() && self.words.q.val().get_bit(2));
            self.is_bad.d.next = self.owes_end.q.val() && self.bad_bits.val().any();
            self.owes_end.d.next = false;
        }
        if self.loads.val() {
            self.beat_marks.d.next = self.words.q.val();
            self.keep.d.next = self.all_lanes.val();
            self.slice.d.next = self.slice.q.val() + 1;
            self.in_frame.d.next = !self.last.d.val();
            if self.words.pop.val() {
                self.keep.d.next = self.all_lanes.val() >> (!self.last_byte.val() & self.lane_mask.val());
                self.slice.d.next = 0.into();
            }
        }
        self.skips.d.next = self.is_hidden.val() && self.in_frame.d.val();
        self.receipts.reset.next = self.clears.val();
        self.receipts.push.next = self.advances.val() && self.ends_word.q.val();
        self.receipts.d.next = self.beat_marks.q.val();
        self.words.read_clock.next = self.clock.val();
        self.words.read_reset.next = self.clears.val();

        if self.clears.val() {
            self.owes_end.d.next = self.owes_end.d.val() || (self.in_frame.q.val() && !self.is_hidden.val());
            self.in_frame.d.next = false;
            self.skips.d.next = false;
            self.slice.d.next = 0.into();
            self.ends_word.d.next = false;
        }

        // The core's side.
        clock!(self, core_clock, words);
        self.words.reset.next = self.may_clear.val();
        self.words.push.next = self.push.val();
        self.words.d.next = (self.last_lane.val() << self.receipt_bits.val()) | self.marks.val();
        self.receipts.read_clock.next = self.core_clock.val();
        self.receipts.read_reset.next = self.is_offline.val();
        self.receipts.pop.next = true;
        self.has_receipt.next = self.receipts.valid.val();
        self.receipt.next = self.receipts.q.val();
    }
}
