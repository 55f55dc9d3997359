//! When admission decides on each row of the frame that is on an input.
//!
//! A row is offered once it is full or its frame ends, and is taken in the input's next free turn.

use std::collections::VecDeque;

use super::super::convert::{copy_queue, earlier, later};
use super::timing::Timing;
use super::wire::{Link, Wire};

/// The edges from a row's place being handed back to a beat being taken into it.
const EDGES_TO_FILL: f64 = 3.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Inlet {
    times: Times,
    /// A port of its own is followed row by row, which gives the turn of each unit's first.
    claims: Vec<f64>,
    /// When the place of each of its latest rows is free. Only a source that can be stopped waits for one.
    places: VecDeque<f64>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Times {
    /// When the frame's first beat is due, and how many it has.
    starts: f64,
    beats: f64,
    /// The turn of its first row.
    first: f64,
    /// That of its last, or of the row that shows it to be oversize.
    ends: f64,
    /// The earliest turn, and the earliest beat, that the frame before has left.
    free_turn: f64,
    free_beat: f64,
}

impl Inlet {
    /// Expects a frame of `length` on the line at `begins`, in place of any since [`Self::enter`]. Returns when its first
    /// beat is due, and the first turn in which it can ask for room.
    #[inline]
    pub fn expect(&mut self, timing: &Timing, wire: &Wire, begins: f64, length: f64) -> [f64; 2] {
        (self.times.starts, self.times.beats) = (wire.edge_from(begins), wire.beats(earlier(length, timing.most_sent)));
        let ready = match wire.link {
            Link::Ideal => begins,
            Link::InStep => self.in_step(timing, wire, 0.0),
            Link::Own | Link::Crossing => wire.turn_from(wire.at_core(self.last_beat(wire, 0.0)) + timing.lags.offer),
        };
        [self.times.starts, later(ready, self.times.free_turn)]
    }

    /// The frame's first row is taken in the turn `first`.
    #[inline]
    pub fn enter(&mut self, timing: &Timing, wire: &Wire, first: f64, length: f64) {
        self.times.first = first;
        if wire.link == Link::Ideal {
            self.times.ends = first + earlier(length, timing.longest) * wire.beat;
            self.times.free_turn = first + length * wire.beat;
            return;
        }
        let last_row = wire.rows_of(self.times.beats) - 1.0;
        let end_row = if length > timing.longest { (timing.longest / wire.row_bytes()).floor() } else { last_row };
        if wire.link != Link::InStep {
            return self.follow_rows(timing, wire, last_row, end_row);
        }
        let last = self.turn_in_step(timing, wire, last_row);
        self.times.ends = if end_row < last_row { self.turn_in_step(timing, wire, end_row) } else { last };
        self.times.free_turn = last + wire.period;
    }

    /// When the frame that has entered asks for the unit with this index.
    #[inline]
    pub fn claims(&self, timing: &Timing, wire: &Wire, unit: u32) -> f64 {
        match wire.link {
            Link::Ideal => self.times.first + f64::from(unit) * wire.beat,
            Link::InStep => self.turn_in_step(timing, wire, f64::from(unit) * wire.unit_beats / wire.row_beats),
            Link::Own | Link::Crossing => self.claims[unit as usize],
        }
    }

    /// The first edge after the last beat of the frame that has entered, on a port of its own.
    pub fn free_beat(&self) -> f64 {
        self.times.free_beat
    }

    /// When its first row was taken.
    pub fn entered(&self) -> f64 {
        self.times.first
    }

    /// When its last row is decided on, or the row that shows it to be oversize.
    #[inline]
    pub fn ends(&self) -> f64 {
        self.times.ends
    }

    /// Its last row has been kept waiting until `time`.
    pub fn hold_until(&mut self, wire: &Wire, time: f64) {
        self.times.free_turn = later(self.times.free_turn, time + wire.period);
    }

    #[inline]
    pub fn follow(&mut self, other: &Self) {
        self.times = other.times;
        if !(self.claims.is_empty() && other.claims.is_empty()) {
            self.claims.clone_from(&other.claims);
            copy_queue(&mut self.places, &other.places);
        }
    }

    /// The first turn that can take `row` from the line. Padding takes a cycle a word on any line.
    #[inline]
    fn in_step(&self, timing: &Timing, wire: &Wire, row: f64) -> f64 {
        let padded = (row + 1.0) * wire.row_beats;
        let beats = earlier(padded, self.times.beats);
        wire.turn_from(wire.takes(self.times.starts + (beats - 1.0) * wire.beat) + padded - beats + timing.lags.offer)
    }

    /// A frame that has been held back catches up at a row in each turn.
    #[inline]
    fn turn_in_step(&self, timing: &Timing, wire: &Wire, row: f64) -> f64 {
        later(self.times.first + row * wire.period, self.in_step(timing, wire, row))
    }

    /// The last beat of `row`, which is the next. A source that has been stopped catches up at a beat in each cycle.
    fn last_beat(&self, wire: &Wire, row: f64) -> f64 {
        let Times { starts, beats, free_beat, .. } = self.times;
        let (first, last) = (row * wire.row_beats, earlier((row + 1.0) * wire.row_beats, beats) - 1.0);
        let place = self.places.front().filter(|_| self.places.len() == wire.rows).map_or(0.0, |&time| time);
        later(wire.takes(starts + last * wire.beat), later(free_beat, place) + (last - first) * wire.clock)
    }

    fn follow_rows(&mut self, timing: &Timing, wire: &Wire, last_row: f64, end_row: f64) {
        let (unit_rows, mut next_claim) = (wire.unit_beats / wire.row_beats, 0.0);
        self.claims.clear();
        self.times.free_turn = self.times.first;
        for row in (0..=last_row as i64).map(|row| row as f64) {
            let last_beat = self.last_beat(wire, row);
            let turn = later(wire.turn_from(wire.at_core(last_beat) + timing.lags.offer), self.times.free_turn);
            (self.times.free_turn, self.times.free_beat) = (turn + wire.period, last_beat + wire.clock);
            if wire.stoppable {
                if self.places.len() == wire.rows {
                    self.places.pop_front();
                }
                self.places.push_back(wire.at_port(turn + timing.lags.write, EDGES_TO_FILL));
            }
            if row == next_claim {
                self.claims.push(turn);
                next_claim += unit_rows;
            }
            if row <= end_row {
                self.times.ends = turn;
            }
        }
    }
}
