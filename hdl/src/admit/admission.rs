//! Write stages 1 to 3: what a frame asks of the admission rule, and what follows from the answer.

use sharebuf_spec::Policy;

use super::accounts::Accounts;
use super::input_pool::InputPool;
use super::rule::Rule;
use super::seniority::Seniority;
use crate::calendar::Parking;
use crate::kit::*;
use crate::pins::DropCause;
use crate::shape::Shape;
use crate::wiring::{Balance, Count, Decision, Freed, Row, Setting};

/// Keeps account of each arriving frame.
///
/// | Mode | A frame asks its queue for | and is refunded |
/// |---|---|---|
/// | drop | each unit as it needs it | what it holds, if it is dropped |
/// | wait | the longest frame's units, at its first row, until it gets them | what it did not use |
/// | input pool | all its units, at its last row | them, if the pool refused it that row |
///
/// A multicast frame asks all its queues at once. One that refuses gets back what it holds, and is not asked again.
/// The input's account, where there is one, is asked and refunded with them.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Admission {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// The input at write stage 0.
    pub turn: Wire<In>,
    pub row: Row<In>,
    /// Per queue, the units that have left.
    pub released: Vec<Wire<In>>,
    /// The same for guests.
    pub released_guests: Vec<Wire<In>>,
    pub freed: Vec<Freed<In>>,
    pub counts: Vec<Count<Out>>,
    pub settings: Vec<Setting<In>>,
    /// Per queue, with push-out: it may pass the buffer's size.
    pub may_overdraw: Vec<Wire<In, bool>>,
    /// The units that all queues hold.
    pub total: Wire<Out>,
    /// With registers, the units that no queue has reserved.
    pub pool: Wire<In>,
    pub decision: Decision<Out>,
    /// Per lossless account: its sender must stop.
    pub pauses: Vec<Wire<Out, bool>>,
    /// With registers: what the accounts hold, their limits, and the units that none has reserved.
    pub balances: Vec<Balance<Out>>,
    pub account_settings: Vec<Setting<In>>,
    /// The last of those.
    pub account_pool: Wire<In>,

    rule: Rule,
    accounts: Vec<Accounts>,
    seniority: Vec<Seniority>,
    input_pool: Vec<InputPool>,

    /// Bit 0 is stage 2, and bit 1 stage 3.
    valid: Reg,
    needs_unit: Reg,
    asked: Delay<bool>,
    source: Delay,
    last: Delay<bool>,
    has_data: Delay<bool>,
    fault: Delay,
    queue: Delay,
    owner: Delay,
    is_guest: Delay<bool>,
    is_lossless: Delay<bool>,
    /// The outputs that refused an earlier row.
    refused: Delay,
    /// The frame is lost whatever the rule says.
    doomed: Delay<bool>,
    held: Delay,
    holds_any: Delay<bool>,
    pool_refused: Reg<bool>,
    lost_table: Delay<bool>,
    held_table: Delay,
    refused_table: Delay,
    parking: Vec<Parking>,

    was_lost: Wire<Local, bool>,
    needs: Wire<Local, bool>,
    unmet: Wire<Local, bool>,
    lost: Wire<Local, bool>,
    row_class: Wire<Local>,
    /// The outputs of the frame at stage 1; and at stage 3, those still in its route that refuse now.
    mask: Wire<Local>,
    leaving: Wire<Local>,
    refunds: Wire<Local, bool>,
    /// Per queue, its class, where a route does not end with that.
    classes: Vec<Const>,
    lossless_owners: Vec<Const>,
    class_bits: Const,
    guest_bits: Const,
    multicast: Const<bool>,
    waits: Const<bool>,
    pooled: Const<bool>,
    frame_units: Const,
    refused_code: Const,
}

