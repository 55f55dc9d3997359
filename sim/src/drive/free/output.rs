//! What takes an output's beats: a line, which may stall.

use sharebuf_traffic::Stalls;

use super::pace::Pace;
use crate::drive::line::Line;

#[derive(Clone)]
pub(super) struct Output {
    pub line: Line,
    pub pace: Pace,
    pub stalls: Option<Stalls>,
    /// The end of the latest stall that it has met.
    stalled_until: f64,
}

impl Output {
    pub fn new(line: Line) -> Self {
        Self { line, pace: Pace::default(), stalls: None, stalled_until: 0.0 }
    }

    /// Whether it takes a beat at the edge `now`.
    #[inline]
    pub fn is_ready(&mut self, now: f64) -> bool {
        if let Some([start, end]) = self.stalls.as_mut().map(|stalls| stalls.next_from(now))
            && start <= now
        {
            self.stalled_until = end;
            return false;
        }
        self.pace.is_due(now)
    }

    /// It has taken one.
    #[inline]
    pub fn take(&mut self, now: f64) {
        // Words that follow back to back keep the fraction of a cycle, or the line would run slow.
        if now - self.pace.due >= self.line.period {
            self.pace = Pace::starting_at(now);
        }
        self.pace.advance(&self.line);
    }

    /// It is not ready before this.
    pub fn ready_at(&self) -> f64 {
        self.pace.due.max(self.stalled_until)
    }
}
