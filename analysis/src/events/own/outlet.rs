//! When an output of its own chooses a frame, and how long after that the frame can leave.
//!
//! It always fetches ahead. Its wait for a turn is counted once, where it does most: at the worst end between choosing a
//! frame and sending it, and at the best before choosing, so that a frame of a higher class can still overtake.

use std::collections::VecDeque;
use std::ops::Range;

use sharebuf_spec::Buffer;

use super::latency::{End, Pipeline, crossing, jitter};
use crate::line::Line;

/// An output, with the frames that have been fetched for it.
#[derive(Clone, Debug)]
pub(in crate::events) struct Outlet {
    line: Line,
    unit_bytes: f64,
    /// The rows of one frame that it can hold.
    most_rows: f64,
    /// From choosing a frame to its first beat, on an idle line.
    pub lead: f64,
    /// From a beat to the core hearing of it.
    pub receipt: f64,
    /// From a row's last beat to the choice that its room allows.
    refetch: f64,

    /// When the latest frame was chosen, and when it begins to leave.
    pub chosen: f64,
    begins: f64,
    /// The last beat of each of the latest rows, as many as keep it from starting a frame.
    rows: VecDeque<f64>,
}

impl Outlet {
    pub fn new(buffer: &Buffer, line: Line, pipeline: Pipeline, end: End) -> Self {
        let ([least, most], wait) = (crossing(&line), line.period() - 1.0);
        // The output register and the sink's edge take a cycle each, which `forward` has counted at the core's clock.
        let to_sink = |cycles: f64| (cycles + 2.0) * line.clock - 2.0;
        Self {
            line,
            unit_bytes: buffer.unit_bytes as f64,
            most_rows: line.turns.words as f64 / pipeline.banks,
            lead: end.pick(to_sink(least), to_sink(most) + wait + jitter(&line)),
            receipt: end.pick(least, most) + 1.0,
            refetch: pipeline.fetch + 1.0 + end.pick(most + wait, least),
            chosen: 0.0,
            begins: 0.0,
            rows: VecDeque::new(),
        }
    }

    /// Starts on these `units` of a frame of `bytes`. Returns when the next choice can be made.
    pub fn start(&mut self, bytes: f64, units: Range<u32>, [chosen, begins]: [f64; 2]) -> f64 {
        (self.chosen, self.begins) = (chosen, begins);
        let [from, to] = [units.start, units.end].map(|units| (f64::from(units) * self.unit_bytes).min(bytes));
        let (rows, ahead) = (self.line.rows(to - from) as usize, self.line.turns.rows);
        for row in rows.saturating_sub(ahead)..rows {
            if self.rows.len() == ahead {
                self.rows.pop_front();
            }
            self.rows.push_back(self.leaves(row as f64, to - from));
        }
        let has_room = self.rows.front().filter(|_| self.rows.len() == ahead).map_or(0.0, |left| left + self.refetch);
        has_room.max(chosen + self.line.in_turns(to - from))
    }

    /// When the latest frame's first `units` whole units have been fetched.
    pub fn units_fetched(&self, units: u32) -> f64 {
        let row = self.line.rows(f64::from(units) * self.unit_bytes) - 1.0;
        let in_turn = self.chosen + row * self.line.period();
        if row < self.most_rows {
            return in_turn;
        }
        in_turn.max(self.leaves(row - self.most_rows, f64::INFINITY) + self.refetch)
    }

    /// The last beat of a row of the latest frame, which has so many `bytes`.
    fn leaves(&self, row: f64, bytes: f64) -> f64 {
        self.begins + (self.line.beats_through(row, bytes) - 1.0) * self.line.beat
    }
}
