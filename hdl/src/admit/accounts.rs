//! The inputs' side of the rule: their limits, and pause.

use sharebuf_spec::Policy;

use super::lossless::Lossless;
use super::rule::Rule;
use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::{Balance, Freed, Setting};

bundle! {
    /// What an arriving frame asks of its input's account.
    pub(super) struct Entry(shape) {
        /// At write stage 1: it asks for units.
        asks: bool = 1,
        /// Its input, above its class.
        owner: Num = shape.owner_bits,
        /// Units beyond the first.
        more: Num = shape.more_bits,
        /// Low where it only asks whether it would get them.
        takes: bool = 1,
        /// The account is a lossless one.
        is_lossless: bool = shape.guest_bits,
        /// At stage 3: it gives units back.
        refunds: bool = 1,
        /// Its owner, then.
        refunded_owner: Num = shape.owner_bits,
        /// How many.
        refunded: Num = shape.frame_units_bits,
    }
}

/// Keeps an account for each class of each input. A unit counts in it until the memory has it back.
///
/// The limits are the queues' rule over again. Of a lossless account they see only the units from the pool, and where
/// they refuse one, it goes to the headroom.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Accounts {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub entry: Entry<In>,
    pub freed: Freed<In>,
    /// At write stage 2: some queue allows the request.
    pub queues_allow: Wire<In, bool>,
    /// The account refuses it.
    pub refuses: Wire<Out, bool>,
    /// It is lossless, and its limits let it have the units from the pool.
    pub wants_share: Wire<Out, bool>,
    /// It gets them.
    pub draws: Wire<In, bool>,
    /// Per lossless account, its units from the pool.
    pub drawn: Vec<Wire<Out>>,
    /// Per lossless account: its sender must stop.
    pub pauses: Vec<Wire<Out, bool>>,
    /// Per account, with registers.
    pub balances: Vec<Balance<Out>>,
    pub settings: Vec<Setting<In>>,
    /// With live limits, the units that no account has reserved.
    pub pool: Wire<In>,

    limits: Vec<Rule>,
    lossless: Vec<Lossless>,
    more: Reg,
    /// The account at stage 2 is lossless, and so is the one at stage 3.
    is_lossless: Reg,

    /// Per account, its owner; and the same per lossless account, with its number.
    owners: Vec<Const>,
    lossless_owners: Vec<Const>,
    lossless_numbers: Vec<Const>,
}

impl Accounts {
    pub fn new(shape: &Shape, policy: &Policy) -> Self {
        let accounts = &shape.of_accounts();
        let [_, owners] = accounts.name_constants();
        let is_live = shape.limits_inputs && shape.live_limits;
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            entry: Entry::new(shape),
            freed: Freed::new(shape),
            queues_allow: Wire::default(),
            refuses: Wire::default(),
            wants_share: Wire::new(shape.guest_bits),
            draws: Wire::new(shape.guest_bits),
            drawn: shape.per_lossless(|shape| Wire::new(shape.count_bits)),
            pauses: shape.per_lossless(|_| Wire::default()),
            balances: accounts.per_queue_if(shape.registers, Balance::new),
            settings: accounts.per_queue_if(is_live, Setting::new),
            pool: Wire::new(if is_live { shape.count_bits } else { 0 }),
            limits: shape.one_if(shape.limits_inputs, |_| Rule::new(accounts, &policy.input)),
            lossless: shape.lossless().map(|(_, room)| Lossless::new(shape, room)).collect(),
            more: Reg::new(shape.more_bits),
            is_lossless: Reg::new(2 * shape.guest_bits),
            lossless_owners: shape.lossless().map(|(account, _)| owners[account].clone()).collect(),
            lossless_numbers: shape.lossless().map(|(account, _)| Const::new(account)).collect(),
            owners,
        }
    }

    /// The units that count against the limits of `account`.
    pub fn occupancy(&self, account: usize) -> usize {
        self.limits.first().map_or(0, |rule| rule.occupancy(account))
    }

    /// The units of all lossless frames.
    pub fn stored(&self) -> usize {
        self.lossless.iter().map(|account| account.balance.held.val().0 as usize).sum()
    }
}

