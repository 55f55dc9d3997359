//! How long a frame takes on a line, and how long the buffer takes to react.

use sharebuf_spec::{Buffer, Datasheet, Latency, Messages};

use super::convert::round_up;
use super::own::{End, Inlet, Outlet, Pipeline};
use super::prefetch::Prefetch;
use crate::line::Line;

/// A frame's time on a port, counted from its first word.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Span {
    /// From one unit's first word to the next one's.
    pub unit: f64,
    /// From one word to the next.
    pub word: f64,
    /// From a row's first word to its last.
    row: f64,
    /// Until its last word.
    pub last: f64,
    /// Until the end of its last row's padding.
    pub padded: f64,
    /// Until the next frame may start.
    pub busy: f64,
}

impl Span {
    /// Until the first row of the unit with this index is complete, which is when the core asks for the unit.
    #[inline]
    pub fn first_row_of(&self, unit: u32) -> f64 {
        self.row_from(f64::from(unit) * self.unit)
    }

    /// Until the row whose first word comes at `start` is complete. Padding takes a cycle a word on any line.
    #[inline]
    fn row_from(&self, start: f64) -> f64 {
        if start + self.row <= self.last + self.word / 2.0 { start + self.row } else { self.padded }
    }

    /// Until the last word of the first `units` units.
    #[inline]
    pub fn end_of(&self, units: u32) -> f64 {
        (f64::from(units) * self.unit - self.word).min(self.last)
    }
}

#[derive(Clone, Debug)]
enum Ports {
    /// Lengths are in units, and each line takes its own time for a unit.
    Ideal { inputs: Vec<f64>, outputs: Vec<f64> },
    /// Lengths are in bytes, and times in cycles.
    Core { word_bytes: usize, row_words: usize, byte_time: f64, overhead: f64 },
    /// The same, for ports of their own. Their rows are followed by an [`Inlet`] or an [`Outlet`].
    Own { inputs: Vec<Line>, outputs: Vec<Line> },
}

/// The ports, and the fields of [`Latency`] in the same unit of time.
#[derive(Clone, Debug)]
pub(super) struct Timing {
    ports: Ports,
    /// A unit, and the longest frame that is not oversize, in the unit of lengths.
    unit_length: f64,
    pub longest: f64,
    pub claim: f64,
    pub forward: f64,
    pub release: f64,
    pub discard: f64,
    /// The part of `release` and `discard` in which a unit has left its queue's count, and not yet the total.
    pub total_lag: f64,
    pub retry: f64,
    /// `None` where an output chooses a frame only when it can send it.
    pub prefetch: Option<Prefetch>,
    /// `None` where push-out makes room at once.
    pub eviction: Option<Eviction>,
    /// Only for ports of their own, each of which has its own `claim`, `forward`, `retry` and `prefetch`.
    pub inlets: Vec<Inlet>,
    pub outlets: Vec<Outlet>,
}

/// How the core pushes frames out, as the [`Datasheet`] gives it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Eviction {
    pub spare_units: usize,
    pub latency: f64,
    pub unit_time: f64,
}

impl Timing {
    /// The paper's node: no words, no padding and no latency.
    pub fn ideal(buffer: &Buffer, traffic: &Messages) -> Self {
        let unit_times = |rates: &[f64]| rates.iter().map(|rate| rate.recip()).collect();
        Self {
            ports: Ports::Ideal {
                inputs: unit_times(&traffic.input_rates),
                outputs: unit_times(&traffic.output_rates),
            },
            unit_length: 1.0,
            longest: buffer.longest_frame_bytes() as f64 / buffer.unit_bytes as f64,
            claim: 0.0,
            forward: 0.0,
            release: 0.0,
            discard: 0.0,
            total_lag: 0.0,
            retry: 0.0,
            prefetch: None,
            eviction: None,
            inlets: Vec::new(),
            outlets: Vec::new(),
        }
    }

    /// The core, at one end of its datasheet's range.
    pub fn core(buffer: &Buffer, datasheet: &Datasheet, latency: Latency) -> Self {
        Self {
            ports: Ports::Core {
                word_bytes: buffer.word_bytes(),
                row_words: datasheet.row_words,
                byte_time: buffer.line_bytes_per_cycle().recip(),
                overhead: buffer.frame_overhead_bytes as f64,
            },
            unit_length: buffer.unit_bytes as f64,
            longest: buffer.longest_frame_bytes() as f64,
            claim: latency.claim as f64,
            forward: latency.forward as f64,
            release: latency.release as f64,
            discard: latency.discard as f64,
            total_lag: latency.release.saturating_sub(datasheet.best.release) as f64,
            retry: latency.retry as f64,
            prefetch: Some(Prefetch::new(buffer, datasheet, latency)),
            eviction: Some(Eviction {
                spare_units: datasheet.spare_units,
                latency: latency.evict as f64,
                unit_time: datasheet.evict_unit as f64,
            }),
            inlets: Vec::new(),
            outlets: Vec::new(),
        }
    }

