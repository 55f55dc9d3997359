//! How many frames had each delay, and the percentiles that follow.

use crate::verdict::estimate::{Reach, Share};

/// A delay is counted under its exponent and its first six binary places, so to within 1.6%.
const DROPPED_BITS: u32 = f64::MANTISSA_DIGITS - 1 - 6;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Spread {
    /// The bin of `counts[0]`.
    first: usize,
    counts: Vec<u64>,
}

impl Spread {
    #[inline]
    pub fn count(&mut self, delay: f64) {
        let bin = (delay.max(1.0).to_bits() >> DROPPED_BITS) as usize;
        if !(self.first..self.end()).contains(&bin) {
            self.reach(bin);
        }
        self.counts[bin - self.first] += 1;
    }

    pub fn add(&mut self, other: &Self) {
        if !other.counts.is_empty() {
            [other.first, other.end() - 1].into_iter().for_each(|bin| self.reach(bin));
            self.counts[other.first - self.first..].iter_mut().zip(&other.counts).for_each(|(own, more)| *own += more);
        }
    }

    /// The least delay that this `share` of the frames did not exceed, rounded up, but no more than the `longest`.
    pub fn percentile(&self, share: f64, longest: f64) -> f64 {
        let allowed = (1.0 - share) * self.above(0);
        self.least_bin(|bin| self.above(bin + 1) <= allowed + 1e-9).map_or(0.0, |bin| floor_of(bin + 1).min(longest))
    }

    /// The interval of that, where this is the sum of `replications`. Late frames come in runs of about `run`.
    pub fn interval(&self, replications: &[&Self], (share, longest): (f64, f64), run: f64, reach: Reach) -> [f64; 2] {
        let late = |bin: usize| {
            let counts = Vec::from_iter(replications.iter().map(|one| (one.above(bin + 1), one.above(0))));
            Share::new(&counts, run).interval(reach)
        };
        let (value, unknown) = (self.percentile(share, longest), if self.counts.is_empty() { 0.0 } else { f64::MAX });
        let low = self.least_bin(|bin| late(bin)[0] <= 1.0 - share).map_or(0.0, floor_of);
        let high =
            self.least_bin(|bin| late(bin)[1] <= 1.0 - share).map_or(unknown, |bin| floor_of(bin + 1).min(longest));
        [low.min(value), high.max(value)]
    }

    /// The least bin that `holds`, if all above it do too.
    fn least_bin(&self, holds: impl Fn(usize) -> bool) -> Option<usize> {
        let bins = Vec::from_iter(self.first..self.end());
        bins.get(bins.partition_point(|&bin| !holds(bin))).copied()
    }

    /// The frames in `bin` and above.
    fn above(&self, bin: usize) -> f64 {
        self.counts.iter().skip(bin.saturating_sub(self.first)).sum::<u64>() as f64
    }

    fn end(&self) -> usize {
        self.first + self.counts.len()
    }

    #[cold]
    fn reach(&mut self, bin: usize) {
        let first = if self.counts.is_empty() { bin } else { self.first };
        self.counts.splice(0..0, std::iter::repeat_n(0, first.saturating_sub(bin)));
        self.first = first.min(bin);
        self.counts.resize(self.counts.len().max(bin + 1 - self.first), 0);
    }
}

fn floor_of(bin: usize) -> f64 {
    f64::from_bits((bin as u64) << DROPPED_BITS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_percentile_is_rounded_up_by_under_two_percent_and_needs_enough_frames() {
        let runs = [500..1001, 1..500].map(|delays| {
            let mut spread = Spread::default();
            delays.rev().for_each(|delay| spread.count(f64::from(delay)));
            spread
        });
        let mut all = Spread::default();
        runs.iter().for_each(|run| all.add(run));
        assert!((900.0..=915.0).contains(&all.percentile(0.9, 1000.0)));
        assert_eq!(all.percentile(0.9999, 1000.0), 1000.0);
        let interval = |share| all.interval(&[&all; 16], (share, 1000.0), 1.0, Reach::new(16, 0.025));
        assert!(interval(0.9)[0] > 880.0 && interval(0.9)[1] < 925.0, "{:?}", interval(0.9));
        assert_eq!(interval(0.99999)[1], f64::MAX);
    }
}