impl Admission {
    pub fn new(shape: &Shape, policy: &Policy) -> Self {
        let (accounts, has_registers) = (&shape.of_accounts(), shape.has_accounts() && shape.registers);
        let hides_class = shape.has_accounts() && !shape.route_stride().is_power_of_two();
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            turn: Wire::new(shape.turn_bits),
            row: Row::new(shape),
            released: Wire::many(shape.queues, shape.released_bits()),
            released_guests: Wire::many(shape.queues, shape.guest_bits * shape.released_bits()),
            freed: shape.one_if(shape.charge_bits() > 0, Freed::new),
            counts: shape.per_queue_if(shape.shows_counts(), Count::new),
            settings: shape.per_queue_if(shape.live_limits, Setting::new),
            may_overdraw: shape.per_queue_if(shape.push_out, |_| Wire::default()),
            total: Wire::new(shape.count_bits),
            pool: Wire::new(shape.count_bits),
            decision: Decision::new(shape),
            pauses: shape.per_lossless(|_| Wire::default()),
            balances: accounts.per_queue_if(has_registers, Balance::new),
            account_settings: accounts.per_queue_if(has_registers && shape.limits_inputs, Setting::new),
            account_pool: Wire::new(shape.count_bits),
            rule: Rule::new(shape, &policy.limits),
            accounts: shape.one_if(shape.has_accounts(), |shape| Accounts::new(shape, policy)),
            seniority: shape.waits.then(|| Seniority::new(shape)).into_iter().collect(),
            input_pool: shape.input_units.iter().map(|&units| InputPool::new(shape, units)).collect(),
            valid: Reg::new(2),
            needs_unit: Reg::new(2),
            asked: Delay::new(1, 2),
            source: Delay::new(shape.turn_bits, 2),
            last: Delay::new(1, 2),
            has_data: Delay::new(1, 2),
            fault: Delay::new(3, 2),
            queue: Delay::new(shape.route_bits, 2),
            owner: Delay::new(shape.owner_bits, 2),
            is_guest: Delay::new(shape.guest_bits, 2),
            is_lossless: Delay::new(shape.guest_bits, 2),
            refused: Delay::new(shape.mask_bits, 2),
            doomed: Delay::new(1, 2),
            held: Delay::new(shape.frame_units_bits, 2),
            holds_any: Delay::new(1, 2),
            pool_refused: Reg::default(),
            lost_table: Delay::new(1, shape.banks - 2),
            held_table: Delay::new(shape.frame_units_bits, shape.banks - 2),
            refused_table: Delay::new(shape.mask_bits, shape.banks - 2),
            parking: Parking::of_inputs(shape, 3, &[1, shape.frame_units_bits, shape.mask_bits]),
            was_lost: Wire::default(),
            needs: Wire::default(),
            unmet: Wire::default(),
            lost: Wire::default(),
            row_class: Wire::new(shape.class_bits),
            mask: Wire::new(shape.mask_bits),
            leaving: Wire::new(shape.mask_bits),
            refunds: Wire::default(),
            classes: (0..shape.queues).filter(|_| hides_class).map(|queue| Const::new(queue % shape.classes)).collect(),
            lossless_owners: shape.lossless().map(|(account, _)| Const::new(accounts.names[account][1])).collect(),
            class_bits: Const::new(shape.class_bits),
            guest_bits: Const::new(shape.guest_bits),
            multicast: Const::new(shape.multicast),
            waits: Const::new(shape.waits),
            pooled: Const::new(shape.input_units.is_some()),
            frame_units: Const::new(shape.frame_units),
            refused_code: Const::new(DropCause::Refused),
        }
    }

    /// The units that `queue` holds.
    pub fn occupancy(&self, queue: usize) -> usize {
        self.rule.occupancy(queue)
    }

    /// The units that all queues hold, each counted once.
    pub fn stored(&self) -> usize {
        self.rule.stored() + self.accounts.iter().map(Accounts::stored).sum::<usize>()
    }

    /// Fills in every count.
    pub fn charged(&self, all: &mut sharebuf_spec::Charged) {
        self.rule.charged(all);
        for (account, held) in all.accounts.iter_mut().enumerate() {
            *held = self.accounts.first().map_or(0, |accounts| accounts.occupancy(account));
        }
    }
}

