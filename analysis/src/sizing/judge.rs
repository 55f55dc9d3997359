//! Rates the settings that one scheme's search tries, and keeps its budget.
//!
//! Work is counted in seconds that are estimated from counts of states and events, never read from a clock, so a
//! search stops at the same place on every machine.

use std::collections::HashMap;
use std::sync::Arc;

use sharebuf_spec::{Design, Frames, Scheme, Traffic};
use sharebuf_traffic::Phases;

use super::goal::{Aim, Basis, Rating};
use super::problem::Problem;
use super::progress::{Progress, STEPS_PER_SCHEME};
use super::sampled::{RARE_RUNS, Sampled, Sampler};
use super::setting::{Knob, Setting};
use crate::predict::{cost, run};
use crate::{AnalysisError, Method, Options, Prediction};

/// The work of one scheme's search, at effort 1.
const BUDGET_SECONDS: f64 = 3.0;
/// The others start from the results of `cp` and `cs`, so those two get this multiple.
const BASE_BUDGETS: f64 = 2.0;
/// They may always replay a capture this often, however long it is.
const BASE_REPLAYS: f64 = 3.5;
/// What setting up a rating costs, for each queue.
const SECONDS_PER_QUEUE: f64 = 3e-6;
/// A model that needs more than this share of the budget gives way to plain simulation, where that can answer.
const QUICK_SHARE: f64 = 0.03;
/// Where that takes splitting, a model may take this share.
const SLOW_SHARE: f64 = 0.25;

/// What got in a search's way.
#[derive(Clone, Debug, Default)]
pub(super) struct Trouble {
    /// The budget cut it short.
    pub ran_out: bool,
    /// Some setting had no quick model, and losses too rare to simulate.
    pub too_rare: bool,
    /// The confirmation never reached a steady state.
    pub unsettled: bool,
    /// The largest buffer that is tried was too small.
    pub outgrown: bool,
    /// Periodic traffic was simulated in fewer than these units, which are sure to be enough.
    pub short_of: Option<usize>,
    /// Why no size is sure to be enough for periodic traffic.
    pub unsure: Option<String>,
    /// The first error from a method.
    pub error: Option<AnalysisError>,
}

impl Trouble {
    pub fn add(&mut self, other: &Self) {
        self.ran_out |= other.ran_out;
        self.too_rare |= other.too_rare;
        self.unsettled |= other.unsettled;
        self.outgrown |= other.outgrown;
        self.error = self.error.take().or_else(|| other.error.clone());
    }
}

/// How a setting can be rated.
enum Plan {
    /// By a model, in about this many seconds.
    Solve(Method, f64),
    /// By a run without randomness, likewise.
    Replay(f64),
    Sample,
}

pub(super) struct Judge<'a> {
    pub problem: &'a Problem<'a>,
    pub scheme: Scheme,
    pub aim: Aim,
    pub trouble: Trouble,
    /// A queue that no threshold may limit.
    pub protected: Option<usize>,
    budget: f64,
    spent: f64,
    /// The work at which the present step of the search must stop.
    allowed: f64,
    /// The steps of progress that have been told.
    told: u64,
    may_sample: bool,
    /// Whether a run may stop once it is clear which side of the bounds it is on.
    glances: bool,
    seen: HashMap<Setting, Option<Arc<Rating>>>,
    nearest: Option<Arc<Rating>>,
}

impl<'a> Judge<'a> {
    pub fn new(problem: &'a Problem<'a>, scheme: Scheme, aim: Aim) -> Self {
        let mut budget = BUDGET_SECONDS * problem.request.effort;
        if matches!(scheme, Scheme::Cp | Scheme::Cs) {
            let replay = problem.offered.replay.as_ref().map_or(0.0, |replay| replay.seconds);
            budget = (budget * BASE_BUDGETS).max(replay * BASE_REPLAYS);
        }
        Self {
            problem,
            scheme,
            aim,
            trouble: Trouble::default(),
            protected: None,
            budget,
            spent: 0.0,
            allowed: budget,
            told: 0,
            may_sample: problem.splits() || problem.is_showable(),
            glances: false,
            seen: HashMap::new(),
            nearest: None,
        }
    }

    /// For a search that asks only whether the bounds are met.
    pub fn glancing(self) -> Self {
        Self { glances: true, ..self }
    }

    /// Without splitting, gives up simulation if `rival` does well enough with too few losses for a run to show anything better.
    pub fn must_beat(&mut self, rival: &Rating) {
        let blocking = rival.prediction.blocking.iter().enumerate();
        let is_rare = blocking.into_iter().all(|(queue, &blocking)| blocking <= self.problem.showable(queue));
        self.may_sample &= self.problem.splits() || !(is_rare && rival.meets());
    }

    /// Tells the listener that this `share` of the search is done.
    pub fn tell_progress(&mut self, share: f64) {
        let steps = ((share.min(1.0) * STEPS_PER_SCHEME as f64) as u64).saturating_sub(self.told);
        if steps > 0 {
            self.told += steps;
            (self.problem.listener)(Progress::Advanced(steps));
        }
    }

