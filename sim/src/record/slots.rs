//! The counts of a run in slots.

use serde::{Deserialize, Serialize};

/// What only a run in slots counts.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SlotTally {
    /// The units of the frames offered.
    pub offered_units: u64,
    /// The units of those lost.
    pub lost_units: u64,
    /// Per queue, the most frames held at once.
    pub peak_frames: Vec<u64>,
}

impl SlotTally {
    /// The counts of several runs, taken together.
    pub(crate) fn sum(runs: impl Iterator<Item = Self>) -> Option<Self> {
        runs.reduce(|mut sum, run| {
            sum.offered_units += run.offered_units;
            sum.lost_units += run.lost_units;
            sum.peak_frames.iter_mut().zip(run.peak_frames).for_each(|(most, peak)| *most = peak.max(*most));
            sum
        })
    }
}
