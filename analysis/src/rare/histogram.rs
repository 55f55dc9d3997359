//! How often each score was seen.

use super::score::Score;

/// The scores seen in one round: for each bin of each term, the samples and their weight.
#[derive(Clone, Debug)]
pub(crate) struct Histogram {
    bins: usize,
    seen: Vec<[f64; 2]>,
}

impl Histogram {
    pub fn new(score: &Score) -> Self {
        Self { bins: score.bins, seen: vec![[0.0; 2]; score.terms() * score.bins] }
    }

    #[inline]
    pub fn note(&mut self, term: usize, bin: usize, weight: f64) {
        let [samples, weights] = &mut self.seen[term * self.bins + bin];
        *samples += 1.0;
        *weights += weight;
    }

    pub fn add(&mut self, other: &Self) {
        for (own, other) in self.seen.iter_mut().zip(&other.seen) {
            *own = [own[0] + other[0], own[1] + other[1]];
        }
    }

    /// Each term's bins, with the samples in each and their weight.
    pub fn terms(&self) -> impl Iterator<Item = &[[f64; 2]]> {
        self.seen.chunks(self.bins)
    }
}
