//! What one port needs of the frame memory. Times are in cycles of the core's clock.

use crate::buffer::Buffer;
use crate::port::Port;

/// A port's own clock may be this much faster than it is said to be, beside the core's.
pub(crate) const CLOCK_TOLERANCE: f64 = 200e-6;
/// The bits of a count that crosses clocks may arrive this far apart.
const SKEW: f64 = 0.5;
/// Keeps an exact fit from being lost to rounding.
const ROUNDING: f64 = 1e-9;
/// A frame's last row can follow the one before at once. Otherwise rows come no faster than their mean rate.
const ROW_BURST: f64 = 2.0;
const LEAST_ROWS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Input,
    Output,
}

/// What a port needs if its rows have `row_bytes`.
pub(super) struct Need {
    pub lanes: usize,
    pub row_bytes: usize,
    side: Side,
    banks: usize,
    /// The rows in a cycle that it must be able to move, and the most that it can ever be asked to.
    rows_owed: f64,
    rows_possible: f64,
    /// Of its clock, at the fastest and at the slowest.
    periods: [f64; 2],
    /// Cycles of its clock for a beat at line rate, and beats in a row.
    beat_cycles: f64,
    row_beats: f64,
    /// The time of a frame's overhead.
    gap: f64,
    crosses: bool,
}

impl Need {
    pub fn of(port: &Port, side: Side, buffer: &Buffer, banks: usize, lanes: usize, row_bytes: usize) -> Self {
        let crosses = port.clock_mhz.is_some();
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
        Self {
            lanes,
            row_bytes,
            side,
            banks,
            rows_owed: haste * line * if port.stoppable { full } else { padded },
            rows_possible: haste * line * padded,
            periods: [period / haste, period * haste],
            beat_cycles: port.beat_bytes() as f64 / line / period,
            row_beats: (row_bytes / port.beat_bytes()) as f64,
            gap: port.frame_overhead_bytes as f64 / line / haste,
            crosses,
        }
    }

    /// The longest period of turns that keeps up with it. For an output, each row must also be there before a sink can
    /// have taken the one before.
    pub fn longest_period(&self) -> usize {
        // No calendar helps a port whose own beats are too slow for its line.
        let keeps_up = if self.beat_cycles + ROUNDING < 1.0 { 0.0 } else { self.rows_owed.recip() };
        let lasts = self.least_time(1) - if self.crosses { SKEW } else { 0.0 };
        (if self.side == Side::Output { keeps_up.min(lasts) } else { keeps_up } + ROUNDING) as usize
    }

    /// The least time in which a sink at line rate takes so many full `rows`. It can be a cycle ahead of its line.
    fn least_time(&self, rows: usize) -> f64 {
        let beats = rows as f64 * self.row_beats;
        beats.max(beats * self.beat_cycles - 1.0) * self.periods[0]
    }

    /// The rows that it must hold with turns at this `period`, and how many of them line rate takes.
    pub fn room(&self, period: usize) -> [usize; 2] {
        if self.side == Side::Input {
            // A row crosses, waits for its turn and passes the write pipeline and the banks. Its status crosses back
            // and frees it. A line's jitter may add two cycles.
            let [there, back] = if self.crosses { [3.0, 4.0] } else { [1.0, 2.0] };
            let round_trip = there + (period + 5 + self.banks) as f64 + (back + 2.0) * self.periods[1];
            return [self.rows_in(period, round_trip).max(LEAST_ROWS).next_power_of_two(); 2];
        }
        // A row's receipt crosses and waits for a turn. The next row passes the read pipeline, the rotator and the banks,
        // crosses, and passes three registers on its way to the sink's edge.
        let [there, back] = if self.crosses { [3.0 + SKEW, 6.0 + SKEW] } else { [1.0, 4.0] };
        let pipeline = 5 + self.banks + self.lanes;
        let round_trip = there + (period + pipeline) as f64 + back * self.periods[1];
        // A receipt starts back a beat before its row ends, which makes up for a line's jitter. A short last row is
        // followed by its frame's overhead, unless the turns cannot keep up with the line anyway.
        let gap = if self.rows_possible * period as f64 <= 1.0 { self.gap } else { 0.0 };
        let ahead = self.rows_in(period, (round_trip - gap).max(0.0));
        // When there is no room for a frame's next row, what is there must last that long. The rows of earlier frames
        // may be gone in a beat each.
        let lasts = |rows: usize| (ahead - 1) as f64 * self.periods[0] + self.least_time(rows + 1 - ahead);
        let mut rows = ahead.max(LEAST_ROWS).next_power_of_two();
        while lasts(rows) < round_trip {
            rows *= 2;
        }
        [rows, ahead]
    }

    /// The rows that can come in this `time`, with the one at the port.
    fn rows_in(&self, period: usize, time: f64) -> usize {
        (ROW_BURST + self.rows_possible.min((period as f64).recip()) * time) as usize + 1
    }
}
