//! Reads the `[target]` table.

use super::table::Table;
use super::value::Value;
use super::{keys, quantity};
use crate::error::Result;
use crate::{Buffer, Target, Traffic, bounds};

pub fn read(table: &Table, buffer: &Buffer, traffic: Option<&Traffic>) -> Result<Target> {
    table.allow(keys::TARGET)?;
    let queues = buffer.queues();
    let per_queue = |key, read: &dyn Fn(Value) -> Result<f64>| -> Result<Vec<f64>> {
        let given = table.optional(key, |value| value.reals_per(queues, "queue", read))?;
        Ok(given.unwrap_or_else(|| vec![f64::INFINITY; queues]))
    };
    let share = |value: Value| Ok(value.unless_infinite(|it| it.real(0.0..=1.0))?.unwrap_or(f64::INFINITY));
    // Only these count in cycles.
    let other_model = traffic.filter(|it| !matches!(it, Traffic::Frames(_) | Traffic::Capture(_))).map(Traffic::model);
    let delay = |value: Value| match (value.as_string(), other_model) {
        (None, _) => Ok(value.unless_infinite(Value::positive)?.unwrap_or(f64::INFINITY)),
        (Some(_), None) => quantity::time(value, buffer.clock_mhz, bounds::SMALLEST_REAL..=bounds::LARGEST_REAL),
        (Some(_), Some(model)) => Err(value.error(
            format!("`{}` must be a number", value.key),
            format!("`{model}` traffic has a unit of time of its own"),
            "write it without quotes or a unit",
        )),
    };
    let target = Target {
        blocking: per_queue("blocking", &share)?,
        delay: per_queue("delay", &delay)?,
        tail_delay: per_queue("tail_delay", &delay)?,
        tail_percentile: table.optional("tail_percentile", |it| it.real(bounds::PERCENTILES))?.unwrap_or(Target::TAIL),
        damaged_rounds: table.optional("damaged_rounds", share)?.unwrap_or(f64::INFINITY),
    };
    if let (Some(value), Some(model), true) = (table.get("tail_delay"), other_model, target.has_tail_delay()) {
        let fix = "use model = \"frames\" or a capture, or a target for the mean `delay`";
        return Err(value.error("this traffic has no tail delay", format!("`{model}` gives only means"), fix));
    }
    let has_trigger = matches!(traffic, Some(Traffic::Frames(frames)) if frames.triggers() > 0);
    if let Some(value) = table.get("damaged_rounds").filter(|_| !has_trigger && target.damaged_rounds.is_finite()) {
        let (cause, fix) = ("no flow has together = true", "add that to a flow, or use `blocking`");
        return Err(value.error("this key would have no effect", cause, fix));
    }
    Ok(target)
}
