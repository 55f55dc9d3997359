//! Judges measurements against what was expected. Simulation, merged shards and boards all end here.

use sharebuf_analysis::verdict::{self, Bound, Extremes, Measurement, Mismatch, PointJudgement, Verdict};
use sharebuf_spec::{Design, Point};
use sharebuf_traffic::CaptureSummary;

use crate::error::Result;
use crate::expect::PredictedPoint;
use crate::expect::worst_case::{self, WorstCases};
use crate::measure::{Measured, SimulatedPoint};
use crate::phases::WorstPhases;
use crate::sweep;
use crate::watch::Watch;

/// The result of a check. `M` is what was measured at a point: by simulation, unless it is a board's.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Checked<M = SimulatedPoint> {
    /// `Disagree` if any point does, and `Unresolved` only if every point is.
    pub verdict: Verdict,
    /// One for each setting of the design's sweep, in order.
    pub points: Vec<CheckedPoint<M>>,
    /// The totals of the design's capture, if that is its traffic.
    pub capture: Option<CaptureSummary>,
    /// What the reader should know before trusting the verdict.
    pub warnings: Vec<String>,
    /// What to change, if the check is unresolved or the design's sizes lose `periodic` messages.
    pub advice: Vec<String>,
}

/// Both sides of one point, and how they compare.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CheckedPoint<M = SimulatedPoint> {
    /// The design that was run. One with `periodic` traffic and no size has the computed sizes here.
    pub point: Point,
    /// What was expected.
    pub predicted: PredictedPoint,
    /// What the core did.
    pub measured: M,
    /// The verdict on the point as a whole. It is unresolved, whatever the figures, until both sides have settled.
    pub verdict: Verdict,
    /// The verdict on each queue.
    pub queue_verdicts: Vec<Verdict>,
    /// What disagrees.
    pub mismatches: Vec<Mismatch>,
    /// `periodic`: the predicted worst case, with the core's preemption delay.
    #[doc(hidden)]
    pub bound: Option<Bound>,
    /// Periodic flows, and `periodic` traffic with a size: what the core did at line rate, at their worst phases.
    pub worst_phases: Option<WorstPhases>,
}

impl<M: AsRef<Measured>> Checked<M> {
    /// Holds what was `measured` at each of `points` to what was `predicted`, allowing for the noise of both.
    pub(crate) fn against_curves(
        points: &[Point],
        capture: Option<CaptureSummary>,
        predicted: Vec<PredictedPoint>,
        measured: Vec<M>,
        watch: &Watch,
    ) -> Result<Self> {
        let mut checked = unresolved(points, predicted, measured, watch);
        let settled = checked.iter().filter(|point| point.is_settled());
        let pairs: Vec<_> = settled.map(|point| (&point.predicted.prediction, point.measurement())).collect();
        let judged = verdict::judge(&pairs)?.points;
        checked.iter_mut().filter(|point| point.is_settled()).zip(judged).for_each(|(point, it)| point.take(it));

        let has_flows = |point: &Point| point.design.frames().is_some_and(|traffic| traffic.is_periodic());
        let play = |_, point: &Point| if has_flows(point) { WorstPhases::of(&point.design, 1.0) } else { Ok(None) };
        let played = checked.iter_mut().zip(sweep::across_cores(points, play)?);
        let advice = Vec::from_iter(played.map(|(point, played)| point.add(played)));
        let mut advice = sweep::located(points, &advice);
        let verdict = Verdict::of_all(checked.iter().map(|point| point.verdict));
        if verdict == Verdict::Unresolved {
            let can_split = |point: &CheckedPoint<M>| point.measured.as_ref().can_split;
            let fix = match checked.iter().all(can_split) {
                _ if capture.is_some() => "raise --load",
                true => "raise --frames or the load, or use --rare",
                false => "raise --frames or the load",
            };
            advice.push(format!("the check is unresolved: no point lost enough frames, once settled, to tell; {fix}"));
        }
        Ok(Self { verdict, points: checked, capture, warnings: watch.warnings(), advice })
    }
}

