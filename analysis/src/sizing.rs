//! How much memory, and which limits? [`size`] finds the smallest buffer that meets a design's target under each
//! scheme, and [`tune`] the best limits for the buffer that it has.
//!
//! ```
//! use sharebuf_analysis::sizing::{Request, size};
//!
//! let text = "[buffer]\noutputs = 2\n[traffic]\nmodel = 'poisson'\nload = 0.6\n[target]\nblocking = 1e-3";
//! let mut request = Request::default();
//! request.scheme = Some(sharebuf_spec::Scheme::Smxq);
//! let result = &size(&sharebuf_spec::Design::parse(text)?, &request)?.results[0];
//! assert!(result.feasible && result.optimal);
//! assert_eq!(result.best.as_ref().map(|best| best.design.buffer.units), Some(16));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod answer;
mod bracket;
mod exhaustive;
mod goal;
mod improve;
mod judge;
mod memory;
mod obstacle;
mod offered;
mod partition;
mod periodic;
mod problem;
mod progress;
mod request;
mod sampled;
mod search;
mod setting;
mod smallest;
#[cfg(test)]
mod tests;
mod tuning;

use std::sync::Arc;

use sharebuf_spec::{Design, Scheme, Traffic, WhenFull};

pub use self::answer::{Answer, Candidate, SchemeResult};
use self::goal::Bounds;
pub use self::memory::BLOCK_RAM_KIBIT;
use self::offered::Offered;
use self::periodic::Guarantee;
use self::problem::Problem;
#[doc(hidden)]
pub use self::progress::Progress;
use self::progress::{Listener, STEPS_PER_SCHEME};
pub use self::request::Request;
use self::search::{Findings, Found};
use crate::AnalysisError;
use crate::events::Simulator;
use crate::unmodelled::refuse_unequal_outputs;

/// The smallest buffer, with its limits, that meets `design`'s target under each scheme.
///
/// The design's own size, limits and sweep are ignored. A capture or `periodic` traffic with no target may lose nothing.
pub fn size(design: &Design, request: &Request) -> Result<Answer, AnalysisError> {
    size_watched(design, request, &|_| {})
}

/// As [`size`], and tells `listener` how it goes.
#[doc(hidden)]
pub fn size_watched(design: &Design, request: &Request, listener: Listener) -> Result<Answer, AnalysisError> {
    solve(design, request, Job::Size, listener)
}

/// The best limits under each scheme, for `design`'s buffer as it is.
///
/// With a target, the best limits are those whose worst figure, as a multiple of its bound, is lowest; for `pbs`, the
/// least thresholds that meet it. Without one, they lose the fewest frames in all.
pub fn tune(design: &Design, request: &Request) -> Result<Answer, AnalysisError> {
    tune_watched(design, request, &|_| {})
}

