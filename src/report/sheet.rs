//! The figures as CSV: a row for each point and queue, and a column for each field of the JSON.

use serde_json::{Map, Value};

use super::results::{BY_CLASS, Point, Results, Side, list};
use crate::failure::Result;

/// Fields that say which point a row belongs to, and so stand in all of its rows.
const SETTINGS: [&str; 3] = ["scheme", "units", "load_scale"];

/// Fields that are not one figure for a queue or for the whole buffer.
const LEFT_OUT: [&str; 5] = ["warnings", "frame_units", "blocking_by_length", "other_latency", "timeline"];

type Row = Map<String, Value>;

pub fn csv(results: &Results) -> Result<Vec<u8>> {
    let queues = || (0..results.queues()).map(Some).chain([None]);
    let rows: Vec<Row> = results.points.iter().flat_map(|point| queues().map(|queue| row(point, queue))).collect();
    let mut headings = Row::new();
    headings.extend(rows.iter().flat_map(Row::keys).map(|heading| (heading.clone(), Value::Null)));
    let mut out = csv::Writer::from_writer(Vec::new());
    out.write_record(headings.keys())?;
    for row in &rows {
        out.write_record(headings.keys().map(|heading| row.get(heading).map(text).unwrap_or_default()))?;
    }
    Ok(out.into_inner().map_err(|error| error.into_error())?)
}

fn row(point: &Point, queue: Option<usize>) -> Row {
    let mut row = Row::new();
    for setting in SETTINGS {
        put(&mut row, setting.to_owned(), &point.seen().0[setting]);
    }
    row.insert("queue".to_owned(), queue.map_or("all".into(), Value::from));
    if point.predicted.0.is_null() || point.measured.0.is_null() {
        add_side(&mut row, "", point.seen(), queue);
    } else {
        let verdict = queue.map_or(&point.json["verdict"], |queue| &point.json["queue_verdicts"][queue]);
        put(&mut row, "verdict".to_owned(), verdict);
        add_side(&mut row, "predicted_", point.predicted, queue);
        add_side(&mut row, "measured_", point.measured, queue);
    }
    row
}

fn add_side(row: &mut Row, prefix: &str, side: Side, queue: Option<usize>) {
    for (field, value) in side.0.as_object().into_iter().flatten() {
        if SETTINGS.contains(&field.as_str()) || LEFT_OUT.contains(&field.as_str()) {
            continue;
        }
        // An interval is a list too, but of numbers where the queues' is one of intervals.
        let is_interval = field.ends_with("_interval") && list(value).iter().all(Value::is_number);
        let is_by_queue = value.is_array() && !is_interval || BY_CLASS.contains(&field.as_str());
        if is_by_queue == queue.is_some() {
            let name = field.strip_prefix("overall_").unwrap_or(field);
            put(row, format!("{prefix}{name}"), if is_by_queue { side.field(field, queue) } else { value });
        }
    }
}

/// Adds a value; an interval or an object takes a column for each part.
fn put(row: &mut Row, heading: String, value: &Value) {
    match (value, heading.strip_suffix("_interval")) {
        (Value::Array(_), Some(name)) => {
            put(row, format!("{name}_low"), &value[0]);
            put(row, format!("{name}_high"), &value[1]);
        }
        (Value::Object(parts), _) => {
            let name = heading.strip_suffix("_percentiles").unwrap_or(&heading);
            parts.iter().for_each(|(part, value)| put(row, format!("{name}_{part}"), value));
        }
        (Value::Null | Value::Array(_), _) => {}
        _ => drop(row.insert(heading, value.clone())),
    }
}

fn text(value: &Value) -> String {
    match value {
        // A spreadsheet would run such text as a formula.
        Value::String(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => format!("'{text}"),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}