impl Checked {
    /// Holds `periodic` traffic to no loss at all, and to its bounds.
    pub(crate) fn against_worst_cases(
        design: &Design,
        WorstCases { points, predicted, bounds, played }: WorstCases,
        measured: Vec<SimulatedPoint>,
        watch: &Watch,
    ) -> Self {
        let mut checked = unresolved(&points, predicted, measured, watch);
        let mut advice = Vec::new();
        for ((point, bound), played) in checked.iter_mut().zip(bounds).zip(played) {
            point.take(bound.judge(&extremes(&point.measured)));
            let is_too_small = !worst_case::needs_size(design) && point.measured.tally.overall.lost_frames() > 0;
            let fix =
                || format!("messages were lost; the classes of each output need room for {:?} units", bound.units);
            let of_core = point.add(played);
            advice.push(if of_core.is_empty() { Vec::from_iter(is_too_small.then(fix)) } else { of_core });
            point.bound = Some(bound);
        }
        let agrees = checked.iter().all(|point| point.verdict == Verdict::Agree);
        Self {
            verdict: if agrees { Verdict::Agree } else { Verdict::Disagree },
            points: checked,
            capture: None,
            warnings: watch.warnings(),
            advice: sweep::located(&points, &advice),
        }
    }
}

impl<M: AsRef<Measured>> CheckedPoint<M> {
    /// The measured blocking and occupancy, with their intervals.
    pub fn measurement(&self) -> &Measurement {
        &self.measured.as_ref().measurement
    }

    /// Whether both sides have forgotten their empty start. Until then, a gap between them shows nothing.
    fn is_settled(&self) -> bool {
        self.measured.as_ref().settled && self.predicted.prediction.is_settled()
    }

    /// Takes in what was `played` at the worst phases, and gives advice if frames were lost. It needs no statistics.
    fn add(&mut self, played: Option<WorstPhases>) -> Vec<String> {
        self.worst_phases = played;
        let Some(played) = &self.worst_phases else { return Vec::new() };
        if played.patterns == 0 {
            return vec!["the worst phases would take too long to play on the core, and were left out".to_owned()];
        }
        let of_queues = self.queue_verdicts.iter_mut().enumerate().map(|(queue, verdict)| (Some(queue), verdict));
        for (queue, verdict) in of_queues.chain([(None, &mut self.verdict)]) {
            if played.mismatches.iter().any(|mismatch| queue.is_none() || mismatch.queue == queue) {
                *verdict = Verdict::Disagree;
            } else if *verdict == Verdict::Unresolved && played.lost_frames == 0 && played.bound.guaranteed {
                *verdict = Verdict::Agree;
            }
        }
        self.mismatches.extend(&played.mismatches);
        let fix = |units| {
            format!(
                "frames were lost at the worst phases; `sharebuf size` gives limits for {units} units that lose none"
            )
        };
        Vec::from_iter(played.bound.units.filter(|_| played.lost_frames > 0).map(fix))
    }

    fn take(&mut self, judged: PointJudgement) {
        (self.verdict, self.queue_verdicts, self.mismatches) =
            (judged.verdict, judged.queue_verdicts, judged.mismatches);
    }
}

/// The two sides of each point, not yet judged, with the warnings of the measurements given.
fn unresolved<M: AsRef<Measured>>(
    points: &[Point],
    predicted: Vec<PredictedPoint>,
    measured: Vec<M>,
    watch: &Watch,
) -> Vec<CheckedPoint<M>> {
    sweep::warn(points, watch, measured.iter().map(|point| &point.as_ref().warnings));
    let pair = |(point, (predicted, measured)): (&Point, _)| CheckedPoint {
        point: point.clone(),
        predicted,
        measured,
        verdict: Verdict::Unresolved,
        queue_verdicts: vec![Verdict::Unresolved; point.design.buffer.queues()],
        mismatches: Vec::new(),
        bound: None,
        worst_phases: None,
    };
    points.iter().zip(predicted.into_iter().zip(measured)).map(pair).collect()
}

fn extremes(point: &SimulatedPoint) -> Vec<Extremes> {
    let of_queue = |(queue, &buffers): (usize, &u64)| Extremes {
        blocking: point.measured.measurement.blocking[queue],
        buffers,
        worst_response: point.tally.queues[queue].max_delay,
    };
    point.buffers.iter().enumerate().map(of_queue).collect()
}
