//! Reads the `[sweep]` table.

use super::keys;
use super::table::Table;
use super::value::Value;
use crate::error::Result;
use crate::{Sweep, bounds};

pub fn read(table: &Table) -> Result<Sweep> {
    table.allow(keys::SWEEP)?;
    let scale = |value: Value| value.real(1e-6..=1e6);
    let size = |value: Value| Ok(value.whole(1..=bounds::UNITS)? as f64);
    let load_scale =
        table.optional("load_scale", |value| series(value.no_decimal_commas()?, scale))?.unwrap_or_default();
    let sizes = table.optional("units", |value| series(value, size))?.unwrap_or_default();
    let mut units: Vec<usize> = sizes.into_iter().map(|units| units.round() as usize).collect();
    units.dedup();
    Ok(Sweep { load_scale, units })
}

/// A list, or `steps` evenly spaced values with both ends among them.
fn series(value: Value, read: impl Fn(Value) -> Result<f64>) -> Result<Vec<f64>> {
    if !value.is_table() {
        return value.list(bounds::SWEEP_POINTS, read);
    }
    let range = Table::of(value)?;
    range.allow(&["from", "to", "steps"])?;
    let (from, to) = (read(range.required("from", "1")?)?, read(range.required("to", "2")?)?);
    let fewest = if from == to { 1 } else { 2 };
    let steps = range.required("steps", "9")?.whole(fewest..=bounds::SWEEP_POINTS)?;
    let gaps = (steps - 1).max(1) as f64;
    Ok((0..steps).map(|step| without_noise(from + (to - from) * step as f64 / gaps)).collect())
}

/// Makes 0.30000000000000004 the 0.3 that a person would have listed.
fn without_noise(number: f64) -> f64 {
    format!("{number:.11e}").parse().unwrap_or(number)
}
