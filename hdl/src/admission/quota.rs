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
        shared_grew: bool = 1,
        /// Of all units.
        total: Num = shape.count_bits + 1,
        total_grew: bool = 1,
    }
}

/// Counts a queue's units and applies its limits.
///
/// Every limit on shared units reads "leave so many free", which is one addition to a level and a look at the carry.
#[derive(LogicBlock)]
pub(super) struct Quota {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// A unit is asked for, to be decided in the next cycle.
    pub ask: Wire<In, bool>,
    pub levels: Levels<In>,
    /// Units of a dropped frame.
    pub discarded: Wire<In>,
    /// Units that have left.
    pub released: Wire<In>,
    pub grant: Wire<Out, bool>,
    /// The queue is below its minimum.
    pub reserved: Wire<Out, bool>,
    pub held: Wire<Out>,
    /// Units held above the minimum.
    pub shared: Wire<Out>,

    asked: Reg<bool>,
    /// Units held less the minimum, in two's complement.
    excess: Reg,
    freed: Reg,

    remaining: Wire<Local>,
    margin: Wire<Local>,
    shared_level: Wire<Local>,
    total_level: Wire<Local>,
    may_share: Wire<Local, bool>,
    full: Const,
    min: Const,
    has_min: Const<bool>,
    has_max: Const<bool>,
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
        let full = 1 << shape.count_bits;
        let empty = (2 * full - limits.min) % (2 * full);
        let exponent = limits.alpha.map_or(0, |alpha| alpha.log2().round() as i32);
        let (alpha_up, alpha_down) = ((-exponent).max(0) as usize, exponent.max(0) as usize);
        // A queue stops growing once its margin passes the units there are.
        let largest_margin = shape.units + (1 << alpha_up);
        let max = limits.max.filter(|&max| max < shape.units);
        let threshold = limits.threshold.filter(|&threshold| threshold < shape.units);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            ask: Wire::default(),
            levels: Levels::new(shape),
            discarded: Wire::new(shape.frame_units_bits),
            released: Wire::new(shape.frame_units_bits),
            grant: Wire::default(),
            reserved: Wire::default(),
            held: Wire::new(shape.count_bits),
            shared: Wire::new(shape.count_bits),
            asked: Reg::default(),
            excess: Reg::starting_at(shape.count_bits + 1, empty),
            freed: Reg::new(shape.frame_units_bits + 1),
            remaining: Wire::new(shape.count_bits + 1),
            margin: Wire::new(value_bits(largest_margin)),
            shared_level: Wire::new(value_bits(full + largest_margin)),
            total_level: Wire::new(shape.count_bits + 1),
            may_share: Wire::default(),
            full: Const::new(full),
            min: Const::new(limits.min),
            has_min: Const::new(limits.min > 0),
            has_max: Const::new(max.is_some()),
            max_excess: Const::new(max.unwrap_or(0).saturating_sub(limits.min)),
            has_threshold: Const::new(threshold.is_some()),
            above_threshold: Const::new(shape.units - threshold.unwrap_or(shape.units)),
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
        self.freed.d.next = self.discarded.val() + self.released.val();

        self.reserved.next = self.has_min.val() && (self.excess.q.val() & self.full.val()).any();
        self.held.next = self.excess.q.val() + self.min.val();
        self.shared.next = self.excess.q.val();

        // The margin and the maximum matter only while the excess is not negative.
        self.margin.next = 0.into();
        if self.has_alpha.val() {
            self.margin.next = (self.shared.val() << self.alpha_up.val()) >> self.alpha_down.val();
        }
        self.shared_level.next = self.levels.shared.val() + self.margin.val() + self.levels.shared_grew.val();
        self.total_level.next = self.levels.total.val() + self.above_threshold.val() + self.levels.total_grew.val();
        self.may_share.next = self.shared_level.val() < self.full.val()
            && (!self.has_threshold.val() || self.total_level.val() < self.full.val())
            && (!self.has_max.val() || self.shared.val() < self.max_excess.val());
        self.grant.next = self.asked.q.val() && (self.reserved.val() || self.may_share.val());
        if self.reserved.val() {
            self.shared.next = 0.into();
        }

        self.remaining.next = self.excess.q.val() - self.freed.q.val();
        self.excess.d.next = self.remaining.val();
        if self.grant.val() {
            self.excess.d.next = self.remaining.val() + 1;
        }

        if self.reset.val() {
            self.asked.d.next = false;
            self.excess.d.next = self.empty.val();
            self.freed.d.next = 0.into();
        }
    }
}
