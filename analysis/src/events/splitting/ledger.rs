//! What one replication counted for one group of queues.

use super::super::meter::{Cause, Loss};

/// Frames are offered to the original alone. Every loss counts at its weight.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Ledger {
    pub offered: f64,
    pub lost: f64,
    /// Of the frames lost: their length, those evicted, those lost while arriving, and those that broke a burst.
    pub length: f64,
    pub evicted: f64,
    pub arriving: f64,
    pub bursts: f64,
    /// The losses, each counted as 1.
    pub seen: f64,
    /// An *excursion* lasts from the original leaving level 0 until it is back. These are the excursions that lost
    /// frames, the sum of the squares of what they lost, and what the one under way has.
    pub excursions: f64,
    pub squares: f64,
    open: f64,
}

impl Ledger {
    pub fn count(&mut self, loss: &Loss, weight: f64) {
        let frames = weight * loss.frames as f64;
        self.lost += frames;
        self.open += frames;
        self.seen += loss.frames as f64;
        self.length += weight * loss.length;
        self.evicted += if loss.cause == Cause::Evicted { frames } else { 0.0 };
        self.arriving += if loss.cause == Cause::Arriving { frames } else { 0.0 };
        self.bursts += if loss.breaks_burst { weight } else { 0.0 };
    }

    pub fn end_excursion(&mut self) {
        self.excursions += f64::from(self.open > 0.0);
        self.squares += self.open * self.open;
        self.open = 0.0;
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            offered: self.offered + other.offered,
            lost: self.lost + other.lost,
            length: self.length + other.length,
            evicted: self.evicted + other.evicted,
            arriving: self.arriving + other.arriving,
            bursts: self.bursts + other.bursts,
            seen: self.seen + other.seen,
            excursions: self.excursions + other.excursions,
            squares: self.squares + other.squares,
            open: 0.0,
        }
    }
}
