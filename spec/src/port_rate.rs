//! The line rate that a port can keep up, whatever the frames' length.

use std::fmt;

use serde::Serialize;

use crate::buffer::Buffer;
use crate::datasheet::Datasheet;
use crate::figures::bit_rate;

/// What a port can carry of the frame length that pads its last row most.
#[derive(Clone, Copy, Serialize)]
#[non_exhaustive]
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

    /// Of each of the ports of `buffer`.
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Design;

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
