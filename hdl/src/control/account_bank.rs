//! The registers of one class of one input.

use sharebuf_spec::Design;

use super::access::{Access, Reply};
use super::counter::{Counter, Numbering};
use super::map::{AccountDecoder, KIND_BITS, WORD_BITS};
use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::{Balance, Setting};

/// Decodes an account's bank, and keeps its peaks and its count of pauses.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct AccountBank {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub access: Access<In>,
    /// The access is to this bank.
    pub selected: Wire<In, bool>,
    pub reply: Reply<Out>,
    /// A write to the addressed register cannot be made.
    pub refuses: Wire<Out, bool>,
    /// A bit each for min, max, threshold and alpha: the access is to it.
    pub at_limit: Wire<Out>,
    pub setting: Setting<In>,
    pub balance: Balance<In>,
    /// Of each of its counters.
    pub parities: Vec<Wire<Out, bool>>,

    decoder: AccountDecoder,
    /// Only in a design with pause.
    pauses: Vec<Counter>,
    held: Reg,
    peak: Reg,
    peak_headroom: Reg,
    was_pausing: Reg<bool>,
    value: Reg,
    kind: Reg,
    limit: Reg,
    refusal: Reg<bool>,

    headroom: Const,
    reserve: Const,
}

impl AccountBank {
    pub fn new(shape: &Shape, design: &Design, numbering: Numbering, account: usize) -> Self {
        let Numbering { per_account, first_of_accounts, low_bits, .. } = numbering;
        let room = shape.headrooms[account];
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            access: Access::new(shape),
            selected: Wire::default(),
            reply: Reply::new(shape),
            refuses: Wire::default(),
            at_limit: Wire::new(4),
            setting: Setting::new(shape),
            balance: Balance::new(shape),
            parities: Wire::many(per_account, 1),
            decoder: AccountDecoder::new(shape, design),
            pauses: shape.one_if(per_account > 0, |_| Counter::new(first_of_accounts + account, low_bits)),
            held: Reg::new(shape.count_bits),
            peak: Reg::new(shape.count_bits),
            peak_headroom: Reg::new(room.map_or(0, |room| value_bits(room.units))),
            was_pausing: Reg::default(),
            value: Reg::new(WORD_BITS),
            kind: Reg::new(KIND_BITS),
            limit: Reg::new(4),
            refusal: Reg::default(),
            headroom: Const::new(room.map_or(0, |room| room.units)),
            reserve: Const::new(room.map_or(0, |room| room.reserve)),
        }
    }
}

impl Logic for AccountBank {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, peak, peak_headroom);
        clock!(self, clock, decoder, held, was_pausing, value, kind, limit, refusal);
        self.held.d.next = self.balance.held.val();
        self.was_pausing.d.next = self.balance.pauses.val();
        if self.held.q.val() > self.peak.q.val() || (self.access.commit.val() && self.decoder.peak.addressed.val()) {
            self.peak.d.next = self.held.q.val();
        }
        if self.balance.in_headroom.val() > self.peak_headroom.q.val()
            || (self.access.commit.val() && self.decoder.peak_headroom.addressed.val())
        {
            self.peak_headroom.d.next = self.balance.in_headroom.val();
        }
        self.decoder.pauses.value.next = 0.into();
        for c in 0..self.pauses.len() {
            clock!(self, clock, pauses[c]);
            self.pauses[c].reset.next = self.reset.val();
            self.parities[c].next = self.pauses[c].parity.val();
            self.pauses[c].happens.next = self.balance.pauses.val() && !self.was_pausing.q.val();
            self.pauses[c].clear.next = self.access.commit.val() && self.decoder.pauses.addressed.val();
            self.decoder.pauses.value.next = self.pauses[c].value.val();
        }

        self.decoder.selected.next = self.selected.val();
        self.decoder.offset.next = self.access.offset.val();
        self.decoder.min.value.next = self.setting.min.val();
        self.decoder.max.value.next = self.setting.max.val();
        self.decoder.alpha.value.next = self.setting.alpha.val();
        self.decoder.occupancy.value.next = self.held.q.val();
        self.decoder.peak.value.next = self.peak.q.val();
        self.decoder.headroom.value.next = self.headroom.val();
        self.decoder.reserve.value.next = self.reserve.val();
        self.decoder.peak_headroom.value.next = self.peak_headroom.q.val();
        self.decoder.pausing.value.next = self.was_pausing.q.val().into();
        self.value.d.next = self.decoder.value.val();
        self.kind.d.next = self.decoder.kind.val();
        self.limit.d.next = self.decoder.alpha.addressed.val().into();
        self.limit.d.next = (self.limit.d.val() << 2) | self.decoder.max.addressed.val();
        self.limit.d.next = (self.limit.d.val() << 1) | self.decoder.min.addressed.val();
        self.refusal.d.next = self.decoder.alpha.addressed.val() && self.access.data.val() > 15;
        self.reply.value.next = self.value.q.val();
        self.reply.kind.next = self.kind.q.val();
        self.at_limit.next = self.limit.q.val();
        self.refuses.next = self.refusal.q.val();

        if self.reset.val() {
            self.held.d.next = 0.into();
            self.peak.d.next = 0.into();
            self.peak_headroom.d.next = 0.into();
            self.was_pausing.d.next = false;
        }
    }
}
