//! The upper bits of all event counters.

use super::access::Turn;
use crate::kit::*;
use crate::shape::Shape;

/// From a visit's start until it has written the RAM.
pub(super) const VISIT_CYCLES: usize = 5;

/// Keeps each count's upper bits in a RAM, and visits one in each cycle that the port leaves it.
///
/// A counter keeps the lowest of those bits too, as its `parity`. Where the two differ, the RAM is one behind. So a visit
/// changes nothing in the counter, and a read is a visit that writes nothing.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct UpperBits {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// Per counter.
    pub parities: Vec<Wire<In, bool>>,
    pub turn: Turn<In>,
    /// The counter that the port reads or clears.
    pub number: Wire<In>,
    /// Four cycles after a read: the upper bits that go with the counter's own of the cycle after that read.
    pub bits: Wire<Out>,
    /// They have reached their top bit, and stop there.
    pub is_full: Wire<Out, bool>,

    next: Reg,
    /// In the first round no count has any upper bits yet, whatever the RAM holds.
    is_first_round: Reg<bool>,
    ram: Ram,
    /// A visit at each stage: its counter, and whether it writes, and writes 0.
    at: Reg,
    write_at: Delay,
    reads: Reg<bool>,
    writes: Delay<bool>,
    wipes: Delay<bool>,
    parity: Delay<bool>,
    old: Reg,
    new: Reg,

    last: Const,
    top_bit: Const,
}

impl UpperBits {
    pub fn new(shape: &Shape, counters: usize, bits: usize) -> Self {
        let number_bits = index_bits(counters);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            parities: Wire::many(counters, 1),
            turn: Turn::new(shape),
            number: Wire::new(number_bits),
            bits: Wire::new(bits),
            is_full: Wire::default(),
            next: Reg::new(number_bits),
            is_first_round: Reg::starting_at(1, true),
            ram: Ram::new(bits, counters),
            at: Reg::new(number_bits),
            write_at: Delay::new(number_bits, 3),
            reads: Reg::default(),
            writes: Delay::new(1, 4),
            wipes: Delay::new(1, 3),
            parity: Delay::new(1, 2),
            old: Reg::new(bits),
            new: Reg::new(bits),
            last: Const::new(counters - 1),
            top_bit: Const::new(bits - 1),
        }
    }
}

impl Logic for UpperBits {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, next, is_first_round);
        clock!(self, clock, ram, at, write_at, reads, writes, wipes, parity, old, new);
        self.at.d.next = self.number.val();
        if !self.turn.holds.val() {
            self.at.d.next = self.next.q.val();
            self.next.d.next = self.next.q.val() + 1;
            if self.next.q.val() == self.last.val() {
                self.next.d.next = 0.into();
                self.is_first_round.d.next = false;
            }
        }
        self.reads.d.next = (!self.turn.holds.val() || self.turn.reads.val()) && !self.is_first_round.q.val();
        self.writes.d.next = !self.turn.holds.val() || self.turn.clears.val();
        self.wipes.d.next = self.is_first_round.q.val() || self.turn.clears.val();

        self.ram.read.next = self.reads.q.val();
        self.ram.read_at.next = self.at.q.val();
        self.write_at.d.next = self.at.q.val();
        self.parity.d.next = false;
        for c in 0..self.parities.len() {
            self.parity.d.next = self.parity.d.val() || (self.at.q.val() == c && self.parities[c].val());
        }

        self.old.d.next = self.ram.q.val();
        self.new.d.next = self.old.q.val()
            + (self.old.q.val().get_bit(0) != self.parity.q.val() && (self.old.q.val() >> self.top_bit.val()) == 0);
        if self.wipes.q.val() {
            self.new.d.next = 0.into();
        }
        self.ram.write.next = self.writes.q.val();
        self.ram.write_at.next = self.write_at.q.val();
        self.ram.d.next = self.new.q.val();
        self.bits.next = self.new.q.val();
        self.is_full.next = (self.new.q.val() >> self.top_bit.val()).any();

        if self.reset.val() {
            self.next.d.next = 0.into();
            self.is_first_round.d.next = true;
        }
    }
}

#[cfg(test)]
mod tests {
    use sharebuf_spec::Design;

    use super::*;

    #[test]
    fn a_count_stops_at_its_top_bit() {
        let shape = Shape::new(&Design::parse("[buffer]\noutputs = 1\nunits = 1").unwrap());
        let (mut upper, mut most) = (UpperBits::new(&shape, 9, 4), Vec::new());
        upper.clock.next.clk = true;
        for round in 0..12 {
            upper.parities[3].next = round % 2 == 1;
            most.extend((0..18).map(|_| (upper.update_all(), (upper.bits.val().0, upper.is_full.val())).1).max());
        }
        assert_eq!(most, Vec::from_iter((0..12).map(|round| (round.min(8), round >= 8))));
    }
}
