//! One queue's count and limits.

use sharebuf_spec::{Limits, Release};

use super::guests::Guests;
use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::{Count, Setting};

bundle! {
    /// What a queue that can have guests must know.
    pub(super) struct Visit(shape) {
        /// At stage 1: the units that are asked for would be guests.
        next_is_guest: bool = shape.guest_bits,
        /// The same at stage 2.
        is_guest: bool = shape.guest_bits,
        /// Then: they are lossless, so no limit applies.
        is_lossless: bool = shape.guest_bits,
        /// At stage 3: the refund is of guests.
        refunds: bool = shape.guest_bits,
        /// Guests that have left.
        released: Num = shape.guest_bits * shape.released_bits(),
    }
}

bundle! {
    /// How full the buffer is. Each level is offset so that it reaches 2^`count_bits` when no unit is left.
    pub(super) struct Levels(shape) {
        /// Of the units that no queue has reserved.
        shared: Num = shape.count_bits + 1,
        /// The previous cycle's grant, which `shared` lacks.
        shared_grew: Num = shape.grant_bits,
        /// Of all units.
        total: Num = shape.count_bits + 1,
        /// The previous cycle's grant, which `total` lacks.
        total_grew: Num = shape.grant_bits,
    }
}

/// Counts a queue's units and applies its limits.
///
/// Every limit on shared units reads "leave so many free", which is one addition to a level and a look at the carry.
/// Several units are granted if the last of them would be. Guests count as shared units against its limits.
#[derive(Clone, LogicBlock, Part)]
#[mealy]
pub(super) struct Quota {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// Units are asked for. The rest of the request comes in the next cycle, and so does the answer.
    pub ask: Wire<In, bool>,
    /// The units asked for beyond the first.
    pub more: Wire<In>,
    /// What `more` will be in the next cycle.
    pub next_more: Wire<In>,
    /// Low where it is only asked whether it would grant them.
    pub takes: Wire<In, bool>,
    /// The other side of the rule refuses them. Only the counts depend on this, as it comes late.
    pub vetoed: Wire<In, bool>,
    pub levels: Levels<In>,
    pub visit: Visit<In>,
    /// The queue gets `refunded` units back.
    pub refunds: Wire<In, bool>,
    /// How many.
    pub refunded: Wire<In>,
    /// Units that have left.
    pub released: Wire<In>,
    /// The limits allow the request.
    pub allows: Wire<Out, bool>,
    /// The shared units among those that it takes, unless they are guests or are vetoed.
    pub takes_shared: Wire<Out>,
    pub count: Count<Out>,
    /// The same without its guests.
    pub own: Count<Out>,
    /// Only where the registers set the limits.
    pub setting: Vec<Setting<In>>,
    /// Only with push-out: the queue may pass the threshold, which is then the buffer's size.
    pub may_overdraw: Vec<Wire<In, bool>>,

    asked: Reg<bool>,
    /// Units held less the minimum, in two's complement.
    excess: Reg,
    /// The units that it has just got back, negated.
    change: Reg,
    /// With live limits this stands for `change`, so that a grant is only a carry into the same sum.
    drift: Vec<Reg>,
    /// The setting, registered. A change of the minimum passes through `min_fall` and `drift` into `excess`, and the
    /// minimum keeps step with it through these three.
    min_seen: Vec<Reg>,
    min_passing: Vec<Reg>,
    live_min: Vec<Reg>,
    min_fall: Vec<Reg>,
    /// The maximum less the minimum.
    live_room: Vec<Reg>,
    live_above: Vec<Reg>,
    live_alpha: Vec<Reg>,
    /// Shifting by a live alpha is too slow to be done on the way to the answer. So the margin is worked out a cycle
    /// before, both ways, and `took` picks one. Picking before the register lets synthesis fold the two shifts into one.
    remaining_margin: Vec<Reg>,
    grown_margin: Vec<Reg>,
    took: Vec<Reg<bool>>,
    overdraws: Vec<Reg<bool>>,
    guests: Vec<Guests>,
    /// The live maximum is the buffer's size, which guests can pass.
    is_unbounded: Reg<bool>,

