//! The admission rule, over all queues.

use sharebuf_spec::Limits;

use super::guests::Guests;
use super::quota::Quota;
use super::tally::Tally;
use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::{Count, Setting};

bundle! {
    /// A request for units, at write stage 1.
    pub(super) struct Request(shape) {
        /// There is one.
        valid: bool = 1,
        /// A route: the queues that are asked.
        queue: Num = shape.route_bits,
        /// Units beyond the first. It gets all of them or none.
        more: Num = shape.more_bits,
        /// Low where it only asks whether it would get them.
        takes: bool = 1,
        /// They would be guests of those queues.
        is_guest: bool = shape.guest_bits,
        /// They are an input's lossless ones, which no queue refuses.
        is_lossless: bool = shape.guest_bits,
    }
    back {
        /// At stage 3: the rule allows it.
        allowed: bool = 1,
        /// At stage 3: the units were taken.
        granted: bool = 1,
        /// Then, with multicast: the outputs whose queues took them.
        accepted: Num = shape.mask_bits,
    }
}

bundle! {
    /// Units that a queue gets back from a frame that will not use them, at write stage 3.
    pub(super) struct Refund(shape) {
        /// This alone depends on the rule's answer, so the sums can be ready before it.
        valid: bool = 1,
        /// A route: the queues that get them.
        queue: Num = shape.route_bits,
        /// How many.
        units: Num = shape.frame_units_bits,
        /// They are guests.
        are_guests: bool = shape.guest_bits,
        /// They stop counting as multicast units too, since no copy is left.
        frees_copies: bool = shape.multicast.into(),
    }
}

bundle! {
    /// How the queues' side of the rule and the inputs' agree, at write stage 2. Neither takes a unit without the other.
    pub(super) struct Consent(shape) {
        /// Some queue that is asked allows the request.
        allows: bool = shape.has_accounts().into(),
        /// The pool has the units.
        has_room: bool = shape.guest_bits,
    }
    back {
        /// The other side refuses.
        vetoed: bool = shape.has_accounts().into(),
        /// Lossless units come from the pool.
        draws: bool = shape.guest_bits,
    }
}

/// Answers one request in each cycle, knowing every earlier grant. The inputs' limits are a second one of these.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Rule {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub request: Request<In>,
    pub refund: Refund<In>,
    /// Per queue, the units that have left.
    pub released: Vec<Wire<In>>,
    /// The same for guests.
    pub released_guests: Vec<Wire<In>>,
    /// A multicast unit is free.
    pub copy_freed: Wire<In, bool>,
    /// Per lossless account, its units from the pool.
    pub drawn: Vec<Wire<In>>,
    pub consent: Consent<Out>,
    pub counts: Vec<Count<Out>>,
    pub settings: Vec<Setting<In>>,
    /// Per queue, with push-out: it may pass the buffer's size.
    pub may_overdraw: Vec<Wire<In, bool>>,
    /// The units that all queues hold.
    pub total: Wire<Out>,
    /// With registers, the units that no queue has reserved.
    pub pool: Wire<In>,

    quotas: Vec<Quota>,
    /// The multicast units, each counted once.
    copies: Vec<Guests>,
    shared_tally: Tally,
    /// Only where a threshold looks at a total that differs from the shared count.
    total_tally: Vec<Tally>,
    shared_level: Reg,
    total_level: Vec<Reg>,
    more: Reg,
    takes: Reg<bool>,
    is_guest: Reg<bool>,
    is_lossless: Reg<bool>,
    accepted: Reg,
    allowed: Reg<bool>,
    granted: Reg<bool>,
    /// The units that the last cycle's grant took, and the shared ones among them.
    total_grew: Reg,
    shared_grew: Reg,

    any_allows: Wire<Local, bool>,
    is_refunded: Wire<Local, bool>,
    /// The counts beside the queues'.
    others: Vec<Wire<Local>>,
    /// Per queue, the bits of a route that matter, and what they are in one that names it; and its output's bit.
    name_masks: Vec<Const>,
    names: Vec<Const>,
    output_bits: Vec<Const>,
    has_accounts: Const<bool>,
    has_guests: Const<bool>,
    full_bit: Const,
    shared_offset: Const,
    total_offset: Const,
    full: Const,
    live: Const<bool>,
}

