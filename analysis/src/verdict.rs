//! Judges what replications measured against what was predicted.
//!
//! Pool each point's replications into a [`Measurement`], then hand all points to [`judge`] at once, so that it can
//! correct for the number of comparisons.

mod bound;
pub(crate) mod estimate;
mod judgement;
mod measurement;
mod target;
#[cfg(test)]
mod tests;

#[doc(hidden)]
pub use self::bound::{Bound, Extremes};
use self::estimate::{Average, REPORTED_TAIL, Reach, Share};
pub use self::judgement::{Judgement, Measure, Mismatch, PointJudgement, Verdict};
#[doc(hidden)]
pub use self::measurement::Weighted;
pub use self::measurement::{Counts, Measurement};
use self::measurement::{Estimates, Likeness};
#[doc(hidden)]
pub use self::target::{Late, shortfalls};
use crate::{AnalysisError, Prediction};

/// The nominal chance that a correct design disagrees anywhere in a check.
///
/// The promise is 1 in 1,000. The margin pays for intervals that are only approximate so far out in their tails.
const FALSE_ALARM: f64 = 2e-4;

/// Blocking is resolved once its 95% interval lies within this factor of the estimate.
const RESOLVED_WITHIN: f64 = 2.0;

/// The replications behind a sampled prediction's intervals.
pub(crate) const SAMPLED_REPLICATIONS: usize = 16;

/// Where a capture is not predicted exactly, a queue that delivered fewer frames says nothing of occupancy or delay.
const LEAST_FRAMES: f64 = 30.0;

/// An input's losses, or a queue's marks, come in longer runs than the design can tell. So a few that one side has seen
/// are no evidence against the other, unless they are this share of the frames.
const COMMON: f64 = 0.02;

/// Keeps rounding from deciding between figures that have no noise.
const ROUNDING: f64 = 1e-9;

/// Judges every point of a check. A correct design disagrees in fewer than 1 call of 1,000, however many points it has.
///
/// Fails if a prediction is for another number of queues, as saved results may be.
pub fn judge(points: &[(&Prediction, &Measurement)]) -> Result<Judgement, AnalysisError> {
    for (prediction, measurement) in points {
        let queues = measurement.queues.len();
        let mut counts = [prediction.blocking.len(), prediction.mean_queue.len()].into_iter();
        if let Some(count) = counts.find(|&count| count != 0 && count != queues) {
            return Err(AnalysisError::Invalid(format!(
                "the expected results are for {count} queues, and the design has {queues}; predict this design again"
            )));
        }
    }
    // Two or three measures for each queue and for the whole buffer, each of which can be too high or too low.
    let figures = |measured: &Measurement| {
        let measures = 2 + usize::from(measured.overall.delay.is_some());
        let shares = measured.rounds.len() + measured.inputs.len() + measured.marks.len();
        measures * (measured.queues.len() + 1) + usize::from(measured.overflow.is_some()) + shares
    };
    let sides: usize = points.iter().map(|(_, measurement)| 2 * figures(measurement)).sum();
    let tail = FALSE_ALARM / sides as f64;
    let points: Vec<_> = points.iter().map(|(predicted, measured)| judge_point(predicted, measured, tail)).collect();
    Ok(Judgement { verdict: Verdict::of_all(points.iter().map(|point| point.verdict)), points })
}

fn judge_point(prediction: &Prediction, measurement: &Measurement, tail: f64) -> PointJudgement {
    let mut judge = Judge {
        prediction,
        measurement,
        likeness: if prediction.other_end().is_some() { Likeness::Random } else { measurement.likeness },
        reach: Reach::new(measurement.replications, tail),
        reported_reach: Reach::new(measurement.replications, REPORTED_TAIL),
        widening: Reach::new(SAMPLED_REPLICATIONS, tail).plain / Reach::new(SAMPLED_REPLICATIONS, REPORTED_TAIL).plain,
        mismatches: Vec::new(),
    };
    let queues = measurement.queues.iter().enumerate();
    let queue_verdicts: Vec<_> = queues.map(|(queue, measured)| judge.verdict(Some(queue), measured)).collect();
    let mut overall = judge.verdict(None, &measurement.overall);
    let (known, reach) = (judge.mismatches.len(), judge.reach);
    let figure = |share: &Share| Figure { value: share.value(), interval: share.interval(reach) };
    measurement.lost_units.iter().for_each(|share| judge.compare(Measure::Overflow, None, figure(share)));
    let rounds = prediction.damaged_rounds.iter().zip(&prediction.damaged_rounds_interval).zip(&measurement.rounds);
    for ((&value, &interval), share) in rounds {
        let expected = Figure { value, interval };
        judge.hold_to(Range { low: expected, high: expected }, (Measure::DamagedRounds, None, None), figure(share));
    }
    for (input, share) in measurement.inputs.iter().enumerate() {
        judge.compare_share((Measure::InputBlocking, None, Some(input)), share);
    }
    if judge.mismatches.len() > known {
        overall = Verdict::Disagree;
    }
    // A queue that cannot lose says nothing about the losses of the others.
    let lossless = |queue| judge.expected(Measure::Blocking, Some(queue)).is_some_and(|range| range.is_zero());
    let all_lossless = (0..queue_verdicts.len()).all(lossless);
    let telling = queue_verdicts.iter().enumerate();
    let telling = telling.filter(|&(queue, &verdict)| verdict == Verdict::Disagree || all_lossless || !lossless(queue));
    let verdict = Verdict::of_all(telling.map(|(_, &verdict)| verdict).chain([overall]));
    PointJudgement { verdict, queue_verdicts, mismatches: judge.mismatches }
}