    /// The excess before the last unit asked for, and the shared units that precede that one.
    last_excess: Wire<Local>,
    last_share: Wire<Local>,
    earlier_shared: Wire<Local>,
    reserved: Wire<Local, bool>,
    /// Its own count grows, unless that is vetoed; and it does.
    would_grow: Wire<Local, bool>,
    grows: Wire<Local, bool>,
    /// Its guests in the next cycle, if this request is granted.
    grown_guests: Wire<Local>,
    /// The next excess, without a grant and with one, and the next `last_share` in each case.
    remaining: Wire<Local>,
    grown: Wire<Local>,
    remaining_share: Wire<Local>,
    grown_share: Wire<Local>,
    margin: Wire<Local>,
    shared_level: Wire<Local>,
    total_level: Wire<Local>,
    may_share: Wire<Local, bool>,
    below_threshold: Wire<Local, bool>,
    beyond_max: Wire<Local>,
    last_total: Wire<Local>,
    wide_change: Wire<Local>,
    change_sign: Const,
    is_simple: Const<bool>,
    releases_singly: Const<bool>,
    units: Const,
    /// A level is full when it has a bit set from this one up. A comparison would cost a second carry chain.
    full_bit: Const,
    sign: Const,
    in_bulk: Const<bool>,
    min: Const,
    has_min: Const<bool>,
    shares: Const<bool>,
    has_max: Const<bool>,
    /// The largest excess from which the queue may grow.
    max_excess: Const,
    has_threshold: Const<bool>,
    above_threshold: Const,
    has_alpha: Const<bool>,
    /// Dividing by alpha is one of these shifts.
    alpha_up: Const,
    alpha_down: Const,
    has_guests: Const<bool>,
    empty: Const,
    count_mask: Const,
}

