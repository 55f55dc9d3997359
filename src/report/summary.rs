//! The page's table: the figures behind its plots.

use serde_json::Value;

use super::axis::short;
use super::results::{Point, Results, Side, cell, list};
use crate::table::{self, NONE, Table};

/// A row for each scheme, for each point of a sweep, or for each queue of a single point.
pub fn table(results: &Results) -> Table {
    let mut table = Table::default();
    match results.points.as_slice() {
        schemes if results.compares_schemes() => schemes.iter().for_each(|scheme| table.row(scheme_row(scheme))),
        [only] => {
            let is_by_queue = ["blocking", "buffers"].iter().any(|field| only.seen().0[field].is_array());
            for queue in (0..results.queues()).filter(|_| is_by_queue).map(Some).chain([None]) {
                let figures = figures(only, queue);
                if figures.iter().any(|(_, cell)| cell != NONE) {
                    let name = queue.map_or("all".to_owned(), |queue| queue.to_string());
                    table.row([("queue".to_owned(), name)].into_iter().chain(figures));
                }
            }
        }
        points => {
            for point in points {
                let units = if point.units() > 0.0 { point.units().to_string() } else { NONE.to_owned() };
                let setting = [("units".to_owned(), units), ("load scale".to_owned(), short(point.load_scale()))];
                table.row(setting.into_iter().chain(figures(point, None)));
            }
        }
    }
    table
}

/// What disagrees, a line each.
pub fn mismatches(results: &Results) -> Vec<String> {
    let line = |point: &Point, mismatch: &Value| {
        let whose = mismatch["queue"].as_u64().map_or("The whole buffer".to_owned(), |queue| format!("Queue {queue}"));
        let [predicted, measured] = ["predicted", "measured"].map(|side| table::optional(mismatch[side].as_f64()));
        let measure = mismatch["measure"].as_str().unwrap_or_default().replace('_', " ");
        format!("{whose}{}: {measure} is {measured}, and {predicted} was predicted.", results.place(point))
    };
    let of_point = |point| list(&Point::clone(point).json["mismatches"]).iter().map(move |it| line(point, it));
    results.points.iter().flat_map(of_point).collect()
}

fn figures(point: &Point, queue: Option<usize>) -> Vec<(String, String)> {
    let is_check = !point.predicted.0.is_null() && !point.measured.0.is_null();
    let mut cells = Vec::new();
    for field in ["blocking", "overflow", "buffers", "mean_queue", "delay"] {
        for (side, name) in [(point.predicted, "predicted "), (point.measured, "measured ")] {
            let heading = format!("{}{}", if is_check { name } else { "" }, field.replace('_', " "));
            // The verdict does not judge delay.
            if !(side.0.is_null() || is_check && field == "delay") {
                cells.push((
                    heading,
                    if field == "buffers" { count(side, field, queue) } else { figure(side, field, queue) },
                ));
            }
        }
    }
    if !is_check {
        for field in ["worst_response", "peak_queue", "offered_frames", "lost_frames"] {
            cells.push((field.replace('_', " "), count(point.seen(), field, queue)));
        }
    }
    let verdict = queue.map_or(&point.json["verdict"], |queue| &point.json["queue_verdicts"][queue]);
    cells.push(("verdict".to_owned(), plain(verdict)));
    cells
}

/// A whole number. The queues' list of them is not the whole buffer's.
fn count(side: Side, field: &str, queue: Option<usize>) -> String {
    Some(side.field(field, queue)).filter(|value| value.is_number()).map_or(NONE.to_owned(), plain)
}

/// A figure, or its range where the core's latency is one.
fn figure(side: Side, field: &str, queue: Option<usize>) -> String {
    match [side, Side(&side.0["other_latency"])].map(|end| end.sample(field, queue)) {
        [Some(one), Some(other)] if one.value != other.value => {
            let [low, high] = [one.value.min(other.value), one.value.max(other.value)].map(table::number);
            format!("{low} to {high}")
        }
        [sample, _] => cell(sample),
    }
}

fn scheme_row(point: &Point) -> Vec<(&'static str, String)> {
    let json = point.json;
    let result = match (json["feasible"] == true, json["optimal"] == true) {
        _ if json["units"].is_null() => "no answer",
        (true, true) => "optimal",
        (true, false) => "best found",
        (false, _) => "not met",
    };
    let limit = |field: &'static str| match list(&json[field]) {
        [first, rest @ ..] if rest.iter().all(|value| value == first) => (field, plain(first)),
        _ => (field, plain(&json[field])),
    };
    let mut row = vec![
        ("scheme", plain(&json["scheme"])),
        ("result", result.to_owned()),
        ("units", plain(&json["units"])),
        ("bytes", json["bytes"].as_u64().map_or(NONE.to_owned(), |bytes| table::bytes(bytes as usize))),
        ("saving", json["saving"].as_f64().map_or(NONE.to_owned(), |saving| format!("{:.0}%", 100.0 * saving))),
        ("worst blocking", cell(point.predicted.worst("blocking"))),
    ];
    row.extend(["min", "max", "threshold", "alpha"].map(limit));
    row
}

fn plain(value: &Value) -> String {
    match value {
        Value::Null => NONE.to_owned(),
        Value::String(text) => text.clone(),
        Value::Array(entries) => entries.iter().map(plain).collect::<Vec<_>>().join(", "),
        other => other.to_string(),
    }
}
