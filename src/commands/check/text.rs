//! A check, for people to read.

use sharebuf_analysis::Prediction;
use sharebuf_analysis::verdict::Verdict;
use sharebuf_spec::Point;

use super::PredictedPoint;
use super::compare::CheckedPoint;
use crate::measure::Measured;
use crate::sweep;
use crate::table::{NONE, estimate, number, optional};

/// More mismatches than this are only counted.
const MOST_MISMATCHES: usize = 12;

/// A figure of a prediction, with its interval.
type Figure = (Option<f64>, Option<[f64; 2]>);

/// The line that says where the prediction came from.
pub fn methods(predicted: &[PredictedPoint]) -> String {
    let mut names: Vec<String> = Vec::new();
    for PredictedPoint { prediction, .. } in predicted {
        let kind = match prediction.other_latency {
            Some(_) => ", at both ends of the core's range of latencies",
            None if prediction.exact => " (exact)",
            None => "",
        };
        let name = format!("{}{kind}", prediction.method);
        if !names.contains(&name) {
            names.push(name);
        }
    }
    format!("predicted by: {}", names.join("; "))
}

/// The row of a queue, or for `None` of the whole buffer, which carries the point's verdict.
pub fn cells(point: &CheckedPoint<impl AsRef<Measured>>, queue: Option<usize>) -> Vec<(&'static str, String)> {
    let prediction = &point.predicted.prediction;
    let ends = [Some(prediction), prediction.other_latency.as_deref()].map(|end| end.map(|end| figures(end, queue)));
    let predicted = |measure: usize| match ends.map(|end| end.map(|figures| figures[measure]).unwrap_or_default()) {
        [(Some(one), _), (Some(other), _)] if one != other => {
            format!("{} to {}", number(one.min(other)), number(one.max(other)))
        }
        [(value, interval), _] => estimate(value, interval),
    };
    let measured = point.measured.as_ref();
    let ([blocking, mean_queue], has_overflow) = (measured.cells(queue), queue.is_none() && measured.has_long_bursts);
    vec![
        ("predicted blocking", predicted(0)),
        ("measured blocking", blocking),
        ("predicted overflow", if has_overflow { optional(prediction.overflow) } else { NONE.to_owned() }),
        ("measured overflow", if has_overflow { measured.overflow_cell(queue) } else { NONE.to_owned() }),
        ("predicted queue", predicted(1)),
        ("measured queue", mean_queue),
        ("verdict", queue.map_or(point.verdict, |queue| point.queue_verdicts[queue]).to_string()),
    ]
}

/// Blocking and mean occupancy.
fn figures(all: &Prediction, queue: Option<usize>) -> [Figure; 2] {
    match queue {
        Some(queue) => [(&all.blocking, &all.blocking_interval), (&all.mean_queue, &all.mean_queue_interval)]
            .map(|(values, intervals)| (values.get(queue).copied(), intervals.get(queue).copied())),
        None => [
            (all.overall_blocking, all.overall_blocking_interval),
            (all.overall_mean_queue, all.overall_mean_queue_interval),
        ],
    }
}

/// What disagrees, and the verdict.
pub fn conclusion<M>(verdict: Verdict, points: &[Point], checked: &[CheckedPoint<M>]) -> String {
    let mut lines = Vec::new();
    for (point, checked) in points.iter().zip(checked) {
        let at = if points.len() > 1 { format!("at {}, ", sweep::label(point)) } else { String::new() };
        lines.extend(checked.mismatches.iter().map(|mismatch| format!("{at}{mismatch}")));
    }
    if lines.len() > MOST_MISMATCHES {
        let more = lines.split_off(MOST_MISMATCHES).len();
        lines.push(format!("and {more} more, which --json lists"));
    }
    let count = checked.iter().filter(|point| point.verdict == verdict).count();
    let share = if points.len() > 1 { format!(" ({count} of {} points)", points.len()) } else { String::new() };
    lines.push(format!("verdict: {verdict}{share}"));
    lines.join("\n")
}
