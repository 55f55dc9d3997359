//! The `events` and `splitting` methods: a frame-level simulation of any design.
//!
//! It shares no code with the hardware. Of the core it knows only the `Datasheet` and the `Calendar`: the row size, the
//! latencies and the ports' turns.
//!
//! There are four simulations, since the models differ in their notion of time: `poisson`, `bursts`, `periodic` and
//! `lines`. Each is a `run::Run`, and takes its arrivals from the `traffic` crate.

mod agenda;
mod bursts;
mod convert;
mod door;
mod feed;
mod lines;
mod meter;
mod node;
mod output;
mod periodic;
mod poisson;
mod precision;
mod report;
mod run;
mod sampling;
mod splitting;
mod spread;
mod store;
mod tally;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

use sharebuf_spec::{Blend, Design, Frames, Traffic, WhenFull};
use sharebuf_traffic::{CaptureError, Pattern, Phases, Replay, Steps, Trace, generator};

use self::bursts::BurstRun;
use self::lines::{LineRun, Timing};
use self::periodic::PeriodicRun;
use self::poisson::PoissonRun;
pub(crate) use self::precision::NEGLIGIBLE;
use self::precision::{has_had_its_turn, is_known, is_too_rare, least_precise};
use self::report::{Reporter, lossless_triggers, spared_queues};
use self::run::Fork;
use self::sampling::Sample;
pub(crate) use self::splitting::Wanted;
use self::store::Store;
use crate::ending::{Ending, FALLS_BEHIND};
use crate::rare::Ladder;
use crate::routes::Routes;
use crate::unmodelled::{refuse_overruns, refuse_unmodelled};
use crate::verdict::SAMPLED_REPLICATIONS;
use crate::worst_case::Needs;
use crate::{AnalysisError, Method, Options, Prediction, queue_name};

/// Keep these streams apart from those of a hardware simulation with the same seed, which must be independent.
const STREAM: u64 = u64::from_be_bytes(*b"  events");
const COPIES: u64 = u64::from_be_bytes(*b"  copies");

/// Splitting may take this many budgets to reach a figure that can be trusted.
const MOST_BUDGETS: u64 = 4;
/// Once blocking is known this well, so is the place of every level.
const LEVELS_PRECISION: f64 = 0.25;

/// Simulates `design` until every queue's blocking is within `options.precision`, or the budget is spent.
///
/// `None` for the `method` is `events`, which gives way to `splitting` if it sees too few losses.
pub(crate) fn run(design: &Design, method: Option<Method>, options: &Options) -> Result<Prediction, AnalysisError> {
    Ok(run_for_levels(design, method, options)?.0)
}

/// Levels that lead `design` to its losses, for splitting another simulation of it. `None` if it does not settle.
///
/// # Errors
/// If `design` cannot be simulated.
pub fn levels(design: &Design, seed: u64) -> Result<Option<Ladder>, AnalysisError> {
    // Another seed than a prediction's, so that the two err independently.
    let options = Options { seed: !seed, precision: LEVELS_PRECISION, ..Options::default() };
    Ok(run_for_levels(design, Some(Method::Splitting), &options)?.1)
}

fn run_for_levels(
    design: &Design,
    method: Option<Method>,
    options: &Options,
) -> Result<(Prediction, Option<Ladder>), AnalysisError> {
    let is_asked_for = method == Some(Method::Splitting) && can_split(design);
    let is_due =
        |result: &Prediction| has_had_its_turn(result, options) && (is_asked_for || is_too_rare(result, options));
    let is_enough = |result: &Prediction| {
        (!is_asked_for || result.method == Method::Splitting)
            && least_precise(result, &design.buffer, options).is_none()
    };
    let (budget, most) = (options.budget, options.budget.saturating_mul(MOST_BUDGETS));
    let wanted = Wanted { is_due: &is_due, is_known: &|result, queue| is_known(result, queue, options), budget, most };
    let wanted = Some(wanted).filter(|_| method != Some(Method::Events));
    let (mut result, ladder) =
        Simulator::new(design)?.explore((design, &Phases::Drifting), options, &is_enough, wanted)?;
    if result.ending != Ending::Crowded {
        result.warnings.extend(least_precise(&result, &design.buffer, options));
    }
    Ok((result, ladder))
}

