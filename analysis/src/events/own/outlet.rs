//! When an output of its own chooses a frame, and how long after that the frame can leave.
//!
//! It always fetches ahead. Under random traffic it chooses in its turns: ports that run flat out fall into step with
//! the calendar, and which queue loses then depends on the order of turns. For a capture the wait for a turn is a range,
//! counted where it does most: at the worst end between choosing a frame and sending it, and at the best before
//! choosing, so that a frame of a higher class can still overtake.

use std::collections::VecDeque;
use std::ops::Range;

use sharebuf_spec::Buffer;

use super::latency::{End, Pipeline, ROUNDING, crossing, turn_from};
use crate::line::Line;

/// An output, with the frames that have been fetched for it.
#[derive(Clone, Debug)]
pub(in crate::events) struct Outlet {
    line: Line,
    unit_bytes: f64,
    /// The rows of one frame that it can hold.
    most_rows: f64,
    /// From a turn to the choice that is made in it, if choices wait for turns.
    after_turn: Option<f64>,
    /// From choosing a frame to its first beat, on an idle line.
    pub lead: f64,
    /// From a beat to the core hearing of it.
    receipt: f64,
    /// From a row's last beat to the choice that its room allows.
    refetch: f64,

    /// When the latest frame was chosen, and when it begins to leave.
    pub chosen: f64,
    begins: f64,
    /// The last beat of each of the latest rows, as many as keep it from starting a frame.
    rows: VecDeque<f64>,
}

impl Outlet {
    pub fn new(buffer: &Buffer, line: Line, pipeline: Pipeline, end: End, is_random: bool) -> Self {
        let ([least, most], wait) = (crossing(&line), if is_random { 0.0 } else { line.period() - 1.0 });
        // A beat waits for an edge of the port's clock, and only the core's edges are known.
        let edge = if line.has_own_clock { line.clock } else { 0.0 };
        // A row crosses once its last word is there. Its RAM, the output register and the sink's edge then take a cycle
        // each, two of which `forward` has counted at the core's clock.
        let filling = pipeline.banks + line.turns.lanes as f64 - 2.0;
        let to_sink = |cycles: f64| filling + (cycles + 3.0) * line.clock - 2.0;
        Self {
            line,
            unit_bytes: buffer.unit_bytes as f64,
            most_rows: line.turns.rows as f64,
            after_turn: is_random.then_some(pipeline.fetch - 1.0),
            lead: end.pick(to_sink(least), to_sink(most) + wait + edge),
            receipt: end.pick(least, most) + 1.0,
            refetch: pipeline.fetch + 1.0 + end.pick(most + wait, least),
            chosen: 0.0,
            begins: 0.0,
            rows: VecDeque::new(),
        }
    }

    /// The first time from `time` on at which it can choose.
    pub fn turn_from(&self, time: f64) -> f64 {
        self.after_turn.map_or(time, |offset| turn_from(time, &self.line, offset))
    }

    /// When the core hears of a beat that the line takes at `time`.
    pub fn hears(&self, time: f64) -> f64 {
        self.receipt + if self.line.has_own_clock { time } else { (time - ROUNDING).ceil() }
    }

    /// Starts on these `units` of a frame of `bytes`. Returns when the next choice can be made.
    pub fn start(&mut self, bytes: f64, units: Range<u32>, [chosen, begins]: [f64; 2]) -> f64 {
        (self.chosen, self.begins) = (chosen, begins);
        let [from, to] = [units.start, units.end].map(|units| (f64::from(units) * self.unit_bytes).min(bytes));
        let (rows, ahead) = (self.line.rows(to - from) as usize, self.line.turns.rows_ahead);
        for row in rows.saturating_sub(ahead)..rows {
            if self.rows.len() == ahead {
                self.rows.pop_front();
            }
            self.rows.push_back(self.leaves(row as f64, to - from));
        }
        let has_room = self.rows.front().filter(|_| self.rows.len() == ahead).map_or(0.0, |left| left + self.refetch);
        self.turn_from(has_room.max(chosen + self.line.in_turns(to - from)))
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
