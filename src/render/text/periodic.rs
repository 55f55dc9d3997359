//! A check of `periodic` traffic: its losses, and the worst case beside its bound.

use sharebuf_analysis::verdict::Bound;
use sharebuf_check::CheckedPoint;

use super::layout::{self, Cells};
use crate::render::side::of_class;
use crate::render::table::plain;
use crate::render::view::View;

/// The line that says whose the sizes are, and the table. `None` unless the `points` were held to a worst case.
pub fn comparison(view: &View, points: &[CheckedPoint]) -> Option<(String, String)> {
    let bounds = points.iter().map(|point| point.bound.as_ref()).collect::<Option<Vec<_>>>()?;
    let sizes = if view.design.require_size().is_err() { "computed" } else { "the design's" };
    let tick = 1.0 / bounds.first()?.units_per_tick as f64;
    let table = layout::curves(view, |index, queue| cells(&points[index], bounds[index], queue));
    Some((format!("sizes: {sizes}; a unit takes {tick} of a tick"), table))
}

fn cells(checked: &CheckedPoint, bound: &Bound, queue: Option<usize>) -> Cells {
    let (measured, design) = (&checked.measured, &checked.point.design);
    let (counts, in_worst_case) = (measured.counts(queue), &measured.worst_case_lost_frames);
    let in_worst_case = queue.map_or(in_worst_case.iter().sum(), |queue| in_worst_case[queue]);
    let room = queue.and_then(|queue| design.policy.limits[queue].max).unwrap_or(design.buffer.units);
    vec![
        ("max units", room.to_string()),
        ("lost: worst case", in_worst_case.to_string()),
        ("sporadic", (counts.lost_frames() - in_worst_case).to_string()),
        ("buffers: predicted", plain(of_class(&bound.buffers, queue))),
        ("peak", plain(queue.map(|queue| measured.buffers[queue]))),
        ("response: predicted", plain(of_class(&bound.worst_response, queue))),
        ("worst", plain(queue.map(|_| counts.max_delay))),
        ("verdict", queue.map_or(checked.verdict, |queue| checked.queue_verdicts[queue]).to_string()),
    ]
}
