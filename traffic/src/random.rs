//! Seeded generators, and weighted choices.

use rand::distr::Distribution;
use rand::{RngCore, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

/// The source of every random number in sharebuf.
pub type Generator = Xoshiro256PlusPlus;

/// The generator for one stream of a run, such as `[point, replication]`.
///
/// Different lists give independent generators, so work can be spread over threads without changing its result.
pub fn generator(seed: u64, streams: &[u64]) -> Generator {
    let scramble = |state: u64| SplitMix64::seed_from_u64(state).next_u64();
    Generator::seed_from_u64(streams.iter().fold(scramble(seed), |state, stream| scramble(state ^ stream)))
}

/// Draws one of several outcomes with probability proportional to its weight, in constant time.
///
/// This is Walker's alias method. Unlike `rand_distr`'s it takes one random number and no branch, which matters because
/// a simulation draws at every step.
#[derive(Clone, Debug)]
pub struct Choice<T> {
    /// Equally likely. Each gives its first outcome below its threshold, out of 2^64, and otherwise its second.
    slots: Vec<(u64, [T; 2])>,
}

impl<T: Copy> Choice<T> {
    /// `None` unless some weight is positive and their sum is finite.
    pub fn new(weighted: impl IntoIterator<Item = (T, f64)>) -> Option<Self> {
        let weighted: Vec<(T, f64)> = weighted.into_iter().filter(|&(_, weight)| weight > 0.0).collect();
        let total: f64 = weighted.iter().map(|(_, weight)| weight).sum();
        if weighted.is_empty() || !total.is_finite() {
            return None;
        }
        let in_slots = weighted.iter().map(|&(outcome, weight)| (outcome, weight / total * weighted.len() as f64));
        let (mut light, mut heavy): (Vec<_>, Vec<_>) = in_slots.partition(|&(_, slots)| slots < 1.0);
        let mut slots = Vec::with_capacity(weighted.len());
        while let Some((outcome, share)) = light.pop().or_else(|| heavy.pop()) {
            // With nothing to fill it up from, an outcome falls short of a whole slot only by rounding.
            let filler = if share < 1.0 { heavy.pop() } else { None };
            slots.push(((share * u64::MAX as f64) as u64, [outcome, filler.map_or(outcome, |(filler, _)| filler)]));
            if let Some((filler, had)) = filler {
                let left = had + share - 1.0;
                if left < 1.0 { &mut light } else { &mut heavy }.push((filler, left));
            }
        }
        Some(Self { slots })
    }

    /// One outcome.
    #[inline]
    pub fn draw(&self, generator: &mut Generator) -> T {
        let scaled = u128::from(generator.next_u64()) * self.slots.len() as u128;
        let (threshold, outcomes) = &self.slots[(scaled >> 64) as usize];
        outcomes[usize::from(scaled as u64 >= *threshold)]
    }
}

/// A count of at least 1 from the geometric distribution with this `mean`.
#[inline]
pub fn geometric(mean: f64, generator: &mut Generator) -> u64 {
    Geometric::new(mean).draw(generator)
}

/// [`geometric`] for many draws, with its logarithm taken once.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Geometric {
    /// Of the exponential that is rounded up. `None` where the count is always 1.
    rate: Option<f64>,
}

impl Geometric {
    #[inline]
    pub fn new(mean: f64) -> Self {
        Self { rate: if mean <= 1.0 { None } else { Some(-(-mean.recip()).ln_1p()) } }
    }

    #[inline]
    pub fn draw(&self, generator: &mut Generator) -> u64 {
        let Some(rate) = self.rate else { return 1 };
        let exponential: f64 = rand_distr::Exp1.sample(generator);
        ((exponential / rate) as u64).saturating_add(1)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn every_seed_and_list_of_streams_has_its_own_generator() {
        let mut seen = HashSet::new();
        for seed in 0..20 {
            assert!(seen.insert(generator(seed, &[]).next_u64()));
            for first in 0..20 {
                assert!(seen.insert(generator(seed, &[first]).next_u64()));
                assert!((0..20).all(|second| seen.insert(generator(seed, &[first, second]).next_u64())));
            }
        }
        assert_eq!(generator(3, &[1, 2]), generator(3, &[1, 2]));
    }

    #[test]
    fn choice_needs_a_positive_weight() {
        assert!(Choice::new([('a', 0.0), ('b', f64::NAN)]).is_none());
        assert_eq!(Choice::new([('a', 0.0), ('b', 1e-300)]).unwrap().draw(&mut generator(0, &[])), 'b');
    }

    #[test]
    fn each_outcome_gets_exactly_its_share_of_the_slots() {
        let weights = [5.0, 1e-9, 0.3, 2.0, 2.0, 0.0, 11.0, 0.7];
        let choice = Choice::new(weights.into_iter().enumerate()).unwrap();
        let mut shares = [0.0; 8];
        for &(threshold, [first, second]) in &choice.slots {
            let below = threshold as f64 / u64::MAX as f64;
            shares[first] += below / choice.slots.len() as f64;
            shares[second] += (1.0 - below) / choice.slots.len() as f64;
        }
        let total: f64 = weights.iter().sum();
        assert!(shares.iter().zip(weights).all(|(share, weight)| (share - weight / total).abs() <= 1e-9 * share));
    }

    #[test]
    fn geometric_counts_have_the_mean_asked_for() {
        let mut generator = generator(1, &[]);
        let counts: Vec<u64> = (0..400_000).map(|_| geometric(4.0, &mut generator)).collect();
        assert!((counts.iter().sum::<u64>() as f64 / 4e5 - 4.0).abs() < 0.025);
        assert!((counts.iter().filter(|&&count| count == 1).count() as f64 / 4e5 - 0.25).abs() < 0.003);
    }
}
