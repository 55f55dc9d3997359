//! The limit registers of all queues, or of all accounts.

use sharebuf_spec::Limits;

use super::access::Access;
use super::limits::LimitRegisters;
use super::map::WORD_BITS;
use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::Setting;

/// Holds limits that share one pool, and keeps the size of that pool.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct LimitTable {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub access: Access<In>,
    /// What the addressed register holds.
    pub old_value: Wire<In>,
    /// For each, a bit for its min, max, threshold and alpha: the access is to it.
    pub at_limit: Vec<Wire<In>>,
    pub settings: Vec<Setting<Out>>,
    /// Units that none has reserved: none, if the minima exceed the buffer.
    pub pool: Wire<Out>,
    /// After the write, a frame could wait for ever.
    pub objects: Wire<Out, bool>,

    limits: Vec<LimitRegisters>,
    at_min: Reg<bool>,
    minima: Reg,
    new_minima: Reg,
    current_pool: Reg,
    new_pool: Reg,

    units: Const,
    first_minima: Const,
    waits: Const<bool>,
}

impl LimitTable {
    pub fn new(shape: &Shape, limits: &[Limits]) -> Self {
        let minima = limits.iter().map(|limits| limits.min).sum::<usize>().min(shape.usable_units);
        let minima_bits = shape.count_bits + index_bits(limits.len());
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            access: Access::new(shape),
            old_value: Wire::new(WORD_BITS),
            at_limit: Wire::many(limits.len(), 4),
            settings: limits.iter().map(|_| Setting::new(shape)).collect(),
            pool: Wire::new(shape.count_bits),
            objects: Wire::default(),
            limits: limits.iter().map(|limits| LimitRegisters::new(shape, limits)).collect(),
            at_min: Reg::default(),
            minima: Reg::starting_at(minima_bits, minima),
            new_minima: Reg::new(minima_bits),
            current_pool: Reg::starting_at(shape.count_bits, shape.usable_units - minima),
            new_pool: Reg::new(shape.count_bits),
            units: Const::new(shape.usable_units),
            first_minima: Const::new(minima),
            waits: Const::new(shape.waits),
        }
    }
}

impl Logic for LimitTable {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, at_min, new_minima, new_pool);
        dff_setup!(self, clock, minima, current_pool);
        self.at_min.d.next = false;
        self.objects.next = self.waits.val() && self.new_minima.q.val() > self.units.val();
        for q in 0..self.limits.len() {
            clock!(self, clock, limits[q]);
            self.limits[q].reset.next = self.reset.val();
            Access::join(&mut self.access, &mut self.limits[q].access);
            self.limits[q].pool.next = self.new_pool.q.val();
            self.limits[q].at_min.next = self.at_limit[q].val().get_bit(0);
            self.limits[q].at_max.next = self.at_limit[q].val().get_bit(1);
            self.limits[q].at_threshold.next = self.at_limit[q].val().get_bit(2);
            self.limits[q].at_alpha.next = self.at_limit[q].val().get_bit(3);
            Setting::join(&mut self.limits[q].setting, &mut self.settings[q]);
            self.at_min.d.next = self.at_min.d.val() || self.limits[q].at_min.val();
            self.objects.next = self.objects.val() || self.limits[q].would_starve.val();
        }

        // The value read is the minimum that a write would replace.
        self.new_minima.d.next = self.minima.q.val();
        if self.at_min.q.val() {
            self.new_minima.d.next = self.minima.q.val() + self.access.units.val() - self.old_value.val();
        }
        self.new_pool.d.next = 0.into();
        if self.new_minima.q.val() < self.units.val() {
            self.new_pool.d.next = self.units.val() - self.new_minima.q.val();
        }
        self.pool.next = self.current_pool.q.val();
        if self.access.commit.val() {
            self.minima.d.next = self.new_minima.q.val();
            self.current_pool.d.next = self.new_pool.q.val();
        }
        if self.reset.val() {
            self.minima.d.next = self.first_minima.val();
            self.current_pool.d.next = self.units.val() - self.first_minima.val();
        }
    }
}