/// A figure with its interval.
#[derive(Clone, Copy, Debug)]
struct Figure {
    value: f64,
    interval: [f64; 2],
}

impl Figure {
    fn is_resolved(&self) -> bool {
        self.interval[0] >= self.value / RESOLVED_WITHIN && self.interval[1] <= self.value * RESOLVED_WITHIN
    }

    fn times(&self, factor: f64) -> Self {
        Self { value: self.value * factor, interval: self.interval.map(|end| end * factor) }
    }

    /// With this share of itself added to each side of the interval.
    fn widened(self, share: f64) -> Self {
        Self { interval: [self.interval[0] - share * self.value, self.interval[1] + share * self.value], ..self }
    }

    fn below(&self) -> f64 {
        self.value - self.interval[0]
    }

    fn above(&self) -> f64 {
        self.interval[1] - self.value
    }
}

/// A prediction's two ends, which are the same unless it was saved with a range of latencies.
#[derive(Clone, Copy, Debug)]
struct Range {
    low: Figure,
    high: Figure,
}

impl Range {
    fn is_zero(&self) -> bool {
        self.low.interval[1] == 0.0 && self.high.interval[1] == 0.0
    }
}

/// A measure, with its queue or its input.
type Subject = (Measure, Option<usize>, Option<usize>);

struct Judge<'a> {
    prediction: &'a Prediction,
    measurement: &'a Measurement,
    likeness: Likeness,
    reach: Reach,
    reported_reach: Reach,
    /// Takes a sampled prediction's 95% interval to the confidence of `reach`.
    widening: f64,
    mismatches: Vec<Mismatch>,
}

