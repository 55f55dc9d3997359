//! The lines above a command's tables, which say what was worked on.

use sharebuf_analysis::{Method, Prediction};
use sharebuf_spec::{Design, Traffic};

use super::ports;
use super::table;

/// The design's shape and traffic, and the unit of its times.
pub fn design(design: &Design) -> String {
    let buffer = &design.buffer;
    let mut line = format!("{}: {} in, {} out", design.name, buffer.inputs, buffer.outputs);
    if buffer.classes > 1 {
        line += &format!(", {} classes", buffer.classes);
    }
    match design.sweep.units.as_slice() {
        [] if buffer.units == 0 => {}
        [_, _, ..] => line += &format!(", units of {} B", buffer.unit_bytes),
        one => {
            let units = one.first().copied().unwrap_or(buffer.units);
            line +=
                &format!(", {units} units of {} B ({})", buffer.unit_bytes, table::bytes(units * buffer.unit_bytes));
        }
    }
    line.extend(ports::lines(buffer).map(|ports| format!("\n{ports}")));
    if let Some(traffic) = &design.traffic {
        let unit = TimeUnit::of(traffic);
        line += &format!("\ntraffic: {}, with times in {}{}", traffic.model(), unit.name(), cycle_length(design));
        if unit != TimeUnit::Cycles && buffer.has_own_ports() {
            line += "; the ports' widths, rates and clocks play no part";
        }
    }
    line
}

/// To follow "cycles", where ports may have other clocks than the core's.
pub fn cycle_length(design: &Design) -> String {
    ports::cycle_seconds(design).map(|seconds| format!(" of {}", table::time(seconds))).unwrap_or_default()
}

/// The unit of a traffic model's times.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TimeUnit {
    OfRates,
    Slots,
    Ticks,
    Cycles,
}

impl TimeUnit {
    pub fn of(traffic: &Traffic) -> Self {
        match traffic {
            Traffic::Poisson(_) | Traffic::Messages(_) => Self::OfRates,
            Traffic::Bursts(_) => Self::Slots,
            Traffic::Periodic(_) => Self::Ticks,
            Traffic::Frames(_) | Traffic::Capture(_) => Self::Cycles,
        }
    }

    /// To follow "in", where the model has just been named.
    fn name(self) -> &'static str {
        match self {
            Self::OfRates => "the unit of its rates",
            Self::Slots => "slots",
            Self::Ticks => "ticks",
            Self::Cycles => "cycles",
        }
    }

    /// The title of an axis of delays.
    pub fn delay_axis(self) -> String {
        format!("delay in {}", if self == Self::OfRates { "the unit of the rates" } else { self.name() })
    }
}

/// How a result was worked out, and whether that is exact.
pub fn method(prediction: &Prediction) -> String {
    let kind = match (prediction.exact, prediction.events) {
        _ if prediction.method == Method::WorstCase => "bound",
        (true, _) => "exact",
        (false, Some(_)) => "simulated",
        (false, None) => "approximate",
    };
    format!("{} ({kind})", prediction.method)
}
