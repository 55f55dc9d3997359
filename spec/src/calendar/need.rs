//! What one port needs of the frame memory. Times are in cycles of the core's clock.

use crate::buffer::Buffer;
use crate::port::Port;

/// A port's own clock may be this much faster than it is said to be, beside the core's.
const CLOCK_TOLERANCE: f64 = 200e-6;
/// The bits of a count that crosses clocks may arrive this far apart.
const SKEW: f64 = 0.5;
/// Keeps an exact fit from being lost to rounding.
const ROUNDING: f64 = 1e-9;
/// A frame's last row can follow the one before at once. Otherwise rows come no faster than their mean rate.
const ROW_BURST: f64 = 2.0;
const LEAST_ROWS: usize = 4;

pub(super) struct Need {
    banks: usize,
    /// The rows in a cycle that it must be able to move, and the most that it can ever be asked to.
    rows_owed: f64,
    rows_possible: f64,
    /// Of its clock, at the fastest and at the slowest.
    periods: [f64; 2],
    /// Cycles of its clock for a beat at line rate, and beats in a word of the memory.
    beat_cycles: f64,
    word_beats: f64,
    crosses: bool,
}

impl Need {
    pub fn of(port: &Port, buffer: &Buffer, banks: usize, word_bytes: usize) -> Self {
        let (row_bytes, crosses) = (banks * word_bytes, port.clock_mhz.is_some());
        let longest = buffer.max_frame_bytes.unwrap_or(usize::MAX);
        let shortest = port.min_frame_bytes.min(longest);
        // Padding costs most where a frame has just started a row, and less with each row after that.
        let rows_per_byte =
            |bytes: usize| bytes.div_ceil(row_bytes) as f64 / (bytes + port.frame_overhead_bytes) as f64;
        let lengths = [shortest, (shortest.next_multiple_of(row_bytes) + 1).min(longest)];
        let full = (row_bytes as f64).recip();
        let padded = lengths.into_iter().map(rows_per_byte).fold(full, f64::max);

        let haste = if crosses { 1.0 + CLOCK_TOLERANCE } else { 1.0 };
        let (period, line) = (port.clock_period(buffer.clock_mhz), port.line_bytes_per_cycle(buffer.clock_mhz));
        let beat_cycles = port.beat_bytes() as f64 / line / period;
        Self {
            banks,
            rows_owed: haste * line * if port.stoppable { full } else { padded },
            rows_possible: haste * line * padded,
            periods: [period / haste, period * haste],
            beat_cycles,
            word_beats: (word_bytes / port.beat_bytes()) as f64,
            crosses,
        }
    }

    /// The longest period of turns that keeps up with an input.
    pub fn input_period(&self) -> f64 {
        // No calendar helps a port whose own beats are too slow for its line.
        if self.beat_cycles + ROUNDING < 1.0 { 0.0 } else { self.rows_owed.recip() + ROUNDING }
    }

    /// The same for an output, where each word must also be there before a sink can have taken the one before.
    pub fn output_period(&self) -> f64 {
        let lasts = |words: usize| self.least_time(words) - if self.crosses { SKEW } else { 0.0 } + ROUNDING;
        if lasts(1) < 1.0 { 0.0 } else { self.input_period().min(lasts(self.banks)) }
    }

    /// The least time in which a sink at line rate takes `words` full words. It can be a cycle ahead of its line.
    fn least_time(&self, words: usize) -> f64 {
        let beats = words as f64 * self.word_beats;
        beats.max(beats * self.beat_cycles - 1.0) * self.periods[0]
    }

    /// The rows and words that an input must hold.
    pub fn input_room(&self, period: usize) -> [usize; 2] {
        // A row waits for its turn and passes the write pipeline and the banks. Its status then frees it.
        let rows = self.rows_in(period, (5 + self.banks) as f64).next_power_of_two();
        [rows, rows * self.banks]
    }

    /// The rows and words that an output must hold.
    pub fn output_room(&self, period: usize) -> [usize; 2] {
        // Room that a word leaves is seen by the pacer, waits for a turn, and is filled through the read pipeline.
        const PIPELINE: f64 = 10.0;
        let rows = self.rows_in(period, PIPELINE);
        // When there is no room for a frame's next row, what is there must last that long. Each frame before it may have
        // left a word that is gone at once.
        let lasting = (self.round_trip(period, PIPELINE) / self.least_time(1)).ceil() as usize;
        [rows, (rows * self.banks).max(lasting + rows + self.banks).next_power_of_two()]
    }

    /// The rows that are under way at line rate, with the one at the port.
    fn rows_in(&self, period: usize, pipeline: f64) -> usize {
        let rate = self.rows_possible.min((period as f64).recip());
        ((ROW_BURST + rate * self.round_trip(period, pipeline)) as usize + 1).max(LEAST_ROWS)
    }

    /// From the port to the core, through a turn and the `pipeline`, and back, with two cycles for a line's jitter.
    fn round_trip(&self, period: usize, pipeline: f64) -> f64 {
        let [there, back] = if self.crosses { [3.0, 4.0] } else { [1.0, 2.0] };
        there + period as f64 + pipeline + (back + 2.0) * self.periods[1]
    }
}
