//! One queue's count and limits.

use sharebuf_spec::Limits;

use crate::kit::*;
use crate::shape::{Shape, value_bits};

bundle! {
    /// How full the buffer is. Each level is offset so that it reaches 2^`count_bits` when no unit is left.
    pub(super) struct Levels(shape) {
        /// Of the units that no queue has reserved.
        shared: Num = shape.count_bits + 1,
        /// The previous cycle's grant, which `shared` lacks.
        shared_grew: Num = shape.grant_bits,
        /// Of all units.
        total: Num = shape.count_bits + 1,
        total_grew: Num = shape.grant_bits,
    }
}

bundle! {
    /// A queue's limits, from the registers. `max` and `threshold` are at most the units there are.
    pub(crate) struct Setting(shape) {
        min: Num = shape.count_bits,
        max: Num = shape.count_bits,
        threshold: Num = shape.count_bits,
        /// 0 for none, or 8 more than its logarithm.
        alpha: Num = 4,
    }
}

bundle! {
    /// The units that a queue holds.
    pub(crate) struct Count(shape) {
        held: Num = shape.count_bits,
        /// Those above its minimum.
        shared: Num = shape.count_bits,
    }
}

/// Counts a queue's units and applies its limits.
///
/// Every limit on shared units reads "leave so many free", which is one addition to a level and a look at the carry.
/// Several units are granted if the last of them would be.
#[derive(LogicBlock)]
pub(super) struct Quota {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// Units are asked for. The rest of the request comes in the next cycle, and so does the answer.
    pub ask: Wire<In, bool>,
    pub more: Wire<In>,
    pub takes: Wire<In, bool>,
    pub levels: Levels<In>,
    pub refunded: Wire<In>,
    /// Units that have left.
    pub released: Wire<In>,
    pub allows: Wire<Out, bool>,
    /// The shared units among those that it takes.
    pub takes_shared: Wire<Out>,
    pub count: Count<Out>,
    /// Only where the registers set the limits.
    pub setting: Vec<Setting<In>>,
    /// Only with push-out: the queue may pass the threshold, which is then the buffer's size.
    pub may_overdraw: Vec<Wire<In, bool>>,

    asked: Reg<bool>,
    /// Units held less the minimum, in two's complement.
    excess: Reg,
    freed: Reg,
    /// The setting, registered. A new minimum passes through `freed`, so it counts a cycle later than it is seen.
    min_seen: Vec<Reg>,
    live_min: Vec<Reg>,
    live_max: Vec<Reg>,
    live_above: Vec<Reg>,
    live_alpha: Vec<Reg>,
    overdraws: Vec<Reg<bool>>,

    /// The excess before the last unit asked for, and the shared units that precede that one.
    last_excess: Wire<Local>,
    last_share: Wire<Local>,
    earlier_shared: Wire<Local>,
    reserved: Wire<Local, bool>,
    remaining: Wire<Local>,
    margin: Wire<Local>,
    shared_level: Wire<Local>,
    total_level: Wire<Local>,
    may_share: Wire<Local, bool>,
    below_threshold: Wire<Local, bool>,
    last_held: Wire<Local>,
    last_total: Wire<Local>,
    units: Const,
    full: Const,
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
    empty: Const,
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
        let largest_margin = if shape.live_limits { (2 * units) << 8 } else { units + (most_asked << alpha_up) };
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
            takes: Wire::default(),
            levels: Levels::new(shape),
            refunded: Wire::new(shape.frame_units_bits),
            released: Wire::new(shape.released_bits()),
            allows: Wire::default(),
            takes_shared: Wire::new(shape.grant_bits),
            count: Count::new(shape),
            setting: (0..live).map(|_| Setting::new(shape)).collect(),
            may_overdraw: Wire::many(usize::from(shape.push_out), 1),
            asked: Reg::default(),
            excess: Reg::starting_at(excess_bits, empty),
            freed: Reg::new(if shape.live_limits { excess_bits } else { shape.released_bits() + 1 }),
            min_seen: minimum(),
            live_min: minimum(),
            live_max: Reg::many(live, shape.count_bits),
            live_above: Reg::many(live, shape.count_bits),
            live_alpha: Reg::many(live, 4),
            overdraws: Reg::many(usize::from(shape.push_out), 1),
            last_excess: Wire::new(excess_bits),
            last_share: Wire::new(excess_bits - 1),
            earlier_shared: Wire::new(shape.more_bits),
            reserved: Wire::default(),
            remaining: Wire::new(excess_bits),
            margin: Wire::new(value_bits(largest_margin)),
            shared_level: Wire::new(value_bits(full + largest_margin + most_asked)),
            total_level: Wire::new(excess_bits),
            may_share: Wire::default(),
            below_threshold: Wire::default(),
            last_held: Wire::new(excess_bits),
            last_total: Wire::new(excess_bits),
            units: Const::new(units),
            full: Const::new(full),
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
            empty: Const::new(empty),
        }
    }

    /// The units that the queue holds.
    pub fn occupancy(&self) -> usize {
        self.count.held.val().0 as usize
    }
}

