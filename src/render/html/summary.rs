//! The page's table: the figures behind its plots.

use sharebuf_analysis::queue_name;
use sharebuf_analysis::sizing::SchemeResult;
use sharebuf_analysis::verdict::Mismatch;

use crate::render::inputs::{self, Figures};
use crate::render::ports::{queue_cell, with_time};
use crate::render::scheme::{self, Entry};
use crate::render::side::{Quantity, Side, cell, of_class};
use crate::render::table::{self, NONE, Table, in_full, number, plain, short};
use crate::render::view::{Point, View};

/// A row for each scheme, for each point of a sweep, or for each queue of a single point.
pub fn table(view: &View) -> Table {
    let mut table = Table::default();
    match (view.findings.search(), view.points.as_slice()) {
        (Some(search), _) => search.answer.results.iter().for_each(|it| table.row(scheme_row(it, view.queues()))),
        (None, [only]) => {
            let is_by_queue = only.is_by_queue(Quantity::Blocking) || only.is_by_queue(Quantity::Buffers);
            for queue in (0..view.queues()).filter(|_| is_by_queue).map(Some).chain([None]) {
                let figures = figures(view, only, queue);
                if figures.iter().any(|(_, cell)| cell != NONE) {
                    let name = queue_cell(&view.design.buffer, queue);
                    table.row([("queue".to_owned(), name)].into_iter().chain(figures));
                }
            }
        }
        (None, points) => {
            for point in points {
                let units = plain(Some(point.units).filter(|&units| units > 0));
                let setting = [("units".to_owned(), units), ("load scale".to_owned(), short(point.load_scale))];
                table.row(setting.into_iter().chain(figures(view, point, None)));
            }
        }
    }
    table
}

/// What disagrees, a line each.
pub fn mismatches(view: &View) -> Vec<String> {
    let line = |point: &Point, mismatch: &Mismatch| {
        let whose = mismatch
            .queue
            .map_or("The whole buffer".to_owned(), |queue| format!("Queue {}", queue_name(&view.design.buffer, queue)));
        let [predicted, measured] = [mismatch.predicted, mismatch.measured].map(number);
        let Some(measure) = Quantity::of(mismatch.measure).map(Quantity::name) else {
            return format!(
                "The core differs{}: {}.",
                view.place(point),
                mismatch.told(|it| queue_name(&view.design.buffer, it))
            );
        };
        format!("{whose}{}: {measure} is {measured}, and {predicted} was predicted.", view.place(point))
    };
    view.points.iter().flat_map(|point| point.mismatches().iter().map(move |it| line(point, it))).collect()
}

fn figures(view: &View, point: &Point, queue: Option<usize>) -> Vec<(String, String)> {
    let is_check = point.judged.is_some();
    let mut cells = Vec::new();
    let quantities = [Quantity::Blocking, Quantity::Overflow, Quantity::Buffers, Quantity::MeanQueue, Quantity::Delay];
    for quantity in
        quantities.into_iter().filter(|&quantity| !is_check || point.judges_delay() || quantity != Quantity::Delay)
    {
        for (side, name) in [(point.predicted(), "predicted "), (point.measured(), "measured ")] {
            let Some(side) = side else { continue };
            let cell = match quantity {
                Quantity::Buffers => plain(side.buffers(queue)),
                Quantity::Delay => {
                    let ends = [Some(side), side.other_end()].map(|end| Some(end?.sample(quantity, queue)?.value));
                    with_time(view.design, side.cell(quantity, queue), ends.into_iter().flatten().reduce(f64::max))
                }
                _ => side.cell(quantity, queue),
            };
            cells.push((format!("{}{}", if is_check { name } else { "" }, quantity.name()), cell));
        }
    }
    cells.extend(Figures::of(point).map(|(name, side)| (format!("{name}marked"), inputs::cell(side.marked, queue))));
    if !is_check {
        cells.extend(counts(point, queue).into_iter().map(|(name, count)| (name.to_owned(), count)));
    }
    cells.push(("verdict".to_owned(), plain(point.verdict(queue))));
    cells
}

/// The whole numbers of a point that has only one side.
fn counts(point: &Point, queue: Option<usize>) -> Vec<(&'static str, String)> {
    let mut counts = Vec::new();
    if let Some(all) = point.prediction {
        let peak = queue.map_or(all.overall_peak_queue, |queue| all.peak_queue.get(queue).copied());
        counts.extend([("worst response", plain(of_class(&all.worst_response, queue))), ("peak queue", plain(peak))]);
    }
    if let Some(tally) = point.simulated().map(|point| point.counts(queue)) {
        counts.push(("peak queue", tally.peak_units.to_string()));
        counts.push(("offered frames", tally.offered_frames.to_string()));
        counts.push(("lost frames", tally.lost_frames().to_string()));
    }
    counts
}

fn scheme_row(result: &SchemeResult, queues: usize) -> Vec<(&'static str, String)> {
    let entry = Entry::new(result);
    let worst = entry.prediction.and_then(|it| Side::Predicted(it).worst(Quantity::Blocking, queues));
    vec![
        ("scheme", entry.scheme.to_owned()),
        ("result", scheme::status(result).to_owned()),
        ("units", plain(entry.units)),
        ("bytes", plain(entry.bytes.map(table::bytes))),
        ("saving", scheme::saving(entry.saving)),
        ("worst blocking", cell(worst)),
        ("min", limit(entry.min, usize::to_string)),
        ("max", limit(entry.max, usize::to_string)),
        ("threshold", limit(entry.threshold, usize::to_string)),
        ("alpha", limit(entry.alpha, |alpha| plain(alpha.and_then(in_full)))),
    ]
}

/// Each queue's limit, or just one where all are the same.
fn limit<T: PartialEq>(queues: Option<Vec<T>>, text: impl Fn(&T) -> String) -> String {
    match queues.unwrap_or_default().as_slice() {
        [] => NONE.to_owned(),
        [first, rest @ ..] if rest.iter().all(|other| other == first) => text(first),
        all => Vec::from_iter(all.iter().map(text)).join(", "),
    }
}
