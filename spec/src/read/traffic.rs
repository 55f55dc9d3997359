//! Reads the `[traffic]` table.

use super::capture;
use super::keys::{self, Model, models_with};
use super::place::Place;
use super::table::Table;
use super::value::{Value, count};
use crate::error::Result;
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

/// The simple Internet mix of Ethernet frames: bytes and weights.
const IMIX: [(usize, f64); 3] = [(64, 7.0), (570, 4.0), (1518, 1.0)];

pub fn read(table: &Table, buffer: &Buffer, place: &Place) -> Result<Traffic> {
    if table.get("model").is_none() {
        // A misspelt `model` is better reported as that than as missing.
        let keys: Vec<&str> = keys::MODELS.iter().flat_map(|(_, keys)| keys.iter().copied()).chain(["model"]).collect();
        table.allow(&keys)?;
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
    let imix = IMIX.map(|(length, weight)| Size { length, share: weight / IMIX.iter().map(|it| it.1).sum::<f64>() });
    let frame_bytes = match table.get("frame_bytes").filter(|value| value.as_string().is_some()) {
        Some(name) => {
            table.at_most_one("frame_bytes", "frame_weights")?;
            name.choice(&[("imix", imix)])?.to_vec()
        }
        None => mix(table, "frame_bytes", bounds::FRAME_BYTES)?.unwrap_or(imix.to_vec()),
    };
    Ok(Traffic::Frames(Frames {
        load: offered(table.required("load", "0.8")?, buffer.inputs, "input")?,
        frame_bytes,
        routing: routing(table, buffer, buffer.classes)?,
        mean_burst_length: table.optional("mean_burst_length", burst_length)?.unwrap_or(1.0),
    }))
}

fn burst_length(value: Value) -> Result<f64> {
    value.real(1.0..=bounds::MEAN_LENGTH)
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

/// Weights as shares that sum to 1.
fn shares(value: Value, number: usize, what: &str) -> Result<Vec<f64>> {
    let weights = value.reals_per(number, what, |weight| weight.real(0.0..=bounds::LARGEST_REAL))?;
    let sum: f64 = weights.iter().sum();
    if sum == 0.0 {
        return Err(value.error(
            format!("`{}` gives nothing a share", value.key),
            "every weight is 0",
            "make one positive",
        ));
    }
    // Shares that were written out read back bit for bit.
    Ok(if (sum - 1.0).abs() < 1e-12 { weights } else { weights.iter().map(|weight| weight / sum).collect() })
}

/// The lengths under `key` with their `frame_weights`. Lengths of no weight are left out.
fn mix(table: &Table, key: &'static str, longest: usize) -> Result<Option<Vec<Size>>> {
    if table.get(key).is_none() && table.get("frame_weights").is_none() {
        return Ok(None);
    }
    let lengths = table.required(key, "[64, 1500]")?.list(bounds::MIX_LENGTHS, |value| value.whole(1..=longest))?;
    let weights = table.optional("frame_weights", |value| shares(value, lengths.len(), "frame length"))?;
    let weights = weights.unwrap_or(vec![1.0 / lengths.len() as f64; lengths.len()]);
    let sizes = lengths.into_iter().zip(weights).map(|(length, share)| Size { length, share });
    Ok(Some(sizes.filter(|size| size.share > 0.0).collect()))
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