impl Logic for Accounts {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, more, is_lossless);
        self.more.d.next = self.entry.more.val();
        self.is_lossless.d.next = (self.is_lossless.q.val() << 1) | self.entry.is_lossless.val();
        self.refuses.next = false;
        self.wants_share.next = false;
        for a in 0..self.lossless.len() {
            clock!(self, clock, lossless[a]);
            self.lossless[a].reset.next = self.reset.val();
            self.lossless[a].ask.next =
                self.entry.asks.val() && self.entry.owner.val() == self.lossless_owners[a].val();
            self.lossless[a].more.next = self.more.q.val();
            self.lossless[a].draws.next = self.draws.val();
            self.lossless[a].refunds.next =
                self.entry.refunds.val() && self.entry.refunded_owner.val() == self.lossless_owners[a].val();
            self.lossless[a].refunded.next = self.entry.refunded.val();
            self.lossless[a].freed.next =
                self.freed.valid.val() && self.freed.owner.val() == self.lossless_owners[a].val();
            self.refuses.next = self.refuses.val() || self.lossless[a].refuses.val();
            self.wants_share.next = self.wants_share.val() || self.lossless[a].wants_share.val();
            self.drawn[a].next = self.lossless[a].drawn.val();
            self.pauses[a].next = self.lossless[a].balance.pauses.val();
        }
        for a in 0..self.balances.len() {
            self.balances[a].held.next = 0.into();
            self.balances[a].in_headroom.next = 0.into();
            self.balances[a].pauses.next = false;
        }

        for r in 0..self.limits.len() {
            clock!(self, clock, limits[r]);
            self.limits[r].reset.next = self.reset.val();
            self.limits[r].request.valid.next = self.entry.asks.val();
            self.limits[r].request.queue.next = self.entry.owner.val();
            self.limits[r].request.more.next = self.entry.more.val();
            self.limits[r].request.takes.next = self.entry.takes.val();
            self.limits[r].request.is_guest.next = false;
            self.limits[r].request.is_lossless.next = false;
            self.limits[r].refund.valid.next = self.entry.refunds.val() && (self.is_lossless.q.val() & 2) == 0;
            self.limits[r].refund.queue.next = self.entry.refunded_owner.val();
            self.limits[r].refund.units.next = self.entry.refunded.val();
            self.limits[r].refund.are_guests.next = false;
            self.limits[r].refund.frees_copies.next = false;
            self.limits[r].copy_freed.next = false;
            self.limits[r].pool.next = self.pool.val();
            self.limits[r].consent.draws.next = false;
            if (self.is_lossless.q.val() & 1).any() {
                self.limits[r].consent.vetoed.next = !self.draws.val();
                self.wants_share.next = self.wants_share.val() && self.limits[r].consent.allows.val();
            } else {
                self.limits[r].consent.vetoed.next = !self.queues_allow.val();
                self.refuses.next = !self.limits[r].consent.allows.val();
            }
            for a in 0..self.owners.len() {
                self.limits[r].released_guests[a].next = 0.into();
                self.limits[r].released[a].next =
                    (self.freed.valid.val() && self.freed.owner.val() == self.owners[a].val()).into();
                for l in 0..self.lossless.len() {
                    if self.lossless_numbers[l].val() == a {
                        self.limits[r].released[a].next = self.lossless[l].returns_share.val().into();
                    }
                }
            }
            for a in 0..self.settings.len() {
                Setting::join(&mut self.settings[a], &mut self.limits[r].settings[a]);
            }
            for a in 0..self.balances.len() {
                self.balances[a].held.next = self.limits[r].counts[a].held.val();
            }
        }
        for a in 0..self.balances.len() {
            for l in 0..self.lossless.len() {
                if self.lossless_numbers[l].val() == a {
                    Balance::join(&mut self.lossless[l].balance, &mut self.balances[a]);
                }
            }
        }
    }
}
