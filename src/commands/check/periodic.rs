//! `check` for `periodic` traffic: no loss at all, and the worst case beside its bound.

use serde::Serialize;
use sharebuf_analysis::Method;
use sharebuf_analysis::verdict::{Bound, Extremes, Verdict};
use sharebuf_spec::{Design, Point};

use super::{PredictedPoint, compare, text};
use crate::failure::{Failure, Outcome, Result};
use crate::measure::view::View;
use crate::measure::{SimulatedPoint, layout, periodic};
use crate::sweep;
use crate::table::NONE;

pub const ONLY_WORST_CASE: &str = "`periodic` traffic is checked against its worst case; leave --expect out, and use --method busy-period or published";

type CheckedPoint<'a> = compare::CheckedPoint<'a, SimulatedPoint>;

#[derive(Serialize)]
struct Report<'a> {
    verdict: Verdict,
    name: &'a str,
    points: Vec<BoundedPoint<'a>>,
}

/// One of `points` in the JSON.
#[derive(Serialize)]
struct BoundedPoint<'a> {
    #[serde(flatten)]
    checked: &'a CheckedPoint<'a>,
    bound: &'a Bound,
}

/// What the worst case asks of each of a design's points.
pub struct WorstCases {
    /// With the computed sizes, if the design gives none.
    pub points: Vec<Point>,
    predicted: Vec<PredictedPoint>,
    bounds: Vec<Bound>,
}

impl WorstCases {
    pub fn new(design: &Design, method: Option<Method>) -> Result<Self> {
        let method = method.unwrap_or(Method::BusyPeriod);
        if ![Method::BusyPeriod, Method::Published].contains(&method) {
            return Err(Failure::new(ONLY_WORST_CASE));
        }
        let planned = sweep::each_point("predicting", &design.points(), |point| {
            let (prediction, bound) = periodic::worst_case(&point.design, method, periodic::units_per_tick(design))?;
            let mut point = point.clone();
            if periodic::needs_size(design) {
                periodic::give_size(&mut point.design, &bound)?;
            }
            Ok((PredictedPoint::new(&point, prediction), bound, point))
        })?;
        let (predicted, bounds, points): (Vec<_>, Vec<_>, Vec<_>) = planned.into_iter().collect();
        sweep::warn(&points, predicted.iter().map(|point| &point.prediction.warnings));
        Ok(Self { points, predicted, bounds })
    }

    /// Prints what was `measured` beside the bounds, and the verdict.
    pub fn show(&self, design: &Design, measured: &[SimulatedPoint], view: &View) -> Result<Outcome> {
        let Self { points, predicted, bounds } = self;
        sweep::warn(points, measured.iter().map(|point| &point.warnings));
        let checked: Vec<_> = (0..points.len()).map(|at| judge(&predicted[at], &bounds[at], &measured[at])).collect();
        let agrees = checked.iter().all(|point| point.verdict == Verdict::Agree);
        let verdict = if agrees { Verdict::Agree } else { Verdict::Disagree };

        let bounded = checked.iter().zip(bounds).map(|(checked, bound)| BoundedPoint { checked, bound }).collect();
        view.show(design, &Report { verdict, name: &design.name, points: bounded }, || {
            let table = layout::curves(design, points, |at, queue| cells(&points[at], &checked[at], &bounds[at], queue));
            let (heading, methods) = (layout::heading(design, None, measured), text::methods(predicted));
            let sizes = if periodic::needs_size(design) { "computed" } else { "the design's" };
            let tick = 1.0 / periodic::units_per_tick(design) as f64;
            let conclusion = text::conclusion(verdict, points, &checked);
            format!(
                "{heading}\n{methods}, and the core's preemption delay\nsizes: {sizes}; a unit takes {tick} of a tick\n\n\
                 {table}\n\n{conclusion}"
            )
        })?;
        if !periodic::needs_size(design) {
            let advice: Vec<_> = measured.iter().zip(bounds).map(|(measured, bound)| advice(measured, bound)).collect();
            sweep::warn(points, &advice);
        }
        Ok(if agrees { Outcome::Success } else { Outcome::Unmet })
    }
}

fn judge<'a>(predicted: &'a PredictedPoint, bound: &Bound, measured: &'a SimulatedPoint) -> CheckedPoint<'a> {
    let extremes = |queue: usize| Extremes {
        blocking: measured.measured.measurement.blocking[queue],
        buffers: measured.buffers[queue],
        worst_response: measured.tally.queues[queue].max_delay,
    };
    let judged = bound.judge(&(0..measured.buffers.len()).map(extremes).collect::<Vec<_>>());
    let (verdict, queue_verdicts, mismatches) = (judged.verdict, judged.queue_verdicts, judged.mismatches);
    CheckedPoint { predicted, measured, verdict, queue_verdicts, mismatches }
}

/// What to do about a design's own sizes, if they lose.
fn advice(measured: &SimulatedPoint, bound: &Bound) -> Vec<String> {
    let text = || format!("messages were lost; the classes of each output need room for {:?} units", bound.units);
    (measured.tally.overall.lost_frames() > 0).then(text).into_iter().collect()
}

fn cells(point: &Point, checked: &CheckedPoint, bound: &Bound, queue: Option<usize>) -> Vec<(&'static str, String)> {
    let (measured, design) = (checked.measured, &point.design);
    let (counts, in_worst_case) = (measured.counts(queue), &measured.worst_case_lost_frames);
    let in_worst_case = queue.map_or(in_worst_case.iter().sum(), |queue| in_worst_case[queue]);
    let of_queue = |cell: &dyn Fn(usize, usize) -> String| {
        queue.map_or(NONE.to_owned(), |queue| cell(queue, queue % design.buffer.classes))
    };
    let room = queue.and_then(|queue| design.policy.limits[queue].max).unwrap_or(design.buffer.units);
    vec![
        ("max units", room.to_string()),
        ("lost: worst case", in_worst_case.to_string()),
        ("sporadic", (counts.lost_frames() - in_worst_case).to_string()),
        ("buffers: predicted", of_queue(&|_, class| bound.buffers[class].to_string())),
        ("peak", of_queue(&|queue, _| measured.buffers[queue].to_string())),
        ("response: predicted", of_queue(&|_, class| bound.worst_response[class].to_string())),
        ("worst", of_queue(&|queue, _| measured.tally.queues[queue].max_delay.to_string())),
        ("verdict", queue.map_or(checked.verdict, |queue| checked.queue_verdicts[queue]).to_string()),
    ]
}
