//! Reads the `[traffic]` table.

use super::keys::{self, Model, models_with};
use super::lengths::{burst_length, frame_bytes, mix, shares};
use super::place::Place;
use super::table::Table;
use super::value::Value;
use super::{capture, flow};
use crate::error::Result;
use crate::figures::count;
use crate::{
    Buffer, Bursts, DesignError, Frames, Messages, OnOff, Periodic, Poisson, Rejection, Size, Traffic, bounds,
};

type Reader = fn(&Table, &Buffer, &Place) -> Result<Traffic>;

/// Each model's keys, and its reader.
const MODELS: [(Model, Reader); 6] = [
    (keys::POISSON, poisson),
    (keys::BURSTS, bursts),
    (keys::PERIODIC, periodic),
    (keys::MESSAGES, messages),
    (keys::FRAMES, frames),
    (keys::CAPTURE, capture::read),
];

pub fn read(table: &Table, buffer: &Buffer, place: &Place) -> Result<Traffic> {
    if table.get("model").is_none() {
        // A misspelt `model` is better reported as that than as missing.
        let keys: Vec<&str> = keys::MODELS.iter().flat_map(|(_, keys)| keys.iter().copied()).chain(["model"]).collect();
        table.allow(&keys)?;
        if capture::is_implied(table) {
            return capture::read(table, buffer, place);
        }
    }
    let ((model, keys), reader) = table.required("model", "\"poisson\"")?.choice(&MODELS.map(|it| (it.0.0, it)))?;
    if let Some((key, span)) = table.keys().find(|(key, _)| !keys.contains(key) && models_with(key).next().is_some()) {
        let cause = format!("this is a key of {}", models_with(key).collect::<Vec<_>>().join(" and "));
        let fix = format!("the keys of {model} are {}", keys.join(", "));
        return Err(DesignError::new(format!("the model {model} has no `{key}`"), cause, fix).at(span));
    }
    table.allow(&[&["model"], keys].concat())?;
    reader(table, buffer, place)
}

fn poisson(table: &Table, buffer: &Buffer, _: &Place) -> Result<Traffic> {
    table.at_most_one("load", "arrival_rates")?;
    let queues = buffer.queues();
    let service_rates =
        table.optional("service_rates", |value| value.reals_per(buffer.outputs, "output", Value::positive))?;
    let service_rates = service_rates.unwrap_or(vec![1.0; buffer.outputs]);
    let arrival_rates = match table.get("arrival_rates") {
        Some(value) => offered(value, queues, "queue")?,
        None => rates_at_load(table.required("load", "0.8")?, &service_rates, buffer.classes)?,
    };
    let frame_units = mix(table, "frame_units", bounds::FRAME_UNITS)?.unwrap_or(vec![Size { length: 1, share: 1.0 }]);
    Ok(Traffic::Poisson(Poisson { arrival_rates, service_rates, frame_units, on_off: on_off(table, queues)? }))
}

fn rates_at_load(value: Value, service_rates: &[f64], classes: usize) -> Result<Vec<f64>> {
    let loads = offered(value, service_rates.len() * classes, "queue")?;
    let rates: Vec<f64> = loads.iter().enumerate().map(|(queue, load)| load * service_rates[queue / classes]).collect();
    let in_range = |rate: &f64| *rate == 0.0 || (bounds::SMALLEST_REAL..=bounds::LARGEST_REAL).contains(rate);
    if let Some(rate) = rates.iter().find(|rate| !in_range(rate)) {
        let cause = format!("this load gives an arrival rate of {rate:e}");
        return Err(value.error(
            "a rate is out of range",
            cause,
            "use a unit of time that brings the rates nearer to 1",
        ));
    }
    Ok(rates)
}

fn on_off(table: &Table, queues: usize) -> Result<Vec<Option<OnOff>>> {
    if table.get("mean_on").is_none() && table.get("mean_off").is_none() {
        return Ok(vec![None; queues]);
    }
    let off = table.required("mean_off", "10")?.reals_per(queues, "queue", Value::amount)?;
    let on = table.required("mean_on", "10")?.reals_per(queues, "queue", |value| Ok((value, value.amount()?)))?;
    let source = |((value, _), mean_off): ((Value, f64), f64)| {
        if mean_off == 0.0 { Ok(None) } else { Ok(Some(OnOff { mean_on: value.positive()?, mean_off })) }
    };
    on.into_iter().zip(off).map(source).collect()
}

