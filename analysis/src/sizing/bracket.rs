//! Finds the least size that is enough, by ever longer steps and then by halves.
//!
//! Where each try is costly, it goes by the slope: the logarithm of a rare loss falls nearly in a line with size.

use super::goal::{Basis, Rating};
use super::problem::Problem;

/// With nothing to go on, the first size holds this many of the longest frames.
const FIRST_FRAMES: usize = 8;
/// A size that is found by the slope is at most this many times the last.
const LONGEST_LEAP: usize = 6;

pub(super) struct Bracket {
    /// The size to try. It stays the same once the search is over.
    pub next: usize,
    pub enough: Option<usize>,
    too_small: usize,
    step: usize,
    most: usize,
    /// The latest size that lost frames, with the logarithm of its blocking over the bound.
    latest: Option<(f64, f64)>,
}

impl Bracket {
    /// For sizes from `least` to `most`. `hint` is a size that should be near.
    pub fn new(problem: &Problem, least: usize, most: usize, hint: Option<usize>) -> Self {
        let most = most.max(least);
        let next = hint.unwrap_or(FIRST_FRAMES * problem.offered.long_frame_units).clamp(least, most);
        let step = match hint {
            Some(_) if problem.is_lossless_replay() => 1,
            Some(_) if !problem.is_lossless => next.div_ceil(16),
            _ => next,
        };
        Self { next, enough: None, too_small: least - 1, step, most, latest: None }
    }

    /// Takes in what `rating` showed about `next`, for these `queues`.
    pub fn learn(&mut self, problem: &Problem, queues: &[usize], rating: &Rating) {
        let aimed =
            if rating.is_sampled() && !problem.is_showable() { self.aim(problem, queues, rating) } else { None };
        if queues.iter().any(|&queue| problem.wants_room(rating, queue)) {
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
        if let Some(size) = aimed.filter(|_| self.enough != Some(self.next)) {
            // Each try must narrow the gap by enough to matter, or close it.
            let least = self.too_small + rating.resolution(self.too_small);
            let most = self.enough.map_or(self.most, |enough| enough - rating.resolution(enough));
            self.next = size.max(least).min(most).max(self.too_small + 1).min(self.most);
            self.step = self.next.div_ceil(8);
        }
    }

    /// The size at which the line through the last two that lost frames meets the bounds.
    fn aim(&mut self, problem: &Problem, queues: &[usize], rating: &Rating) -> Option<usize> {
        let lossy = queues.iter().copied().filter(|&queue| {
            rating.losses[queue][0] > problem.offered.oversize[queue] && problem.sure_units(queue).is_none()
        });
        let queue = lossy.max_by(|&a, &b| rating.blocking_excess[a].total_cmp(&rating.blocking_excess[b]))?;
        let (size, excess) = (self.next as f64, rating.blocking_excess[queue]);
        // A buffer of no size loses everything. That serves until two sizes are far enough apart to show a slope.
        let empty = (0.0, -problem.bounds.blocking[queue].ln());
        let is_apart = |&(other, its): &(f64, f64)| (its - excess) * (size - other).signum() > 2.0;
        let (other, its) = self.latest.replace((size, excess)).filter(is_apart).or(Some(empty).filter(is_apart))?;
        let aimed = size + excess * (size - other) / (its - excess);
        Some((aimed.ceil() as usize).min(self.next * LONGEST_LEAP)).filter(|_| aimed.is_finite())
    }

    /// Whether one unit less than `enough` is known to be too little.
    pub fn is_edge(&self) -> bool {
        self.enough == Some(self.too_small + 1)
    }
}
