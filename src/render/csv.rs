//! `--csv`: a row for each point and queue, with columns named and ordered as the fields of the JSON.

mod row;

use sharebuf_analysis::Prediction;
use sharebuf_bsp::Totals;
use sharebuf_check::{Measured, SimulatedPoint};
use sharebuf_spec::Design;

use self::row::{Cell, Row};
use super::findings::BoardPoint;
use super::inputs::Figures;
use super::ports::{cycle_seconds, queue_cell};
use super::scheme::Entry;
use super::side::Hardware;
use super::tallies::{self, Figure, Percentiles};
use super::view::{Point, View};
use crate::failure::Result;

pub fn sheet(view: &View) -> Result<Vec<u8>> {
    let queues = || (0..view.queues()).map(Some).chain([None]);
    row::sheet(&Vec::from_iter(
        view.points.iter().flat_map(|point| queues().map(|queue| row(view.design, point, queue))),
    ))
}

fn row(design: &Design, point: &Point, queue: Option<usize>) -> Row {
    let (mut row, scheme) = (Row::new(queue), point.scheme.map(Entry::new));
    if let Some(scheme) = &scheme {
        row.put("scheme", scheme.scheme);
        row.put("units", scheme.units);
    } else {
        row.put("units", point.units);
        row.put("load_scale", point.load_scale);
    }
    row.put("queue", &*queue.map_or("all".to_owned(), |queue| queue.to_string()));
    if design.buffer.has_own_ports() {
        row.put("queue_name", &*queue_cell(&design.buffer, queue));
    }
    row.put("verdict", point.verdict(queue).map(|verdict| verdict.to_string()).as_deref());
    if let Some(scheme) = &scheme {
        add_scheme(&mut row, scheme);
    }
    let is_check = point.judged.is_some();
    if let Some(prediction) = point.prediction {
        row.prefix = if is_check { "predicted_" } else { "" };
        add_prediction(&mut row, prediction);
        let cycles = queue.map_or(prediction.overall_delay, |queue| prediction.delay.get(queue).copied());
        row.put("delay_seconds", cycles.zip(cycle_seconds(design)).map(|(cycles, seconds)| cycles * seconds));
    }
    if let Some(hardware) = point.hardware {
        row.prefix = if is_check { "measured_" } else { "" };
        add_measured(&mut row, hardware.measured());
        match hardware {
            Hardware::Simulated(point) => add_simulated(&mut row, point),
            Hardware::Board(point, line_rate) => add_board(&mut row, point, line_rate),
        }
    }
    let measured = point.hardware.map(|it| Figures::measured(&it.measured().measurement, true));
    for (prefix, side) in [("predicted_", point.prediction.map(Figures::predicted)), ("measured_", measured)] {
        row.prefix = if is_check { prefix } else { "" };
        side.into_iter().for_each(|side| add_inputs(&mut row, side));
    }
    row.prefix = "";
    add_numbered(&mut row, "headroom", scheme.map_or(&[][..], |it| it.headroom), &[]);
    row
}

fn add_inputs(row: &mut Row, Figures { blocking, paused, marked }: Figures) {
    row.by_queue("marked", marked.0);
    row.by_queue("marked", marked.1);
    add_numbered(row, "input_blocking", blocking.0, blocking.1);
    add_numbered(row, "paused", paused.0, paused.1);
}

fn add_scheme(row: &mut Row, scheme: &Entry) {
    row.overall("feasible", scheme.feasible);
    row.overall("optimal", scheme.optimal);
    row.overall("guaranteed", scheme.guaranteed);
    row.overall("budget_ran_out", scheme.budget_ran_out);
    row.overall("reason", scheme.reason);
    row.overall("note", scheme.note);
    row.overall("bytes", scheme.bytes);
    row.overall("block_rams", scheme.block_rams);
    row.overall("saving", scheme.saving);
    row.overall("buildable", scheme.buildable);
    row.by_queue("min", scheme.min.as_deref().unwrap_or_default());
    row.by_queue("max", scheme.max.as_deref().unwrap_or_default());
    row.by_queue("threshold", scheme.threshold.as_deref().unwrap_or_default());
    row.by_queue("alpha", scheme.alpha.as_deref().unwrap_or_default());
}