impl Judge<'_> {
    fn verdict(&mut self, queue: Option<usize>, measured: &Estimates) -> Verdict {
        let Estimates { blocking, mean_queue, delay, .. } = measured;
        let (known, is_exact) = (self.mismatches.len(), self.likeness == Likeness::Exact);
        let figure = |reach| Figure { value: blocking.value(), interval: blocking.interval(reach) };
        let narrowed =
            |figure: Figure| if is_exact { Figure { interval: [figure.value; 2], ..figure } } else { figure };
        self.compare(Measure::Blocking, queue, narrowed(figure(self.reach)));
        let slack = delay.map_or(0.0, |delay| self.measurement.slack / delay.value());
        let average = |of: &Average, reach| Figure { value: of.value(), interval: of.interval(reach) }.widened(slack);
        // Occupancy has no spread to go by until a frame has been admitted.
        let is_thin = self.likeness == Likeness::Near && blocking.offered - blocking.lost < LEAST_FRAMES;
        if !is_thin && (blocking.offered > blocking.lost || mean_queue.value() > 0.0) {
            self.compare(Measure::MeanQueue, queue, average(mean_queue, self.reach));
        }
        if let Some(delay) = delay.filter(|_| !is_thin && self.prediction.has_one_delay()) {
            self.compare(Measure::Delay, queue, narrowed(average(&delay, self.reach)));
        }
        if let Some(marks) = queue.and_then(|queue| self.measurement.marks.get(queue)).filter(|_| !is_thin) {
            self.compare_share((Measure::Marked, queue, None), marks);
        }
        let tells = |range: Range| {
            let enough_losses = figure(self.reported_reach).is_resolved() && range.high.is_resolved();
            blocking.offered > 0.0 && (range.is_zero() || enough_losses || is_exact)
        };
        if self.mismatches.len() > known {
            Verdict::Disagree
        } else if self.expected(Measure::Blocking, queue).is_some_and(tells) {
            Verdict::Agree
        } else {
            Verdict::Unresolved
        }
    }

    fn compare(&mut self, measure: Measure, queue: Option<usize>, measured: Figure) {
        if let Some(range) = self.expected(measure, queue) {
            self.hold_to(range, (measure, queue, None), measured);
        }
    }

    /// Judges an input's blocking or a queue's marks, where they are certain or have been seen often enough.
    fn compare_share(&mut self, subject @ (measure, queue, input): Subject, share: &Share) {
        let Some(expected) = predicted(self.prediction, measure, queue.or(input)) else { return };
        let (range, is_exact) = (Range { low: expected, high: expected }, self.likeness == Likeness::Exact);
        let figure = |reach| Figure {
            value: share.value(),
            interval: if is_exact { [share.value(); 2] } else { share.interval(reach) },
        };
        let sides = [expected, figure(self.reported_reach)];
        let is_seen = |side: &Figure| side.value > 0.0 && side.is_resolved();
        let tells = sides.iter().all(is_seen) || sides.iter().any(|side| is_seen(side) && side.value >= COMMON);
        if share.offered > 0.0 && (tells || is_exact || range.is_zero()) {
            self.hold_to(range, subject, figure(self.reach));
        }
    }

    fn hold_to(&mut self, range: Range, (measure, queue, input): Subject, measured: Figure) {
        let Range { low, high } = range;
        // The two errors are independent, so they add in quadrature.
        let exceeds =
            |gap: f64, own: f64, theirs: f64| gap > own.hypot(theirs * self.widening) + ROUNDING * measured.value;
        // A cycle's difference can change which frames of a capture are lost, but never those of a lossless class.
        let is_promised = || {
            matches!(measure, Measure::Blocking | Measure::InputBlocking) && self.measurement.is_lossless(queue, input)
        };
        let impossible = range.is_zero() && measured.value > 0.0 && (self.likeness != Likeness::Near || is_promised());
        let predicted = if impossible || exceeds(measured.value - high.value, measured.below(), high.above()) {
            high.value
        } else if exceeds(low.value - measured.value, measured.above(), low.below()) {
            low.value
        } else {
            return;
        };
        self.mismatches.push(Mismatch { measure, queue, input, predicted, measured: measured.value });
    }

    fn expected(&self, measure: Measure, queue: Option<usize>) -> Option<Range> {
        let one = predicted(self.prediction, measure, queue)?;
        let other_end = self.prediction.other_end().unwrap_or(self.prediction);
        let other = predicted(other_end, measure, queue).unwrap_or(one);
        let mut ends = vec![one, other];
        // Occupancy is the rate of admitted frames times their stay, and latency moves the two in opposite directions.
        // So between the ends it can pass both, up to either end's stay at the other's rate.
        let admitted = |end| predicted(end, Measure::Blocking, queue).map(|blocking| 1.0 - blocking.value);
        if let (Measure::MeanQueue, Some(own), Some(others)) = (measure, admitted(self.prediction), admitted(other_end))
            && own.min(others) > 0.0
        {
            ends.extend([one.times(others / own), other.times(own / others)]);
        }
        ends.sort_by(|a, b| a.value.total_cmp(&b.value));
        Some(Range { low: ends[0], high: ends[ends.len() - 1] })
    }
}

/// `place` is a queue, or for a measure of inputs an input.
fn predicted(prediction: &Prediction, measure: Measure, place: Option<usize>) -> Option<Figure> {
    let of_queue = |values: &[f64], intervals: &[[f64; 2]], queue: usize| {
        (values.get(queue).copied(), intervals.get(queue).copied())
    };
    let (value, interval) = match (measure, place) {
        (Measure::Blocking, Some(queue)) => of_queue(&prediction.blocking, &prediction.blocking_interval, queue),
        (Measure::MeanQueue, Some(queue)) => of_queue(&prediction.mean_queue, &prediction.mean_queue_interval, queue),
        (Measure::Blocking, None) => (prediction.overall_blocking, prediction.overall_blocking_interval),
        (Measure::MeanQueue, None) => (prediction.overall_mean_queue, prediction.overall_mean_queue_interval),
        (Measure::Delay, Some(queue)) => of_queue(&prediction.delay, &prediction.delay_interval, queue),
        (Measure::Delay, None) => (prediction.overall_delay, prediction.overall_delay_interval),
        (Measure::Marked, Some(queue)) => of_queue(&prediction.marked, &prediction.marked_interval, queue),
        (Measure::InputBlocking, Some(input)) => {
            of_queue(&prediction.blocking_by_input, &prediction.blocking_by_input_interval, input)
        }
        // A sampled overflow comes with no interval to judge it by.
        (Measure::Overflow, None) => (prediction.overflow.filter(|_| prediction.exact), None),
        _ => (None, None),
    };
    // A sample in which no frame was admitted has no spread to go by, so it cannot show that none ever is.
    let is_share = matches!(measure, Measure::Blocking | Measure::InputBlocking | Measure::Marked);
    let is_blank = !is_share && interval == Some([0.0; 2]);
    value.filter(|_| !is_blank).map(|value| Figure { value, interval: interval.unwrap_or([value; 2]) })
}
