//! Seeded generators, and weighted choices.

use rand::distr::Distribution;
use rand::{RngCore, SeedableRng};
use rand_distr::weighted::WeightedAliasIndex;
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
#[derive(Clone, Debug)]
pub struct Choice<T> {
    outcomes: Vec<T>,
    /// `None` where there is one outcome, which costs no random number.
    table: Option<WeightedAliasIndex<f64>>,
}

impl<T: Copy> Choice<T> {
    /// `None` unless some weight is positive and their sum is finite.
    pub fn new(weighted: impl IntoIterator<Item = (T, f64)>) -> Option<Self> {
        let (outcomes, weights): (Vec<T>, Vec<f64>) = weighted.into_iter().filter(|&(_, weight)| weight > 0.0).unzip();
        let total: f64 = weights.iter().sum();
        let table = match outcomes.len() {
            1 => None,
            _ => Some(WeightedAliasIndex::new(weights.iter().map(|weight| weight / total).collect()).ok()?),
        };
        Some(Self { outcomes, table })
    }

    /// One outcome.
    #[inline]
    pub fn draw(&self, generator: &mut Generator) -> T {
        self.outcomes[self.table.as_ref().map_or(0, |table| table.sample(generator))]
    }
}

/// A count of at least 1 from the geometric distribution with this `mean`.
#[inline]
pub fn geometric(mean: f64, generator: &mut Generator) -> u64 {
    if mean <= 1.0 {
        return 1;
    }
    let exponential: f64 = rand_distr::Exp1.sample(generator);
    ((exponential / -(-mean.recip()).ln_1p()) as u64).saturating_add(1)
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
    fn geometric_counts_have_the_mean_asked_for() {
        let mut generator = generator(1, &[]);
        let counts: Vec<u64> = (0..400_000).map(|_| geometric(4.0, &mut generator)).collect();
        assert!((counts.iter().sum::<u64>() as f64 / 4e5 - 4.0).abs() < 0.025);
        assert!((counts.iter().filter(|&&count| count == 1).count() as f64 / 4e5 - 0.25).abs() < 0.003);
    }
}