impl Rule {
    pub fn new(shape: &Shape, limits: &[Limits]) -> Self {
        let (units, full) = (shape.queue_units, 1 << shape.count_bits);
        let pool = units.saturating_sub(limits.iter().map(|limits| limits.min).sum());
        let [name_masks, names] = shape.name_constants();
        let has_threshold = limits.iter().any(|limits| limits.threshold.is_some());
        let totals = usize::from(shape.live_limits || (pool < units && has_threshold));
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            request: Request::new(shape),
            refund: Refund::new(shape),
            released: Wire::many(shape.queues, shape.released_bits()),
            released_guests: Wire::many(shape.queues, shape.guest_bits * shape.released_bits()),
            copy_freed: Wire::new(shape.multicast.into()),
            drawn: shape.per_lossless(|shape| Wire::new(shape.count_bits)),
            consent: Consent::new(shape),
            counts: shape.per_queue_if(shape.shows_counts(), Count::new),
            settings: shape.per_queue_if(shape.live_limits, Setting::new),
            may_overdraw: shape.per_queue_if(shape.push_out, |_| Wire::default()),
            total: Wire::new(shape.count_bits),
            pool: Wire::new(shape.count_bits),
            quotas: limits.iter().map(|limits| Quota::new(shape, limits)).collect(),
            copies: shape.one_if(shape.multicast, Guests::new),
            shared_tally: Tally::new(shape),
            total_tally: (0..totals).map(|_| Tally::new(shape)).collect(),
            shared_level: Reg::new(shape.count_bits + 1),
            total_level: Reg::many(totals, shape.count_bits + 1),
            // In wait mode it never changes, and starting it there lets synthesis see that.
            more: Reg::starting_at(shape.more_bits, if shape.waits { shape.frame_units - 1 } else { 0 }),
            takes: Reg::starting_at(1, true),
            is_guest: Reg::new(shape.guest_bits),
            is_lossless: Reg::new(shape.guest_bits),
            accepted: Reg::new(shape.mask_bits),
            allowed: Reg::default(),
            granted: Reg::default(),
            total_grew: Reg::new(shape.grant_bits),
            shared_grew: Reg::new(shape.grant_bits),
            any_allows: Wire::default(),
            is_refunded: Wire::default(),
            others: Wire::many(shape.summed_counts - shape.queues, shape.count_bits),
            name_masks,
            names,
            output_bits: (0..shape.queues)
                .map(|it| Const::new(usize::from(shape.multicast) << (it / shape.classes % 64)))
                .collect(),
            has_accounts: Const::new(shape.has_accounts()),
            has_guests: Const::new(shape.guest_bits > 0),
            full_bit: Const::new(shape.count_bits),
            shared_offset: Const::new(full - pool),
            total_offset: Const::new(full - units),
            full: Const::new(full),
            live: Const::new(shape.live_limits),
        }
    }

    /// The units that `queue` holds.
    pub fn occupancy(&self, queue: usize) -> usize {
        self.quotas[queue].occupancy()
    }

    /// The units of frames that can be dropped, each counted once.
    pub fn stored(&self) -> usize {
        let counts = self.quotas.iter().map(|quota| &quota.own.held).chain(self.copies.iter().map(|all| &all.held));
        counts.map(|count| count.val().0 as usize).sum()
    }

    /// Fills in the counts of the queues' side.
    pub fn charged(&self, all: &mut sharebuf_spec::Charged) {
        for (queue, quota) in self.quotas.iter().enumerate() {
            (all.own[queue], all.guests[queue]) = (quota.occupancy() - quota.guests(), quota.guests());
        }
        all.common = self.others.iter().map(|count| count.val().0 as usize).sum();
    }
}

