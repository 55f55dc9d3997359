//! An input's line, and the frame that is next on it.

use sharebuf_traffic::Arrival;

use super::feed::Offer;
use super::pace::Pace;
use crate::drive::line::Line;

/// It reads one frame ahead, so that frames that wait for it take no memory.
#[derive(Clone, Copy)]
pub(super) struct Input {
    pub line: Line,
    /// The next frame, with the edge that has its first word as its time.
    pub next: Option<Offer>,
    pub pace: Pace,
    /// When the line is free for the next frame, and when it will be free again after it.
    free_at: f64,
    free_again_at: f64,
    /// The last cycle in which the next frame could have started, and had not come.
    awaited_at: f64,
}

impl Input {
    pub fn new(line: Line) -> Self {
        Self {
            line,
            next: None,
            pace: Pace::default(),
            free_at: 0.0,
            free_again_at: 0.0,
            awaited_at: f64::NEG_INFINITY,
        }
    }

    /// Takes the frame after the last, unless it would start at `end` or later.
    pub fn go_on_to(&mut self, offer: Option<Offer>, end: f64) {
        self.free_at = self.free_again_at;
        self.expect(offer, end);
    }

    /// The next frame, if its first word is there by `now`. Ask only while the port has no other.
    pub fn arrived(&mut self, now: f64) -> Option<Offer> {
        let offer = self.next.filter(|(next, _)| Pace::starting_at(next.time).is_due(now));
        if offer.is_none() {
            self.awaited_at = now;
        }
        offer
    }

    /// What the next frame is known to be later than. A line that is still busy shows nothing of whether one waits for it.
    pub fn known_until(&self) -> f64 {
        if self.awaited_at >= self.free_at { self.awaited_at } else { f64::NEG_INFINITY }
    }

    /// As [`Self::go_on_to`], in place of the next frame.
    pub fn expect(&mut self, offer: Option<Offer>, end: f64) {
        self.next = offer.and_then(|(arrival, round)| {
            let start = arrival.time.max(self.free_at);
            self.free_again_at = start + self.line.busy(arrival.bytes);
            (start < end).then_some((Arrival { time: self.line.edge_from(start), ..arrival }, round))
        });
    }
}
