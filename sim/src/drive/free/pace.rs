//! When a line has its next word.

use crate::drive::line::Line;

/// Keeps rounding from making a word a whole cycle late.
pub(super) const ROUNDING: f64 = 1e-6;

/// The frame on a port's line.
#[derive(Clone, Copy, Default)]
pub(super) struct Pace {
    start: f64,
    words: u64,
    /// When the line has, or takes, the next word.
    pub due: f64,
}

impl Pace {
    pub fn is_due(&self, now: f64) -> bool {
        now + ROUNDING >= self.due
    }

    pub fn advance(&mut self, line: &Line) {
        self.words += 1;
        self.due = self.start + self.words as f64 * line.word_time;
    }

    pub fn starting_at(start: f64) -> Self {
        Self { start, words: 0, due: start }
    }
}
