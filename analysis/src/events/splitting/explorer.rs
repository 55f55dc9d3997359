//! One replication and its copies, a round at a time.

use rand::SeedableRng;
use sharebuf_traffic::Generator;

use super::super::run::Fork;
use super::group::Group;
use super::ledger::Ledger;
use crate::rare::{Histogram, Ladder, Score, Splitter, Walk};

pub(super) struct Explorer<R> {
    original: R,
    splitter: Splitter<R>,
    seeds: Generator,
}

/// What a replication found in one round.
pub(super) struct Round {
    pub seen: Histogram,
    /// One for each group.
    pub ledgers: Vec<Ledger>,
    /// For each group, what each input has lost in it.
    pub inputs: Vec<Vec<f64>>,
    /// One for each flow that sends `together`, which counts its rounds in place of frames.
    pub triggers: Vec<Ledger>,
    pub effort: u64,
    /// The steps that all runs took, and the copies that were made.
    pub steps: u64,
    pub copies: u64,
    /// False if an excursion was given up, so that its losses are missing.
    pub is_whole: bool,
}

impl<R: Fork> Explorer<R> {
    pub fn new(mut original: R, seeds: Generator) -> Self {
        original.count_only_losses();
        Self { original, splitter: Splitter::default(), seeds }
    }

    /// Works for `effort`, and on to the end of that excursion unless it reaches `limit`.
    pub fn explore(&mut self, ladder: &Ladder, score: &Score, groups: &[Group], effort: u64, limit: u64) -> Round {
        let mut group_of = vec![None; self.original.held().queues.len()];
        for (place, group) in groups.iter().enumerate() {
            group.queues.iter().for_each(|&queue| group_of[queue] = Some(place));
        }
        let ledgers = vec![Ledger::default(); groups.len()];
        let triggers = vec![Ledger::default(); self.original.meter().tally.rounds.len()];
        let inputs = vec![vec![0.0; self.original.meter().tally.inputs.len()]; groups.len()];
        let round = Round {
            seen: Histogram::new(score),
            ledgers,
            inputs,
            triggers,
            effort: 0,
            steps: 0,
            copies: 0,
            is_whole: true,
        };
        let mut walk = Climb { ladder, group_of, seeds: &mut self.seeds, limit, has_lost: false, round };
        while walk.round.is_whole && (walk.round.effort < effort || !self.splitter.is_alone()) {
            walk.round.is_whole = self.splitter.step(&mut self.original, &mut walk).is_ok();
            if self.splitter.is_alone() && std::mem::take(&mut walk.has_lost) {
                walk.round.ledgers.iter_mut().chain(&mut walk.round.triggers).for_each(Ledger::end_excursion);
            }
        }
        let tally = self.original.close();
        for (group, queue) in walk.group_of.iter().zip(&tally.queues) {
            group.iter().for_each(|&group| walk.round.ledgers[group].offered += queue.offered as f64);
        }
        walk.round
            .triggers
            .iter_mut()
            .zip(&tally.rounds)
            .for_each(|(ledger, rounds)| ledger.offered = rounds.count as f64);
        walk.round
    }
}

struct Climb<'a> {
    ladder: &'a Ladder,
    /// `None` for a queue that cannot lose.
    group_of: Vec<Option<usize>>,
    seeds: &'a mut Generator,
    limit: u64,
    /// In this excursion.
    has_lost: bool,
    round: Round,
}

impl<R: Fork> Walk<R> for Climb<'_> {
    type Stop = ();

    #[inline]
    fn advance(&mut self, run: &mut R, weight: f64) -> Result<usize, ()> {
        let before = run.effort();
        self.round.steps += 1;
        let goes_on = run.advance();
        self.round.effort += run.effort() - before + u64::from(!goes_on);
        // The share of oversize frames is known without counting them.
        while let Some(loss) = run.meter().losses.pop() {
            if let Some(group) = self.group_of[loss.queue].filter(|_| !loss.is_oversize) {
                self.round.ledgers[group].count(&loss, weight);
                self.round.inputs[group].get_mut(loss.input).into_iter().for_each(|lost| *lost += weight);
                self.has_lost = true;
            }
            if let Some(trigger) = loss.damages {
                self.round.triggers[usize::from(trigger)].count(&loss, weight);
                self.has_lost = true;
            }
        }
        let level = self.ladder.level_noted(&run.held(), weight, &mut self.round.seen);
        if self.round.effort < self.limit { Ok(level) } else { Err(()) }
    }

    #[inline]
    fn branch(&mut self, copy: &mut R, run: &R) {
        self.round.copies += 1;
        copy.follow(run);
        copy.reseed(|_| Generator::from_rng(self.seeds));
    }
}
