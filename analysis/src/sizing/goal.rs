//! What a search aims for, and how near a setting comes.

use super::setting::{Knob, Setting};
use crate::Prediction;

/// A figure within this ratio of its bound meets it, since rounding alone can put it there.
const ROUNDING: f64 = 1e-11;
/// Keeps logarithms finite where a figure or its bound is zero.
const TINY: f64 = 1e-300;
/// The excess of a figure that has no bound.
const UNBOUNDED: f64 = -2000.0;
/// Scores that differ by less than this are equal, so that rounding never picks a winner.
const SCORE_STEP: f64 = 1e-9;
/// A local search takes a step only for a gain of this ratio.
const WORTHWHILE: f64 = 1e-3;
/// Misses within about this ratio of each other count as the same.
const NEARLY: f64 = 0.02;
/// A sampled size is found to one part in this many; noise hides anything finer.
const SAMPLED_PARTS: usize = 32;

/// Per queue, the most blocking and mean delay allowed.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Bounds {
    pub blocking: Vec<f64>,
    pub delay: Vec<f64>,
}

impl Bounds {
    pub fn none(queues: usize) -> Self {
        Self { blocking: vec![f64::INFINITY; queues], delay: vec![f64::INFINITY; queues] }
    }

    pub fn is_none(&self) -> bool {
        self.blocking.iter().chain(&self.delay).all(|bound| bound.is_infinite())
    }
}

/// Which of two settings of one size is the better.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aim {
    /// The one whose worst figure, as a multiple of its bound, is lower.
    Margin,
    /// The one with the lower sum of thresholds, where both meet the bounds; otherwise as `Margin`.
    LeastThreshold,
    /// The one that loses fewer frames in all.
    LeastLoss,
}

/// Where a rating's figures come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Basis {
    /// A model or a replay, which gives the same figures every time.
    Solved,
    /// A short run, which showed only that some queue's blocking is far too high.
    Glance,
    /// A run on the search's random numbers.
    Sample,
    /// A longer run on fresh ones.
    Confirmation,
}

/// A setting, with what is predicted for it.
#[derive(Clone, Debug)]
pub(super) struct Rating {
    pub setting: Setting,
    pub prediction: Prediction,
    /// Per queue, the figure that stands for its losses, and the low end of that.
    pub losses: Vec<[f64; 2]>,
    /// Per queue, the logarithm of blocking over its bound. A sampled figure counts at its interval's upper end.
    pub blocking_excess: Vec<f64>,
    /// Likewise for delay.
    pub delay_excess: Vec<f64>,
    pub basis: Basis,
    /// Lower is better.
    pub score: (i64, i64),
}

impl Rating {
    /// `judged` is `prediction` through a `Lens`.
    pub fn new(
        setting: Setting,
        [prediction, judged]: [&Prediction; 2],
        bounds: &Bounds,
        aim: Aim,
        basis: Basis,
    ) -> Self {
        let excess = |bounds: &[f64], figures: &[f64], intervals: &[[f64; 2]]| -> Vec<f64> {
            let figure = |queue: usize| match intervals.get(queue) {
                Some(&[_, high]) if basis != Basis::Glance => high,
                _ => figures.get(queue).copied().unwrap_or(f64::MAX),
            };
            bounds.iter().enumerate().map(|(queue, &bound)| log_ratio(figure(queue), bound)).collect()
        };
        let blocking_excess = excess(&bounds.blocking, &judged.blocking, &judged.blocking_interval);
        let delay_excess = excess(&bounds.delay, &judged.delay, &judged.delay_interval);
        let loss =
            |(queue, &value): (usize, &f64)| [value, judged.blocking_interval.get(queue).map_or(value, |it| it[0])];
        let (losses, prediction) = (judged.blocking.iter().enumerate().map(loss).collect(), prediction.clone());
        let mut rating = Self { setting, prediction, losses, blocking_excess, delay_excess, basis, score: (0, 0) };
        rating.score = rating.score_for(aim);
        rating
    }

    /// The same figures, scored for another aim.
    pub fn aimed(&self, aim: Aim) -> Self {
        Self { score: self.score_for(aim), ..self.clone() }
    }

