//! One port's pace: the edges of its clock, its beats and its turns. Times are in cycles of the core's clock.
//!
//! A port's own clock rises with the core's in cycle 0, as it does on the test bench.

use sharebuf_spec::Buffer;

use super::super::convert::{later, round_up};
use crate::line::Line;

/// Keeps rounding from making a beat a whole cycle late.
pub(super) const ROUNDING: f64 = 1e-6;

/// How a port is joined to the buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Link {
    /// The line of `messages` traffic, with no beats, turns or latency. Lengths are in units, and `beat` is a unit's time.
    Ideal,
    /// It moves in step with its turns.
    InStep,
    /// It keeps its own pace, on the core's clock.
    Own,
    /// It has a clock of its own too.
    Crossing,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Wire {
    pub link: Link,
    /// The period of its clock, and the time from one beat to the next at line rate.
    pub clock: f64,
    pub beat: f64,
    byte_time: f64,
    overhead: f64,
    beat_bytes: f64,
    /// The beats in one of its rows, and in a unit.
    pub row_beats: f64,
    pub unit_beats: f64,
    /// From one turn to the next, and the first. A turn is the cycle in which admission decides on an input's row, or in
    /// which an output takes a frame from its queue.
    pub period: f64,
    turn_mask: i64,
    phase: i64,
    /// The rows that it holds, and those at which an output starts no frame.
    pub rows: usize,
    pub rows_ahead: usize,
    pub lanes: f64,
    pub stoppable: bool,
}

impl Wire {
    /// `stage` is the cycle of its pipeline that counts as the turn.
    pub fn of(line: &Line, buffer: &Buffer, stage: usize) -> Self {
        let link = match (buffer.has_own_ports(), line.has_own_clock) {
            (false, _) => Link::InStep,
            (true, false) => Link::Own,
            (true, true) => Link::Crossing,
        };
        let byte_time = line.bytes_per_cycle.recip();
        Self {
            link,
            clock: line.clock,
            beat: (line.beat_bytes * byte_time).max(line.clock),
            byte_time,
            overhead: line.overhead,
            beat_bytes: line.beat_bytes,
            row_beats: line.row_bytes / line.beat_bytes,
            unit_beats: buffer.unit_bytes as f64 / line.beat_bytes,
            period: line.period(),
            turn_mask: line.turns.period as i64 - 1,
            phase: (line.turns.phase + stage) as i64,
            rows: line.turns.rows,
            rows_ahead: line.turns.rows_ahead,
            lanes: line.turns.lanes as f64,
            stoppable: line.stoppable,
        }
    }

    /// A line that carries `rate` units in a unit of time.
    pub fn ideal(rate: f64) -> Self {
        Self {
            link: Link::Ideal,
            clock: 0.0,
            beat: rate.recip(),
            byte_time: rate.recip(),
            overhead: 0.0,
            beat_bytes: 1.0,
            row_beats: 1.0,
            unit_beats: 1.0,
            period: 0.0,
            turn_mask: 0,
            phase: 0,
            rows: 0,
            rows_ahead: 0,
            lanes: 0.0,
            stoppable: true,
        }
    }

    #[inline]
    pub fn beats(&self, length: f64) -> f64 {
        later(round_up(length / self.beat_bytes), 1.0)
    }

    #[inline]
    pub fn rows_of(&self, beats: f64) -> f64 {
        round_up(beats / self.row_beats)
    }

    pub fn row_bytes(&self) -> f64 {
        self.row_beats * self.beat_bytes
    }

    /// From a frame's first beat until the next frame may start. A port in step also rests for its last row's padding.
    #[inline]
    pub fn busy(&self, length: f64, beats: f64) -> f64 {
        let on_wire = (length + self.overhead) * self.byte_time;
        let in_beats = || later(on_wire, (beats - 1.0) * self.beat + self.clock);
        match self.link {
            Link::Ideal => on_wire,
            Link::InStep => later(in_beats(), self.rows_of(beats) * self.row_beats),
            Link::Own | Link::Crossing => in_beats(),
        }
    }

    /// The first edge of its clock from `time` on.
    #[inline]
    pub fn edge_from(&self, time: f64) -> f64 {
        match self.link {
            Link::Ideal => time,
            Link::InStep | Link::Own => round_up(time),
            Link::Crossing => round_up(time / self.clock) * self.clock,
        }
    }

    /// The edge that takes a beat which is due at `time`.
    #[inline]
    pub fn takes(&self, time: f64) -> f64 {
        if self.link == Link::Ideal { time } else { self.edge_from(time - ROUNDING) }
    }

    /// The first turn from the whole cycle `time` on.
    #[inline]
    pub fn turn_from(&self, time: f64) -> f64 {
        time + (self.phase.wrapping_sub(time as i64) & self.turn_mask) as f64
    }

    /// The first turn after the whole cycle `time`.
    pub fn turn_after(&self, time: f64) -> f64 {
        self.turn_from(after(time))
    }

    /// The cycle in which the core's side of the port knows of a beat at the edge `time`.
    #[inline]
    pub fn at_core(&self, time: f64) -> f64 {
        match self.link {
            Link::Ideal | Link::InStep => time,
            Link::Own => time + 2.0,
            // The core's next edge starts it through the two flip-flops.
            Link::Crossing => round_up(time + ROUNDING) + 3.0,
        }
    }

    /// The edge at which a port of its own acts on what the core hands it at `time`, which takes it `edges` on one clock.
    pub fn at_port(&self, time: f64, edges: f64) -> f64 {
        match self.link {
            Link::Crossing => self.edge_from(time + ROUNDING) + (edges + 1.0) * self.clock,
            _ => time + edges,
        }
    }
}

/// The next cycle. Time moves on even where it is too large to count cycles.
#[inline]
pub(super) fn after(time: f64) -> f64 {
    later(time + 1.0, time.next_up())
}
