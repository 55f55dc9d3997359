//! The line rate that a port can keep up, whatever the frames' length.

use std::fmt;

use serde::Serialize;

use crate::buffer::{Buffer, WhenFull};
use crate::calendar::Calendar;
use crate::figures::bit_rate;
use crate::port::Port;

/// Ethernet's shortest frame. Without a floor, the worst case would always be a frame of one byte.
const SHORTEST_FRAME_BYTES: usize = 64;
/// Keeps an exact fit from being lost to rounding.
const ROUNDING: f64 = 1e-12;

/// What a port can carry of the frame length that pads its last row, or its last beat, most.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct PortRate {
    /// That length.
    pub frame_bytes: usize,
    /// The line rate in bit/s, frame overhead included, up to which such frames can come back to back.
    pub line_rate: f64,
    /// That rate as a share of a beat in every cycle of the port's clock.
    share: f64,
    /// Which one it is, like "input lan0", where ports are their own.
    #[serde(skip_serializing_if = "Option::is_none")]
    port: Option<String>,
}

/// A port, with its share of the frame memory.
struct Served {
    port: Port,
    name: Option<String>,
    /// A beat in every cycle of its clock, in bit/s.
    beat_rate: f64,
    row_bytes: usize,
    /// Cycles of its clock from one turn to the next.
    turn_cycles: f64,
    /// The lengths that count.
    shortest: usize,
    longest: usize,
    /// `max_frame_bytes`. Without it, a buffer that has no size yet still has its padding.
    limit: usize,
}

impl Served {
    /// The inputs, and the outputs.
    fn all(buffer: &Buffer) -> [Vec<Self>; 2] {
        let (calendar, is_own) = (Calendar::of(buffer), buffer.has_own_ports());
        let limit = buffer.max_frame_bytes.unwrap_or(usize::MAX);
        let sides =
            [("input", buffer.input_ports(), &calendar.inputs), ("output", buffer.output_ports(), &calendar.outputs)];
        sides.map(|(side, ports, turns)| {
            let served = |(number, port): (usize, Port)| {
                let shortest = if is_own { port.min_frame_bytes } else { SHORTEST_FRAME_BYTES };
                let shortest = shortest.min(limit);
                Self {
                    name: is_own.then(|| format!("{side} {}", port.label(number))),
                    beat_rate: port.data_width as f64 * port.clock_mhz.unwrap_or(buffer.clock_mhz) * 1e6,
                    row_bytes: turns[number].row_bytes,
                    turn_cycles: turns[number].period as f64 / port.clock_period(buffer.clock_mhz),
                    shortest,
                    longest: buffer.longest_frame_bytes().max(shortest),
                    limit,
                    port,
                }
            };
            ports.into_iter().enumerate().map(served).collect()
        })
    }

    /// A rate falls only where a frame starts a new row or beat: least at the first such length or, if the overhead
    /// outweighs the padding, at the last.
    fn worst_lengths(&self) -> impl Iterator<Item = usize> {
        let starts = |size: usize| {
            [self.shortest + size, self.longest]
                .map(|near| ((near - 1) / size * size + 1).clamp(self.shortest, self.limit))
        };
        [self.shortest].into_iter().chain(starts(self.row_bytes)).chain(starts(self.port.beat_bytes()))
    }

    /// The cycles of its clock that a frame needs of its turns, and of its pins.
    fn cycles(&self, bytes: usize) -> [f64; 2] {
        [bytes.div_ceil(self.row_bytes) as f64 * self.turn_cycles, bytes.div_ceil(self.port.beat_bytes()) as f64]
    }

    fn rate(&self, frame_bytes: usize) -> PortRate {
        let [turns, pins] = self.cycles(frame_bytes);
        let line_bytes = frame_bytes + self.port.frame_overhead_bytes;
        let share = line_bytes as f64 / (turns.max(pins) * self.port.beat_bytes() as f64);
        PortRate { frame_bytes, line_rate: share * self.beat_rate, share, port: self.name.clone() }
    }

    fn worst(&self, lengths: impl Iterator<Item = usize>) -> Option<PortRate> {
        lengths.map(|bytes| self.rate(bytes)).min_by(|one, other| one.share.total_cmp(&other.share))
    }

    fn worst_case(&self) -> PortRate {
        self.worst(self.worst_lengths()).unwrap_or_else(|| self.rate(self.shortest))
    }

    /// The share of its line that `rate` is.
    fn of_line(&self, rate: &PortRate) -> f64 {
        rate.line_rate / self.port.line_rate.unwrap_or(self.beat_rate)
    }

    /// The worst of the lengths at which its turns hold it below its `line_rate`. Its own pins hold no source back.
    fn held_back(&self) -> Option<(f64, PortRate, f64)> {
        let is_held = |&bytes: &usize| matches!(self.cycles(bytes), [turns, pins] if turns > pins * (1.0 + ROUNDING));
        let (wanted, rate) = (self.port.line_rate?, self.worst(self.worst_lengths().filter(is_held))?);
        (self.port.stoppable && self.of_line(&rate) < 1.0 - ROUNDING).then(|| (self.of_line(&rate), rate, wanted))
    }
}