fn bursts(table: &Table, _: &Buffer, _: &Place) -> Result<Traffic> {
    Ok(Traffic::Bursts(Bursts {
        burst_rate: table.required("burst_rate", "0.1")?.positive()?,
        mean_burst_length: burst_length(table.required("mean_burst_length", "6")?)?,
        rejection: table.optional("rejection", Value::word)?.unwrap_or(Rejection::Partial),
    }))
}

fn periodic(table: &Table, buffer: &Buffer, _: &Place) -> Result<Traffic> {
    let ticks = |value: Value, least| Ok(value.whole(least..=bounds::TICKS)? as u64);
    let per_class = |key, example| table.required(key, example)?.per(buffer.classes, "class", |value| ticks(value, 1));
    Ok(Traffic::Periodic(Periodic {
        periods: per_class("periods", "[5, 8, 3]")?,
        costs: per_class("costs", "[2, 2, 1]")?,
        preemption_delay: table.optional("preemption_delay", |value| ticks(value, 0))?.unwrap_or(0),
    }))
}

fn messages(table: &Table, buffer: &Buffer, _: &Place) -> Result<Traffic> {
    Ok(Traffic::Messages(Messages {
        arrival_rates: offered(table.required("arrival_rates", "0.9")?, buffer.inputs, "input")?,
        input_rates: table.required("input_rates", "2.4")?.reals_per(buffer.inputs, "input", Value::positive)?,
        output_rates: table.required("output_rates", "2.4")?.reals_per(buffer.outputs, "output", Value::positive)?,
        mean_length: table.required("mean_length", "2")?.real(0.001..=bounds::MEAN_LENGTH)?,
        routing: routing(table, buffer, 1)?,
    }))
}

fn frames(table: &Table, buffer: &Buffer, _: &Place) -> Result<Traffic> {
    let given = frame_bytes(table)?;
    let flows = table.optional("flow", |tables| flow::flows(tables, buffer, given.as_deref()))?.unwrap_or_default();
    let stalls = table.optional("stall", |tables| flow::stalls(tables, buffer))?.unwrap_or_default();
    let load = match table.get("load") {
        _ if flows.is_empty() => offered(table.required("load", "0.8")?, buffer.inputs, "input")?,
        Some(load) => load.reals_per(buffer.inputs, "input", Value::amount)?,
        None => vec![0.0; buffer.inputs],
    };
    if load.iter().all(|&load| load == 0.0) {
        if let Some(value) = table.get("routing").or(table.get("mean_burst_length")) {
            let (cause, fix) = ("it describes the traffic of `load`, and there is none", "add `load`, or leave it out");
            return Err(value.error("this key would have no effect", cause, fix));
        }
        return Ok(Traffic::Frames(Frames { flows, stalls, ..Frames::silent(buffer) }));
    }
    Ok(Traffic::Frames(Frames {
        load,
        frame_bytes: given.unwrap_or_else(Size::imix),
        routing: routing(table, buffer, buffer.classes)?,
        mean_burst_length: table.optional("mean_burst_length", burst_length)?.unwrap_or(1.0),
        flows,
        stalls,
    }))
}

/// Rates or loads, of which some but not all may be zero.
fn offered(value: Value, number: usize, what: &str) -> Result<Vec<f64>> {
    let rates = value.reals_per(number, what, Value::amount)?;
    if rates.iter().all(|&rate| rate == 0.0) {
        let cause = format!("this is 0 for every {what}");
        return Err(value.error("there is no traffic", cause, "make at least one value positive"));
    }
    Ok(rates)
}

/// For each input, its shares over the outputs' `classes`. An output's weight is split evenly among them.
fn routing(table: &Table, buffer: &Buffer, classes: usize) -> Result<Vec<Vec<f64>>> {
    let queues = buffer.outputs * classes;
    let row = |value: Value| {
        if value.as_list().is_some_and(|weights| weights.len() == queues) {
            return shares(value, queues, "queue");
        }
        let outputs = shares(value, buffer.outputs, "output")?;
        Ok((0..queues).map(|queue| outputs[queue / classes] / classes as f64).collect())
    };
    let Some(value) = table.get("routing") else { return Ok(vec![vec![1.0 / queues as f64; queues]; buffer.inputs]) };
    match value.as_list().filter(|rows| rows.iter().any(|row| row.as_list().is_some())) {
        None => Ok(vec![row(value)?; buffer.inputs]),
        Some(rows) if rows.len() == buffer.inputs => rows.into_iter().map(row).collect(),
        Some(rows) => {
            let cause =
                format!("it has {}, and the design has {}", count(rows.len(), "row"), count(buffer.inputs, "input"));
            Err(value.error("`routing` needs a row per input", cause, "give that many rows, or one flat list for all"))
        }
    }
}
