//! Numbers with a unit: sizes in bytes, line rates and times.

use std::ops::RangeInclusive;

use super::syntax::COMMA_FIX;
use super::value::Value;
use crate::bounds;
use crate::error::Result;
use crate::flow::in_cycles;

const MOST_BYTES: usize = bounds::UNITS * bounds::UNIT_BYTES;

/// A number of bytes, or text such as "32 KiB".
pub fn bytes(value: Value) -> Result<usize> {
    let Some(text) = value.as_string() else { return value.whole(1..=MOST_BYTES) };
    let (number, unit) = split(value, text, "\"32 KiB\"")?;
    // "1.500 KiB" is a plain fraction, but nobody gives bytes to three decimals.
    let digits = text.trim().trim_end_matches(unit).trim();
    if digits.ends_with(".000") || unit.len() <= 1 {
        value.no_grouping_point(digits)?;
    }
    let out_of_range =
        || value.error("`size` is out of range", "it takes whole bytes, from 1 B to 1024 GiB", "use such a size");
    if number <= 0.0 || number > MOST_BYTES as f64 {
        return Err(out_of_range());
    }
    let lower = unit.to_ascii_lowercase();
    let power = ["k", "m", "g"].iter().position(|prefix| lower.starts_with(prefix)).map_or(0, |index| index + 1);
    let bytes = match &lower[power.min(1)..] {
        "" | "b" | "byte" | "bytes" if power == 0 => number,
        "ib" if matches!(unit, "Kib" | "Mib" | "Gib") => {
            let fix = format!("give the size in bytes, as in \"{number} {}iB\"", &unit[..1]);
            return Err(value.error("the size is ambiguous", "a small b can mean bits or bytes", fix));
        }
        "ib" if power > 0 => number * 1024f64.powi(power as i32),
        "" | "b" | "byte" | "bytes" => {
            let (decimal, binary) = (number * 1000f64.powi(power as i32), number * 1024f64.powi(power as i32));
            let cause = format!("{unit} can mean {decimal} or {binary} bytes here");
            let fix = format!("write \"{number} {}iB\" or \"{decimal} B\"", unit[..1].to_ascii_uppercase());
            return Err(value.error("the size is ambiguous", cause, fix));
        }
        _ => {
            return Err(value.error(
                "the size has an unknown unit",
                "the units are B, KiB, MiB and GiB",
                "use one of those",
            ));
        }
    };
    if bytes.fract() != 0.0 || !(1.0..=MOST_BYTES as f64).contains(&bytes) {
        return Err(out_of_range());
    }
    Ok(bytes as usize)
}

/// Bits per second, or text such as "1 Gbit/s".
pub fn bit_rate(value: Value) -> Result<f64> {
    let Some(text) = value.as_string() else { return value.real(1.0..=bounds::LARGEST_REAL) };
    let (number, unit) = split(value, text, "\"1 Gbit/s\"")?;
    let lower = unit.to_ascii_lowercase();
    let power = ["k", "m", "g", "t"].iter().position(|prefix| lower.starts_with(prefix)).map_or(0, |index| index + 1);
    let fix = "write bits per second, as in \"100 Mbit/s\" or \"1 Gbit/s\"";
    match &lower[power.min(1)..] {
        "b/s" | "bps" if unit.contains('B') => {
            return Err(value.error("the line rate is ambiguous", "a capital B can mean bytes or bits", fix));
        }
        "bit/s" | "bits/s" | "bit" | "b/s" | "bps" => {}
        _ => return Err(value.error("the line rate has an unknown unit", "this is not in bit/s", fix)),
    }
    let rate = number * 1000f64.powi(power as i32);
    if !(1.0..=bounds::LARGEST_REAL).contains(&rate) {
        return Err(value.error(
            format!("`{}` is out of range", value.key),
            "it takes 1 bit/s to 1000 Tbit/s",
            "use a rate in that range",
        ));
    }
    Ok(rate)
}

/// From 1 to `most` cycles of a clock of `mhz`, or text such as "50 us", which is rounded up to whole cycles.
pub fn cycles(value: Value, mhz: f64, most: usize) -> Result<usize> {
    let Some(text) = value.as_string() else { return value.whole(1..=most) };
    let cycles = in_cycles(microseconds(value, text)?, mhz).ceil();
    Ok(within(value, cycles, mhz, 1.0..=most as f64)? as usize)
}

/// As [`cycles`], for a time that need not be whole.
pub fn time(value: Value, mhz: f64, range: RangeInclusive<f64>) -> Result<f64> {
    let Some(text) = value.as_string() else { return value.real(range) };
    within(value, in_cycles(microseconds(value, text)?, mhz), mhz, range)
}

fn microseconds(value: Value, text: &str) -> Result<f64> {
    let (number, unit) = split(value, text, "\"50 us\"")?;
    match unit.to_lowercase().as_str() {
        "ns" => Ok(number / 1e3),
        "us" | "µs" | "μs" => Ok(number),
        "ms" => Ok(number * 1e3),
        "s" => Ok(number * 1e6),
        _ => {
            let fix = "use one of those, or a number of cycles without quotes";
            Err(value.error("the time has an unknown unit", "the units are ns, us, ms and s", fix))
        }
    }
}

fn within(value: Value, cycles: f64, mhz: f64, range: RangeInclusive<f64>) -> Result<f64> {
    if range.contains(&cycles) {
        return Ok(cycles + 0.0);
    }
    let (least, most) = (range.start().round(), range.end());
    let cause = format!("it takes {least} to {most} cycles, which is {:.3} s at {mhz} MHz", most / mhz / 1e6);
    Err(value.error(format!("`{}` is out of range", value.key), cause, "use a time in that range"))
}

/// The number, and the unit after it.
fn split<'a>(value: Value, text: &'a str, example: &str) -> Result<(f64, &'a str)> {
    if text.contains(',') {
        let cause = "a comma can be a decimal comma or a thousands separator";
        return Err(value.error(format!("`{}` is ambiguous", value.key), cause, COMMA_FIX));
    }
    let is_exponent = |at: usize| {
        text[at..].strip_prefix(['e', 'E']).is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    let end =
        text.char_indices().find(|&(at, c)| c.is_alphabetic() && !is_exponent(at)).map_or(text.len(), |(at, _)| at);
    let number = text[..end].trim().parse().map_err(|_| {
        let problem = format!("`{}` must be a number and a unit", value.key);
        value.error(problem, "this does not start with a number", format!("write it like {example}"))
    })?;
    Ok((number, text[end..].trim()))
}