impl Quota {
    pub fn new(shape: &Shape, limits: &Limits) -> Self {
        let (units, full, in_bulk) = (shape.queue_units, 1 << shape.count_bits, shape.more_bits > 0);
        let excess_bits = shape.count_bits + 1 + usize::from(in_bulk);
        let empty = ((1 << excess_bits) - limits.min) % (1 << excess_bits);
        let exponent = limits.alpha.map_or(0, |alpha| alpha.log2().round() as i32);
        let (alpha_up, alpha_down) = ((-exponent).max(0) as usize, exponent.max(0) as usize);
        // A queue stops growing once its margin passes the units there are.
        let most_asked = if in_bulk { shape.frame_units } else { 1 };
        let has_guests = shape.guest_bits > 0;
        let largest_margin = match (shape.live_limits, has_guests) {
            (true, _) => full,
            (false, true) => (full + most_asked) << alpha_up,
            (false, false) => units + (most_asked << alpha_up),
        };
        let margin_bits = if shape.live_limits { excess_bits + 7 } else { value_bits(largest_margin) };
        let live = usize::from(shape.live_limits);
        let minimum = || (0..live).map(|_| Reg::starting_at(shape.count_bits, limits.min)).collect();
        let max = limits.max.filter(|&max| max < units);
        let threshold = if shape.push_out {
            Some(shape.usable_units)
        } else {
            limits.threshold.filter(|&threshold| threshold < units)
        };
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            ask: Wire::default(),
            more: Wire::new(shape.more_bits),
            next_more: Wire::new(shape.more_bits),
            takes: Wire::default(),
            vetoed: Wire::new(shape.has_accounts().into()),
            levels: Levels::new(shape),
            visit: Visit::new(shape),
            refunds: Wire::default(),
            refunded: Wire::new(shape.frame_units_bits),
            released: Wire::new(shape.released_bits()),
            allows: Wire::default(),
            takes_shared: Wire::new(shape.grant_bits),
            count: Count { held: Wire::new(shape.count_bits).watched(), ..Count::new(shape) },
            own: Count { held: Wire::new(shape.count_bits).watched_if(shape.multicast), ..Count::new(shape) },
            setting: (0..live).map(|_| Setting::new(shape)).collect(),
            may_overdraw: Wire::many(usize::from(shape.push_out), 1),
            asked: Reg::default(),
            excess: Reg::starting_at(excess_bits, empty),
            change: Reg::new(shape.released_bits() + 2),
            drift: Reg::many(live, excess_bits),
            min_seen: minimum(),
            min_passing: minimum(),
            live_min: minimum(),
            min_fall: Reg::many(live, excess_bits),
            live_room: Reg::many(live, excess_bits),
            live_above: Reg::many(live, shape.count_bits),
            live_alpha: Reg::many(live, 4),
            remaining_margin: Reg::many(live, margin_bits),
            grown_margin: Reg::many(live, margin_bits),
            took: Reg::many(live, 1),
            overdraws: Reg::many(usize::from(shape.push_out), 1),
            guests: shape.one_if(has_guests, Guests::new),
            is_unbounded: Reg::new(live * shape.guest_bits),
            last_excess: Wire::new(excess_bits),
            last_share: Wire::new(excess_bits - 1),
            earlier_shared: Wire::new(shape.more_bits),
            reserved: Wire::default(),
            would_grow: Wire::default(),
            grows: Wire::default(),
            grown_guests: Wire::new(shape.count_bits),
            remaining: Wire::new(excess_bits),
            grown: Wire::new(excess_bits),
            remaining_share: Wire::new(excess_bits - 1),
            grown_share: Wire::new(excess_bits - 1),
            margin: Wire::new(margin_bits),
            shared_level: Wire::new(value_bits(full + largest_margin + most_asked)),
            total_level: Wire::new(excess_bits),
            may_share: Wire::default(),
            below_threshold: Wire::default(),
            beyond_max: Wire::new(excess_bits),
            last_total: Wire::new(excess_bits),
            wide_change: Wire::new(excess_bits),
            change_sign: Const::new(2 << shape.released_bits()),
            is_simple: Const::new(!in_bulk && !shape.live_limits),
            releases_singly: Const::new(shape.release == Release::Unit && !shape.evicts()),
            units: Const::new(units),
            full_bit: Const::new(shape.count_bits),
            sign: Const::new(1 << (excess_bits - 1)),
            in_bulk: Const::new(in_bulk),
            min: Const::new(limits.min),
            has_min: Const::new(limits.min > 0 || shape.live_limits),
            shares: Const::new(max.is_none_or(|max| max > limits.min)),
            has_max: Const::new(max.is_some()),
            max_excess: Const::new(max.unwrap_or(0).saturating_sub(limits.min + 1)),
            has_threshold: Const::new(threshold.is_some()),
            above_threshold: Const::new(units - threshold.unwrap_or(units)),
            has_alpha: Const::new(limits.alpha.is_some() && !shape.live_limits),
            alpha_up: Const::new(alpha_up),
            alpha_down: Const::new(alpha_down),
            has_guests: Const::new(has_guests),
            empty: Const::new(empty),
            count_mask: Const::new(full - 1),
        }
    }

    /// The units that the queue holds.
    pub fn occupancy(&self) -> usize {
        self.count.held.val().0 as usize
    }

    /// Those of them that are its guests.
    pub fn guests(&self) -> usize {
        self.guests.first().map_or(0, |guests| guests.held.val().0 as usize)
    }
}

