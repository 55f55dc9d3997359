//! What a replay counts beside its totals. The warnings and doubts are decided from these.

use super::record::{Femtoseconds, Remarks};
use super::summary::OddTimestamps;

/// Of one file.
#[derive(Clone, Default)]
pub struct FileCounts {
    pub records: u64,
    pub recorded_bytes: u64,
    pub empty: u64,
    pub unaddressed: u64,
    pub split: u64,
    pub padded: u64,
    pub checksums_removed: u64,
    pub mirrored: u64,
    pub tunnelled: u64,
    pub shortened: u64,
    pub flooded: u64,
    pub flooded_bytes: u64,
    /// Of frames that took much longer in their stream than they will on their input.
    pub slow_bytes: u64,
    /// Records whose timestamp is far in the future, and the place of the first.
    pub strays: u64,
    pub first_stray: u64,
    /// Its first time and its last.
    pub span: Option<(Femtoseconds, Femtoseconds)>,
}

/// All that is known of one file.
pub struct FileReport {
    /// Without its folder, which may differ between the machines that share a run.
    pub name: String,
    pub streams: Vec<String>,
    pub has_exact_times: bool,
    pub counts: FileCounts,
    pub timestamps: OddTimestamps,
    pub remarks: Remarks,
}

/// Of the frames of all files, as they are offered.
#[derive(Clone, Default)]
pub struct Totals {
    /// Frames and bytes, for each input and for each output.
    pub ports: [Vec<(u64, u64)>; 2],
    pub oversize_bytes: u64,
    /// Gaps that were taken for the clock being set forward.
    pub leaps: u64,
}