/// Blocking by length and the other latency's result are left out: neither is one figure for a row.
fn add_prediction(row: &mut Row, all: &Prediction) {
    row.overall("method", all.method.name());
    row.overall("exact", all.exact);
    row.both("blocking", &all.blocking, all.overall_blocking);
    row.by_queue("throughput", &all.throughput);
    row.both("mean_queue", &all.mean_queue, all.overall_mean_queue);
    row.by_queue("utilization", &all.utilization);
    row.both("delay", &all.delay, all.overall_delay);
    row.overall("buffer_utilization", all.buffer_utilization);
    row.by_queue("tail_delay", &all.tail_delay);
    row.overall("tail_percentile", all.tail_percentile);
    add_numbered(row, "damaged_rounds", &all.damaged_rounds, &all.damaged_rounds_interval);
    if let Some(worst) = &all.worst_case {
        row.overall("worst_case_guaranteed", worst.guaranteed);
        row.both("worst_case_units", &worst.queue_units, worst.units);
        row.by_queue("worst_case_delay", &worst.delay);
    }
    row.by_queue("rejected", &all.rejected);
    row.by_queue("pushed_out", &all.pushed_out);
    row.overall("states", all.states);
    row.overall("overflow", all.overflow);
    row.overall("burst_loss", all.burst_loss);
    row.overall("character_delay", all.character_delay);
    row.overall("burst_delay", all.burst_delay);
    row.overall("bounded", all.bounded);
    row.by_class("buffers", &all.buffers);
    row.by_class("worst_response", &all.worst_response);
    row.by_class("busy_period", &all.busy_period);
    row.overall("input_blocking", all.input_blocking);
    row.overall("output_blocking", all.output_blocking);
    row.overall("delivered_length", all.delivered_length);
    row.overall("bit_loss", all.bit_loss);
    row.both("blocking", &all.blocking_interval, all.overall_blocking_interval);
    row.both("mean_queue", &all.mean_queue_interval, all.overall_mean_queue_interval);
    row.both("delay", &all.delay_interval, all.overall_delay_interval);
    row.by_queue("tail_delay", &all.tail_delay_interval);
    row.overall("events", all.events);
    row.both("peak_queue", &all.peak_queue, all.overall_peak_queue);
    row.overall("wait", all.overall_wait);
}

fn add_measured(row: &mut Row, measured: &Measured) {
    let all = &measured.measurement;
    row.overall("settled", measured.settled);
    row.both("blocking", &all.blocking, all.overall_blocking);
    row.both("blocking", &all.blocking_interval, all.overall_blocking_interval);
    row.both("mean_queue", &all.mean_queue, all.overall_mean_queue);
    row.both("mean_queue", &all.mean_queue_interval, all.overall_mean_queue_interval);
    row.overall("overflow", all.overflow);
    row.overall("overflow", all.overflow_interval);
    add_numbered(row, "damaged_rounds", &all.damaged_rounds, &all.damaged_rounds_interval);
    row.overall("replications", all.replications);
}

/// A column for each input, or each flow that sends `together`, numbered from 0.
fn add_numbered(row: &mut Row, name: &str, values: &[impl Cell], intervals: &[[f64; 2]]) {
    for (number, &value) in values.iter().enumerate() {
        row.overall(&format!("{name}_{number}"), value);
        row.overall(&format!("{name}_{number}"), intervals.get(number).copied());
    }
}

fn add_simulated(row: &mut Row, point: &SimulatedPoint) {
    row.overall("cycles", point.tally.cycles);
    row.overall("simulated_cycles", point.tally.simulated_cycles);
    for (name, figure) in tallies::figures(point, row.queue) {
        match figure {
            Figure::Count(count) => row.put(name, count),
            Figure::Time(time) => row.put(name, time),
            Figure::Percentiles(None) => {}
            Figure::Percentiles(Some(Percentiles { p50, p90, p99, p999 })) => {
                let stays = [("delay_p50", p50), ("delay_p90", p90), ("delay_p99", p99), ("delay_p999", p999)];
                stays.into_iter().for_each(|(name, stay)| row.put(name, stay));
            }
        }
    }
    row.by_queue("buffers", &point.buffers);
    row.by_queue("worst_case_lost_frames", &point.worst_case_lost_frames);
}

fn add_board(row: &mut Row, point: &BoardPoint, line_rate: &Totals) {
    row.overall("cycles", point.cycles);
    row.both("offered_frames", &point.offered_frames, point.overall_offered_frames);
    row.both("lost_frames", &point.lost_frames, point.overall_lost_frames);
    row.overall("delivered_frames", point.overall_delivered_frames);
    row.overall("line_rate_cycles", line_rate.cycles);
    row.overall("line_rate_offered_frames", line_rate.offered_frames);
    row.overall("line_rate_lost_frames", line_rate.lost_frames);
    row.overall("line_rate_delivered_frames", line_rate.delivered_frames);
    row.overall("line_rate_delivered_words", line_rate.delivered_words);
}