impl PortRate {
    /// Of the port of `buffer` that carries the least share of its line.
    ///
    /// # Panics
    /// If it has no port, which no valid design does.
    pub fn of(buffer: &Buffer) -> Self {
        let ports = Served::all(buffer).into_iter().flatten().map(|port| (port.worst_case(), port));
        let worst = ports.min_by(|one, other| one.1.of_line(&one.0).total_cmp(&other.1.of_line(&other.0)));
        worst.expect("a design has ports").0
    }

    /// Of each input, and of each output.
    pub fn of_each(buffer: &Buffer) -> [Vec<Self>; 2] {
        Served::all(buffer).map(|side| side.iter().map(Served::worst_case).collect())
    }

    /// The warning where a `line_rate` is more than its port can always take, since a MAC cannot be held back.
    pub fn shortfall(&self, buffer: &Buffer) -> Option<String> {
        if buffer.has_own_ports() {
            return Self::own_shortfall(buffer);
        }
        let wanted = buffer.line_rate.filter(|&wanted| wanted > self.line_rate * (1.0 + ROUNDING))?;
        let mhz = (10.0 * buffer.clock_mhz * wanted / self.line_rate).ceil() / 10.0;
        Some(format!("{}; use clock_mhz = {mhz} or more", self.below(wanted)))
    }

    fn own_shortfall(buffer: &Buffer) -> Option<String> {
        let held = Vec::from_iter(Served::all(buffer).iter().flatten().filter_map(Served::held_back));
        let (_, rate, wanted) = held.iter().min_by(|one, other| one.0.total_cmp(&other.0))?;
        let others = match held.len() {
            1 => String::new(),
            all => format!(", and {all} inputs and outputs fall short in all"),
        };
        let mode = if buffer.when_full == WhenFull::Wait { " and when_full = \"drop\"" } else { "" };
        Some(format!("{}{others}; use stoppable = false{mode} to carry every length", rate.below(*wanted)))
    }

    fn below(&self, wanted: f64) -> String {
        let (port, [rate, wanted]) = (self.port.as_deref().unwrap_or("a port"), [self.line_rate, wanted].map(bit_rate));
        format!("with {}-byte frames {port} carries {rate}, below the line_rate of {wanted}", self.frame_bytes)
    }
}

impl fmt::Display for PortRate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rate, percent, bytes) = (bit_rate(self.line_rate), 100.0 * self.share, self.frame_bytes);
        let port = self.port.as_ref().map(|port| format!(" on {port}")).unwrap_or_default();
        write!(out, "worst-case port rate: {rate}{port}, {percent:.0}% of a word a cycle, with {bytes}-byte frames")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Datasheet, Design};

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

    #[test]
    fn a_buffer_without_a_size_has_the_worst_case_of_any_other() {
        let rate = |size| PortRate::of(&Design::parse(&format!("[buffer]\noutputs = 2\n{size}")).unwrap().buffer);
        assert_eq!(rate("[sweep]\nunits = [8]").to_string(), rate("units = 8").to_string());
    }

    fn own(stoppable: bool) -> Buffer {
        let text = format!(
            "[buffer]\nclock_mhz = 156.25\nunits = 64\nmax_frame_bytes = 1522\nframe_overhead_bytes = 24\n\
             [[port]]\nname = 'lan'\ndata_width = 8\nclock_mhz = 125\nline_rate = '100 Mbit/s'\n\
             [[port]]\nname = 'up'\ndata_width = 64\nline_rate = '10 Gbit/s'\nmin_frame_bytes = 33\n\
             frame_overhead_bytes = 8\nstoppable = {stoppable}"
        );
        Design::parse(&text.replace("156.25", if stoppable { "156.25" } else { "250" })).unwrap().buffer
    }

    #[test]
    fn each_port_of_its_own_has_the_worst_case_of_its_turns_and_its_pins() {
        for buffer in [own(true), own(false)] {
            let (calendar, [rates, _]) = (Calendar::of(&buffer), PortRate::of_each(&buffer));
            for ((port, turns), rate) in buffer.input_ports().iter().zip(&calendar.inputs).zip(rates) {
                let carried = |bytes: usize| {
                    let rows = (bytes.div_ceil(turns.row_bytes) * turns.period) as f64 / buffer.clock_mhz;
                    let beats = bytes.div_ceil(port.beat_bytes()) as f64 / port.clock_mhz.unwrap_or(buffer.clock_mhz);
                    8e6 * (bytes + port.frame_overhead_bytes) as f64 / rows.max(beats)
                };
                let least = (port.min_frame_bytes..=1522).map(carried).fold(f64::INFINITY, f64::min);
                assert!((rate.line_rate / least - 1.0).abs() < 1e-9, "{rate}, and not {least}");
            }
        }
    }

    #[test]
    fn only_a_stoppable_port_is_padded_below_its_line() {
        let warning = |buffer: Buffer| PortRate::of(&buffer).shortfall(&buffer);
        let padded = warning(own(true)).unwrap();
        assert!(padded.contains("input up carries") && padded.contains("use stoppable = false"), "{padded}");
        assert_eq!(warning(own(false)), None);
    }
}