    /// The same figures, which are not to be trusted to meet a bound on blocking.
    pub fn doubted(mut self, aim: Aim) -> Self {
        let bounded = self.blocking_excess.iter_mut().filter(|excess| **excess > UNBOUNDED);
        bounded.for_each(|excess| *excess = excess.max(NEARLY));
        self.aimed(aim)
    }

    /// Orders settings of any size, best first: those that meet the bounds by size, then those that miss only a
    /// delay, then the rest. Of two that miss by nearly as much, the smaller is better.
    pub fn standing(&self) -> (bool, i64, usize) {
        let miss = if self.meets() { 0 } else { (self.worst() / NEARLY).floor() as i64 + 1 };
        (!self.meets_blocking(), miss, self.setting.room)
    }

    /// As [`Rating::standing`], and then by score.
    pub fn rank(&self) -> impl Ord + use<> {
        (self.standing(), self.score)
    }

    /// Whether this is better than `other` by enough to matter.
    pub fn gains_on(&self, other: &Self, aim: Aim) -> bool {
        let ((first, second), (other_first, other_second)) = (self.score, other.score);
        let least = (WORTHWHILE / SCORE_STEP) as i64;
        match aim {
            _ if self.meets() != other.meets() => self.meets(),
            Aim::LeastThreshold if self.meets() => self.score < other.score,
            Aim::LeastLoss => first + least / 10 < other_first,
            _ => {
                first + least < other_first
                    || first <= other_first && first + second + least < other_first + other_second
            }
        }
    }

    fn score_for(&self, aim: Aim) -> (i64, i64) {
        let steps = |value: f64| (value / SCORE_STEP).round() as i64;
        let worst = self.worst();
        match aim {
            Aim::LeastLoss => {
                let safe_side = self.prediction.overall_blocking_interval.map(|[_, high]| high);
                (steps(log_ratio(safe_side.or(self.prediction.overall_blocking).unwrap_or(1.0), 1.0)), 0)
            }
            Aim::LeastThreshold if self.meets() => {
                (i64::MIN + self.setting.all(Knob::Threshold).iter().sum::<usize>() as i64, steps(worst))
            }
            // Where several queues tie for worst, the sum shows a gain for one of them.
            _ => {
                let sum: f64 = self.excesses().map(|excess| (excess - worst).exp()).sum();
                (if self.meets() { steps(worst) } else { steps(worst).max(1) }, steps(sum.ln()))
            }
        }
    }

    fn excesses(&self) -> impl Iterator<Item = f64> {
        self.blocking_excess.iter().chain(&self.delay_excess).copied()
    }

    /// The highest excess of any figure.
    pub fn worst(&self) -> f64 {
        self.excesses().fold(UNBOUNDED, f64::max)
    }

    pub fn meets(&self) -> bool {
        self.worst() <= ROUNDING
    }

    pub fn meets_blocking_of(&self, queue: usize) -> bool {
        self.blocking_excess[queue] <= ROUNDING
    }

    pub fn meets_for(&self, queue: usize) -> bool {
        self.meets_blocking_of(queue) && self.delay_excess[queue] <= ROUNDING
    }

    pub fn meets_blocking(&self) -> bool {
        (0..self.blocking_excess.len()).all(|queue| self.meets_blocking_of(queue))
    }

    pub fn is_sampled(&self) -> bool {
        self.basis != Basis::Solved
    }

    /// The least difference from `units` that is worth another rating.
    pub fn resolution(&self, units: usize) -> usize {
        if self.is_sampled() { (units / SAMPLED_PARTS).max(1) } else { 1 }
    }

    /// How much `queue` wants its limits raised. One whose delay is the trouble wants them lowered.
    pub fn pressure(&self, queue: usize, aim: Aim) -> f64 {
        let (blocking, delay) = (self.blocking_excess[queue], self.delay_excess[queue]);
        match aim {
            Aim::LeastLoss => self.prediction.blocking.get(queue).copied().unwrap_or(0.0),
            _ if delay > blocking && delay > 0.0 => UNBOUNDED - delay,
            _ => blocking,
        }
    }
}

fn log_ratio(figure: f64, bound: f64) -> f64 {
    if bound.is_infinite() { UNBOUNDED } else { (figure + TINY).ln() - (bound + TINY).ln() }
}
