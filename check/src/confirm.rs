//! Holds the design that a search has chosen to its target on the core, and grows it if it falls short.

use serde::Serialize;
use sharebuf_analysis::sizing::{Answer, Request, grow};
use sharebuf_analysis::verdict::{Late, Measure, Mismatch, shortfalls};
use sharebuf_analysis::{Method, queue_name};
use sharebuf_sim::{QueueTally, Runs, Simulation, Tally};
use sharebuf_spec::{Design, Target, Traffic, WhenFull};
use sharebuf_traffic::{CaptureSummary, Phases};

use crate::error::Result;
use crate::measure::SimulatedPoint;
use crate::phases::WorstPhases;
use crate::watch::{Event, Stage, Watch};

/// A design that falls short grows by these percentages in turn. The first is a single unit.
const GROWTH: [usize; 6] = [0, 2, 4, 8, 16, 32];
/// At effort 1, a sample gets one part in this many of the frames of `simulate`, or all of them if it needs them to settle.
const THRIFT: u64 = 4;
/// A capture that would take more CPU time than this at effort 1 is not run.
const MOST_SECONDS: f64 = 120.0;

/// How the chosen design did on the core.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Confirmation {
    /// Whether the core was run, and did not miss the target.
    pub confirmed: bool,
    /// The size that the search had found, if the core needed more.
    pub grown_from: Option<usize>,
    /// The last run.
    #[serde(flatten)]
    pub evidence: Evidence,
}

/// What a run on the core showed. The command must tell of each kind, so a new one has to break its `match`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "run", rename_all = "kebab-case")]
#[allow(missing_docs, reason = "the fields are those of the JSON, which the manual lists")]
pub enum Evidence {
    /// The core cannot be given this design, or not in reasonable time.
    None { cause: String },
    /// A sample of random traffic. It shows each queue's blocking to be below `blocking_below`, where that may be lost.
    Sample { offered_frames: u64, lost_frames: u64, blocking_below: Option<f64>, settled: bool },
    /// A whole capture. Oversize frames are left out.
    Capture { offered_frames: u64, lost_frames: u64 },
    /// Periodic traffic.
    WorstPhases(Box<WorstPhases>),
}

/// Runs the chosen result of `answer` on the core, if it meets its target. Where the core misses that, the result is grown
/// if it `is_size` and memory is the cure, and otherwise no longer meets it.
pub fn confirm(
    answer: &mut Answer,
    (request, is_size): (&Request, bool),
    capture: Option<&CaptureSummary>,
    on_event: &(dyn Fn(Event) + Sync),
) -> Result<Option<Confirmation>> {
    let Some(result) = answer.chosen.map(|at| &mut answer.results[at]).filter(|result| result.feasible) else {
        return Ok(None);
    };
    let (watch, mut growth, mut grown_from) = (Watch::new(on_event), GROWTH.iter().filter(|_| is_size), None);
    while let Some(best) = &result.best {
        let (design, is_bound) = (&best.design, best.prediction.method == Method::WorstCase);
        let (evidence, missed) =
            Trial { design, request, capture, watch: &watch, is_size, has_missed: grown_from.is_some() }
                .run(is_bound)?;
        let Some(first) = missed.first() else {
            return Ok(Some(Confirmation {
                confirmed: !matches!(evidence, Evidence::None { .. }),
                grown_from,
                evidence,
            }));
        };
        let is_loss = |miss: &Mismatch| matches!(miss.measure, Measure::Blocking | Measure::DamagedRounds);
        let holds_back = design.buffer.when_full == WhenFull::Wait || design.buffer.pauses();
        let wants_room = holds_back || missed.iter().all(is_loss);
        let Some(&percent) = growth.next().filter(|_| wants_room) else {
            let (told, units) = (first.told(|queue| queue_name(&design.buffer, queue)), design.buffer.units);
            result.reason = Some(format!("the core misses it with {units} units, where the model did not ({told})"));
            (result.feasible, result.optimal, result.guaranteed) = (false, false, false);
            answer.reason.clone_from(&result.reason);
            return Ok(Some(Confirmation { confirmed: false, grown_from, evidence }));
        };
        grown_from = grown_from.or(Some(design.buffer.units));
        grow(result, request, percent)?;
    }
    Ok(None)
}

