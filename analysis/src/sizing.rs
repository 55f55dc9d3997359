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
mod floor;
mod goal;
mod growth;
mod guarantee;
mod improve;
mod judge;
mod lens;
mod memory;
mod obstacle;
mod offered;
mod partition;
mod pausing;
mod problem;
mod progress;
mod request;
mod sampled;
mod search;
mod setting;
mod shares;
mod smallest;
#[cfg(test)]
mod tests;
mod tuning;

use std::sync::Arc;

use sharebuf_spec::{Design, Frames, Scheme, Traffic, WhenFull};

pub use self::answer::{Answer, Candidate, SchemeResult};
use self::floor::Floor;
use self::goal::{Bounds, Rating};
#[doc(hidden)]
pub use self::growth::grow;
use self::guarantee::Guarantee;
use self::lens::{ANY_DELAY, Lens};
pub use self::memory::BLOCK_RAM_KIBIT;
use self::offered::Offered;
use self::problem::Problem;
#[doc(hidden)]
pub use self::progress::Progress;
use self::progress::{Listener, STEPS_PER_SCHEME};
pub use self::request::Request;
use self::search::{Findings, Found};
use crate::AnalysisError;
use crate::events::Simulator;
use crate::unmodelled::refuse_unmodelled;

/// The smallest buffer, with its limits, that meets `design`'s target under each scheme.
///
/// The design's own size, queues' limits and sweep are ignored. Its marks and its inputs' limits are kept. A capture or periodic traffic with no target may lose nothing.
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
    refuse_unmodelled(design)?;
    let mut design = design.clone();
    design.sweep.units.clear();
    let mut simulator = Simulator::new(&design)?;
    let mut offered = Offered::of(&design, &simulator)?;
    let mut obstacles = Vec::from_iter(obstacle::all_oversize(&mut design, &offered));
    if obstacles.is_empty() {
        let bounds = bounds_of(&design, &offered, job)?;
        obstacles.extend(obstacle::oversize(&mut design, &bounds, &offered));
    }
    if !obstacles.is_empty() {
        offered = Offered::of(&design, &simulator)?;
        simulator.forget_worst_cases();
    }
    let mut bounds = bounds_of(&design, &offered, job)?;
    obstacles.extend(obstacle::ease(&design, &mut bounds, &offered));
    obstacles.extend(obstacle::short_frames(&design, &mut bounds, &simulator.routes));

    let problem = Problem::new(design.clone(), bounds.clone(), request, &offered, &simulator, listener);
    Guarantee::fits(&problem)?;
    obstacles.extend(obstacle::uncarried(&problem).filter(|_| obstacles.is_empty()));
    let problem = match obstacle::input_limits(&problem) {
        Some(obstacle) => {
            design.policy.input.iter_mut().for_each(|limits| limits.max = None);
            obstacles.push(obstacle);
            Problem::new(design.clone(), bounds.clone(), request, &offered, &simulator, listener)
        }
        None => problem,
    };
    if let Some((enough, obstacle)) = obstacle::input_pool(&problem) {
        obstacle::keeping_room(&mut design.buffer, |buffer| buffer.input_units = Some(enough));
        obstacles.push(obstacle);
        offered = Offered::of(&design, &simulator)?;
    }
    let mut problem = Problem::new(design, bounds, request, &offered, &simulator, listener);
    let mut floor = problem.lay_floor((job == Job::Tune).then(|| problem.design.buffer.queue_units()));
    obstacles.extend(floor.obstacle.take());
    let wanted: Vec<Scheme> =
        Scheme::ALL.into_iter().filter(|&it| request.scheme.is_none_or(|one| one == it)).collect();
    let mut findings = search(&problem, &wanted, job);
    let is_unshown = |&scheme: &Scheme| findings.of(scheme).is_some_and(|it| it.trouble.too_rare && !it.meets());
    if wanted.iter().all(is_unshown)
        && let Some(obstacle) = obstacle::ease_to_showable(&mut problem)
    {
        obstacles.push(obstacle);
        findings = search(&problem, &wanted, job);
    }
    let eased = obstacles.into_iter().reduce(|first, then| format!("{first}; {then}"));
    answer((&problem, &floor), &findings, &wanted, job, eased)
}