impl Logic for Quota {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, asked, excess, freed);
        self.asked.d.next = self.ask.val();
        self.freed.d.next = self.refunded.val() + self.released.val();
        self.count.held.next = self.excess.q.val() + self.min.val();
        self.count.shared.next = self.excess.q.val();
        self.last_excess.next = self.excess.q.val();
        self.earlier_shared.next = 0.into();
        if self.in_bulk.val() {
            self.last_excess.next = self.excess.q.val() + self.more.val();
            self.earlier_shared.next = self.more.val();
        }
        if self.has_min.val() && (self.excess.q.val() & self.sign.val()).any() {
            self.count.shared.next = 0.into();
            if self.in_bulk.val() {
                self.earlier_shared.next = self.last_excess.val();
            }
        }
        self.reserved.next = self.has_min.val() && (self.last_excess.val() & self.sign.val()).any();

        // What follows matters only if the last unit is not a reserved one.
        self.last_share.next = self.last_excess.val();
        self.margin.next = 0.into();
        if self.has_alpha.val() {
            self.margin.next = (self.last_share.val() << self.alpha_up.val()) >> self.alpha_down.val();
        }
        for s in 0..self.setting.len() {
            if self.live_alpha[s].q.val().any() {
                self.margin.next = (self.last_share.val() << 8) >> self.live_alpha[s].q.val();
            }
        }
        self.shared_level.next =
            self.levels.shared.val() + self.margin.val() + self.earlier_shared.val() + self.levels.shared_grew.val();
        self.total_level.next =
            self.levels.total.val() + self.above_threshold.val() + self.more.val() + self.levels.total_grew.val();
        self.below_threshold.next = !self.has_threshold.val() || self.total_level.val() < self.full.val();
        for o in 0..self.overdraws.len() {
            clock!(self, clock, overdraws[o]);
            self.overdraws[o].d.next = self.may_overdraw[o].val();
            self.below_threshold.next = self.below_threshold.val() || self.overdraws[o].q.val();
        }
        self.may_share.next = self.shares.val()
            && self.shared_level.val() < self.full.val()
            && self.below_threshold.val()
            && (!self.has_max.val() || self.last_share.val() <= self.max_excess.val());
        self.allows.next = self.asked.q.val() && (self.reserved.val() || self.may_share.val());

        // Limits that can change promise nothing about each other, so every term of the rule is checked.
        self.last_held.next = 0.into();
        self.last_total.next = self.levels.total.val() + self.more.val() + self.levels.total_grew.val();
        for s in 0..self.setting.len() {
            clock!(self, clock, min_seen[s], live_min[s], live_max[s], live_above[s], live_alpha[s]);
            self.min_seen[s].d.next = self.setting[s].min.val();
            self.live_min[s].d.next = self.min_seen[s].q.val();
            self.live_max[s].d.next = self.setting[s].max.val();
            self.live_above[s].d.next = self.units.val() - self.setting[s].threshold.val();
            self.live_alpha[s].d.next = self.setting[s].alpha.val();
            self.freed.d.next = self.freed.d.val() + self.setting[s].min.val() - self.min_seen[s].q.val();
            self.count.held.next = self.excess.q.val() + self.live_min[s].q.val();
            self.last_held.next = self.count.held.val() + self.more.val();
            self.total_level.next = self.last_total.val() + self.live_above[s].q.val();
            self.may_share.next = self.shared_level.val() < self.full.val() && self.total_level.val() < self.full.val();
            self.allows.next = self.asked.q.val()
                && self.last_total.val() < self.full.val()
                && self.last_held.val() < self.live_max[s].q.val()
                && (self.reserved.val() || self.may_share.val());
            if self.reset.val() {
                self.min_seen[s].d.next = self.min.val();
                self.live_min[s].d.next = self.min.val();
            }
        }

        self.remaining.next = self.excess.q.val() - self.freed.q.val();
        self.excess.d.next = self.remaining.val();
        self.takes_shared.next = 0.into();
        if self.allows.val() && self.takes.val() {
            self.excess.d.next = self.remaining.val() + self.more.val() + 1;
            if !self.reserved.val() {
                self.takes_shared.next = self.earlier_shared.val() + 1;
            }
        }

        if self.reset.val() {
            self.asked.d.next = false;
            self.excess.d.next = self.empty.val();
            self.freed.d.next = 0.into();
        }
    }
}
