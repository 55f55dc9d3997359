//! A check's two sides, and its verdict.

use sharebuf_analysis::queue_name;
use sharebuf_check::{Checked, Setting};
use sharebuf_spec::Design;

use super::layout::{self, Cells};
use crate::render::evidence;
use crate::render::inputs::{self, Figures};
use crate::render::ports::{tail_percentile, with_time};
use crate::render::side::{Quantity, Side};
use crate::render::table::{NONE, optional, plain};
use crate::render::view::{Point, View};

/// More mismatches than this are only counted.
const MOST_MISMATCHES: usize = 12;

/// The line that says where the prediction came from.
pub fn methods(view: &View) -> String {
    let mut names: Vec<String> = Vec::new();
    for prediction in view.points.iter().filter_map(|point| point.prediction) {
        let kind = match prediction.other_end() {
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

/// Blocking, occupancy and delay side by side. The whole buffer's rows carry the points' verdicts.
pub fn table(view: &View) -> String {
    layout::curves(view, |index, queue| cells(view.design, &view.points[index], queue))
}

/// What the table has no room for: damaged rounds, and the worst phases.
pub fn beside(view: &View, checked: &Checked) -> String {
    let mut lines = Vec::new();
    for (point, place) in checked.points.iter().zip(&view.points) {
        let (predicted, measured) = (&point.predicted.prediction, point.measurement());
        let rounds = evidence::damaged_rounds(&[
            ("predicted ", &predicted.damaged_rounds, &predicted.damaged_rounds_interval),
            ("measured ", &measured.damaged_rounds, &measured.damaged_rounds_interval),
        ]);
        lines.extend(rounds.into_iter().map(|line| line + &view.place(place)));
    }
    lines.extend(evidence::lines(view.design, view.findings));
    lines.join("\n")
}

fn cells(design: &Design, point: &Point, queue: Option<usize>) -> Cells {
    let tail = |cycles: Option<f64>| with_time(design, optional(cycles), cycles);
    let percentile = tail_percentile(design).filter(|_| queue.is_some());
    let predicted = percentile.and_then(|_| point.prediction?.tail_delay.get(queue?).copied());
    let measured = percentile.and_then(|it| point.simulated()?.counts(queue).delay_percentile(it / 100.0));
    let cell = |side: Option<Side>, quantity| side.map_or(NONE.to_owned(), |side| side.cell(quantity, queue));
    let bursts = point.hardware.map(|it| it.measured()).filter(|it| it.has_long_bursts && queue.is_none());
    let mut marked = Figures::of(point).map(|(_, side)| inputs::cell(side.marked, queue));
    vec![
        ("predicted blocking", cell(point.predicted(), Quantity::Blocking)),
        ("measured blocking", cell(point.measured(), Quantity::Blocking)),
        ("predicted overflow", optional(bursts.and(point.prediction).and_then(|it| it.overflow))),
        ("measured overflow", cell(bursts.and(point.measured()), Quantity::Overflow)),
        ("predicted marked", plain(marked.next())),
        ("measured marked", plain(marked.next())),
        ("predicted queue", cell(point.predicted(), Quantity::MeanQueue)),
        ("measured queue", cell(point.measured(), Quantity::MeanQueue)),
        ("predicted delay", cell(point.predicted().filter(|_| point.judges_delay()), Quantity::Delay)),
        ("measured delay", cell(point.measured().filter(|_| point.judges_delay()), Quantity::Delay)),
        ("predicted tail", tail(predicted)),
        ("measured tail", tail(measured)),
        ("verdict", plain(point.verdict(queue))),
    ]
}

/// What disagrees, and the verdict.
pub fn conclusion<M>(checked: &Checked<M>) -> String {
    let (verdict, points, mut lines) = (checked.verdict, &checked.points, Vec::new());
    for point in points {
        let at = if points.len() > 1 { format!("at {}, ", Setting::of(&point.point)) } else { String::new() };
        let name = |queue| queue_name(&point.point.design.buffer, queue);
        lines.extend(point.mismatches.iter().map(|mismatch| format!("{at}{}", mismatch.told(name))));
    }
    if lines.len() > MOST_MISMATCHES {
        let more = lines.split_off(MOST_MISMATCHES).len();
        lines.push(format!("and {more} more, which --json lists"));
    }
    let count = points.iter().filter(|point| point.verdict == verdict).count();
    let share = if points.len() > 1 { format!(" ({count} of {} points)", points.len()) } else { String::new() };
    lines.push(format!("verdict: {verdict}{share}"));
    lines.join("\n")
}