fn bounds_of(design: &Design, offered: &Offered, job: Job) -> Result<Bounds, AnalysisError> {
    let queues = design.buffer.queues();
    let is_periodic = design.frames().is_some_and(Frames::is_periodic);
    let may_be_lossless = is_periodic || matches!(design.traffic, Some(Traffic::Capture(_) | Traffic::Periodic(_)));
    let mut bounds = match Some(Lens::of(design).bounds()).filter(|given| !given.is_none()) {
        Some(given) => given,
        None if job == Job::Tune => Bounds::none(queues),
        None if may_be_lossless => Bounds { blocking: vec![0.0; queues], ..Bounds::none(queues) },
        None => {
            let message = "the design has no target to size for; add a [target] table, such as blocking = 1e-6";
            return Err(AnalysisError::Invalid(message.to_owned()));
        }
    };
    let given_none = bounds.is_none();
    for (queue, demand) in offered.queues.iter().enumerate() {
        if demand.rate == 0.0 {
            (bounds.blocking[queue], bounds.delay[queue]) = (f64::INFINITY, f64::INFINITY);
        } else if design.buffer.when_full == WhenFull::Wait {
            // It loses only what is oversize, and must keep up.
            bounds.blocking[queue] = if offered.oversize[queue] > 0.0 { bounds.blocking[queue] } else { f64::INFINITY };
            bounds.delay[queue] = bounds.delay[queue].min(ANY_DELAY);
        } else if demand.pausable > 0.0 && !offered.throttles(design.buffer.classes) && !given_none {
            bounds.delay[queue] = bounds.delay[queue].min(ANY_DELAY);
        }
    }
    Ok(bounds)
}

fn search(problem: &Problem, wanted: &[Scheme], job: Job) -> Findings {
    let room = problem.design.buffer.queue_units();
    let schemes = Scheme::ALL.into_iter().filter(|&scheme| Findings::needs(wanted, scheme));
    (problem.listener)(Progress::Started(schemes.count() as u64 * STEPS_PER_SCHEME));
    Findings::gather(wanted, |scheme, known| match (job, Guarantee::of(problem, scheme)) {
        _ if problem.refusal(scheme).is_some() => Found::refused(problem, scheme),
        (Job::Size, None) => smallest::smallest(problem, scheme, known),
        (Job::Size, Some(sure)) => sure.found(sure.room.max(problem.least_room), known),
        (Job::Tune, None) => tuning::best_limits(problem, scheme, known),
        (Job::Tune, Some(sure)) if sure.room <= room => {
            let found = sure.found(room, known);
            Found { optimal: found.meets(), ..found }
        }
        (Job::Tune, Some(sure)) => {
            let mut found = tuning::best_limits(problem, scheme, known);
            found.trouble.short_of = Some(sure.room);
            // `periodic` traffic was simulated at one spacing, without the core's latencies.
            let doubted = |best: Arc<Rating>| Arc::new((*best).clone().doubted(problem.aim()));
            let best = if problem.design.frames().is_some() { found.best } else { found.best.map(doubted) };
            Found { best, optimal: false, ..found }
        }
    })
}

fn answer(
    (problem, floor): (&Problem, &Floor),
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
        found.iter().map(|found| SchemeResult::new((problem, floor), found, fifos, eased.as_deref())).collect();

    let preference = |at: usize| {
        let (rating, design) = (found[at].best.as_ref()?, &results[at].best.as_ref()?.design);
        let merit = match job {
            Job::Size => (Some(rating.standing()), 0),
            Job::Tune => (None, rating.aimed(problem.aim()).score.0),
        };
        Some((!rating.meets(), design.buildable().is_err(), design.policy.push_out, merit, at))
    };
    let chosen = (0..results.len()).filter_map(preference).min().map(|(.., at)| at);
    let nearest = chosen.or_else(|| found.iter().position(|found| problem.refusal(found.scheme).is_none()));
    let reason = results.iter().all(|result| !result.feasible).then(|| results[nearest.unwrap_or(0)].reason.clone());
    let best = chosen.and_then(|at| results[at].best.as_ref());
    let mut warnings = obstacle::cautions(problem, best);
    warnings.extend(floor.caution.clone());
    warnings.extend(best.iter().flat_map(|best| best.prediction.warnings.clone()));
    Ok(Answer { results, chosen, reason: reason.flatten(), warnings })
}