impl Logic for Admission {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, rule, valid, needs_unit, asked, source, last, has_data, fault, queue, doomed, held);
        clock!(self, clock, holds_any, pool_refused, lost_table, held_table, owner, is_guest, is_lossless, refused);
        clock!(self, clock, refused_table);
        self.rule.reset.next = self.reset.val();
        for q in 0..self.released.len() {
            self.rule.released[q].next = self.released[q].val();
            self.rule.released_guests[q].next = self.released_guests[q].val();
        }
        for q in 0..self.counts.len() {
            Count::join(&mut self.rule.counts[q], &mut self.counts[q]);
        }
        for q in 0..self.settings.len() {
            Setting::join(&mut self.settings[q], &mut self.rule.settings[q]);
        }
        for q in 0..self.may_overdraw.len() {
            self.rule.may_overdraw[q].next = self.may_overdraw[q].val();
        }
        self.rule.pool.next = self.pool.val();
        self.total.next = self.rule.total.val();

        // Stage 1: a frame that is lost asks for nothing more.
        self.was_lost.next = self.lost_table.q.val() && !self.row.first.val();
        self.needs.next = self.row.needs_unit.val() && !self.was_lost.val();
        self.doomed.d.next = self.was_lost.val() || (self.row.valid.val() && self.row.fault.val().any());
        self.held.d.next = self.held_table.q.val();
        if self.row.first.val() {
            self.held.d.next = 0.into();
        }
        self.holds_any.d.next = self.held.d.val().any();
        self.refused.d.next = self.refused_table.q.val();
        if self.row.first.val() {
            self.refused.d.next = 0.into();
        }
        self.rule.request.queue.next = self.row.queue.val() & !(self.refused.d.val() << self.class_bits.val());
        self.rule.request.takes.next = true;
        if self.waits.val() {
            self.rule.request.valid.next = self.needs.val() && self.row.first.val();
            self.rule.request.more.next = self.frame_units.val() - 1;
        } else if self.pooled.val() {
            self.rule.request.valid.next = self.row.valid.val() && self.row.last.val() && !self.doomed.d.val();
            self.rule.request.more.next = self.held.d.val() - 1 + self.needs.val();
        } else {
            self.rule.request.valid.next = self.needs.val();
            self.rule.request.more.next = 0.into();
        }
        self.valid.d.next = (self.valid.q.val() << 1) | self.row.valid.val();
        self.needs_unit.d.next = (self.needs_unit.q.val() << 1) | self.needs.val();
        self.asked.d.next = self.rule.request.valid.val();
        self.source.d.next = self.row.input.val();
        self.last.d.next = self.row.last.val();
        self.has_data.d.next = self.row.has_data.val();
        self.fault.d.next = self.row.fault.val();
        self.queue.d.next = self.rule.request.queue.val();

        // Who pays: a lossless frame's account, all multicast frames together, or else the frame's queue.
        self.row_class.next = self.row.queue.val();
        for q in 0..self.classes.len() {
            if self.row.queue.val() == q {
                self.row_class.next = self.classes[q].val();
            }
        }
        self.owner.d.next = (self.row.input.val() << self.class_bits.val()) | self.row_class.val();
        self.is_lossless.d.next = false;
        for a in 0..self.lossless_owners.len() {
            self.is_lossless.d.next = self.is_lossless.d.val() || self.owner.d.val() == self.lossless_owners[a].val();
        }
        self.mask.next = self.row.queue.val() >> self.class_bits.val();
        self.is_guest.d.next = self.is_lossless.d.val() || (self.mask.val() & (self.mask.val() - 1)).any();
        self.rule.request.is_guest.next = self.is_guest.d.val();
        self.rule.request.is_lossless.next = self.is_lossless.d.val();

        // Stage 3: act on the answer.
        self.unmet.next = self.asked.q.val() && !self.rule.request.granted.val();
        self.lost.next = self.doomed.q.val() || self.pool_refused.q.val() || (self.unmet.val() && !self.waits.val());
        self.decision.input.next = self.source.q.val();
        self.leaving.next = 0.into();
        if self.rule.request.granted.val() {
            self.leaving.next = (self.queue.q.val() >> self.class_bits.val()) & !self.rule.request.accepted.val();
        }
        self.decision.queue.next = self.queue.q.val() & !(self.leaving.val() << self.class_bits.val());
        self.decision.tag.next = (self.owner.q.val() << self.guest_bits.val()) | self.is_guest.q.val();
        self.decision.retry.next = self.waits.val() && self.valid.q.val().get_bit(1) && self.unmet.val();
        self.decision.done.next = self.valid.q.val().get_bit(1) && !self.decision.retry.val();
        self.decision.granted.next = self.rule.request.granted.val();
        if self.waits.val() || self.pooled.val() {
            self.decision.granted.next =
                self.needs_unit.q.val().get_bit(1) && !self.unmet.val() && !self.pool_refused.q.val();
        }
        self.decision.store.next = self.decision.done.val() && self.has_data.q.val() && !self.lost.val();
        self.decision.ended.next = self.decision.done.val() && self.last.q.val();
        self.decision.commit.next = self.decision.ended.val() && !self.lost.val();
        self.decision.discard.next = self.decision.done.val() && self.lost.val();
        self.decision.held.next = self.held.q.val();
        self.decision.holds_any.next = self.holds_any.q.val();
        self.decision.drop.next = self.fault.q.val();
        if self.lost.val() && self.fault.q.val() == 0 {
            self.decision.drop.next = self.refused_code.val();
        }
        self.refused_table.d.next = self.refused.q.val() | self.leaving.val();
        self.decision.refused.next = self.refused_table.d.val();
        if self.fault.q.val().any() {
            self.decision.refused.next = 0.into();
        } else if self.lost.val() {
            self.decision.refused.next = self.refused.q.val() | (self.queue.q.val() >> self.class_bits.val());
        }
        self.lost_table.d.next = self.lost.val();
        self.held_table.d.next = self.held.q.val() + self.decision.granted.val();
        if self.lost.val() {
            self.held_table.d.next = 0.into();
        }
        for p in 0..self.parking.len() {
            clock!(self, clock, parking[p]);
            self.parking[p].reset.next = self.reset.val();
            self.parking[p].entries[0].next = self.lost_table.d.val().into();
            self.parking[p].entries[1].next = self.held_table.d.val();
            self.parking[p].entries[2].next = self.refused_table.d.val();
            if self.parking[p].swaps.val() {
                self.refused_table.d.next = self.parking[p].due[2].val();
                self.lost_table.d.next = self.parking[p].due[0].val().any();
                self.held_table.d.next = self.parking[p].due[1].val();
            }
        }

        self.rule.refund.queue.next = self.decision.queue.val();
        self.rule.refund.are_guests.next = self.is_guest.q.val();
        if self.waits.val() {
            self.refunds.next = self.decision.commit.val() || (self.decision.discard.val() && self.holds_any.q.val());
            self.rule.refund.units.next =
                self.frame_units.val() - self.held.q.val() - self.needs_unit.q.val().get_bit(1);
            if self.doomed.q.val() {
                self.rule.refund.units.next = self.frame_units.val();
            }
        } else if self.pooled.val() {
            self.refunds.next = self.rule.request.granted.val() && self.pool_refused.q.val();
            self.rule.refund.units.next = self.held.q.val() + 1;
        } else {
            self.refunds.next = self.decision.discard.val();
            self.rule.refund.units.next = self.held.q.val();
        }
        self.rule.refund.valid.next = self.refunds.val();
        self.rule.refund.frees_copies.next =
            self.multicast.val() && self.refunds.val() && self.is_guest.q.val() && !self.is_lossless.q.val();
        if self.leaving.val().any() && !self.pooled.val() {
            self.rule.refund.valid.next = true;
            self.rule.refund.queue.next =
                self.queue.q.val() & !(self.rule.request.accepted.val() << self.class_bits.val());
        }

        for s in 0..self.seniority.len() {
            clock!(self, clock, seniority[s]);
            self.seniority[s].reset.next = self.reset.val();
            self.seniority[s].turn.next = self.turn.val();
            self.rule.request.takes.next = self.seniority[s].may_start.val();
            self.seniority[s].asked.next = self.decision.retry.val();
            self.seniority[s].could.next = self.rule.request.allowed.val();
            self.seniority[s].started.next = self.rule.request.granted.val();
        }
        self.rule.copy_freed.next = false;
        for f in 0..self.freed.len() {
            self.rule.copy_freed.next =
                self.multicast.val() && self.freed[f].valid.val() && self.freed[f].was_guest.val();
            for a in 0..self.lossless_owners.len() {
                self.rule.copy_freed.next =
                    self.rule.copy_freed.val() && self.freed[f].owner.val() != self.lossless_owners[a].val();
            }
        }
        self.rule.consent.vetoed.next = false;
        self.rule.consent.draws.next = false;
        for n in 0..self.accounts.len() {
            clock!(self, clock, accounts[n]);
            self.accounts[n].reset.next = self.reset.val();
            self.accounts[n].entry.asks.next = self.rule.request.valid.val();
            self.accounts[n].entry.owner.next = self.owner.d.val();
            self.accounts[n].entry.more.next = self.rule.request.more.val();
            self.accounts[n].entry.takes.next = self.rule.request.takes.val();
            self.accounts[n].entry.is_lossless.next = self.is_lossless.d.val();
            self.accounts[n].entry.refunds.next = self.refunds.val();
            self.accounts[n].entry.refunded_owner.next = self.owner.q.val();
            self.accounts[n].entry.refunded.next = self.rule.refund.units.val();
            Freed::join(&mut self.freed[n], &mut self.accounts[n].freed);
            self.accounts[n].queues_allow.next = self.rule.consent.allows.val();
            self.rule.consent.vetoed.next = self.accounts[n].refuses.val();
            self.rule.consent.draws.next = self.accounts[n].wants_share.val() && self.rule.consent.has_room.val();
            self.accounts[n].draws.next = self.rule.consent.draws.val();
            self.accounts[n].pool.next = self.account_pool.val();
            for a in 0..self.pauses.len() {
                self.rule.drawn[a].next = self.accounts[n].drawn[a].val();
                self.pauses[a].next = self.accounts[n].pauses[a].val();
            }
            for a in 0..self.balances.len() {
                Balance::join(&mut self.accounts[n].balances[a], &mut self.balances[a]);
            }
            for a in 0..self.account_settings.len() {
                Setting::join(&mut self.account_settings[a], &mut self.accounts[n].settings[a]);
            }
        }
        self.pool_refused.d.next = false;
        for p in 0..self.input_pool.len() {
            clock!(self, clock, input_pool[p]);
            self.input_pool[p].reset.next = self.reset.val();
            self.input_pool[p].ask.next = self.needs_unit.q.val().get_bit(0);
            self.pool_refused.d.next = self.input_pool[p].ask.val() && !self.input_pool[p].has_room.val();
            self.input_pool[p].returned.next = 0.into();
            if self.decision.commit.val() || self.decision.discard.val() {
                self.input_pool[p].returned.next =
                    self.held.q.val() + (self.needs_unit.q.val().get_bit(1) && !self.pool_refused.q.val());
            }
        }

        if self.reset.val() {
            self.valid.d.next = 0.into();
            self.needs_unit.d.next = 0.into();
        }
    }
}
