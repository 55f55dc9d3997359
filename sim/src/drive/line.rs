//! How fast a line carries frames.

use sharebuf_spec::{Blend, Buffer, Calendar, Port, Turns};

use crate::bench::period_of;

/// The pace of a port's line, in cycles of the core's clock.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    /// Of the port's clock.
    pub period: f64,
    /// From one word to the next. A port moves at most one in a period, however fast its line is.
    pub word_time: f64,
    pub word_bytes: usize,
    byte_time: f64,
    overhead_bytes: usize,
    /// A frame takes the port for a multiple of this many words.
    padded_words: usize,
    row_bytes: usize,
    /// From one row to the next, where the port holds up a source that is faster.
    row_time: f64,
}

impl Line {
    pub fn of_inputs(buffer: &Buffer) -> Vec<Self> {
        let calendar = Calendar::of(buffer);
        let line = |(port, turns)| Self::of(port, turns, buffer, &calendar);
        buffer.input_ports().iter().zip(&calendar.inputs).map(line).collect()
    }

    pub fn of_outputs(buffer: &Buffer) -> Vec<Self> {
        let calendar = Calendar::of(buffer);
        let line = |(port, turns)| Self::of(port, turns, buffer, &calendar);
        buffer.output_ports().iter().zip(&calendar.outputs).map(line).collect()
    }

    fn of(port: &Port, turns: &Turns, buffer: &Buffer, calendar: &Calendar) -> Self {
        let (period, byte_time) = (period_of(port, buffer), port.line_bytes_per_cycle(buffer.clock_mhz).recip());
        let is_own = buffer.has_own_ports();
        Self {
            period,
            word_time: (port.beat_bytes() as f64 * byte_time).max(period),
            word_bytes: port.beat_bytes(),
            byte_time,
            overhead_bytes: port.frame_overhead_bytes,
            padded_words: if is_own { 1 } else { calendar.banks },
            row_bytes: turns.row_bytes,
            row_time: if is_own && port.stoppable { turns.period as f64 } else { 0.0 },
        }
    }

    /// The first edge of the port's clock from `time` on.
    pub fn edge_from(&self, time: f64) -> f64 {
        (time / self.period).ceil() * self.period
    }

    /// From a frame's start until the next may start: its time on the line, or its padded words if they take longer.
    pub fn busy(&self, bytes: usize) -> f64 {
        let words = bytes.div_ceil(self.word_bytes).max(1);
        let last_word = (words - 1) as f64 * self.word_time;
        let padded = words.next_multiple_of(self.padded_words) as f64 * self.period;
        self.on_wire(bytes).max(padded).max(last_word + self.period)
    }

    /// The mean time that `frames` take when they never pause. A port of its own may lack the turns for `busy`.
    pub fn mean_busy(&self, frames: &Blend) -> f64 {
        let turns = frames.mean(|bytes| bytes.div_ceil(self.row_bytes) as f64 * self.row_time);
        frames.mean(|bytes| self.busy(bytes)).max(turns)
    }

    /// The share of `frames` that it can carry.
    pub fn carries(&self, frames: &Blend) -> f64 {
        (frames.rate() * self.mean_busy(frames)).recip().min(1.0)
    }

    /// The part of `busy` that is left once every word has had its time. It is negative for a last word that is not full.
    pub fn gap(&self, bytes: usize) -> f64 {
        self.busy(bytes) - bytes.div_ceil(self.word_bytes) as f64 * self.word_time
    }

    /// A frame's time on the wire, of which a load is a share.
    pub fn on_wire(&self, bytes: usize) -> f64 {
        (bytes + self.overhead_bytes) as f64 * self.byte_time
    }
}
