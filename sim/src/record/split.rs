//! What the copies of a split run lost.

use serde::{Deserialize, Serialize};

/// A run is copied as it nears a loss, and each copy's losses count for a fraction of a frame.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SplitTally {
    /// One for each queue, and then one for the whole buffer.
    pub losses: Vec<SplitLosses>,
    /// The frames that the run and all its copies were offered.
    pub simulated_frames: u64,
    /// Whether it stopped early, since its copies were far more than planned.
    pub is_cut: bool,
}

/// Those of one queue, or of the whole buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SplitLosses {
    /// The frames offered to the run itself, while it was being copied.
    pub offered: u64,
    /// The frames that it and its copies lost.
    pub lost_frames: u64,
    /// Their weight.
    pub lost: f64,
    /// An excursion lasts from the run's first copy until it is alone again. These lost frames.
    pub excursions: u64,
    /// The sum of the square of the weight that each lost.
    pub squares: f64,
}

impl SplitTally {
    /// Those of several runs of one design. `None` if there are none.
    pub(super) fn sum<'a>(mut runs: impl Iterator<Item = &'a Self>) -> Option<Self> {
        let first = runs.next()?.clone();
        Some(runs.fold(first, |mut sum, run| {
            for (sum, own) in sum.losses.iter_mut().zip(&run.losses) {
                sum.offered += own.offered;
                sum.lost_frames += own.lost_frames;
                sum.lost += own.lost;
                sum.excursions += own.excursions;
                sum.squares += own.squares;
            }
            Self {
                simulated_frames: sum.simulated_frames + run.simulated_frames,
                is_cut: sum.is_cut || run.is_cut,
                ..sum
            }
        }))
    }

    /// Whether a run with this many `queues` could have counted this, with no count above `most`.
    pub(super) fn is_sound(&self, queues: usize, most: u64) -> bool {
        let is_sound = |it: &SplitLosses| {
            let frames = it.lost_frames as f64;
            it.offered.max(it.lost_frames) <= most
                && it.excursions <= it.lost_frames
                && (0.0..=frames).contains(&it.lost)
                && (0.0..=frames * frames).contains(&it.squares)
        };
        self.losses.len() == queues + 1 && self.losses.iter().all(is_sound) && self.simulated_frames <= most
    }
}
