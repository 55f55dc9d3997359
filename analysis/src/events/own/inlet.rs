//! When the core takes each row of an input of its own.

use std::collections::VecDeque;

use sharebuf_spec::{Buffer, WhenFull};

use super::latency::{End, Pipeline, crossing, turn_from};
use crate::line::Line;

/// From a row's turn to its first word entering the banks. Its place is free once its last has.
const WRITE_PIPELINE: f64 = 5.0;

/// How long a row waits for its input's turn.
#[derive(Clone, Copy, Debug)]
enum Wait {
    /// Until the next in the calendar. Random traffic meets every phase of that, so it does not matter where it starts.
    ForTurn,
    /// This long before its unit is claimed, and before its frame is forwarded. A capture meets only some phases.
    Fixed { claim: f64, forward: f64 },
}

#[derive(Clone, Copy, Debug)]
struct Row {
    /// Its index in its frame.
    index: f64,
    first_beat: f64,
    last_beat: f64,
    /// When it has crossed to the core, and the row before it is a period ahead. It is taken in the first turn from then.
    offered: f64,
}

/// An input, with the frame that is on it.
#[derive(Clone, Debug)]
pub(in crate::events) struct Inlet {
    line: Line,
    pipeline: Pipeline,
    wait: Wait,
    unit_rows: f64,
    /// The end of the row that shows a frame to be oversize. The rest only occupies the line.
    most_bytes: f64,
    /// From a row's turn until the port can fill its place again.
    round_trip: f64,
    /// In wait mode, from there being room to this input taking it.
    pub retry: f64,

    starts: f64,
    bytes: f64,
    /// The latest row that has been asked about, and the one before it.
    row: Row,
    before: Row,
    /// When the place of each of the latest rows up to `before` is free. Only a source that can be stopped waits for one.
    places: VecDeque<f64>,
}

impl Inlet {
    pub fn new(buffer: &Buffer, line: Line, pipeline: Pipeline, end: End, is_random: bool) -> Self {
        let [least, most] = crossing(&line);
        // A beat may also wait for an edge of the port's clock.
        let longest = line.period() - 1.0 + (most - least) + line.clock;
        let fixed = Wait::Fixed { claim: end.pick(longest, 0.0), forward: end.pick(0.0, longest) };
        let never = f64::NEG_INFINITY;
        let none = Row { index: 0.0, first_beat: never, last_beat: never, offered: never };
        Self {
            line,
            pipeline,
            wait: if is_random { Wait::ForTurn } else { fixed },
            unit_rows: buffer.unit_bytes as f64 / line.row_bytes,
            most_bytes: line.rows(buffer.longest_frame_bytes() as f64 + 1.0) * line.row_bytes,
            round_trip: WRITE_PIPELINE + pipeline.banks + (most + 1.0) * line.clock,
            retry: if buffer.when_full == WhenFull::Wait { end.pick(line.period(), 0.0) } else { 0.0 },
            starts: 0.0,
            bytes: 0.0,
            row: none,
            before: none,
            places: VecDeque::new(),
        }
    }

    /// Puts a frame on the line at `time`, in place of any since [`Self::finish`]. Returns when its first beat is there,
    /// and when that is taken.
    pub fn begin(&mut self, time: f64, bytes: f64) -> [f64; 2] {
        self.starts = if self.line.has_own_clock { time } else { time.ceil() };
        self.bytes = bytes.min(self.most_bytes);
        self.row = self.gather(0.0);
        [self.starts, self.row.first_beat]
    }

    /// When the frame asks for the unit with this index.
    pub fn claims(&mut self, unit: u32) -> f64 {
        self.advance_to(f64::from(unit) * self.unit_rows);
        self.decided()
    }

    /// When its last row is decided on, or the row that shows it to be oversize.
    pub fn ends(&mut self) -> f64 {
        self.advance_to(self.line.rows(self.bytes) - 1.0);
        self.decided()
    }

    /// When it can be chosen at its output.
    pub fn forwards(&mut self) -> f64 {
        self.ends();
        self.at_output()
    }

    /// The row that was last asked about has been kept waiting for so long.
    pub fn hold(&mut self, time: f64) {
        if time > 0.0 {
            self.row.offered = time + if let Wait::ForTurn = self.wait { self.turn() } else { self.row.offered };
        }
    }

    /// Takes the rest of the frame, whether it was stored or not.
    pub fn finish(&mut self) {
        if self.row.offered.is_finite() {
            self.ends();
            self.leave_row();
        }
    }

    fn advance_to(&mut self, index: f64) {
        while self.row.index < index {
            self.leave_row();
            self.row = self.gather(self.row.index + 1.0);
        }
    }

    fn leave_row(&mut self) {
        self.before = self.row;
        if self.line.stoppable {
            if self.places.len() == self.line.turns.rows {
                self.places.pop_front();
            }
            self.places.push_back(self.taken(|claim, _| claim) + self.round_trip);
        }
    }

    /// The row after `before`. A source that has been stopped catches up at a beat in each cycle of its clock.
    fn gather(&self, index: f64) -> Row {
        let Self { line, starts, before, .. } = self;
        let (first, last) = (index * line.row_bytes / line.beat_bytes, line.beats_through(index, self.bytes) - 1.0);
        let place = self.places.front().filter(|_| self.places.len() == line.turns.rows);
        let first_beat = (starts + first * line.beat).max(before.last_beat + line.clock).max(*place.unwrap_or(&0.0));
        let last_beat = (starts + last * line.beat).max(first_beat + (last - first) * line.clock);
        let offered = (last_beat + crossing(line)[0]).max(before.offered + line.period());
        Row { index, first_beat, last_beat, offered }
    }

    fn decided(&self) -> f64 {
        let time = self.taken(|claim, _| claim) + self.pipeline.claim;
        // A late claim must not hold back a frame that is forwarded early.
        if self.row.index + 1.0 < self.line.rows(self.bytes) { time } else { time.min(self.at_output()) }
    }

    fn at_output(&self) -> f64 {
        self.taken(|_, forward| forward) + self.pipeline.forward
    }

    fn taken(&self, fixed: fn(f64, f64) -> f64) -> f64 {
        match self.wait {
            Wait::ForTurn => self.turn(),
            Wait::Fixed { claim, forward } => self.row.offered + fixed(claim, forward),
        }
    }

    fn turn(&self) -> f64 {
        // The datasheet counts from the cycle before the turn.
        turn_from(self.row.offered, &self.line, -1.0)
    }
}