struct Trial<'a> {
    design: &'a Design,
    request: &'a Request,
    capture: Option<&'a CaptureSummary>,
    watch: &'a Watch<'a>,
    /// A capture with no target is then sized to lose nothing.
    is_size: bool,
    /// Whether the core has shown the model to be wrong for this design.
    has_missed: bool,
}

impl Trial<'_> {
    /// What the core showed, and the bounds that it missed. A design that `is_bound` was sized for its worst case.
    fn run(&self, is_bound: bool) -> Result<(Evidence, Vec<Mismatch>)> {
        let mut design = if is_bound { self.design.as_flows() } else { self.design.clone() };
        design.sweep = Default::default();
        let not_run = |cause: String| Ok((Evidence::None { cause }, Vec::new()));
        let frames = (Simulation::default_frames(&design, 1) as f64 * self.request.effort) as u64;
        let runs =
            [frames / THRIFT, frames].map(|frames| Simulation::new(&design, frames.max(1)).map(|run| (run, frames)));
        let (simulation, frames) = match runs {
            [Ok(short), _] if short.0.settles() => short,
            [_, Ok(long)] => long,
            [_, Err(sharebuf_sim::RunError::Design(error))] => return not_run(format!("{error:#}")),
            [_, Err(error)] => return not_run(error.to_string()),
        };
        if is_bound && let Some(played) = WorstPhases::of(self.design, self.request.effort)? {
            let missed = played.mismatches.clone();
            let too_long = "its worst case would take many minutes; a higher `--effort` allows that";
            return if played.patterns > 0 {
                Ok((Evidence::WorstPhases(Box::new(played)), missed))
            } else {
                not_run(too_long.into())
            };
        }
        let frames = self.capture.map_or(frames, |capture| capture.frames);
        let seconds = frames as f64 * simulation.seconds_per_frame(self.capture);
        if self.capture.is_some() && seconds > MOST_SECONDS * self.request.effort.max(1.0) {
            return not_run(format!(
                "the capture would take about {:.0} minutes; `sharebuf simulate` runs it",
                seconds / 60.0
            ));
        }
        let (simulation, progress) =
            (simulation.at(Phases::Aligned), |frames| self.watch.tell(Event::Advanced(frames)));
        let tallies = self.watch.during(Stage::Simulating, frames, || simulation.run(self.request.seed, &progress))?;
        Ok(self.judge(&design, tallies, simulation.settles()))
    }

    fn judge(&self, design: &Design, mut tallies: Vec<Tally>, settled: bool) -> (Evidence, Vec<Mismatch>) {
        let is_capture = matches!(design.traffic, Some(Traffic::Capture(_)));
        for counts in
            tallies.iter_mut().filter(|_| is_capture).flat_map(|run| run.queues.iter_mut().chain([&mut run.overall]))
        {
            counts.leave_out_oversize();
        }
        let target = design.target.clone().filter(Target::has_bound);
        let lossless =
            || Target::of_blocking(&design.buffer, if is_capture && self.is_size { 0.0 } else { f64::INFINITY });
        let target = target.unwrap_or_else(lossless);
        let late = |(counts, &bound): (&QueueTally, &f64)| {
            Late::new(counts.delivered_frames, counts.mean_delay(), counts.frames_later_than(bound))
        };
        let delays =
            Vec::from_iter(tallies.iter().map(|run| run.queues.iter().zip(&target.tail_delay).map(late).collect()));
        let runs = Runs {
            settled,
            warnings: Vec::new(),
            replications: tallies.len(),
            tallies: tallies.into_iter().enumerate().collect(),
        };
        let point = SimulatedPoint::new(&design.points()[0], runs);
        let (measured, all) = (&point.measured, &point.tally.overall);
        let (offered_frames, lost_frames) = (all.offered_frames, all.lost_frames());
        let used = (0..design.buffer.queues()).filter(|&queue| measured.is_sampled(Some(queue)));
        let blocking_below = used.map(|queue| measured.measurement.blocking_interval[queue][1]).reduce(f64::max);
        let blocking_below = blocking_below.filter(|_| design.buffer.when_full == WhenFull::Drop);
        let evidence = match is_capture {
            true => Evidence::Capture { offered_frames, lost_frames },
            false => Evidence::Sample { offered_frames, lost_frames, blocking_below, settled },
        };
        (evidence, shortfalls(&target, &measured.measurement, &delays, self.has_missed))
    }
}