    pub fn seconds_left(&self) -> f64 {
        self.budget - self.spent
    }

    /// Whether the present step has used up its work. A caller that asks has more to try.
    pub fn must_stop(&mut self) -> bool {
        self.trouble.ran_out |= self.spent >= self.allowed;
        self.spent >= self.allowed
    }

    /// Runs a step of the search on `share` of the work that is left.
    pub fn spending<T>(&mut self, share: f64, step: impl FnOnce(&mut Self) -> T) -> T {
        self.allowed = self.spent + share * self.seconds_left();
        let result = step(self);
        self.allowed = self.budget;
        result
    }

    /// Of all the settings rated, the first by [`Rating::rank`].
    pub fn nearest(&self) -> Option<Arc<Rating>> {
        self.nearest.clone()
    }

    /// The work of rating `setting`, unless that would take sampling.
    pub fn seconds_to_solve(&self, setting: &Setting) -> Option<f64> {
        match self.plan(&self.problem.design_with(setting, self.scheme)) {
            Plan::Solve(_, seconds) | Plan::Replay(seconds) => Some(seconds + self.overhead()),
            Plan::Sample => None,
        }
    }

    pub fn can_afford(&self, setting: &Setting, times: usize) -> bool {
        self.seconds_to_solve(setting).is_some_and(|seconds| seconds * times as f64 <= self.seconds_left())
    }

    /// Rates the setting of this scheme that is nearest to `setting`. `None` if that cannot be done, or afforded.
    pub fn rate(&mut self, setting: Setting) -> Option<Arc<Rating>> {
        let setting = self.nearest_allowed(setting);
        if let Some(known) = self.seen.get(&setting) {
            return known.clone();
        }
        if self.must_stop() {
            return None;
        }
        let rating = self.work_out(&setting, Basis::Sample);
        self.seen.insert(setting, rating.clone());
        rating
    }

    /// Rates a result, whatever is left of the budget. A simulation is longer than a search's, and independent of it.
    pub fn confirm(&mut self, setting: Setting) -> Option<Arc<Rating>> {
        self.work_out(&self.above_floor(setting).fitted(self.scheme), Basis::Confirmation)
    }

    /// The best of `settings`, and whether they could all be rated.
    pub fn best_of(&mut self, mut settings: Vec<Setting>) -> (Option<Arc<Rating>>, bool) {
        let (mut best, mut is_whole) = (None::<Arc<Rating>>, true);
        settings.retain(|it| self.problem.allows(it) && self.nearest_allowed(it.clone()) == *it);
        for setting in &settings {
            let known = self.seen.get(setting).cloned().flatten();
            let rating = known.or_else(|| self.work_out(setting, Basis::Sample));
            is_whole &= rating.is_some();
            best = best.into_iter().chain(rating).min_by_key(|rating| rating.score);
        }
        (best, is_whole)
    }

    fn above_floor(&self, setting: Setting) -> Setting {
        if setting.room < self.problem.least_room { setting.resized(self.problem.least_room) } else { setting }
    }

    fn nearest_allowed(&self, setting: Setting) -> Setting {
        let mut setting = self.above_floor(setting);
        self.protected.iter().for_each(|&queue| setting.set(Knob::Threshold, queue, setting.room));
        setting.fitted(self.scheme)
    }

    fn overhead(&self) -> f64 {
        SECONDS_PER_QUEUE * self.problem.queues() as f64
    }

    fn plan(&self, design: &Design) -> Plan {
        let by_events = || match (&self.problem.offered.replay, &design.traffic) {
            (Some(replay), _) => Plan::Replay(replay.seconds),
            (_, Some(Traffic::Periodic(_))) => Plan::Replay(0.0),
            _ => Plan::Sample,
        };
        match self.problem.request.method {
            _ if matches!(design.traffic, Some(Traffic::Periodic(_))) => by_events(),
            Some(Method::Events | Method::Splitting) => by_events(),
            Some(Method::WorstCase) if self.problem.worst_case(self.scheme).is_some() => by_events(),
            // A method that does not cover the design says why when it is run.
            Some(method) => Plan::Solve(method, cost(design, method).unwrap_or(0.0)),
            None => {
                let most =
                    self.budget * if self.may_sample && self.problem.is_showable() { QUICK_SHARE } else { SLOW_SHARE };
                let solve = |method, most| Some(Plan::Solve(method, cost(design, method).filter(|&it| it <= most)?));
                let exact = solve(Method::ProductForm, self.budget).or_else(|| solve(Method::Chain, most));
                exact.unwrap_or_else(by_events)
            }
        }
    }