/// Whether chance has a part in what `design` loses. Wait mode and lossless classes lose only oversize frames.
pub(crate) fn can_split(design: &Design) -> bool {
    design.buffer.when_full != WhenFull::Wait
        && !matches!(design.traffic, Some(Traffic::Capture(_) | Traffic::Periodic(_)))
        && !design.frames().is_some_and(Frames::is_periodic)
        && (!design.buffer.pauses() || Routes::of(design).lossy(&design.buffer).next().is_some())
}

/// What one play of periodic flows came to.
pub(crate) struct Played {
    /// The most units held at once: by all queues, and by each.
    pub peak: usize,
    pub peaks: Vec<usize>,
    /// When the queue that was asked about, or else the buffer, first held that.
    pub peak_time: f64,
    pub longest_delays: Vec<f64>,
    pub frames: u64,
    pub events: u64,
}

/// Gives a function that plays a pattern of `traffic`, which is that of `design`.
pub(crate) fn player<'a>(
    design: &'a Design,
    traffic: &'a Frames,
    queue: Option<usize>,
) -> impl Fn(&Pattern) -> Played + 'a {
    let timing = Timing::core(design);
    move |pattern| {
        let phases = Phases::Fixed(pattern.clone());
        let (tally, peak_time) =
            LineRun::of_flows((design, traffic), &timing, &phases, |_| generator(0, &[])).drain_to_peak(queue);
        Played {
            peak_time,
            peak: tally.peak_in_queues,
            peaks: tally.queues.iter().map(|queue| queue.peak).collect(),
            longest_delays: tally.queues.iter().map(|queue| queue.longest_delay).collect(),
            frames: tally.overall().offered,
            events: tally.events,
        }
    }
}

/// Simulates many designs that differ only in their size and limits. A capture is read once.
///
/// One seed offers the same arrivals to all of them.
#[derive(Default)]
pub(crate) struct Simulator {
    pub trace: Trace,
    pub routes: Routes,
    /// What was odd about the capture.
    trace_warnings: Vec<String>,
    /// Whether the capture has a fault that makes a size for it untrustworthy.
    pub is_in_doubt: bool,
    /// Without push-out and with it, which makes an output put off its choices.
    worst_cases: [OnceLock<Option<Needs>>; 2],
}

impl Simulator {
    /// Prepares `design`'s traffic.
    pub(crate) fn new(design: &Design) -> Result<Self, AnalysisError> {
        refuse_unmodelled(design)?;
        let mut simulator = Self { routes: Routes::of(design), ..Self::default() };
        if let Some(Traffic::Capture(capture)) = &design.traffic {
            let invalid = |error: CaptureError| AnalysisError::Invalid(error.to_string());
            let mut replay = Replay::open(capture, &design.buffer).map_err(invalid)?;
            simulator.trace = Trace::read(&mut replay).map_err(invalid)?;
            simulator.routes = Routes::of_trace(&design.buffer, &simulator.trace);
            let summary = replay.summary();
            (simulator.trace_warnings, simulator.is_in_doubt) = (summary.warnings, !summary.doubts.is_empty());
            let trace = &simulator.trace;
            refuse_overruns(&design.buffer, |input| {
                trace.inputs().nth(input).into_iter().flatten().map(|it| it.bytes)
            })?;
        }
        if let Some(Traffic::Frames(frames)) = &design.traffic {
            let sources = frames.sources(&design.buffer);
            let lengths = |input| Vec::from_iter(Blend::of_input(&sources, input).sizes().map(|size| size.length));
            refuse_overruns(&design.buffer, |input| lengths(input).into_iter())?;
        }
        Ok(simulator)
    }

    /// The worst case of `design`, whatever its size and limits.
    pub(crate) fn worst_case(&self, design: &Design) -> Option<&Needs> {
        self.worst_cases[usize::from(design.policy.push_out)].get_or_init(|| Needs::of(design)).as_ref()
    }

