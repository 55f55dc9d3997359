//! Finds the least size that is enough, by ever longer steps and then by halves.

use super::goal::{Basis, Rating};
use super::problem::Problem;

/// With nothing to go on, the first size holds this many of the longest frames.
const FIRST_FRAMES: usize = 8;

pub(super) struct Bracket {
    /// The size to try. It stays the same once the search is over.
    pub next: usize,
    pub enough: Option<usize>,
    too_small: usize,
    step: usize,
    most: usize,
}

impl Bracket {
    /// For sizes from `least` to `most`. `hint` is a size that should be near.
    pub fn new(problem: &Problem, least: usize, most: usize, hint: Option<usize>) -> Self {
        let most = most.max(least);
        let next = hint.unwrap_or(FIRST_FRAMES * problem.offered.long_frame_units).clamp(least, most);
        let step = match hint {
            Some(_) if problem.is_lossless_replay() => 1,
            Some(_) => next.div_ceil(16),
            None => next,
        };
        Self { next, enough: None, too_small: least - 1, step, most }
    }

    /// Takes in what `rating` showed about `next`.
    pub fn learn(&mut self, wants_room: bool, rating: &Rating) {
        if wants_room {
            // A class can need more than it did, now that the classes above it lose less.
            if self.enough == Some(self.next) {
                (self.enough, self.step) = (None, self.next.div_ceil(16));
            }
            self.too_small = self.next;
        } else if rating.basis == Basis::Glance {
            return;
        } else {
            self.enough = Some(self.next);
        }
        self.next = match self.enough {
            Some(enough) if enough <= self.too_small + rating.resolution(enough) => enough,
            Some(enough) => enough - self.step.min((enough - self.too_small) / 2),
            None => self.next.saturating_add(self.step).min(self.most),
        };
        self.step = self.step.saturating_mul(2);
    }

    /// Whether one unit less than `enough` is known to be too little.
    pub fn is_edge(&self) -> bool {
        self.enough == Some(self.too_small + 1)
    }
}
