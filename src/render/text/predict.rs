//! Predictions as tables. A figure that the method does not give takes no room.

use sharebuf_analysis::{Prediction, queue_name};
use sharebuf_check::PredictedPoint;
use sharebuf_spec::Design;

use super::layout::paragraphs;
use crate::render::describe::method;
use crate::render::evidence::damaged_rounds;
use crate::render::ports::{tail_percentile, with_time};
use crate::render::table::{NONE, Table, estimate, optional, plain};

/// A curve has a column for each queue up to this many, and beyond it one for the worst.
const MOST_QUEUE_COLUMNS: usize = 4;

/// Every figure of a single point, or a row for each point of a sweep.
pub fn tables(design: &Design, points: &[PredictedPoint]) -> String {
    match points {
        // A sweep of one size has limits of its own.
        [only] => details(&design.points()[0].design, &only.prediction),
        _ => curve(design, points).to_string(),
    }
}

fn details(design: &Design, prediction: &Prediction) -> String {
    let mut parts = vec![method_line(prediction)];
    if !prediction.blocking.is_empty() || !prediction.buffers.is_empty() || prediction.worst_case.is_some() {
        parts.push(by_queue(design, prediction).to_string());
    }
    if prediction.frame_units.len() > 1 {
        parts.push(by_length(design, prediction).to_string());
    }
    let mut figures = model_figures(design, prediction);
    if prediction.blocking.is_empty() {
        figures.splice(0..0, overall_figures(design, prediction));
    }
    figures.retain(|(_, figure)| figure != NONE);
    if let Some(width) = figures.iter().map(|(name, _)| name.len()).max() {
        let lines: Vec<String> = figures.iter().map(|(name, figure)| format!("{name:width$}  {figure}")).collect();
        parts.push(lines.join("\n"));
    }
    parts.push(damaged_rounds(&[("", &prediction.damaged_rounds, &prediction.damaged_rounds_interval)]).join("\n"));
    paragraphs(parts)
}

fn method_line(prediction: &Prediction) -> String {
    let states = prediction.states.map(|states| format!(", {states} states"));
    let events = prediction.events.map(|events| format!(", {events} events"));
    format!("method: {}{}", method(prediction), states.or(events).unwrap_or_default())
}

fn by_queue(design: &Design, prediction: &Prediction) -> Table {
    let mut table = Table::default();
    let worst = prediction.worst_case.as_ref();
    let queues = prediction.blocking.len().max(prediction.buffers.len()).max(worst.map_or(0, |it| it.delay.len()));
    for (queue, limits) in design.policy.limits.iter().enumerate().take(queues) {
        let figure = |list: &[f64]| optional(list.get(queue).copied());
        let sampled =
            |list: &[f64], intervals: &[[f64; 2]]| estimate(list.get(queue).copied(), intervals.get(queue).copied());
        let delay = sampled(&prediction.delay, &prediction.delay_interval);
        let tail = sampled(&prediction.tail_delay, &prediction.tail_delay_interval);
        let tail = tail_percentile(design).map(|_| with_time(design, tail, prediction.tail_delay.get(queue).copied()));
        let longest = worst.filter(|_| design.frames().is_some()).and_then(|it| it.delay[queue]).filter(|&it| it > 0.0);
        table.row([
            ("queue", queue_name(&design.buffer, queue)),
            ("min", plain(Some(limits.min).filter(|&min| min > 0))),
            ("max", plain(limits.max)),
            ("threshold", plain(limits.threshold)),
            ("alpha", plain(limits.alpha)),
            ("blocking", sampled(&prediction.blocking, &prediction.blocking_interval)),
            ("rejected", figure(&prediction.rejected)),
            ("pushed out", figure(&prediction.pushed_out)),
            ("marked", sampled(&prediction.marked, &prediction.marked_interval)),
            ("mean queue", sampled(&prediction.mean_queue, &prediction.mean_queue_interval)),
            ("peak queue", plain(prediction.peak_queue.get(queue))),
            ("delay", with_time(design, delay, prediction.delay.get(queue).copied())),
            ("tail delay", plain(tail)),
            ("delay bound", with_time(design, optional(longest), longest)),
            ("throughput", figure(&prediction.throughput)),
            ("utilization", figure(&prediction.utilization)),
            ("buffers", plain(prediction.buffers.get(queue))),
            ("worst response", plain(prediction.worst_response.get(queue))),
            ("busy period", plain(prediction.busy_period.get(queue))),
            ("units for no loss", plain(worst.and_then(|it| it.queue_units[queue]))),
        ]);
    }
    if prediction.blocking.len() > 1 {
        let all = [
            ("queue", "all".to_owned()),
            ("peak queue", plain(prediction.overall_peak_queue)),
            ("units for no loss", plain(worst.and_then(|it| it.units))),
        ];
        table.row(all.into_iter().chain(overall_figures(design, prediction)));
    }
    table
}

