//! Learns how likely each score is, and places the levels by that.

use super::histogram::Histogram;
use super::ladder::Ladder;
use super::score::Score;

/// A level needs this many samples at or above it.
const ENOUGH_SAMPLES: f64 = 500.0;
/// A term gains at most this many levels in a round, since each is placed by what the one before brought.
const NEW_LEVELS: u8 = 6;
const MOST_LEVELS: u8 = 64;

/// One bin, over all rounds.
#[derive(Clone, Copy, Debug, Default)]
struct Bin {
    /// The samples in it or above.
    reached: f64,
    /// Those, times the chance that a score which reaches it is above it. Rounds differ in how deep they went, so each
    /// counts for a bin by the samples that it had there.
    passed: f64,
}

/// What all rounds so far have shown of each term.
#[derive(Clone, Debug)]
pub(crate) struct Survey {
    pub score: Score,
    terms: Vec<Vec<Bin>>,
    depths: Vec<u8>,
}

impl Survey {
    pub fn new(score: Score) -> Self {
        Self { terms: vec![vec![Bin::default(); score.bins]; score.terms()], depths: vec![0; score.terms()], score }
    }

    pub fn learn(&mut self, round: &Histogram) {
        for (bins, seen) in self.terms.iter_mut().zip(round.terms()) {
            let (mut samples, mut above) = (0.0, 0.0);
            for (bin, &[count, weight]) in bins.iter_mut().zip(seen).rev() {
                samples += count;
                if samples > 0.0 {
                    bin.reached += samples;
                    bin.passed += samples * above / (above + weight);
                }
                above += weight;
            }
        }
    }

    /// For each bin of `term` that has enough samples, the chance of a score in it or above, and those samples.
    fn tails(&self, term: usize) -> impl Iterator<Item = (f64, f64)> {
        self.terms[term]
            .iter()
            .take_while(|bin| bin.reached >= ENOUGH_SAMPLES)
            .scan(1.0, |tail, bin| Some((std::mem::replace(tail, *tail * bin.passed / bin.reached), bin.reached)))
    }

    /// The last of [`Self::tails`] in which `term` has `room` left.
    pub fn tail_with_room(&self, term: usize, room: f64) -> (f64, f64) {
        self.tails(term).take(self.score.bin_with_room(term, room) + 1).last().unwrap_or((1.0, 0.0))
    }

    /// Levels for each term that has a `least` chance worth following.
    ///
    /// The terms share the work: with four of them, each reaches a level a quarter as often as it would alone.
    pub fn ladder(&mut self, least: &[Option<f64>]) -> Ladder {
        let count = least.iter().flatten().count() as f64;
        let (mut terms, mut work) = (Vec::new(), 1.0);
        for (term, least) in least.iter().enumerate().filter_map(|(term, least)| Some((term, (*least)?))) {
            let most = (self.depths[term] + NEW_LEVELS).min(MOST_LEVELS);
            let level = |(tail, _): (f64, f64)| (-(tail.max(least) * count).log2() as u8).min(most);
            let mut levels = Vec::from_iter(self.tails(term).map(level));
            let copies = |level: u8| f64::from(level).exp2();
            let gains =
                levels.iter().scan(0, |before, &level| Some(copies(level) - copies(std::mem::replace(before, level))));
            work += gains.zip(self.tails(term)).map(|(gain, (tail, _))| gain * tail).sum::<f64>();
            self.depths[term] = levels.last().copied().unwrap_or(0);
            levels.resize(self.score.bins, self.depths[term]);
            terms.push((term, levels));
        }
        Ladder::new(self.score.clone(), terms, work)
    }
}
