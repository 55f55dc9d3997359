//! The `events` method: a frame-level simulation of any design.
//!
//! It shares no code with the hardware. Of the core it knows only the `Datasheet` and the `Calendar`: the row size, the
//! latencies and the ports' turns.
//!
//! There are four simulations, since the models differ in their notion of time: `poisson`, `bursts`, `periodic` and
//! `lines`. Each is a `run::Run` around the same `node`, and takes its arrivals from the `traffic` crate.

mod agenda;
mod bursts;
mod convert;
mod door;
mod feed;
mod lines;
mod meter;
mod node;
mod output;
mod own;
mod periodic;
mod poisson;
mod prefetch;
mod report;
mod run;
mod sampling;
mod store;
mod tally;
#[cfg(test)]
mod tests;
mod timing;

use rayon::prelude::*;
use sharebuf_spec::{Buffer, Design, Traffic, WhenFull};
use sharebuf_traffic::{CaptureError, Replay, Steps, Trace, generator};

use self::bursts::BurstRun;
use self::lines::LineRun;
use self::own::End;
use self::periodic::PeriodicRun;
use self::poisson::PoissonRun;
use self::report::Reporter;
use self::sampling::{Replication, Sample};
use self::store::Store;
use self::timing::Timing;
use crate::ending::Ending;
use crate::unmodelled::refuse_overruns;
use crate::{AnalysisError, Options, Prediction, queue_name};

/// Keeps these streams apart from those of a hardware simulation with the same seed, which must be independent.
const STREAM: u64 = u64::from_be_bytes(*b"  events");

/// Simulates `design` until every queue's blocking is within `options.precision`, or the budget is spent.
pub(crate) fn run(design: &Design, options: &Options) -> Result<Prediction, AnalysisError> {
    let mut result = Simulator::new(design)?
        .run(design, options, &|result| least_precise(result, &design.buffer, options).is_none())?;
    if result.ending != Ending::Crowded {
        result.warnings.extend(least_precise(&result, &design.buffer, options));
    }
    Ok(result)
}

/// Simulates many designs that differ only in their size and limits. A capture is read once.
///
/// One seed offers the same arrivals to all of them.
pub(crate) struct Simulator {
    trace: Trace,
    /// What was odd about the capture.
    trace_warnings: Vec<String>,
    /// Whether to run the core's best latencies beside its worst. Clearing it halves the cost of a search.
    pub both_latencies: bool,
}

impl Simulator {
    /// Prepares `design`'s traffic.
    pub(crate) fn new(design: &Design) -> Result<Self, AnalysisError> {
        let mut simulator = Self { trace: Trace::default(), trace_warnings: Vec::new(), both_latencies: true };
        if let Some(Traffic::Capture(capture)) = &design.traffic {
            let invalid = |error: CaptureError| AnalysisError::Invalid(error.to_string());
            let mut replay = Replay::open(capture, &design.buffer).map_err(invalid)?;
            simulator.trace = Trace::read(&mut replay).map_err(invalid)?;
            simulator.trace_warnings = replay.summary().warnings;
            let trace = &simulator.trace;
            refuse_overruns(&design.buffer, |input| {
                trace.inputs().nth(input).into_iter().flatten().map(|it| it.bytes)
            })?;
        }
        if let Some(Traffic::Frames(frames)) = &design.traffic {
            let sizes = |input: usize| frames.frame_bytes.iter().filter(move |it| it.share * frames.load[input] > 0.0);
            refuse_overruns(&design.buffer, |input| sizes(input).map(|size| size.length))?;
        }
        Ok(simulator)
    }

