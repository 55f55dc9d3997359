//! The limit registers of one queue, or of one account.

use sharebuf_spec::Limits;

use super::access::Access;
use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::Setting;

/// Holds a queue's limits, and in wait mode tries out a write before it is made.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct LimitRegisters {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub access: Access<In>,
    /// The shared pool, if the write were made.
    pub pool: Wire<In>,
    /// The access is to this queue's minimum.
    pub at_min: Wire<In, bool>,
    /// To its maximum.
    pub at_max: Wire<In, bool>,
    /// To its threshold.
    pub at_threshold: Wire<In, bool>,
    /// To its alpha.
    pub at_alpha: Wire<In, bool>,
    pub setting: Setting<Out>,
    /// After the write, even an empty buffer would not grant this queue the longest frame. It takes three cycles.
    pub would_starve: Wire<Out, bool>,

    min: Reg,
    max: Reg,
    threshold: Reg,
    alpha: Reg,
    /// Of the limits that the write would leave: the shared units before a longest frame's last, and its margin.
    shares: Reg<bool>,
    earlier_shared: Reg,
    new_alpha: Reg,
    margin: Reg,
    starves: Reg<bool>,

    new_min: Wire<Local>,
    needed: Wire<Local>,
    waits: Const<bool>,
    frame_units: Const,
    units: Const,
    first_min: Const,
    first_max: Const,
    first_threshold: Const,
    first_alpha: Const,
}

impl LimitRegisters {
    pub fn new(shape: &Shape, limits: &Limits) -> Self {
        let (units, bits) = (shape.usable_units, shape.count_bits);
        let [max, threshold] = [limits.max, limits.threshold].map(|limit| limit.unwrap_or(units).min(units));
        let alpha = limits.alpha.map_or(0, |alpha| (alpha.log2().round() + 8.0) as usize);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            access: Access::new(shape),
            pool: Wire::new(bits),
            at_min: Wire::default(),
            at_max: Wire::default(),
            at_threshold: Wire::default(),
            at_alpha: Wire::default(),
            setting: Setting::new(shape),
            would_starve: Wire::default(),
            min: Reg::starting_at(bits, limits.min),
            max: Reg::starting_at(bits, max),
            threshold: Reg::starting_at(bits, threshold),
            alpha: Reg::starting_at(4, alpha),
            shares: Reg::default(),
            earlier_shared: Reg::new(shape.frame_units_bits),
            new_alpha: Reg::new(4),
            margin: Reg::new(shape.frame_units_bits + 8),
            starves: Reg::default(),
            new_min: Wire::new(bits),
            needed: Wire::new(shape.frame_units_bits + 8),
            waits: Const::new(shape.waits),
            frame_units: Const::new(shape.frame_units),
            units: Const::new(units),
            first_min: Const::new(limits.min),
            first_max: Const::new(max),
            first_threshold: Const::new(threshold),
            first_alpha: Const::new(alpha),
        }
    }
}

impl Logic for LimitRegisters {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, min, max, threshold, alpha, new_alpha);
        clock!(self, clock, shares, earlier_shared, margin, starves);
        self.setting.min.next = self.min.q.val();
        self.setting.max.next = self.max.q.val();
        self.setting.threshold.next = self.threshold.q.val();
        self.setting.alpha.next = self.alpha.q.val();
        self.would_starve.next = self.starves.q.val();

        self.new_min.next = self.min.q.val();
        self.new_alpha.d.next = self.alpha.q.val();
        if self.at_min.val() {
            self.new_min.next = self.access.units.val();
        }
        if self.at_alpha.val() {
            self.new_alpha.d.next = self.access.data.val();
        }
        self.shares.d.next = self.new_min.val() < self.frame_units.val();
        self.earlier_shared.d.next = self.frame_units.val() - 1 - self.new_min.val();
        self.margin.d.next = 0.into();
        if self.new_alpha.q.val().any() {
            self.margin.d.next = (self.earlier_shared.q.val() << 8) >> self.new_alpha.q.val();
        }
        self.needed.next = self.earlier_shared.q.val() + self.margin.q.val();
        self.starves.d.next = self.waits.val()
            && ((self.shares.q.val() && self.needed.val() >= self.pool.val())
                || (self.at_max.val() && self.access.units.val() < self.frame_units.val())
                || (self.at_threshold.val() && self.access.units.val() < self.units.val()));

        if self.access.commit.val() {
            self.min.d.next = self.new_min.val();
            self.alpha.d.next = self.new_alpha.d.val();
            if self.at_max.val() {
                self.max.d.next = self.access.units.val();
            }
            if self.at_threshold.val() {
                self.threshold.d.next = self.access.units.val();
            }
        }
        if self.reset.val() {
            self.min.d.next = self.first_min.val();
            self.max.d.next = self.first_max.val();
            self.threshold.d.next = self.first_threshold.val();
            self.alpha.d.next = self.first_alpha.val();
        }
    }
}
