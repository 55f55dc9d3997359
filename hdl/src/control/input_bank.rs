//! One input's registers.

use sharebuf_spec::Design;

use super::access::{Access, Reply};
use super::counter::{Counter, Numbering};
use super::map::{InputDecoder, KIND_BITS, WORD_BITS};
use crate::kit::*;
use crate::shape::Shape;

/// Counts an input's drops by cause.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct InputBank {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub access: Access<In>,
    /// The access is to this bank.
    pub selected: Wire<In, bool>,
    pub reply: Reply<Out>,
    /// The [`crate::DropCause`] of a frame that ends in this cycle, or 0.
    pub drop: Wire<In>,
    /// A frame has been lost to an overrun, whether or not the core had seen any of it.
    pub overran: Wire<In, bool>,
    /// A frame has been stored without all its copies.
    pub lost_copies: Wire<In, bool>,
    /// Of each of its counters.
    pub parities: Vec<Wire<Out, bool>>,

    decoder: InputDecoder,
    /// In the order of the causes' codes. Only a port of its own has the last two.
    counters: Vec<Counter>,
    partly_refused: Vec<Counter>,
    value: Reg,
    kind: Reg,
}

impl InputBank {
    pub fn new(shape: &Shape, design: &Design, numbering: Numbering, input: usize) -> Self {
        let Numbering { per_input, low_bits, .. } = numbering;
        let (causes, counter) =
            (per_input - usize::from(shape.multicast), |at| Counter::new(input * per_input + at, low_bits));
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            access: Access::new(shape),
            selected: Wire::default(),
            reply: Reply::new(shape),
            drop: Wire::new(3),
            overran: Wire::default(),
            lost_copies: Wire::new(shape.multicast.into()),
            parities: Wire::many(per_input, 1),
            decoder: InputDecoder::new(shape, design),
            counters: (0..causes).map(counter).collect(),
            partly_refused: shape.one_if(shape.multicast, |_| counter(causes)),
            value: Reg::new(WORD_BITS),
            kind: Reg::new(KIND_BITS),
        }
    }
}

impl Logic for InputBank {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, decoder, value, kind);
        for c in 0..self.counters.len() {
            clock!(self, clock, counters[c]);
            self.counters[c].reset.next = self.reset.val();
            self.counters[c].happens.next = self.drop.val() == c + 1;
            self.parities[c].next = self.counters[c].parity.val();
        }
        self.decoder.selected.next = self.selected.val();
        self.decoder.offset.next = self.access.offset.val();
        self.decoder.refused.value.next = self.counters[0].value.val();
        self.decoder.empty.value.next = self.counters[1].value.val();
        self.decoder.bad.value.next = self.counters[2].value.val();
        self.decoder.oversize.value.next = self.counters[3].value.val();
        self.decoder.no_such_queue.value.next = self.counters[4].value.val();
        self.counters[0].clear.next = self.access.commit.val() && self.decoder.refused.addressed.val();
        self.counters[1].clear.next = self.access.commit.val() && self.decoder.empty.addressed.val();
        self.counters[2].clear.next = self.access.commit.val() && self.decoder.bad.addressed.val();
        self.counters[3].clear.next = self.access.commit.val() && self.decoder.oversize.addressed.val();
        self.counters[4].clear.next = self.access.commit.val() && self.decoder.no_such_queue.addressed.val();
        self.decoder.overrun.value.next = 0.into();
        self.decoder.cut_off.value.next = 0.into();
        for c in 6..self.counters.len() {
            self.counters[c - 1].happens.next = self.overran.val();
            self.decoder.overrun.value.next = self.counters[c - 1].value.val();
            self.decoder.cut_off.value.next = self.counters[c].value.val();
            self.counters[c - 1].clear.next = self.access.commit.val() && self.decoder.overrun.addressed.val();
            self.counters[c].clear.next = self.access.commit.val() && self.decoder.cut_off.addressed.val();
        }
        self.decoder.partly_refused.value.next = 0.into();
        for c in 0..self.partly_refused.len() {
            clock!(self, clock, partly_refused[c]);
            self.partly_refused[c].reset.next = self.reset.val();
            self.partly_refused[c].happens.next = self.lost_copies.val();
            self.partly_refused[c].clear.next = self.access.commit.val() && self.decoder.partly_refused.addressed.val();
            self.decoder.partly_refused.value.next = self.partly_refused[c].value.val();
            for n in self.counters.len()..self.parities.len() {
                self.parities[n].next = self.partly_refused[c].parity.val();
            }
        }

        self.value.d.next = self.decoder.value.val();
        self.kind.d.next = self.decoder.kind.val();
        self.reply.value.next = self.value.q.val();
        self.reply.kind.next = self.kind.q.val();
    }
}
