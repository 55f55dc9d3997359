//! When an output fetches each row, and when each beat leaves.
//!
//! A *piece* is what an output chooses: a frame, or with preemption a unit. It is given a row in each of its turns, as
//! far ahead as it has room, and its line takes the beats at line rate.

use std::collections::VecDeque;

use sharebuf_traffic::Generator;

use super::super::convert::{copy_queue, earlier, later};
use super::caution::Caution;
use super::pauses::{Beats, Pauses};
use super::timing::Timing;
use super::wire::{Link, ROUNDING, Wire};

/// The edges from a row being handed to a port of its own to its first beat being taken.
const EDGES_TO_SEND: f64 = 4.0;
/// From the core knowing of a beat to the first turn that can use its room.
const ROOM_TO_TURN: f64 = 2.0;

/// When a piece leaves.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leaves {
    pub beats: Beats,
    /// When the last is taken.
    pub last: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Outlet {
    /// When the line can take another beat, and when it took the last.
    pub due: f64,
    last: f64,
    /// The first turn in which there is room to start another piece.
    pub free_turn: f64,
    /// The latest rows that were fetched, oldest first.
    rows: VecDeque<Beats>,
    pub caution: Caution,
    pub pauses: Pauses,
    /// The beats of all pieces so far.
    sent: f64,
}

impl Outlet {
    /// Starts a piece of `length` in the turn `chosen`. If that ends a frame, `of_frame` is the frame's length.
    ///
    /// `fetches` gains the turn that fetches the last row of each unit.
    #[inline]
    pub fn send(
        &mut self,
        (timing, wire): (&Timing, &Wire),
        chosen: f64,
        (length, of_frame): (f64, Option<f64>),
        fetches: Option<&mut Vec<f64>>,
    ) -> Leaves {
        let arrives = match wire.link {
            Link::Ideal => return self.send_ideally(wire, chosen, length),
            Link::InStep => chosen + timing.lags.fetch,
            Link::Own | Link::Crossing => wire.at_port(chosen + timing.lags.fetch + wire.lanes, EDGES_TO_SEND),
        };
        let (count, first) = (wire.beats(length), self.pauses.free_edge(wire, later(arrives, wire.takes(self.due))));
        // Beats that follow back to back keep the fraction of a cycle.
        let due = if first - self.due >= wire.clock { first } else { self.due };
        let beats = Beats { due, number: self.sent, count };
        let held_up = self.pauses.interrupt(wire, beats);
        if timing.follows_rows {
            self.fetch(wire, chosen, beats, fetches);
        }
        if timing.is_careful && wire.link == Link::InStep {
            let beats_unstalled = ((first - due + ROUNDING) / (wire.beat - 1.0)).floor() + 1.0;
            let stall = (beats_unstalled < count).then_some(first + beats_unstalled);
            let stall = stall.into_iter().chain(held_up).reduce(earlier);
            self.caution.start(chosen, later(arrives, self.last + 1.0), first, stall);
        }
        self.last = wire.takes(self.pauses.due(wire, beats, count - 1.0));
        (self.due, self.sent) = (self.pauses.due(wire, beats, count), self.sent + count);
        if let Some(frame) = of_frame {
            let count = if frame == length { count } else { wire.beats(frame) };
            self.due += wire.busy(frame, count) - count * wire.beat;
        }
        Leaves { beats, last: self.last }
    }

    /// The first turn from the whole cycle `time` on in which it can start a piece.
    pub fn starts_from(&self, wire: &Wire, time: f64) -> f64 {
        let mut turn = later(wire.turn_from(time), self.free_turn);
        while let Some(cycle) = self.caution.holds_until(turn - 1.0) {
            turn = later(wire.turn_after(cycle), wire.turn_after(turn));
        }
        turn
    }

    /// Draws anew the random stalls that have neither begun by `now` nor met a piece.
    #[inline]
    pub fn reseed(&mut self, generator: impl FnOnce() -> Generator, now: f64) {
        if let Some(stalls) = &mut self.pauses.stalls {
            stalls.reseed(generator(), later(now, self.last));
        }
    }

    #[inline]
    pub fn follow(&mut self, other: &Self) {
        (self.due, self.last, self.free_turn, self.sent) = (other.due, other.last, other.free_turn, other.sent);
        self.pauses.follow(&other.pauses);
        if !(self.rows.is_empty() && other.rows.is_empty()) {
            copy_queue(&mut self.rows, &other.rows);
            self.caution.follow(&other.caution);
        }
    }

    fn send_ideally(&mut self, wire: &Wire, chosen: f64, length: f64) -> Leaves {
        let due = later(chosen, self.due);
        self.due = due + length * wire.beat;
        self.free_turn = self.due;
        Leaves { beats: Beats { due, ..Beats::default() }, last: self.due }
    }

    fn fetch(&mut self, wire: &Wire, chosen: f64, piece: Beats, mut fetches: Option<&mut Vec<f64>>) {
        let (rows, ahead) = (wire.rows_of(piece.count), wire.rows as f64 + 1.0);
        let (mut row, mut turn) = (0.0, chosen);
        while row < rows {
            let (before, through) = (row * wire.row_beats, (row + 1.0) * wire.row_beats);
            if let Some(fetches) = &mut fetches
                && (through >= piece.count || through % wire.unit_beats == 0.0)
            {
                fetches.push(turn);
            }
            if self.rows.len() == 2 * wire.rows {
                self.rows.pop_front();
            }
            self.rows.push_back(Beats {
                due: self.pauses.due(wire, piece, before),
                number: piece.number + before,
                count: earlier(through, piece.count) - before,
            });
            (row, turn) = (row + 1.0, later(turn + wire.period, self.turn_with_room(wire)));
            // In the middle of a long frame, either every turn is used or the line sets the pace. Its last rows show which.
            if row == ahead && rows > 2.0 * ahead && fetches.is_none() && !self.pauses.breaks(piece) {
                (row, turn) = (rows - ahead, turn + (rows - 2.0 * ahead) * wire.period);
            }
        }
        self.free_turn = later(turn, self.turn_after_row(wire, wire.rows_ahead));
    }

    /// The first turn in which another row fits. A port in step counts its room in words.
    fn turn_with_room(&self, wire: &Wire) -> f64 {
        if wire.link != Link::InStep {
            return self.turn_after_row(wire, wire.rows);
        }
        let mut may_stay = (wire.rows - 1) as f64 * wire.row_beats;
        for row in self.rows.iter().rev() {
            if row.count > may_stay {
                return turn_after_beat(wire, self.pauses.due(wire, *row, row.count - may_stay - 1.0));
            }
            may_stay -= row.count;
        }
        0.0
    }

    /// The first turn in which fewer than `count` rows are still to leave.
    fn turn_after_row(&self, wire: &Wire, count: usize) -> f64 {
        let row = self.rows.len().checked_sub(count).map(|place| self.rows[place]);
        row.map_or(0.0, |row| turn_after_beat(wire, self.pauses.due(wire, row, row.count - 1.0)))
    }
}

fn turn_after_beat(wire: &Wire, due: f64) -> f64 {
    wire.turn_from(wire.at_core(wire.takes(due)) + ROOM_TO_TURN)
}
