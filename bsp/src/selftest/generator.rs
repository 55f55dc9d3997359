//! Random numbers.

use sharebuf_hdl::kit::*;

use super::payload::ToBits;

/// The three words of state that a seed does not set. They keep the state from being all zero.
const FIXED: [usize; 3] = [0x243f_6a88, 0x1319_8a2e, 0x299f_31d0];

/// Blackman and Vigna's xoshiro128++, which has a period of 2^128 − 1 and needs no multiplier.
#[derive(LogicBlock, Part)]
pub(super) struct Generator {
    pub clock: Wire<In, Clock>,
    /// For one cycle: start again from `seed`.
    pub load: Wire<In, bool>,
    pub seed: Wire<In>,
    /// `random` changes in the next cycle.
    pub advance: Wire<In, bool>,
    pub random: Wire<Out>,

    state: Vec<Reg>,
    scrambled: Reg,

    sum: Wire<Local>,
    second: Wire<Local>,
    third: Wire<Local>,
    fixed: Vec<Const>,
}

impl Generator {
    pub fn new() -> Self {
        Self {
            clock: Wire::default(),
            load: Wire::default(),
            seed: Wire::new(32),
            advance: Wire::default(),
            random: Wire::new(32),
            state: Reg::many(4, 32),
            scrambled: Reg::new(32),
            sum: Wire::new(32),
            second: Wire::new(32),
            third: Wire::new(32),
            fixed: FIXED.map(Const::new).into(),
        }
    }
}

impl Logic for Generator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state[0], state[1], state[2], state[3], scrambled);
        self.random.next = self.scrambled.q.val();
        self.sum.next = self.state[0].q.val() + self.state[3].q.val();
        self.second.next = self.state[2].q.val().to_bits() ^ self.state[0].q.val();
        self.third.next = self.state[3].q.val().to_bits() ^ self.state[1].q.val();
        if self.advance.val() {
            self.scrambled.d.next = ((self.sum.val() << 7) | (self.sum.val() >> 25)) + self.state[0].q.val();
            self.state[0].d.next = self.state[0].q.val().to_bits() ^ self.third.val();
            self.state[1].d.next = self.state[1].q.val().to_bits() ^ self.second.val();
            self.state[2].d.next = self.second.val().to_bits() ^ (self.state[1].q.val() << 9);
            self.state[3].d.next = (self.third.val() << 11) | (self.third.val() >> 21);
        }
        if self.load.val() {
            self.scrambled.d.next = 0.into();
            self.state[0].d.next = self.seed.val();
            for i in 0..3 {
                self.state[i + 1].d.next = self.fixed[i].val();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngCore, SeedableRng};
    use rand_xoshiro::Xoshiro128PlusPlus;

    use super::*;

    #[test]
    fn the_numbers_are_those_of_the_published_generator() {
        let state = [0xdead_beef, FIXED[0], FIXED[1], FIXED[2]].map(|word| (word as u32).to_le_bytes());
        let mut published = Xoshiro128PlusPlus::from_seed(state.as_flattened().try_into().unwrap());
        let mut generator = Generator::new();
        (generator.clock.next.clk, generator.load.next, generator.seed.next) = (true, true, Num(0xdead_beef));
        generator.update_all();
        (generator.load.next, generator.advance.next) = (false, true);
        for _ in 0..1000 {
            generator.update_all();
            assert_eq!(generator.scrambled.q.val().0, u64::from(published.next_u32()));
        }
    }
}
