//! How far ahead of its port an output chooses what it sends.
//!
//! A *piece* is what is chosen: a frame, or with preemption a unit. The time of a fetch is when its first word would be
//! ready, so it compares with the time at which a frame reaches its output.

use std::ops::Range;

use sharebuf_spec::{Buffer, Datasheet, Latency};

use super::convert::round_up;

/// One output's reading ahead.
#[derive(Clone, Copy, Debug)]
pub(super) struct Prefetch {
    row_words: f64,
    row_bytes: f64,
    unit_bytes: f64,
    port_rows: f64,
    latency: f64,
    /// The last piece: when it was chosen, when it begins to leave, and the time from one of its words to the next.
    chosen: f64,
    begins: f64,
    word: f64,
    /// Whether its port keeps it waiting.
    stalls: bool,
    /// Until then the scheduler does nothing more.
    pub held_until: f64,
}

impl Prefetch {
    pub fn new(buffer: &Buffer, datasheet: &Datasheet, latency: Latency) -> Self {
        Self {
            row_words: datasheet.row_words as f64,
            row_bytes: (datasheet.row_words * buffer.word_bytes()) as f64,
            unit_bytes: buffer.unit_bytes as f64,
            port_rows: datasheet.port_rows as f64,
            latency: latency.fetch as f64,
            chosen: 0.0,
            begins: 0.0,
            word: 1.0,
            stalls: false,
            held_until: 0.0,
        }
    }

    /// Starts on these `units` of a frame of `bytes`. Returns when the next piece can be chosen.
    ///
    /// An output that has been stalled chooses nothing until the piece before has begun to leave.
    pub fn start(&mut self, bytes: f64, units: Range<u32>, [chosen, begins]: [f64; 2], word: f64) -> f64 {
        let had_stalled = self.stalls;
        *self = Self { chosen, begins, word, stalls: word > 1.0 || begins > chosen, ..*self };
        let [from, to] = [units.start, units.end].map(|units| (f64::from(units) * self.unit_bytes).min(bytes));
        let next = self.row_fetched(round_up((to - from) / self.row_bytes));
        let sees_stall = had_stalled || (self.stalls && next >= chosen + self.latency);
        self.held_until = if sees_stall { begins + self.latency } else { chosen };
        next.max(self.held_until)
    }

    /// When the piece's first `units` whole units have been fetched.
    pub fn units_fetched(&self, units: u32) -> f64 {
        self.row_fetched((f64::from(units) * self.unit_bytes / self.row_bytes - 1.0).max(0.0))
    }

    /// A row is fetched in each turn, as long as the port has room for it.
    fn row_fetched(&self, row: f64) -> f64 {
        let in_turn = self.chosen + row * self.row_words;
        let words_before = (row + 1.0 - self.port_rows) * self.row_words;
        if words_before <= 0.0 {
            return in_turn;
        }
        in_turn.max(self.begins + (words_before - 1.0) * self.word + self.latency)
    }
}
