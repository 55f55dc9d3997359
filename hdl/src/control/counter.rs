//! An event counter.

use super::map::VALUE_BITS;
use crate::kit::*;

/// Counts events, and stops at its top bit rather than wrap. An event that meets a `clear` is still counted.
///
/// Events, `clear` and `reset` all act a cycle late, so that the wide count hangs on two registers of its own.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Counter {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// Start again from 0.
    pub clear: Wire<In, bool>,
    /// One event.
    pub happens: Wire<In, bool>,
    /// The count.
    pub value: Wire<Out>,

    pending: Reg<bool>,
    clearing: Reg<bool>,
    count: Reg,
    top_bit: Const,
}

impl Counter {
    pub fn new() -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            clear: Wire::default(),
            happens: Wire::default(),
            value: Wire::new(VALUE_BITS),
            pending: Reg::default(),
            clearing: Reg::default(),
            count: Reg::new(VALUE_BITS),
            top_bit: Const::new(VALUE_BITS - 1),
        }
    }
}

impl Logic for Counter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, pending, clearing, count);
        self.value.next = self.count.q.val();
        self.pending.d.next = self.happens.val() && !self.reset.val();
        self.clearing.d.next = self.clear.val() || self.reset.val();
        if self.pending.q.val() && (self.count.q.val() >> self.top_bit.val()) == 0 {
            self.count.d.next = self.count.q.val() + 1;
        }
        if self.clearing.q.val() {
            self.count.d.next = self.pending.q.val().into();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_counter_stops_at_its_top_bit() {
        let (mut counter, top) = (Counter::new(), 1 << (VALUE_BITS - 1));
        (counter.count.q.next, counter.happens.next, counter.clock.next.clk) = (Num(top - 3), true, true);
        (0..9).for_each(|_| counter.update_all());
        assert_eq!(counter.value.val(), Num(top));
    }
}