impl Logic for Quota {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, asked, excess, change, is_unbounded);
        self.asked.d.next = self.ask.val();
        self.change.d.next = !self.released.val() + 1;
        if self.refunds.val() {
            self.change.d.next = !self.refunded.val() + 1 - self.released.val();
        }
        // With at most one unit released, that is a choice between values that all queues share.
        if self.releases_singly.val() {
            self.change.d.next = 0.into();
            if self.refunds.val() {
                self.change.d.next = !self.refunded.val() + 1;
            }
            if self.released.val().get_bit(0) {
                self.change.d.next = !self.released.val() | 1;
                if self.refunds.val() {
                    self.change.d.next = !self.refunded.val();
                }
            }
        }
        self.own.held.next = self.excess.q.val() + self.min.val();
        self.own.shared.next = self.excess.q.val();
        self.last_excess.next = self.excess.q.val();
        self.earlier_shared.next = 0.into();
        if self.in_bulk.val() {
            self.last_excess.next = self.excess.q.val() + self.more.val();
            self.earlier_shared.next = self.more.val();
        }
        if self.has_min.val() && (self.excess.q.val() & self.sign.val()).any() {
            self.own.shared.next = 0.into();
            if self.in_bulk.val() && !self.visit.is_guest.val() {
                self.earlier_shared.next = self.last_excess.val();
            }
        }
        self.reserved.next =
            self.has_min.val() && !self.visit.is_guest.val() && (self.last_excess.val() & self.sign.val()).any();

        // What follows matters only if the last unit is not a reserved one.
        self.last_share.next = self.last_excess.val();
        for g in 0..self.guests.len() {
            if self.visit.is_guest.val() {
                self.last_share.next = self.own.shared.val() + self.more.val();
            }
            self.last_share.next = self.last_share.val() + self.guests[g].held.val();
        }
        self.margin.next = 0.into();
        if self.has_alpha.val() {
            self.margin.next = (self.last_share.val() << self.alpha_up.val()) >> self.alpha_down.val();
        }
        self.shared_level.next =
            self.levels.shared.val() + self.margin.val() + self.earlier_shared.val() + self.levels.shared_grew.val();
        self.total_level.next =
            self.levels.total.val() + self.above_threshold.val() + self.more.val() + self.levels.total_grew.val();
        self.below_threshold.next = !self.has_threshold.val() || (self.total_level.val() >> self.full_bit.val()) == 0;
        for o in 0..self.overdraws.len() {
            clock!(self, clock, overdraws[o]);
            self.overdraws[o].d.next = self.may_overdraw[o].val();
            self.below_threshold.next = self.below_threshold.val() || self.overdraws[o].q.val();
        }
        self.may_share.next = self.shares.val()
            && (self.shared_level.val() >> self.full_bit.val()) == 0
            && self.below_threshold.val()
            && (!self.has_max.val() || self.last_share.val() <= self.max_excess.val());
        self.allows.next = self.asked.q.val() && (self.reserved.val() || self.may_share.val());

        // Limits that can change promise nothing about each other, so every term of the rule is checked.
        self.beyond_max.next = 0.into();
        self.last_total.next = self.levels.total.val() + self.more.val() + self.levels.total_grew.val();
        for s in 0..self.setting.len() {
            self.own.held.next = self.excess.q.val() + self.live_min[s].q.val();
            self.beyond_max.next = self.last_excess.val() - self.live_room[s].q.val();
            if self.has_guests.val() && !self.reserved.val() {
                self.beyond_max.next = self.last_share.val() - self.live_room[s].q.val();
            }
            self.total_level.next =
                self.levels.total.val() + self.live_above[s].q.val() + self.more.val() + self.levels.total_grew.val();
            self.margin.next = self.remaining_margin[s].q.val();
            if self.took[s].q.val() {
                self.margin.next = self.grown_margin[s].q.val();
            }
            // A margin's high bits refuse by themselves, which keeps the sum short.
            self.shared_level.next = self.levels.shared.val()
                + (self.margin.val() & self.count_mask.val())
                + self.earlier_shared.val()
                + self.levels.shared_grew.val();
            self.may_share.next = (self.margin.val() >> self.full_bit.val()) == 0
                && (self.shared_level.val() >> self.full_bit.val()) == 0
                && (self.total_level.val() >> self.full_bit.val()) == 0;
            self.allows.next = self.asked.q.val()
                && (self.last_total.val() >> self.full_bit.val()) == 0
                && ((self.beyond_max.val() & self.sign.val()).any() || self.is_unbounded.q.val())
                && (self.reserved.val() || self.may_share.val());
        }

        self.allows.next = self.allows.val() || (self.asked.q.val() && self.visit.is_lossless.val());

        // The answer comes last, so it only chooses between values that are ready.
        self.wide_change.next = self.change.q.val();
        if (self.change.q.val() & self.change_sign.val()).any() {
            self.wide_change.next = self.change.q.val() | !(self.change_sign.val() - 1);
        }
        self.remaining.next = self.excess.q.val() + self.wide_change.val();
        self.grown.next = self.remaining.val() + self.more.val() + 1;
        for s in 0..self.setting.len() {
            self.remaining.next = self.excess.q.val() + self.drift[s].q.val();
            self.grown.next = self.excess.q.val() + (self.more.val() + 1) + self.drift[s].q.val();
        }
        self.remaining_share.next = self.remaining.val() + self.next_more.val();
        self.grown_share.next = self.grown.val() + self.next_more.val();
        self.would_grow.next = self.allows.val() && self.takes.val() && !self.visit.is_guest.val();
        self.takes_shared.next = 0.into();
        if self.would_grow.val() && !self.reserved.val() {
            self.takes_shared.next = self.earlier_shared.val() + 1;
        }
        self.grows.next = self.would_grow.val() && !self.vetoed.val();
        self.excess.d.next = self.remaining.val();
        if self.grows.val() {
            self.excess.d.next = self.grown.val();
        }
        // A single unit under fixed limits is answered in time to be a carry, which saves an adder and the choice.
        if self.is_simple.val() {
            self.excess.d.next = self.excess.q.val() + self.wide_change.val() + self.grows.val();
        }

        Count::join(&mut self.own, &mut self.count);
        self.grown_guests.next = 0.into();
        for g in 0..self.guests.len() {
            clock!(self, clock, guests[g]);
            self.guests[g].reset.next = self.reset.val();
            self.guests[g].grows.next = self.allows.val() && self.visit.is_guest.val() && !self.vetoed.val();
            self.guests[g].more.next = self.more.val();
            self.guests[g].refunds.next = self.visit.refunds.val();
            self.guests[g].refunded.next = self.refunded.val();
            self.guests[g].released.next = self.visit.released.val();
            self.count.held.next = self.own.held.val() + self.guests[g].held.val();
            self.count.shared.next = self.own.shared.val() + self.guests[g].held.val();

            // A guest's share starts from nothing while the queue is within its minimum.
            self.grown_guests.next = self.guests[g].remaining.val();
            if self.visit.is_guest.val() {
                self.grown_guests.next = self.guests[g].remaining.val() + self.more.val() + 1;
                self.grown.next = self.remaining.val();
            }
            if self.visit.next_is_guest.val() && (self.remaining.val() & self.sign.val()).any() {
                self.remaining.next = 0.into();
            }
            if self.visit.next_is_guest.val() && (self.grown.val() & self.sign.val()).any() {
                self.grown.next = 0.into();
            }
            self.remaining_share.next = self.remaining.val() + self.next_more.val() + self.guests[g].remaining.val();
            self.grown_share.next = self.grown.val() + self.next_more.val() + self.grown_guests.val();
        }

        self.is_unbounded.d.next = false;
        for s in 0..self.setting.len() {
            clock!(self, clock, drift[s], min_seen[s], min_passing[s], live_min[s], min_fall[s]);
            clock!(
                self,
                clock,
                live_room[s],
                live_above[s],
                live_alpha[s],
                remaining_margin[s],
                grown_margin[s],
                took[s]
            );
            self.min_seen[s].d.next = self.setting[s].min.val();
            self.min_passing[s].d.next = self.min_seen[s].q.val();
            self.live_min[s].d.next = self.min_passing[s].q.val();
            self.min_fall[s].d.next = self.min_seen[s].q.val() - self.setting[s].min.val();
            self.live_room[s].d.next = self.setting[s].max.val() - self.min_passing[s].q.val();
            self.live_above[s].d.next = self.units.val() - self.setting[s].threshold.val();
            self.live_alpha[s].d.next = self.setting[s].alpha.val();
            self.drift[s].d.next = self.min_fall[s].q.val() - self.released.val();
            if self.refunds.val() {
                self.drift[s].d.next = self.min_fall[s].q.val() - self.refunded.val() - self.released.val();
            }
            self.is_unbounded.d.next = self.has_guests.val() && self.setting[s].max.val() == self.units.val();
            self.took[s].d.next = self.allows.val() && self.takes.val() && !self.vetoed.val();
            self.remaining_margin[s].d.next = 0.into();
            self.grown_margin[s].d.next = 0.into();
            if self.live_alpha[s].q.val().any() {
                self.remaining_margin[s].d.next = (self.remaining_share.val() << 8) >> self.live_alpha[s].q.val();
                self.grown_margin[s].d.next = (self.grown_share.val() << 8) >> self.live_alpha[s].q.val();
            }
            if self.reset.val() {
                self.min_seen[s].d.next = self.min.val();
                self.min_passing[s].d.next = self.min.val();
                self.live_min[s].d.next = self.min.val();
                self.min_fall[s].d.next = 0.into();
                self.drift[s].d.next = 0.into();
            }
        }

        if self.reset.val() {
            self.asked.d.next = false;
            self.excess.d.next = self.empty.val();
            self.change.d.next = 0.into();
        }
    }
}
