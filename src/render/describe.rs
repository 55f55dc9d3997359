//! The lines above a command's tables, which say what was worked on.

use std::fmt;

use serde::Serialize;
use sharebuf_analysis::Prediction;
use sharebuf_spec::{Buffer, Datasheet, Design, Traffic};
use sharebuf_traffic::CaptureSummary;

use super::table::{self, number};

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
    if let Some(traffic) = &design.traffic {
        line += &format!("\ntraffic: {}, with times in {}", traffic.model(), TimeUnit::of(traffic).name());
    }
    line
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
        (true, _) => "exact",
        (false, Some(_)) => "simulated",
        (false, None) => "approximate",
    };
    format!("{} ({kind})", prediction.method)
}

/// A capture's totals.
pub fn capture(summary: &CaptureSummary) -> String {
    let load = summary.load.map(|load| format!("; load {} on the busiest output", number(load))).unwrap_or_default();
    format!("capture: {} frames, {} bytes, {} s{load}", summary.frames, summary.bytes, number(summary.seconds))
}

/// What a port can carry of the frame length that pads its last row most.
#[derive(Clone, Copy, Serialize)]
pub struct PortRate {
    /// That length.
    frame_bytes: usize,
    /// The line rate in bit/s, frame overhead included, up to which such frames can come back to back.
    line_rate: f64,
    /// That rate as a share of a word every cycle.
    share: f64,
}

impl PortRate {
    /// Ethernet's shortest frame. Without a floor, the worst case would always be a frame of one byte.
    const SHORTEST_FRAME_BYTES: usize = 64;

    pub fn of(buffer: &Buffer) -> Self {
        let row_bytes = Datasheet::of(buffer).row_words * buffer.word_bytes();
        let longest = buffer.max_frame_bytes.unwrap_or(usize::MAX);
        let shortest = Self::SHORTEST_FRAME_BYTES.min(longest);
        let share =
            |bytes: usize| (bytes + buffer.frame_overhead_bytes) as f64 / bytes.next_multiple_of(row_bytes) as f64;
        // The share falls only where a frame starts a new row: least at the first such length or, if the overhead
        // outweighs the padding, at the last.
        let starts_a_row = |near: usize| ((near - 1) / row_bytes * row_bytes + 1).clamp(shortest, longest);
        let candidates = [starts_a_row(shortest + row_bytes), starts_a_row(buffer.longest_frame_bytes().max(shortest))];
        let frame_bytes = candidates.into_iter().fold(shortest, |a, b| if share(b) < share(a) { b } else { a });
        let word_rate = buffer.data_width as f64 * buffer.clock_mhz * 1e6;
        Self { frame_bytes, line_rate: share(frame_bytes) * word_rate, share: share(frame_bytes) }
    }

    /// The warning where the design's `line_rate` is more than a port can always take, since a MAC cannot be held back.
    pub fn shortfall(&self, buffer: &Buffer) -> Option<String> {
        let wanted = buffer.line_rate.filter(|&wanted| wanted > self.line_rate * (1.0 + 1e-12))?;
        Some(format!(
            "with {}-byte frames a port carries {}, below the line_rate of {}; use clock_mhz = {} or more",
            self.frame_bytes,
            bit_rate(self.line_rate),
            bit_rate(wanted),
            (10.0 * buffer.clock_mhz * wanted / self.line_rate).ceil() / 10.0,
        ))
    }
}

impl fmt::Display for PortRate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rate, percent) = (bit_rate(self.line_rate), 100.0 * self.share);
        write!(
            out,
            "worst-case port rate: {rate}, {percent:.0}% of a word a cycle, with {}-byte frames",
            self.frame_bytes
        )
    }
}

fn bit_rate(rate: f64) -> String {
    let (prefix, size) = [("G", 1e9), ("M", 1e6)].into_iter().find(|&(_, size)| rate >= size).unwrap_or(("k", 1e3));
    format!("{} {prefix}bit/s", number(rate / size))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_frame_length_is_carried_slower_than_the_worst_case() {
        for (ports, width) in [(1, 8), (4, 32), (5, 64), (16, 32), (32, 512)] {
            for (overhead, longest) in [(0, 1522), (20, 1522), (20, 64), (0, 10), (4000, 9000)] {
                let text = format!(
                    "[buffer]\noutputs = {ports}\ndata_width = {width}\nunits = 512\n\
                     frame_overhead_bytes = {overhead}\nmax_frame_bytes = {longest}"
                );
                let buffer = Design::parse(&text).unwrap().buffer;
                let row_bytes = Datasheet::of(&buffer).row_words * width / 8;
                let share = |bytes: usize| (bytes + overhead) as f64 / (bytes.div_ceil(row_bytes) * row_bytes) as f64;
                let least = (longest.min(64)..=longest).map(share).fold(f64::INFINITY, f64::min);
                assert_eq!(PortRate::of(&buffer).share, least, "{text}");
            }
        }
    }
}
