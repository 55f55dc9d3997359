//! An input's line, and the frame that is next on it.

use sharebuf_traffic::Arrival;

use super::feed::Offer;
use super::obedience::Obedience;
use super::pace::{Pace, ROUNDING};
use crate::drive::line::Line;

/// It reads one frame ahead, so that frames that wait for it take no memory.
#[derive(Clone)]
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
    /// Only with a `pause_delay`.
    pub obedience: Option<Obedience>,
    /// When the next frame would start if no pause had held the line up, and until when pauses have.
    start: f64,
    held_until: f64,
}

impl Input {
    pub fn new(line: Line, pause_delay: Option<usize>) -> Self {
        Self {
            line,
            next: None,
            pace: Pace::default(),
            free_at: 0.0,
            free_again_at: 0.0,
            awaited_at: f64::NEG_INFINITY,
            obedience: pause_delay.map(Obedience::new),
            start: 0.0,
            held_until: 0.0,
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

    /// Begins the frame that has [arrived](Self::arrived), of `class`, unless a pause holds it or the frames before it up.
    pub fn begins(&mut self, Arrival { time, bytes, .. }: Arrival, class: usize, now: f64) -> bool {
        let is_late = self.held_until > self.start;
        let pace = Pace::starting_at(if is_late { self.line.edge_from(self.held_until - ROUNDING) } else { time });
        if !pace.is_due(now) {
            return false;
        }
        if self.obedience.as_ref().is_some_and(|sender| sender.holds(class, now)) {
            return false;
        }
        self.pace = pace;
        // A sender that has been paused starts afresh, and cannot make up the time.
        if self.obedience.is_some() && now - pace.due > self.line.period / 2.0 {
            (self.pace, self.held_until) = (Pace::starting_at(now), now + self.line.busy(bytes));
        } else if is_late {
            self.held_until += self.line.busy(bytes);
        }
        true
    }

    /// When the next frame, of which `class_of` gives the class, can begin at the earliest.
    pub fn ready_at(&self, class_of: impl Fn(usize) -> usize, now: f64) -> Option<f64> {
        let (next, _) = self.next?;
        let Some(sender) = &self.obedience else { return Some(next.time) };
        let ready = next.time.max(self.held_until).max(now);
        Some(sender.free_from(class_of(next.queue), ready)).filter(|time| time.is_finite())
    }

    /// What the next frame is known to be later than. A line that is still busy shows nothing of whether one waits for it.
    pub fn known_until(&self) -> f64 {
        if self.awaited_at >= self.free_at { self.awaited_at } else { f64::NEG_INFINITY }
    }

    /// As [`Self::go_on_to`], in place of the next frame.
    pub fn expect(&mut self, offer: Option<Offer>, end: f64) {
        self.next = offer.and_then(|(arrival, round)| {
            let start = arrival.time.max(self.free_at);
            self.start = start;
            self.free_again_at = start + self.line.busy(arrival.bytes);
            (start < end).then_some((Arrival { time: self.line.edge_from(start), ..arrival }, round))
        });
    }
}