    /// For designs with another `max_frame_bytes`, which can change the calendar.
    pub(crate) fn forget_worst_cases(&mut self) {
        self.worst_cases = Default::default();
    }

    /// Runs until a settled result `is_enough`, or `options.budget` is spent. A capture always runs to its end.
    pub(crate) fn run(
        &self,
        subject: (&Design, &Phases),
        options: &Options,
        is_enough: &dyn Fn(&Prediction) -> bool,
        splitting: Option<Wanted>,
    ) -> Result<Prediction, AnalysisError> {
        Ok(self.explore(subject, options, is_enough, splitting)?.0)
    }

    fn explore(
        &self,
        (design, phases): (&Design, &Phases),
        options: &Options,
        is_enough: &dyn Fn(&Prediction) -> bool,
        splitting: Option<Wanted>,
    ) -> Result<(Prediction, Option<Ladder>), AnalysisError> {
        let traffic = design.traffic.as_ref().ok_or(AnalysisError::NoTraffic)?;
        check(design, traffic, options)?;
        let buffer = &design.buffer;
        let stream = |replication, input: usize| generator(options.seed, &[STREAM, replication, input as u64]);
        let (mut spared, worst_case) = (spared_queues(design, &self.routes), self.worst_case(design));
        if let Some(needs) = worst_case.filter(|_| design.frames().is_some()) {
            spared.iter_mut().zip(needs.spared(design)).for_each(|(is_spared, is_sure)| *is_spared |= is_sure);
        }
        let mut spared_inputs = vec![true; buffer.inputs];
        self.routes.lossy(buffer).for_each(|route| spared_inputs[route.input] &= spared[route.queue]);
        let (spared, spared_inputs, spared_triggers) =
            (&spared, &spared_inputs, &lossless_triggers(design, &self.routes));
        let reporter = Reporter { design, traffic, time_scale: 1.0, spared, spared_inputs, spared_triggers };
        let sampler =
            |reporter| Sampler { reporter, options, is_enough, splitting: splitting.filter(|_| can_split(design)) };
        let (mut result, ladder) = match traffic {
            Traffic::Poisson(poisson) => {
                let time_scale = Steps::new(poisson, stream(0, 0)).rate();
                sampler(Reporter { time_scale, ..reporter }).run(|n| PoissonRun::new(design, poisson, stream(n, 0)))
            }
            Traffic::Bursts(bursts) => sampler(reporter).run(|n| BurstRun::new(design, bursts, stream(n, 0))),
            Traffic::Messages(messages) => {
                let timing = Timing::ideal(design, messages);
                let feeds = |n| feed::messages(messages, buffer, |input| stream(n, input));
                sampler(reporter).run(|n| LineRun::new(design, &timing, feeds(n)))
            }
            Traffic::Frames(frames) if !frames.is_plain() => {
                let timing = Timing::core(design);
                sampler(reporter).run(|n| LineRun::of_flows((design, frames), &timing, phases, |it| stream(n, it)))
            }
            Traffic::Frames(frames) => {
                let timing = Timing::core(design);
                let feeds = |n| feed::frames(frames, buffer, |input| stream(n, input));
                sampler(reporter).run(|n| LineRun::new(design, &timing, feeds(n)))
            }
            Traffic::Capture(_) => {
                let tally = LineRun::new(design, &Timing::core(design), Vec::from_iter(self.trace.inputs())).drain();
                let events = tally.events;
                (Prediction { warnings: self.trace_warnings.clone(), ..reporter.report(&[tally], events) }, None)
            }
            Traffic::Periodic(periodic) => {
                let (tally, repeats) = PeriodicRun::new(design, periodic).finish(options.budget);
                let (events, ticks) = (tally.events, tally.time);
                let mut result = reporter.report(&[tally], events);
                if !repeats {
                    result
                        .warnings
                        .push(format!("the schedule did not repeat; the figures cover its first {ticks} ticks"));
                }
                (result, None)
            }
        };
        result.warnings.extend(self.routes.warnings(design));
        Ok((Prediction { worst_case: worst_case.map(|worst| worst.for_limits_of(design)), ..result }, ladder))
    }
}

