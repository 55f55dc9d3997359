//! What the tables of `simulate` and `check` have in common.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sharebuf_spec::{Design, Point, Traffic};
use sharebuf_traffic::CaptureSummary;

use super::SimulatedPoint;
use crate::describe;
use crate::table::{NONE, Table};

/// A sweep shows a curve for each queue up to this many, and beyond it only the whole buffer's.
const MOST_CURVES: usize = 4;

/// A capture's summary, as it is shown.
#[derive(Serialize, Deserialize)]
pub struct Capture {
    line: String,
    pub json: Value,
}

impl Capture {
    pub fn of(summary: &CaptureSummary) -> Self {
        Self { line: describe::capture(summary), json: json!(summary) }
    }
}

/// The lines above the tables of a run: the design, its capture, and how much was simulated.
pub fn heading(design: &Design, capture: Option<&Capture>, measured: &[SimulatedPoint]) -> String {
    let how = match design.traffic {
        Some(Traffic::Poisson(_)) => "stepped",
        Some(Traffic::Bursts(_)) => "stepped by slots",
        Some(Traffic::Periodic(_)) => "worst-case and sporadic patterns",
        Some(Traffic::Messages(_)) => "at line timing",
        _ => "free-running",
    };
    let frames: u64 = measured.iter().map(|point| point.tally.overall.offered_frames).sum();
    let cycles: u64 = measured.iter().map(|point| point.tally.simulated_cycles).sum();
    let mut lines = vec![describe::design(design)];
    lines.extend(capture.map(|capture| capture.line.clone()));
    lines.push(format!("hardware: {how}, {frames} frames counted, {cycles} cycles simulated, every byte checked"));
    lines.join("\n")
}

/// A table with a curve for each queue, and then for the whole buffer, which is `None`.
///
/// `cells` gives the figures of the point with that index.
pub fn curves(
    design: &Design,
    points: &[Point],
    cells: impl Fn(usize, Option<usize>) -> Vec<(&'static str, String)>,
) -> String {
    let queues = design.buffer.queues();
    // What `periodic` traffic needs is told by class alone.
    let by_class = matches!(design.traffic, Some(Traffic::Periodic(_)));
    let shown = if by_class || queues > 1 && (points.len() == 1 || queues <= MOST_CURVES) { queues } else { 0 };
    let swept = |is_empty: bool, value: String| if is_empty { NONE.to_owned() } else { value };
    let mut table = Table::default();
    for queue in (0..shown).map(Some).chain([None]) {
        for (index, point) in points.iter().enumerate() {
            let place = [
                ("queue", queue.map_or("all".to_owned(), |queue| queue.to_string())),
                ("units", swept(design.sweep.units.is_empty(), point.design.buffer.units.to_string())),
                ("load scale", swept(design.sweep.load_scale.is_empty(), point.load_scale.to_string())),
            ];
            table.row(place.into_iter().chain(cells(index, queue)));
        }
    }
    let text = table.to_string();
    let lines: Vec<&str> = text.lines().collect();
    let curves: Vec<String> = lines[1..].chunks(points.len()).map(|curve| curve.join("\n")).collect();
    format!("{}\n{}", lines[0], curves.join(if points.len() > 1 { "\n\n" } else { "\n" }))
}