    /// Runs until a settled result `is_enough`, or `options.budget` is spent. A capture always runs to its end.
    pub(crate) fn run(
        &self,
        design: &Design,
        options: &Options,
        is_enough: &dyn Fn(&Prediction) -> bool,
    ) -> Result<Prediction, AnalysisError> {
        let traffic = design.traffic.as_ref().ok_or(AnalysisError::NoTraffic)?;
        check(design, traffic, options)?;
        let buffer = &design.buffer;
        let stream = |replication, input: usize| generator(options.seed, &[STREAM, replication, input as u64]);
        let reporter = Reporter { design, traffic, time_scale: 1.0 };
        let sampler = |reporter| Sampler { reporter, budget: options.budget, is_enough };
        Ok(match traffic {
            Traffic::Poisson(poisson) => {
                let time_scale = Steps::new(poisson, stream(0, 0)).rate();
                sampler(Reporter { time_scale, ..reporter }).run(|n| PoissonRun::new(design, poisson, stream(n, 0)))
            }
            Traffic::Bursts(bursts) => sampler(reporter).run(|n| BurstRun::new(design, bursts, stream(n, 0))),
            Traffic::Messages(messages) => sampler(reporter).run(|n| {
                let feeds = feed::messages(messages, buffer, |input| stream(n, input));
                vec![LineRun::new(design, Timing::ideal(buffer, messages), feeds)]
            }),
            Traffic::Frames(frames) => sampler(reporter).run(|n| {
                let feeds = feed::frames(frames, buffer, |input| stream(n, input));
                let runs = self.timings(design).into_iter().map(|timing| LineRun::new(design, timing, feeds.clone()));
                runs.collect::<Vec<_>>()
            }),
            Traffic::Capture(_) => {
                let replay = |timing| vec![LineRun::new(design, timing, self.trace.inputs()).drain()];
                let latencies: Vec<_> = self.timings(design).into_par_iter().map(replay).collect();
                let events = latencies.iter().flatten().map(|tally| tally.events).sum();
                Prediction { warnings: self.trace_warnings.clone(), ..reporter.report(&latencies, events) }
            }
            Traffic::Periodic(periodic) => {
                let (tally, repeats) = PeriodicRun::new(design, periodic).finish(options.budget);
                let (events, ticks) = (tally.events, tally.time);
                let mut result = reporter.report(&[vec![tally]], events);
                if !repeats {
                    result
                        .warnings
                        .push(format!("the schedule did not repeat; the figures cover its first {ticks} ticks"));
                }
                result
            }
        })
    }

    /// The worst latencies, and then the best.
    fn timings(&self, design: &Design) -> Vec<Timing> {
        let is_random = matches!(design.traffic, Some(Traffic::Frames(_)));
        let ends = [End::Worst].into_iter().chain(self.both_latencies.then_some(End::Best));
        ends.map(|end| Timing::at(end, &design.buffer, is_random)).collect()
    }
}

/// Runs random traffic, and says what the result falls short of.
struct Sampler<'a> {
    reporter: Reporter<'a>,
    budget: u64,
    is_enough: &'a dyn Fn(&Prediction) -> bool,
}

impl Sampler<'_> {
    fn run<R: Replication>(&self, start: impl Fn(u64) -> R) -> Prediction {
        let report = |sample: &Sample| self.reporter.report(&sample.latencies, sample.events);
        let sample = sampling::sample(start, self.budget, |sample| (self.is_enough)(&report(sample)));
        let mut result = Prediction { ending: sample.ending, ..report(&sample) };
        let behind = "the inputs cannot take frames as fast as they are offered, and fall ever further behind";
        let warnings = [sample.ending.warning(), sample.saturated.then_some(behind)];
        result.warnings.extend(warnings.into_iter().flatten().map(str::to_owned));
        result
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

/// A warning about the queue whose blocking is furthest from `options.precision`; `None` if all have reached it.
///
/// Where nothing can be lost, mean occupancy takes the place of blocking.
fn least_precise(result: &Prediction, buffer: &Buffer, options: &Options) -> Option<String> {
    let (name, values, intervals) = match result.overall_blocking_interval? {
        [_, 0.0] => ("mean occupancy", &result.mean_queue, &result.mean_queue_interval),
        _ => ("blocking", &result.blocking, &result.blocking_interval),
    };
    let errors = values.iter().zip(intervals).map(|(value, [low, high])| (high - low) / 2.0 / value).enumerate();
    let (queue, error) = errors.filter(|(_, error)| *error > options.precision).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let (value, interval, queue) = (values[queue], intervals[queue], queue_name(buffer, queue));
    let known = match interval {
        [0.0, 1.0] => format!("queue {queue} was offered too few frames to tell"),
        [_, high] if value == 0.0 => format!("queue {queue} lost nothing, so its {name} is below {high:.1e}"),
        _ => format!("queue {queue}'s {name} is known to within {:.1}%", 100.0 * error),
    };
    Some(format!(
        "the budget of {} events ran out before reaching ±{}%: {known}",
        options.budget,
        100.0 * options.precision
    ))
}