/// Runs random traffic, and says what the result falls short of.
struct Sampler<'a> {
    reporter: Reporter<'a>,
    options: &'a Options,
    is_enough: &'a dyn Fn(&Prediction) -> bool,
    splitting: Option<Wanted<'a>>,
}

impl Sampler<'_> {
    fn run<R: Fork>(&self, start: impl Fn(u64) -> R) -> (Prediction, Option<Ladder>) {
        let Options { budget, seed, .. } = *self.options;
        let report = |sample: &Sample| self.reporter.report(&sample.replications, sample.events);
        let due = |result: &Prediction| self.splitting.filter(|wanted| (wanted.is_due)(result));
        let mut runs = Vec::from_iter((0..SAMPLED_REPLICATIONS as u64).map(start));
        let (design, pauses) = (self.reporter.design, self.reporter.design.buffer.pauses());
        let horizon = design.frames().map_or(0.0, |traffic| traffic.horizon(&design.buffer));
        let sample = sampling::sample(&mut runs, (budget, horizon), |sample| {
            let result = report(sample);
            // In a short run one long burst looks like an overload of the inputs.
            let may_be_overloaded = sample.saturated && sample.events < budget / 4;
            let is_unclear = pauses && (sample.saturated || sample.delay_grows) && !sample.held_back;
            !is_unclear && (self.is_enough)(&result) || due(&result).is_some() && !may_be_overloaded
        });
        let mut result = Prediction { ending: sample.ending, falls_behind: sample.saturated, ..report(&sample) };
        result.backlog_grows = match pauses {
            true => sample.held_back || sample.delay_grows,
            false => sample.saturated || sample.delay_grows && design.buffer.when_full == WhenFull::Wait,
        };
        let warnings = [sample.ending.warning(), sample.saturated.then_some(FALLS_BEHIND)];
        result.warnings.extend(warnings.into_iter().flatten().map(str::to_owned));
        let may_go_on = sample.ending == Ending::Settled && !(self.is_enough)(&result);
        let Some(wanted) = due(&result).filter(|wanted| may_go_on && sample.events <= wanted.budget / 2) else {
            return (result, None);
        };
        let runs = runs.into_iter().zip((0..).map(|n| generator(seed, &[COPIES, n]))).collect();
        let split = splitting::split(runs, (&self.reporter, &sample, result), wanted, self.is_enough);
        (split.result, Some(split.ladder))
    }
}

/// Refuses what would leave the simulation with nothing to do.
fn check(design: &Design, traffic: &Traffic, options: &Options) -> Result<(), AnalysisError> {
    let (buffer, invalid) = (&design.buffer, |text: String| Err(AnalysisError::Invalid(text)));
    if options.precision.is_nan() || options.precision < 0.0 {
        return invalid(format!(
            "a precision of {} cannot be reached; use a fraction, such as 0.02",
            options.precision
        ));
    }
    match traffic {
        Traffic::Periodic(periodic) if periodic.costs.iter().any(|&cost| cost > u32::MAX.into()) => {
            invalid(format!("`events` takes costs of up to {} ticks; use a longer tick", u32::MAX))
        }
        Traffic::Periodic(_) => Ok(()),
        _ if buffer.units == 0 => Err(AnalysisError::NoSize),
        _ if buffer.when_full == WhenFull::Wait => {
            let (store, longest) = (Store::new(design), buffer.longest_frame_bytes().div_ceil(buffer.unit_bytes));
            let place = match (0..buffer.queues()).find(|&queue| !store.ever_grants(queue, longest)) {
                Some(queue) => format!("queue {}", queue_name(buffer, queue)),
                None if buffer.input_units.is_some_and(|units| units < longest) => "`input_units`".to_owned(),
                None => return Ok(()),
            };
            invalid(format!(
                "a frame of {longest} units would wait for ever for room in {place}; make room, or lower max_frame_bytes"
            ))
        }
        _ => Ok(()),
    }
}
