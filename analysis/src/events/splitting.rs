//! The `splitting` method: carries on from replications that have settled, and splits them until each queue's loss is known.
//!
//! It works in rounds, and places the levels anew after each. A queue's counts are thrown away until it has lost often
//! enough for the levels to have reached its losses. Once a queue is known, the terms that only it needs are dropped.

mod explorer;
mod group;
mod ledger;
mod lengths;
mod report;

use rayon::prelude::*;
use sharebuf_traffic::Generator;

use self::explorer::Explorer;
use self::group::Group;
use self::report::Figures;
use super::report::Reporter;
use super::run::Fork;
use super::sampling::Sample;
use crate::Prediction;
use crate::rare::{Histogram, Ladder, Score, Survey, alike_queues};

/// The least effort of a replication's round. Later rounds add this share to the work so far.
const FIRST_ROUND: u64 = 2048;
const GROWTH: u64 = 4;
/// At the top level a loss takes about this many steps for each that a copy lives, and at most so many. Splitting all the
/// way to the loss would measure the last stretch far better than the climb to it, at two or three times the work.
const STEPS_TO_LOSS: [f64; 2] = [2.0, 96.0];

/// When splitting has done enough.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    /// Whether plain simulation should give way to it, given a settled result that is not yet enough.
    pub is_due: &'a dyn Fn(&Prediction) -> bool,
    /// Whether a queue's blocking is known well enough.
    pub is_known: &'a dyn Fn(&Prediction, usize) -> bool,
    /// The events to spend, those of plain simulation included; and the most, while a figure cannot be trusted.
    pub budget: u64,
    pub most: u64,
}

/// What splitting found.
pub(super) struct Split {
    pub result: Prediction,
    /// Levels that lead to the losses of every queue that was seen to lose.
    pub ladder: Ladder,
}

/// Splits `runs`, whose plain `sample` gave `plain`, until every queue is known, the result `is_enough`, or the budget is spent.
pub(super) fn split<R: Fork>(
    runs: Vec<(R, Generator)>,
    (reporter, sample, plain): (&Reporter, &Sample, Prediction),
    wanted: Wanted,
    is_enough: &dyn Fn(&Prediction) -> bool,
) -> Split {
    let (design, budget) = (reporter.design, wanted.budget);
    let mut alike = alike_queues(design);
    alike.retain(|queues| !reporter.spared[queues[0]]);
    let mut survey = Survey::new(Score::new(design, &alike));
    let mut groups = Group::all(design, alike);
    let mut triggers = Group::of_triggers(design, reporter.spared);
    let mut explorers = Vec::from_iter(runs.into_iter().map(|(run, seeds)| Explorer::new(run, seeds)));
    let (figures, count) = (Figures::new(reporter, sample, plain), explorers.len() as u64);
    let (mut spent, mut life) = (0, 1.0);
    loop {
        let ladder = ladder_for(&mut survey, &figures, life, groups.iter().filter(|group| !group.is_known));
        let effort = (spent / GROWTH / count).max(FIRST_ROUND);
        // One run's copies can be more than all the work so far. More than this, and the levels have run away.
        let limit = 2 * effort + (4 * (sample.events + spent)).min(budget / 4);
        let rounds: Vec<_> =
            explorers.par_iter_mut().map(|it| it.explore(&ladder, &survey.score, &groups, effort, limit)).collect();
        spent += rounds.iter().map(|round| round.effort).sum::<u64>();
        let [steps, copies] = rounds.iter().fold([0; 2], |[steps, copies], it| [steps + it.steps, copies + it.copies]);
        life = if copies > 0 { steps as f64 / copies as f64 } else { life };
        let mut seen = Histogram::new(&survey.score);
        rounds.iter().for_each(|round| seen.add(&round.seen));
        survey.learn(&seen);
        let is_whole = rounds.iter().all(|round| round.is_whole);
        for (place, group) in groups.iter_mut().enumerate() {
            if survey.score.terms_of(group.queues[0]).iter().all(|&term| ladder.has(term)) {
                group.count_inputs(rounds.iter().map(|round| &round.inputs[place][..]), is_whole);
                group.count(rounds.iter().map(|round| round.ledgers[place]), is_whole);
            }
        }
        for (place, trigger) in triggers.iter_mut().enumerate() {
            if trigger.queues.iter().flat_map(|&queue| survey.score.terms_of(queue)).all(|&term| ladder.has(term)) {
                trigger.count(rounds.iter().map(|round| round.triggers[place]), is_whole);
            }
        }
        let mut result = figures.report(&groups, &triggers, &survey, sample.events + spent);
        groups.iter_mut().for_each(|group| group.is_known = (wanted.is_known)(&result, group.queues[0]));
        // A trigger's rounds are counted only while all its queues have levels.
        for trigger in &triggers {
            let feeds = |group: &Group| group.queues.iter().any(|queue| trigger.queues.contains(queue));
            if groups.iter().any(|group| feeds(group) && !group.is_known) {
                groups.iter_mut().filter(|group| feeds(group)).for_each(|group| group.is_known = false);
            }
        }
        let is_in_doubt = groups.iter().any(Group::is_in_doubt);
        let is_spent = sample.events + spent + spent / GROWTH / 2 >= if is_in_doubt { wanted.most } else { budget };
        if is_spent || groups.iter().all(|group| group.is_known) || is_enough(&result) {
            result.warnings.extend(figures.doubts(&groups));
            let ladder = ladder_for(&mut survey, &figures, life, groups.iter().filter(|group| group.blocking() > 0.0));
            return Split { result, ladder };
        }
    }
}

/// Levels for the terms of `groups`, which stop a little short of their losses. A copy lasts `life` steps.
fn ladder_for<'a>(
    survey: &mut Survey,
    figures: &Figures,
    life: f64,
    groups: impl Iterator<Item = &'a Group>,
) -> Ladder {
    let mut least: Vec<Option<f64>> = vec![None; survey.score.terms()];
    for group in groups {
        let chance = group.blocking() * figures.share_of(group) * (STEPS_TO_LOSS[0] * life).min(STEPS_TO_LOSS[1]);
        for &term in survey.score.terms_of(group.queues[0]) {
            least[term] = Some(least[term].map_or(chance, |other| other.min(chance)));
        }
    }
    survey.ladder(&least)
}
