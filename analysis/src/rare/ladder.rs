//! Turns a score into a level.

use super::held::Held;
use super::histogram::Histogram;
use super::score::Score;

/// The levels of some terms of a design's score. A buffer's level is the highest that any term gives it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ladder {
    score: Score,
    /// Each term that is in use, with the level of each of its bins.
    terms: Vec<(usize, Vec<u8>)>,
    work: f64,
}

impl Ladder {
    pub(crate) fn new(score: Score, terms: Vec<(usize, Vec<u8>)>, work: f64) -> Self {
        Self { score, terms, work }
    }

    /// About how many steps are taken for each of the original's.
    pub fn work(&self) -> f64 {
        self.work
    }

    pub(crate) fn has(&self, term: usize) -> bool {
        self.terms.iter().any(|&(own, _)| own == term)
    }

    /// The highest level.
    pub fn depth(&self) -> usize {
        self.terms.iter().filter_map(|(_, levels)| levels.last()).copied().max().unwrap_or(0).into()
    }

    /// The level of a buffer that holds so much.
    #[inline]
    pub fn level(&self, held: &Held) -> usize {
        self.terms.iter().map(|(term, levels)| levels[self.score.bin(*term, held)]).max().unwrap_or(0).into()
    }

    /// The same, and notes the score in `histogram`.
    #[inline]
    pub(crate) fn level_noted(&self, held: &Held, weight: f64, histogram: &mut Histogram) -> usize {
        let mut highest = 0;
        for (term, levels) in &self.terms {
            let bin = self.score.bin(*term, held);
            histogram.note(*term, bin, weight);
            highest = highest.max(levels[bin]);
        }
        highest.into()
    }
}
