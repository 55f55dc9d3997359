//! The spread of delays, in memory that does not grow with the run.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// A delay is counted under its exponent and its first six binary places, so to within 1.6%.
const DROPPED_BITS: u32 = f64::MANTISSA_DIGITS - 1 - 6;

/// How many frames had each delay.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Delays(BTreeMap<u32, u64>);

impl Delays {
    pub fn count(&mut self, delay: f64) {
        *self.0.entry((delay.max(0.0).to_bits() >> DROPPED_BITS) as u32).or_default() += 1;
    }

    pub fn add(&mut self, other: &Self) {
        other.0.iter().for_each(|(&bin, frames)| *self.0.entry(bin).or_default() += frames);
    }

    pub fn frames(&self) -> impl Iterator<Item = u64> {
        self.0.values().copied()
    }

    /// The frames in the bins that lie wholly above `delay`.
    pub fn above(&self, delay: f64) -> u64 {
        self.0.range((delay.to_bits() >> DROPPED_BITS) as u32 + 1..).map(|(_, frames)| frames).sum()
    }

    /// The least delay that this share of the frames did not exceed, rounded down.
    pub fn percentile(&self, share: f64) -> Option<f64> {
        let (wanted, mut seen) = (share * self.frames().sum::<u64>() as f64, 0);
        let reaches = |(_, frames): &(_, &u64)| {
            seen += **frames;
            seen as f64 >= wanted
        };
        self.0.iter().find(reaches).map(|(&bin, _)| f64::from_bits(u64::from(bin) << DROPPED_BITS))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_exact_for_small_counts_of_cycles_and_close_at_any_scale() {
        let of = |scale: f64, count: u32, share: f64| {
            let mut delays = Delays::default();
            (1..=count).for_each(|delay| delays.count(f64::from(delay) * scale));
            delays.percentile(share)
        };
        assert_eq!([0.5, 0.99, 0.999].map(|share| of(1.0, 100, share)), [50.0, 99.0, 100.0].map(Some));
        assert_eq!(of(1.0, 0, 0.5), None);
        for scale in [1e-9, 0.3, 1e12] {
            assert!((0.984..=1.0).contains(&(of(scale, 10_000, 0.9).unwrap() / (9000.0 * scale))));
        }
    }
}