impl Logic for Rule {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, shared_tally, shared_level, more, takes, allowed, granted, total_grew, shared_grew);
        clock!(self, clock, is_guest, is_lossless, accepted);
        self.is_guest.d.next = self.request.is_guest.val();
        self.is_lossless.d.next = self.request.is_lossless.val();
        self.request.accepted.next = self.accepted.q.val();
        self.more.d.next = self.request.more.val();
        self.takes.d.next = self.request.takes.val();
        self.request.allowed.next = self.allowed.q.val();
        self.request.granted.next = self.granted.q.val();

        // Stage 2: the queues that are asked answer.
        self.accepted.d.next = 0.into();
        self.any_allows.next = false;
        self.shared_grew.d.next = 0.into();
        for q in 0..self.quotas.len() {
            clock!(self, clock, quotas[q]);
            self.quotas[q].reset.next = self.reset.val();
            self.quotas[q].ask.next = self.request.valid.val()
                && (self.request.queue.val() & self.name_masks[q].val()) == self.names[q].val();
            self.quotas[q].next_more.next = self.request.more.val();
            self.quotas[q].more.next = self.more.q.val();
            self.quotas[q].takes.next = self.takes.q.val();
            self.quotas[q].vetoed.next = self.consent.vetoed.val();
            self.quotas[q].visit.next_is_guest.next = self.request.is_guest.val();
            self.quotas[q].visit.is_guest.next = self.is_guest.q.val();
            self.quotas[q].visit.is_lossless.next = self.is_lossless.q.val();
            self.quotas[q].visit.released.next = self.released_guests[q].val();
            self.quotas[q].levels.shared.next = self.shared_level.q.val();
            self.quotas[q].levels.shared_grew.next = self.shared_grew.q.val();
            self.quotas[q].levels.total.next = self.shared_level.q.val();
            self.quotas[q].levels.total_grew.next = self.total_grew.q.val();
            for t in 0..self.total_level.len() {
                self.quotas[q].levels.total.next = self.total_level[t].q.val();
                self.total_tally[t].counts[q].next = self.quotas[q].own.held.val();
            }
            self.quotas[q].released.next = self.released[q].val();
            self.is_refunded.next =
                self.refund.valid.val() && (self.refund.queue.val() & self.name_masks[q].val()) == self.names[q].val();
            self.quotas[q].refunds.next = self.is_refunded.val() && !self.refund.are_guests.val();
            self.quotas[q].visit.refunds.next = self.is_refunded.val() && self.refund.are_guests.val();
            self.quotas[q].refunded.next = self.refund.units.val();
            self.shared_tally.counts[q].next = self.quotas[q].own.shared.val();
            self.any_allows.next = self.any_allows.val() || self.quotas[q].allows.val();
            self.shared_grew.d.next = self.shared_grew.d.val() | self.quotas[q].takes_shared.val();
            if self.quotas[q].allows.val() {
                self.accepted.d.next = self.accepted.d.val() | self.output_bits[q].val();
            }
        }
        self.consent.allows.next = self.has_accounts.val() && self.any_allows.val();
        self.consent.has_room.next = self.has_guests.val()
            && ((self.shared_level.q.val() + self.more.q.val() + self.shared_grew.q.val()) >> self.full_bit.val()) == 0;
        for t in 0..self.total_level.len() {
            self.consent.has_room.next = self.consent.has_room.val()
                && (!self.live.val()
                    || ((self.total_level[t].q.val() + self.more.q.val() + self.total_grew.q.val())
                        >> self.full_bit.val())
                        == 0);
        }
        self.allowed.d.next = self.any_allows.val() && !self.consent.vetoed.val();
        self.granted.d.next = self.allowed.d.val() && self.takes.q.val() && !self.reset.val();
        self.total_grew.d.next = 0.into();
        if self.granted.d.val() && (!self.is_lossless.q.val() || self.consent.draws.val()) {
            self.total_grew.d.next = self.more.q.val() + 1;
        }
        if self.is_guest.q.val() {
            self.shared_grew.d.next = self.total_grew.d.val();
        }
        if self.reset.val() || self.consent.vetoed.val() {
            self.shared_grew.d.next = 0.into();
        }

        // Guests are all shared units, and count once.
        for m in 0..self.copies.len() {
            clock!(self, clock, copies[m]);
            self.copies[m].reset.next = self.reset.val();
            self.copies[m].grows.next = self.granted.d.val() && self.is_guest.q.val() && !self.is_lossless.q.val();
            self.copies[m].more.next = self.more.q.val();
            self.copies[m].refunds.next = self.refund.frees_copies.val();
            self.copies[m].refunded.next = self.refund.units.val();
            self.copies[m].released.next = self.copy_freed.val().into();
            self.others[m].next = self.copies[m].held.val();
        }
        for m in self.copies.len()..(self.copies.len() + 1) {
            for a in 0..self.drawn.len() {
                self.others[m + a].next = self.drawn[a].val();
            }
        }
        for n in self.quotas.len()..(self.quotas.len() + 1) {
            for o in 0..self.others.len() {
                self.shared_tally.counts[n + o].next = self.others[o].val();
                for t in 0..self.total_tally.len() {
                    self.total_tally[t].counts[n + o].next = self.others[o].val();
                }
            }
        }

        self.shared_tally.reset.next = self.reset.val();
        self.shared_tally.grew.next = self.shared_grew.q.val();
        self.shared_level.d.next = self.shared_tally.sum.val() + self.shared_offset.val() + self.shared_grew.q.val();
        if self.live.val() {
            self.shared_level.d.next =
                self.shared_tally.sum.val() + self.full.val() - self.pool.val() + self.shared_grew.q.val();
        }
        self.total.next = self.shared_level.q.val() - self.total_offset.val();
        for q in 0..self.counts.len() {
            Count::join(&mut self.quotas[q].count, &mut self.counts[q]);
        }
        for q in 0..self.settings.len() {
            Setting::join(&mut self.settings[q], &mut self.quotas[q].setting[0]);
        }
        for q in 0..self.may_overdraw.len() {
            self.quotas[q].may_overdraw[0].next = self.may_overdraw[q].val();
        }
        for t in 0..self.total_tally.len() {
            clock!(self, clock, total_tally[t], total_level[t]);
            self.total_tally[t].reset.next = self.reset.val();
            self.total_tally[t].grew.next = self.total_grew.q.val();
            self.total.next = self.total_level[t].q.val() - self.total_offset.val();
            self.total_level[t].d.next =
                self.total_tally[t].sum.val() + self.total_offset.val() + self.total_grew.q.val();
        }
    }
}