    /// The core at one `end` of its range, whatever its ports are.
    pub fn at(end: End, buffer: &Buffer, is_random: bool) -> Self {
        let datasheet = Datasheet::of(buffer);
        let latency = end.pick(datasheet.best, datasheet.worst);
        let in_step = Self::core(buffer, &datasheet, latency);
        if !buffer.has_own_ports() {
            return in_step;
        }
        let ([inputs, outputs], pipeline) = (Line::all(buffer), Pipeline::of(buffer));
        Self {
            inlets: inputs.iter().map(|&line| Inlet::new(buffer, line, pipeline, end, is_random)).collect(),
            outlets: outputs.iter().map(|&line| Outlet::new(buffer, line, pipeline, end, is_random)).collect(),
            ports: Ports::Own { inputs, outputs },
            // Once its receipt is back, a unit that has left is freed as fast as one that is discarded.
            release: latency.discard as f64,
            total_lag: (latency.discard - datasheet.best.discard) as f64,
            prefetch: None,
            ..in_step
        }
    }

    /// The units that a frame of this length needs.
    #[inline]
    pub fn units(&self, length: f64) -> u32 {
        round_up(length / self.unit_length) as u32
    }

    /// The first moment, from `time` on, at which an input can take a word.
    #[inline]
    pub fn align(&self, time: f64) -> f64 {
        match self.ports {
            Ports::Ideal { .. } => time,
            Ports::Core { .. } | Ports::Own { .. } => round_up(time),
        }
    }

    /// From an oversize frame's first word to the end of the row that gives it away.
    pub fn until_oversize(&self, span: &Span) -> f64 {
        let row_start = match self.ports {
            Ports::Ideal { .. } | Ports::Own { .. } => self.longest / self.unit_length,
            Ports::Core { word_bytes, row_words, .. } => {
                (self.longest - self.longest % (word_bytes * row_words) as f64) / self.unit_length
            }
        };
        span.row_from(row_start * span.unit)
    }

    #[inline]
    pub fn on_input(&self, input: usize, length: f64) -> Span {
        self.span(length, 0, input)
    }

    /// A frame that has been held back, and enters as fast as its input can take it.
    pub fn catching_up(&self, input: usize, length: f64) -> Span {
        match self.ports {
            Ports::Ideal { .. } | Ports::Own { .. } => self.on_input(input, length),
            Ports::Core { word_bytes, row_words, .. } => self.in_words(length, word_bytes, row_words, 0.0, 0.0),
        }
    }

    #[inline]
    pub fn on_output(&self, output: usize, length: f64) -> Span {
        self.span(length, 1, output)
    }

    /// `side` is 0 for the inputs and 1 for the outputs.
    #[inline]
    fn span(&self, length: f64, side: usize, port: usize) -> Span {
        match self.ports {
            Ports::Ideal { ref inputs, ref outputs } => {
                let unit = [inputs, outputs][side][port];
                let last = length * unit;
                Span { unit, word: 0.0, row: 0.0, last, padded: last, busy: last }
            }
            Ports::Core { word_bytes, row_words, byte_time, overhead } => {
                self.in_words(length, word_bytes, row_words, byte_time, overhead)
            }
            Ports::Own { ref inputs, ref outputs } => {
                let line = &[inputs, outputs][side][port];
                let [unit, row] = [self.unit_length, line.row_bytes].map(|bytes| line.beats(bytes) * line.beat);
                let last = (line.beats(length) - 1.0) * line.beat;
                Span { unit, word: line.beat, row: row - line.beat, last, padded: last, busy: line.busy(length) }
            }
        }
    }

    #[inline]
    fn in_words(&self, length: f64, word_bytes: usize, row_words: usize, byte_time: f64, overhead: f64) -> Span {
        let (word_bytes, row_words) = (word_bytes as f64, row_words as f64);
        // A port moves at most a word in a cycle, however fast its line is.
        let word = (word_bytes * byte_time).max(1.0);
        let words = round_up(length / word_bytes).max(1.0);
        let padded = round_up(words / row_words) * row_words;
        let last = (words - 1.0) * word;
        let busy = ((length + overhead) * byte_time).max(padded).max(last + 1.0);
        let (unit, row) = (self.unit_length / word_bytes * word, (row_words - 1.0) * word);
        Span { unit, word, row, last, padded: last + padded - words, busy }
    }
}
