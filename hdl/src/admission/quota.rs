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
    pub held: Wire<Out>,
    /// Units held above the minimum.
    pub shared: Wire<Out>,

    asked: Reg<bool>,
    /// Units held less the minimum, in two's complement.
    excess: Reg,
    freed: Reg,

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
        let largest_margin = units + (most_asked << alpha_up);
        let max = limits.max.filter(|&max| max < units);
        let threshold = limits.threshold.filter(|&threshold| threshold < units);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            ask: Wire::default(),
            more: Wire::new(shape.more_bits),
            takes: Wire::default(),
            levels: Levels::new(shape),
            refunded: Wire::new(shape.frame_units_bits),
            released: Wire::new(shape.frame_units_bits),
            allows: Wire::default(),
            takes_shared: Wire::new(shape.grant_bits),
            held: Wire::new(shape.count_bits),
            shared: Wire::new(shape.count_bits),
            asked: Reg::default(),
            excess: Reg::starting_at(excess_bits, empty),
            freed: Reg::new(shape.frame_units_bits + 1),
            last_excess: Wire::new(excess_bits),
            last_share: Wire::new(excess_bits - 1),
            earlier_shared: Wire::new(shape.more_bits),
            reserved: Wire::default(),
            remaining: Wire::new(excess_bits),
            margin: Wire::new(value_bits(largest_margin)),
            shared_level: Wire::new(value_bits(full + largest_margin + most_asked)),
            total_level: Wire::new(excess_bits),
            may_share: Wire::default(),
            full: Const::new(full),
            sign: Const::new(1 << (excess_bits - 1)),
            in_bulk: Const::new(in_bulk),
            min: Const::new(limits.min),
            has_min: Const::new(limits.min > 0),
            shares: Const::new(max.is_none_or(|max| max > limits.min)),
            has_max: Const::new(max.is_some()),
            max_excess: Const::new(max.unwrap_or(0).saturating_sub(limits.min + 1)),
            has_threshold: Const::new(threshold.is_some()),
            above_threshold: Const::new(units - threshold.unwrap_or(units)),
            has_alpha: Const::new(limits.alpha.is_some()),
            alpha_up: Const::new(alpha_up),
            alpha_down: Const::new(alpha_down),
            empty: Const::new(empty),
        }
    }

    /// The units that the queue holds.
    pub fn occupancy(&self) -> usize {
        self.held.val().0 as usize
    }
}

impl Logic for Quota {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, asked, excess, freed);
        self.asked.d.next = self.ask.val();
        self.freed.d.next = self.refunded.val() + self.released.val();
        self.held.next = self.excess.q.val() + self.min.val();
        self.shared.next = self.excess.q.val();
        self.last_excess.next = self.excess.q.val();
        self.earlier_shared.next = 0.into();
        if self.in_bulk.val() {
            self.last_excess.next = self.excess.q.val() + self.more.val();
            self.earlier_shared.next = self.more.val();
        }
        if self.has_min.val() && (self.excess.q.val() & self.sign.val()).any() {
            self.shared.next = 0.into();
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
        self.shared_level.next =
            self.levels.shared.val() + self.margin.val() + self.earlier_shared.val() + self.levels.shared_grew.val();
        self.total_level.next =
            self.levels.total.val() + self.above_threshold.val() + self.more.val() + self.levels.total_grew.val();
        self.may_share.next = self.shares.val()
            && self.shared_level.val() < self.full.val()
            && (!self.has_threshold.val() || self.total_level.val() < self.full.val())
            && (!self.has_max.val() || self.last_share.val() <= self.max_excess.val());
        self.allows.next = self.asked.q.val() && (self.reserved.val() || self.may_share.val());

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