fn by_length(design: &Design, prediction: &Prediction) -> Table {
    let mut table = Table::default();
    for (index, units) in prediction.frame_units.iter().enumerate() {
        let blocking: Vec<f64> =
            prediction.blocking_by_length.iter().filter_map(|queue| queue.get(index).copied()).collect();
        table.row([("frame units".to_owned(), units.to_string())].into_iter().chain(queue_columns(
            design,
            &blocking,
            &[],
        )));
    }
    table
}

fn curve(design: &Design, points: &[PredictedPoint]) -> Table {
    let mut table = Table::default();
    for PredictedPoint { load_scale, units, prediction, .. } in points {
        let setting = [
            ("units", plain(Some(units).filter(|_| !design.sweep.units.is_empty()))),
            ("load scale", plain(Some(load_scale).filter(|_| !design.sweep.load_scale.is_empty()))),
            ("method", method(prediction)),
        ];
        let buffers: Vec<String> = prediction.buffers.iter().map(u64::to_string).collect();
        let buffers = ("buffers", plain(Some(buffers.join(", ")).filter(|list| !list.is_empty())));
        let named = |(heading, cell): (&str, String)| (heading.to_owned(), cell);
        let mut row: Vec<(String, String)> =
            setting.into_iter().chain(overall_figures(design, prediction)).map(named).collect();
        if prediction.blocking.len() > 1 {
            row.extend(queue_columns(design, &prediction.blocking, &prediction.blocking_interval));
        }
        row.extend(model_figures(design, prediction).into_iter().chain([buffers]).map(named));
        table.row(row);
    }
    table
}

/// Each queue's blocking, or the worst of many.
fn queue_columns(design: &Design, blocking: &[f64], intervals: &[[f64; 2]]) -> Vec<(String, String)> {
    let cell = |queue: usize| estimate(Some(blocking[queue]), intervals.get(queue).copied());
    let queues = 0..blocking.len();
    if blocking.len() <= MOST_QUEUE_COLUMNS {
        return queues.map(|queue| (format!("blocking {}", queue_name(&design.buffer, queue)), cell(queue))).collect();
    }
    let worst = queues.max_by(|&a, &b| blocking[a].total_cmp(&blocking[b]));
    worst.map(|queue| ("worst blocking".to_owned(), cell(queue))).into_iter().collect()
}

fn overall_figures(design: &Design, prediction: &Prediction) -> [(&'static str, String); 3] {
    let delay = estimate(prediction.overall_delay, prediction.overall_delay_interval);
    [
        ("blocking", estimate(prediction.overall_blocking, prediction.overall_blocking_interval)),
        ("mean queue", estimate(prediction.overall_mean_queue, prediction.overall_mean_queue_interval)),
        ("delay", with_time(design, delay, prediction.overall_delay)),
    ]
}

/// The whole-buffer figures that only some traffic models have.
fn model_figures(design: &Design, prediction: &Prediction) -> Vec<(&'static str, String)> {
    let worst = prediction.worst_case.as_ref().filter(|worst| design.require_size().is_ok() && worst.units.is_some());
    let fits = worst.map(|worst| worst.guaranteed);
    vec![
        ("overflow", optional(prediction.overflow)),
        ("burst loss", optional(prediction.burst_loss)),
        ("character delay", optional(prediction.character_delay)),
        ("burst delay", optional(prediction.burst_delay)),
        ("input blocking", optional(prediction.input_blocking)),
        ("output blocking", optional(prediction.output_blocking)),
        ("delivered length", optional(prediction.delivered_length)),
        ("wait", with_time(design, optional(prediction.overall_wait), prediction.overall_wait)),
        ("bit loss", optional(prediction.bit_loss)),
        ("buffer utilization", optional(prediction.buffer_utilization)),
        ("bounded", plain(prediction.bounded.map(|bounded| if bounded { "yes" } else { "no" }))),
        (
            "large enough",
            plain(fits.map(|fits| if fits { "yes, at any phase" } else { "no, too small for its worst case" })),
        ),
    ]
}
