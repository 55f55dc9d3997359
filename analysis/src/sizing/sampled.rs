//! Rates a design by simulation, for no longer than a search needs.

use std::cell::Cell;

use sharebuf_spec::Design;
use sharebuf_traffic::Phases;

use super::goal::{Aim, Basis};
use super::problem::Problem;
use crate::events::Wanted;
use crate::{AnalysisError, Method, Options, Prediction};

/// A run may stop once it shows blocking to be this many times above or below its bound.
const CLEARLY: f64 = 2.0;
/// Or once it knows blocking to within this fraction of the bound, or of itself if that is more.
const PRECISION: f64 = 0.05;
/// A rare loss falls so steeply with size that this is as good: at 1e-9, a quarter is 1% of the buffer.
const RARE_PRECISION: f64 = 0.25;
/// A confirmation may be this many times longer than a search's run, and is this many times as precise.
const CONFIRMATION_RUNS: u64 = 2;
/// Splitting may take this many times longer than a plain run, and a search's budget grows as much.
pub(super) const RARE_RUNS: u64 = 8;
/// Plain simulation has this share of its budget before it may give way. A confirmation also reports delay from it.
const PLAIN_SHARE: f64 = 1.0 / 32.0;
const CONFIRMED_PLAIN_SHARE: f64 = 0.25;
/// Where the inputs must keep up, a run takes at least this share of its budget.
const WAITING_SHARE: f64 = 0.1;

/// What a simulation showed.
pub(super) struct Sampled {
    pub result: Prediction,
    pub basis: Basis,
    pub has_settled: bool,
    /// Whether splitting found no way to a loss of some queue, and could not show that it meets its bound either.
    pub has_stalled: bool,
}

pub(super) struct Sampler<'a> {
    pub problem: &'a Problem<'a>,
    pub aim: Aim,
    pub basis: Basis,
    /// Whether it may stop once it is clear which side of the bounds it is on.
    pub glances: bool,
}

impl Sampler<'_> {
    pub fn run(&self, subject: (&Design, &Phases)) -> Result<Sampled, AnalysisError> {
        let (problem, seed) = (self.problem, self.problem.request.seed);
        let options = Options {
            seed: if self.basis == Basis::Confirmation { !seed } else { seed },
            budget: problem.longest_run() * self.length(),
            ..Options::default()
        };
        let (queues, is_asked_for) = (0..problem.queues(), problem.request.method == Some(Method::Splitting));
        let is_due = |result: &Prediction| {
            let result = &problem.judged(result);
            let spent = result.events.unwrap_or(0) as f64 / options.budget as f64;
            let is_too_rare = |queue| self.is_too_rare(result, queue, spent);
            spent >= if self.basis == Basis::Confirmation { CONFIRMED_PLAIN_SHARE } else { PLAIN_SHARE }
                && (spent >= 0.5 || self.knows_delay(result))
                && (is_asked_for || queues.clone().any(is_too_rare))
        };
        let is_known =
            |result: &Prediction, queue: usize| self.doubt_of_blocking(&problem.judged(result), queue) <= 1.0;
        let budget = options.budget * RARE_RUNS;
        let wanted = Wanted { is_due: &is_due, is_known: &is_known, budget, most: budget };
        // The simulator asks only once its runs are in a steady state.
        let has_settled = Cell::new(false);
        let is_enough = |result: &Prediction| {
            has_settled.set(true);
            // A backlog that grows slowly shows only in a long run.
            let is_too_short =
                problem.must_keep_up() && result.events < Some((options.budget as f64 * WAITING_SHARE) as u64);
            let (backs_up, result) = (result.backlog_grows, &problem.judged(result));
            let knows_all =
                || queues.clone().all(|it| self.doubt_of_blocking(result, it) <= 1.0) && self.knows_delay(result);
            self.misses(result) || !is_too_short && (backs_up && problem.must_keep_up() || knows_all())
        };
        let result = problem.simulator.run(subject, &options, &is_enough, Some(wanted).filter(|_| problem.splits()))?;
        let judged = problem.judged(&result);
        let is_unshown = |queue: usize| {
            judged.blocking[queue] <= problem.offered.oversize[queue]
                && judged.blocking_interval[queue][1] > problem.bounds.blocking[queue]
        };
        let misses = self.misses(&judged);
        let has_stalled = result.method == Method::Splitting && !misses && queues.clone().any(is_unshown);
        Ok(Sampled {
            basis: if misses { Basis::Glance } else { self.basis },
            has_settled: has_settled.get(),
            has_stalled,
            result,
        })
    }

    fn length(&self) -> u64 {
        if self.basis == Basis::Confirmation { CONFIRMATION_RUNS } else { 1 }
    }

    fn misses(&self, result: &Prediction) -> bool {
        let mut queues = result.blocking_interval.iter().zip(&self.problem.bounds.blocking);
        self.glances && queues.any(|([low, _], bound)| *low > CLEARLY * bound)
    }

    /// Whether a plain run that has `spent` this share of its budget would end knowing too little of `queue`.
    fn is_too_rare(&self, result: &Prediction, queue: usize, spent: f64) -> bool {
        let (value, [_, high], bound) = match (self.aim, result.overall_blocking, result.overall_blocking_interval) {
            (Aim::LeastLoss, Some(value), Some(interval)) => (value, interval, 0.0),
            _ => (result.blocking[queue], result.blocking_interval[queue], self.problem.bounds.blocking[queue]),
        };
        // The losses that may have gone unseen shrink with the run's length, and the noise of the others with its root.
        let error = (high - value) * if value > 0.0 { spent.sqrt() } else { spent };
        error > RARE_PRECISION * value.max(bound) / if value > 0.0 { 1.0 } else { CLEARLY * CLEARLY }
    }

    /// The width of `queue`'s interval, or of the one that the aim goes by, over the width that would do.
    fn doubt_of_blocking(&self, result: &Prediction, queue: usize) -> f64 {
        let precision = if result.method == Method::Splitting { RARE_PRECISION } else { PRECISION };
        match (self.aim, result.overall_blocking_interval) {
            (Aim::LeastLoss, Some(overall)) => self.doubt(overall, self.problem.least_loss(), precision),
            _ => self.doubt(result.blocking_interval[queue], self.problem.bounds.blocking[queue], precision),
        }
    }

    fn knows_delay(&self, result: &Prediction) -> bool {
        let mut queues = result.delay_interval.iter().zip(&self.problem.bounds.delay);
        queues.all(|(&interval, &bound)| self.doubt(interval, bound, PRECISION) <= 1.0)
    }

    fn doubt(&self, [low, high]: [f64; 2], bound: f64, precision: f64) -> f64 {
        let is_clear = high == low || (self.glances || bound.is_infinite()) && high * CLEARLY < bound;
        if is_clear { 0.0 } else { (high - low) / 2.0 / (precision / self.length() as f64 * high.max(bound)) }
    }
}
