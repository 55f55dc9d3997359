//! How fast frames can cross one input's line and reach the core. Times are in cycles, from a frame's start.

use sharebuf_spec::{Buffer, Source};

use super::crowd::{ROUNDING, Train};
use crate::line::Line;

pub(super) struct Pace<'a> {
    pub line: &'a Line,
    is_in_step: bool,
    /// The largest share of a frame's turns by which they fall behind the line. If there is any, the source catches up
    /// later at a row in every turn. One in step does not, since it starts a frame only once the last has been taken.
    pub lost_share: f64,
    /// The most by which a frame's last row can be ready for its turn after the next frame has started. It may be negative.
    overhang: f64,
}

impl<'a> Pace<'a> {
    /// That of a `line` that these `sources` share.
    pub fn new(line: &'a Line, sources: &[&Source], buffer: &Buffer) -> Self {
        let lengths = || sources.iter().flat_map(|source| source.frame_bytes).map(|size| size.length as f64);
        let lost = lengths().map(|bytes| 1.0 - line.busy(bytes) / line.in_turns(bytes)).fold(0.0, f64::max);
        let is_in_step = !buffer.has_own_ports();
        let lost_share = if is_in_step || lost <= ROUNDING { 0.0 } else { lost };
        let pace = Self { line, is_in_step, lost_share, overhang: 0.0 };
        let next = |bytes: f64| if is_in_step { pace.most(bytes) } else { line.busy(bytes) };
        Self { overhang: lengths().map(|bytes| pace.ready(bytes) - next(bytes)).fold(f64::MIN, f64::max), ..pace }
    }

    fn catches_up(&self) -> bool {
        self.lost_share > 0.0
    }

    /// The least time until the next frame starts.
    pub fn least(&self, bytes: f64) -> f64 {
        if self.catches_up() { self.line.in_turns(bytes) } else { self.most(bytes) }
    }

    fn most(&self, bytes: f64) -> f64 {
        self.line.in_turns(bytes).max(self.line.busy(bytes))
    }

    /// The least time that whole rows of so many `bytes` take inside a frame.
    pub fn of_rows(&self, bytes: f64) -> f64 {
        let line = self.line;
        if self.catches_up() { bytes / line.row_bytes * line.period() } else { bytes / line.beat_bytes * line.beat }
    }

    /// The least time to the end of the row that holds a frame's first `bytes`, out of `length`.
    pub fn row_filled(&self, bytes: f64, length: f64) -> f64 {
        if self.catches_up() {
            (self.line.rows(bytes) - 1.0) * self.line.period()
        } else {
            self.last_beat(bytes, length)
        }
    }

    /// When the last beat of that row is due.
    fn last_beat(&self, bytes: f64, length: f64) -> f64 {
        let line = self.line;
        (line.beats(length.min(line.rows(bytes) * line.row_bytes)) - 1.0) * line.beat
    }

    /// When a frame that finds the input idle has its last row ready for a turn. Each row needs a turn after that of the row
    /// before. Rows come evenly but for the last, so the first, the last or the one before it sets the time.
    fn ready(&self, bytes: f64) -> f64 {
        let (line, rows) = (self.line, self.line.rows(bytes));
        let from_row = |row: f64| self.last_beat(row * line.row_bytes, bytes) + (rows - row) * line.period();
        let padding = if self.is_in_step { rows * line.beats(line.row_bytes) - line.beats(bytes) } else { 0.0 };
        from_row(1.0).max(from_row((rows - 1.0).max(1.0))).max(from_row(rows) + padding)
    }

    /// The longest from a frame's start to where the datasheet's longest `forward` counts from.
    ///
    /// Its rows may also queue for their turns behind those of earlier frames. No frame starts before those before it
    /// could have had their turns, so that never adds up to more than one overhang.
    pub fn slowest(&self, bytes: f64) -> f64 {
        let line = self.line;
        let ready = self.ready(bytes).max(self.overhang + line.in_turns(bytes));
        // A start waits for an edge, and so does a beat that is not due at one. In step, the datasheet has the most padding.
        let edges = if line.is_on_edge(line.beat) { 1.0 } else { 2.0 };
        ready + edges * line.clock - if self.is_in_step { line.period() - 1.0 } else { 0.0 }
    }

    pub fn train(&self, source: &Source) -> Train {
        let lengths = source.frame_bytes.iter().map(|size| size.length as f64);
        Train {
            burst: source.burst_frames,
            every: source.every,
            jitter: source.jitter.unwrap_or(f64::INFINITY),
            turns: if source.broadcast.is_some() { 1.0 } else { source.queues.len() as f64 },
            times: lengths.map(|bytes| [self.least(bytes), self.most(bytes)]).collect(),
        }
    }
}