    /// `basis` is that of a simulation, if one is needed.
    fn work_out(&mut self, setting: &Setting, basis: Basis) -> Option<Arc<Rating>> {
        let problem = self.problem;
        self.spent += self.overhead();
        problem.allows(setting).then_some(())?;
        let design = problem.design_with(setting, self.scheme);
        let plan = self.plan(&design);
        let is_result = basis == Basis::Confirmation;
        let solved = |prediction| problem.rating(setting.clone(), prediction, self.aim, Basis::Solved);
        let rated = match plan {
            Plan::Solve(_, seconds) | Plan::Replay(seconds) if seconds > self.seconds_left() && !is_result => {
                self.trouble.ran_out = true;
                return None;
            }
            Plan::Solve(method, seconds) => {
                self.spent += seconds;
                run(&design, method, &Options::default()).map(solved)
            }
            Plan::Replay(_) => {
                let options = Options { budget: problem.longest_run() / 64, ..Options::default() };
                let replayed = problem.simulator.run((&design, &Phases::Drifting), &options, &|_| true, None);
                replayed.map(|prediction| solved(without_oversize(prediction, problem)))
            }
            Plan::Sample => {
                self.trouble.too_rare |= !self.may_sample;
                (self.may_sample || is_result).then_some(())?;
                self.sample(setting, &design, basis)
            }
        };
        let rating = Arc::new(rated.map_err(|error| self.trouble.error.get_or_insert(error)).ok()?);
        let discount = if rating.prediction.method == Method::Splitting { RARE_RUNS as f64 } else { 1.0 };
        self.spent += rating.prediction.events.unwrap_or(0) as f64 * problem.offered.seconds_per_event / discount;
        self.tell_progress(self.spent / self.budget);
        let is_largest = |queue: usize| match self.scheme {
            Scheme::Cp => setting.get(Knob::Min, queue) >= problem.most_room / problem.queues(),
            _ => setting.room >= problem.most_room,
        };
        self.trouble.outgrown |= (0..problem.queues()).any(|it| is_largest(it) && problem.wants_room(&rating, it));
        if rating.meets() && self.nearest.as_ref().is_none_or(|nearest| rating.standing() < nearest.standing()) {
            (problem.listener)(Progress::Found(self.scheme, design.buffer.units));
        }
        self.nearest = self.nearest.take().into_iter().chain([rating.clone()]).min_by_key(|rating| rating.rank());
        Some(rating)
    }

    /// Periodic sources are aligned, which leaves the most work waiting. A result must also hold as they drift.
    fn sample(&mut self, setting: &Setting, design: &Design, basis: Basis) -> Result<Rating, AnalysisError> {
        let aligned = self.sample_at(setting, (design, &Phases::Aligned), basis)?;
        if basis != Basis::Confirmation || !aligned.meets() || !design.frames().is_some_and(Frames::has_phases) {
            return Ok(aligned);
        }
        let drifting = self.sample_at(setting, (design, &Phases::Drifting), basis)?;
        // A run in which they drift is the noisier, so it counts only for what it is sure of.
        let (judged, bounds) = (self.problem.judged(&drifting.prediction), &self.problem.bounds);
        let misses =
            |intervals: &[[f64; 2]], bounds: &[f64]| intervals.iter().zip(bounds).any(|(it, bound)| it[0] > *bound);
        let is_worse =
            misses(&judged.blocking_interval, &bounds.blocking) || misses(&judged.delay_interval, &bounds.delay);
        self.trouble.unsettled = false;
        Ok(if is_worse { drifting.clone() } else { aligned })
    }

    fn sample_at(
        &mut self,
        setting: &Setting,
        subject: (&Design, &Phases),
        basis: Basis,
    ) -> Result<Rating, AnalysisError> {
        let (problem, confirms) = (self.problem, basis == Basis::Confirmation);
        let sampler = Sampler { problem, aim: self.aim, basis, glances: self.glances && !confirms };
        let Sampled { result, basis, has_settled, has_stalled } = sampler.run(subject)?;
        // More room would show no more, so the search ends here.
        self.may_sample &= !has_stalled;
        self.trouble.too_rare |= has_stalled;
        let rating = problem.rating(setting.clone(), result, self.aim, basis);
        if confirms && !has_settled && (problem.must_keep_up() || !problem.is_lossless) {
            self.trouble.unsettled = true;
            return Ok(rating.doubted(self.aim));
        }
        Ok(rating)
    }
}

/// A capture's blocking among the frames that are not oversize, since no memory would have saved the others.
pub(super) fn without_oversize(mut prediction: Prediction, problem: &Problem) -> Prediction {
    let Some(replay) = &problem.offered.replay else { return prediction };
    let counts = || problem.offered.queues.iter().map(|demand| demand.rate).zip(replay.oversize.iter().copied());
    let among_fitting = |blocking: f64, (fitting, oversize): (f64, f64)| {
        ((blocking * (fitting + oversize)).round() - oversize).max(0.0) / fitting.max(1.0)
    };
    let totals = counts().fold((0.0, 0.0), |sums, (fitting, oversize)| (sums.0 + fitting, sums.1 + oversize));
    prediction.overall_blocking = prediction.overall_blocking.map(|blocking| among_fitting(blocking, totals));
    prediction
        .blocking
        .iter_mut()
        .zip(counts())
        .for_each(|(blocking, counts)| *blocking = among_fitting(*blocking, counts));
    prediction
}
