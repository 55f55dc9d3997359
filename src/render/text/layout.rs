//! The shape that the tables of `simulate` and `check` have in common.

use sharebuf_spec::Traffic;

use crate::render::ports::queue_cell;
use crate::render::table::{Table, plain};
use crate::render::view::View;

/// A sweep shows a curve for each queue up to this many, and beyond it only the whole buffer's.
const MOST_CURVES: usize = 4;

/// A row's figures, each under its heading.
pub type Cells = Vec<(&'static str, String)>;

/// A table with a curve for each queue, and then for the whole buffer, which is `None`.
///
/// `cells` gives the figures of the point with that index.
pub fn curves(view: &View, cells: impl Fn(usize, Option<usize>) -> Cells) -> String {
    let (design, points, queues) = (view.design, &view.points, view.queues());
    // What `periodic` traffic needs is told by class alone.
    let by_class = matches!(design.traffic, Some(Traffic::Periodic(_)));
    let shown = if by_class || queues > 1 && (points.len() == 1 || queues <= MOST_CURVES) { queues } else { 0 };
    let mut table = Table::default();
    for queue in (0..shown).map(Some).chain([None]) {
        for (index, point) in points.iter().enumerate() {
            let place = [
                ("queue", queue_cell(&design.buffer, queue)),
                ("units", plain(Some(point.units).filter(|_| !design.sweep.units.is_empty()))),
                ("load scale", plain(Some(point.load_scale).filter(|_| !design.sweep.load_scale.is_empty()))),
            ];
            table.row(place.into_iter().chain(cells(index, queue)));
        }
    }
    let text = table.to_string();
    let lines: Vec<&str> = text.lines().collect();
    let curves: Vec<String> = lines[1..].chunks(points.len()).map(|curve| curve.join("\n")).collect();
    format!("{}\n{}", lines[0], curves.join(if points.len() > 1 { "\n\n" } else { "\n" }))
}

/// Those of `parts` that are not empty, with a blank line between.
pub fn paragraphs(parts: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join("\n\n")
}
