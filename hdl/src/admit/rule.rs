//! The admission rule, over all queues.

use sharebuf_spec::Policy;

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
        /// Who asks.
        queue: Num = shape.queue_bits,
        /// Units beyond the first. It gets all of them or none.
        more: Num = shape.more_bits,
        /// Low where it only asks whether it would get them.
        takes: bool = 1,
    }
    back {
        /// At stage 3: the rule allows it.
        allowed: bool = 1,
        /// At stage 3: the units were taken.
        granted: bool = 1,
    }
}

bundle! {
    /// Units that a queue gets back from a frame that will not use them, at write stage 3.
    pub(super) struct Refund(shape) {
        /// This alone depends on the rule's answer, so the sums can be ready before it.
        valid: bool = 1,
        /// Who gets them.
        queue: Num = shape.queue_bits,
        /// How many.
        units: Num = shape.frame_units_bits,
    }
}

/// Answers one request in each cycle, knowing every earlier grant.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Rule {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub request: Request<In>,
    pub refund: Refund<In>,
    /// Per queue, the units that have left.
    pub released: Vec<Wire<In>>,
    pub counts: Vec<Count<Out>>,
    pub settings: Vec<Setting<In>>,
    /// Per queue, with push-out: it may pass the buffer's size.
    pub may_overdraw: Vec<Wire<In, bool>>,
    /// The units that all queues hold.
    pub total: Wire<Out>,
    /// With registers, the units that no queue has reserved.
    pub pool: Wire<In>,

    quotas: Vec<Quota>,
    shared_tally: Tally,
    /// Only where a threshold looks at a total that differs from the shared count.
    total_tally: Vec<Tally>,
    shared_level: Reg,
    total_level: Vec<Reg>,
    more: Reg,
    takes: Reg<bool>,
    allowed: Reg<bool>,
    granted: Reg<bool>,
    /// The units that the last cycle's grant took, and the shared ones among them.
    total_grew: Reg,
    shared_grew: Reg,

    shared_offset: Const,
    total_offset: Const,
    full: Const,
    live: Const<bool>,
}

impl Rule {
    pub fn new(shape: &Shape, policy: &Policy) -> Self {
        let (units, full) = (shape.queue_units, 1 << shape.count_bits);
        let pool = policy.pool(units);
        let has_threshold = policy.limits.iter().any(|limits| limits.threshold.is_some());
        let totals = usize::from(shape.live_limits || (pool < units && has_threshold));
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            request: Request::new(shape),
            refund: Refund::new(shape),
            released: Wire::many(shape.queues, shape.released_bits()),
            counts: shape.per_queue_if(shape.evicts(), Count::new),
            settings: shape.per_queue_if(shape.live_limits, Setting::new),
            may_overdraw: shape.per_queue_if(shape.push_out, |_| Wire::default()),
            total: Wire::new(shape.count_bits),
            pool: Wire::new(shape.count_bits),
            quotas: policy.limits.iter().map(|limits| Quota::new(shape, limits)).collect(),
            shared_tally: Tally::new(shape),
            total_tally: (0..totals).map(|_| Tally::new(shape)).collect(),
            shared_level: Reg::new(shape.count_bits + 1),
            total_level: Reg::many(totals, shape.count_bits + 1),
            // In wait mode it never changes, and starting it there lets synthesis see that.
            more: Reg::starting_at(shape.more_bits, if shape.waits { shape.frame_units - 1 } else { 0 }),
            takes: Reg::starting_at(1, true),
            allowed: Reg::default(),
            granted: Reg::default(),
            total_grew: Reg::new(shape.grant_bits),
            shared_grew: Reg::new(shape.grant_bits),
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
}

impl Logic for Rule {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, shared_tally, shared_level, more, takes, allowed, granted, total_grew, shared_grew);
        self.more.d.next = self.request.more.val();
        self.takes.d.next = self.request.takes.val();
        self.request.allowed.next = self.allowed.q.val();
        self.request.granted.next = self.granted.q.val();

        // Stage 2: the queue that is asked answers.
        self.allowed.d.next = false;
        self.shared_grew.d.next = 0.into();
        for q in 0..self.quotas.len() {
            clock!(self, clock, quotas[q]);
            self.quotas[q].reset.next = self.reset.val();
            self.quotas[q].ask.next = self.request.valid.val() && self.request.queue.val() == q;
            self.quotas[q].next_more.next = self.request.more.val();
            self.quotas[q].more.next = self.more.q.val();
            self.quotas[q].takes.next = self.takes.q.val();
            self.quotas[q].levels.shared.next = self.shared_level.q.val();
            self.quotas[q].levels.shared_grew.next = self.shared_grew.q.val();
            self.quotas[q].levels.total.next = self.shared_level.q.val();
            self.quotas[q].levels.total_grew.next = self.total_grew.q.val();
            for t in 0..self.total_level.len() {
                self.quotas[q].levels.total.next = self.total_level[t].q.val();
                self.total_tally[t].counts[q].next = self.quotas[q].count.held.val();
            }
            self.quotas[q].released.next = self.released[q].val();
            self.quotas[q].refunds.next = self.refund.valid.val() && self.refund.queue.val() == q;
            self.quotas[q].refunded.next = self.refund.units.val();
            self.shared_tally.counts[q].next = self.quotas[q].count.shared.val();
            self.allowed.d.next = self.allowed.d.val() || self.quotas[q].allows.val();
            self.shared_grew.d.next = self.shared_grew.d.val() | self.quotas[q].takes_shared.val();
        }
        self.granted.d.next = self.allowed.d.val() && self.takes.q.val() && !self.reset.val();
        self.total_grew.d.next = 0.into();
        if self.granted.d.val() {
            self.total_grew.d.next = self.more.q.val() + 1;
        }
        if self.reset.val() {
            self.shared_grew.d.next = 0.into();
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
