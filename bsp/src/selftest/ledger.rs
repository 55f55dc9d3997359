//! Wide counters that cost little logic.

use sharebuf_hdl::kit::*;

use super::map::COUNTER_BITS;
use super::shape::bits;

/// How fast a counter can grow: by `most`, once in every `cycles`.
#[derive(Clone, Copy)]
pub(super) struct Growth {
    pub most: usize,
    pub cycles: usize,
}

/// Keeps counters in a RAM, and visits one in each cycle. Between visits a few flip-flops gather what it is owed.
///
/// There must be more than three. They wrap, and the host takes differences.
#[derive(LogicBlock, Part)]
pub(super) struct Ledger {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// What each counter gains in this cycle.
    pub gains: Vec<Wire<In>>,
    /// Each counter in turn, as it was two cycles ago.
    pub shown: Wire<Out>,
    pub value: Wire<Out>,
    /// The first round after a reset, which counts nothing.
    pub clearing: Wire<Out, bool>,

    owed: Vec<Reg>,
    counters: Ram,
    /// The counter at each stage: being read, added to, and written.
    turns: Vec<Reg>,
    first_round: Reg<bool>,
    wipes: Reg<bool>,
    payment: Reg,
    sum: Reg,

    last: Const,
}

impl Ledger {
    pub fn new(growths: &[Growth]) -> Self {
        let count = growths.len();
        let owed_bits = || growths.iter().map(|growth| bits(growth.most * count.div_ceil(growth.cycles)));
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            gains: growths.iter().map(|growth| Wire::new(bits(growth.most))).collect(),
            shown: Wire::new(bits(count - 1)),
            value: Wire::new(COUNTER_BITS),
            clearing: Wire::default(),
            owed: owed_bits().map(Reg::new).collect(),
            counters: Ram::new(COUNTER_BITS, count),
            turns: Reg::many(3, bits(count - 1)),
            first_round: Reg::default(),
            wipes: Reg::default(),
            payment: Reg::new(owed_bits().max().unwrap_or(1)),
            sum: Reg::new(COUNTER_BITS),
            last: Const::new(count - 1),
        }
    }
}

impl Logic for Ledger {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, first_round);
        clock!(self, clock, counters, turns[0], turns[1], turns[2], wipes, payment, sum);
        self.shown.next = self.turns[2].q.val();
        self.value.next = self.sum.q.val();
        self.clearing.next = self.first_round.q.val();

        self.counters.read.next = true;
        self.counters.read_at.next = self.turns[0].q.val();
        self.payment.d.next = 0.into();
        for i in 0..self.owed.len() {
            clock!(self, clock, owed[i]);
            self.owed[i].d.next = self.owed[i].q.val() + self.gains[i].val();
            if self.turns[0].q.val() == i {
                self.payment.d.next = self.payment.d.val() | self.owed[i].q.val();
                self.owed[i].d.next = self.gains[i].val();
            }
            if self.first_round.q.val() {
                self.owed[i].d.next = 0.into();
            }
        }

        self.sum.d.next = self.counters.q.val() + self.payment.q.val();
        if self.wipes.q.val() {
            self.sum.d.next = 0.into();
        }
        self.counters.write.next = true;
        self.counters.write_at.next = self.turns[2].q.val();
        self.counters.d.next = self.sum.q.val();

        self.wipes.d.next = self.first_round.q.val();
        self.turns[2].d.next = self.turns[1].q.val();
        self.turns[1].d.next = self.turns[0].q.val();
        self.turns[0].d.next = self.turns[0].q.val() + 1;
        if self.turns[0].q.val() == self.last.val() || self.reset.val() {
            self.turns[0].d.next = 0.into();
            self.first_round.d.next = self.reset.val();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counters_at_their_fastest_lose_nothing_past_32_bits() {
        let growths = [(1, 1), (32, 1), (65_536, 4), (1, 4), (3, 1)].map(|(most, cycles)| Growth { most, cycles });
        let (mut ledger, cycles) = (Ledger::new(&growths), 300_000);
        (ledger.clock.next.clk, ledger.reset.next) = (true, true);
        ledger.update_all();
        ledger.reset.next = false;
        let mut values = [0; 5];
        for cycle in 0..cycles + 40 {
            for (gain, growth) in ledger.gains.iter_mut().zip(growths) {
                let grows = (20..cycles + 20).contains(&cycle) && cycle % growth.cycles == 0;
                gain.next = if grows { growth.most.into() } else { Num(0) };
            }
            ledger.update_all();
            values[ledger.shown.val().0 as usize] = ledger.value.val().0;
        }
        assert_eq!(values, growths.map(|growth| (growth.most * cycles / growth.cycles) as u64));
    }
}