/// As [`tune`], and tells `listener` how it goes.
#[doc(hidden)]
pub fn tune_watched(design: &Design, request: &Request, listener: Listener) -> Result<Answer, AnalysisError> {
    if design.buffer.units == 0 {
        return Err(AnalysisError::NoSize);
    }
    solve(design, request, Job::Tune, listener)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Job {
    Size,
    Tune,
}

fn solve(design: &Design, request: &Request, job: Job, listener: Listener) -> Result<Answer, AnalysisError> {
    if !Request::EFFORTS.contains(&request.effort) {
        return Err(AnalysisError::Invalid(format!("the effort must be in {:?}", Request::EFFORTS)));
    }
    refuse_unequal_outputs(design)?;
    let mut design = design.clone();
    design.sweep.units.clear();
    let simulator = Simulator::new(&design)?;
    let mut offered = Offered::of(&design, &simulator)?;
    let mut obstacles = Vec::new();
    if let Some(obstacle) = obstacle::all_oversize(&mut design, &offered) {
        obstacles.push(obstacle);
        offered = Offered::of(&design, &simulator)?;
    }
    let mut bounds = bounds_of(&design, &offered, job)?;
    obstacles.extend(obstacle::ease(&mut design, &mut bounds, &offered));

    let mut problem = Problem::new(design, bounds, request, &offered, &simulator, listener);
    let wanted: Vec<Scheme> =
        Scheme::ALL.into_iter().filter(|&it| request.scheme.is_none_or(|one| one == it)).collect();
    let mut findings = search(&problem, &wanted, job)?;
    let is_unshown = |&scheme: &Scheme| findings.of(scheme).is_some_and(|it| it.trouble.too_rare && !it.meets());
    if wanted.iter().all(is_unshown)
        && let Some(obstacle) = obstacle::ease_to_showable(&mut problem)
    {
        obstacles.push(obstacle);
        findings = search(&problem, &wanted, job)?;
    }
    answer(&problem, &findings, &wanted, job, obstacles.into_iter().reduce(|first, then| format!("{first}; {then}")))
}

fn bounds_of(design: &Design, offered: &Offered, job: Job) -> Result<Bounds, AnalysisError> {
    let queues = design.buffer.queues();
    let given = design.target.as_ref().map(|it| Bounds { blocking: it.blocking.clone(), delay: it.delay.clone() });
    let may_be_lossless = matches!(design.traffic, Some(Traffic::Capture(_) | Traffic::Periodic(_)));
    let mut bounds = match given.filter(|given| !given.is_none()) {
        Some(given) => given,
        None if job == Job::Tune => Bounds::none(queues),
        None if may_be_lossless => Bounds { blocking: vec![0.0; queues], ..Bounds::none(queues) },
        None => {
            let message = "the design has no target to size for; add a [target] table, such as blocking = 1e-6";
            return Err(AnalysisError::Invalid(message.to_owned()));
        }
    };
    for (queue, demand) in offered.queues.iter().enumerate() {
        if demand.rate == 0.0 || design.buffer.when_full == WhenFull::Wait {
            bounds.blocking[queue] = f64::INFINITY;
        }
        if demand.rate == 0.0 {
            bounds.delay[queue] = f64::INFINITY;
        }
    }
    Ok(bounds)
}

fn search(problem: &Problem, wanted: &[Scheme], job: Job) -> Result<Findings, AnalysisError> {
    let room = problem.design.buffer.queue_units();
    let guarantee = Guarantee::of(problem)?;
    let schemes = Scheme::ALL.into_iter().filter(|&scheme| Findings::needs(wanted, scheme));
    (problem.listener)(Progress::Started(schemes.count() as u64 * STEPS_PER_SCHEME));
    Ok(Findings::gather(wanted, |scheme, known| match (job, &guarantee) {
        (Job::Size, None) => smallest::smallest(problem, scheme, known),
        (Job::Size, Some(sure)) => sure.found(problem, scheme, sure.room(scheme)),
        (Job::Tune, None) => tuning::best_limits(problem, scheme, known),
        (Job::Tune, Some(sure)) if sure.room(scheme) <= room => {
            let found = sure.found(problem, scheme, room);
            Found { optimal: found.meets(), ..found }
        }
        // One spacing of the sources was simulated, and another may lose more.
        (Job::Tune, Some(sure)) => {
            let mut found = tuning::best_limits(problem, scheme, known);
            found.trouble.short_of = Some(sure.room(scheme));
            let best = found.best.map(|best| Arc::new((*best).clone().doubted(problem.aim())));
            Found { best, optimal: false, ..found }
        }
    }))
}

fn answer(
    problem: &Problem,
    findings: &Findings,
    wanted: &[Scheme],
    job: Job,
    eased: Option<String>,
) -> Result<Answer, AnalysisError> {
    let found: Vec<&Found> = wanted.iter().filter_map(|&scheme| findings.of(scheme)).collect();
    if found.iter().all(|found| found.best.is_none())
        && let Some(error) = found.iter().find_map(|found| found.trouble.error.clone())
    {
        return Err(error);
    }
    let fifos = findings.of(Scheme::Cp).filter(|_| job == Job::Size);
    let results: Vec<_> =
        found.iter().map(|found| SchemeResult::new(problem, found, fifos, eased.as_deref())).collect();

    let preference = |at: usize| {
        let (rating, design) = (found[at].best.as_ref()?, &results[at].best.as_ref()?.design);
        let merit = match job {
            Job::Size => (Some(rating.standing()), 0),
            Job::Tune => (None, rating.aimed(problem.aim()).score.0),
        };
        Some((!rating.meets(), design.buildable().is_err(), design.policy.push_out, merit, at))
    };
    let chosen = (0..results.len()).filter_map(preference).min().map(|(.., at)| at);
    let reason = results.iter().all(|result| !result.feasible).then(|| results[chosen.unwrap_or(0)].reason.clone());
    let best = chosen.and_then(|at| results[at].best.as_ref());
    let mut warnings = obstacle::cautions(problem, best);
    warnings.extend(best.iter().flat_map(|best| best.prediction.warnings.clone()));
    Ok(Answer { results, chosen, reason: reason.flatten(), warnings })
}
