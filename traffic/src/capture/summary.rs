//! What a capture holds, and what was odd about it.

use serde::{Deserialize, Serialize};

/// A capture's totals, and what the reader should know before trusting a result from it.
///
/// Shards store it, so a new field needs a default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CaptureSummary {
    /// Frames offered.
    pub frames: u64,
    /// Where broadcasts are copied: the frames offered to all outputs together.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub copies: Option<u64>,
    /// The sum of the frames' wire lengths.
    pub bytes: u64,
    /// The longest of them.
    pub largest_frame_bytes: usize,
    /// From the first frame to the last, by the capture's own clock.
    pub seconds: f64,
    /// From the first frame to the last, as replayed.
    pub cycles: f64,
    /// The busiest output's load as replayed. `None` where all frames are offered at once.
    pub load: Option<f64>,
    /// Counts of odd timestamps.
    pub timestamps: OddTimestamps,
    /// Frames with no address that could be read. They all take the first input and output.
    pub unaddressed_frames: u64,
    /// Records of length 0, which are skipped.
    pub empty_records: u64,
    /// Whether the file ends in the middle of a record.
    pub cut_off: bool,
    /// Records in the files, before any was split or left out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub records: Option<u64>,
    /// The sum of their lengths as the files give them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub recorded_bytes: Option<u64>,
    /// The inputs that have frames, and where those come from.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<PortUse>,
    /// The outputs that have frames, and whom those are for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outputs: Vec<PortUse>,
    /// All that was odd, in words. The doubts come last.
    pub warnings: Vec<String>,
    /// Why a size found from this capture cannot be trusted, in whole sentences. Empty where it can.
    #[serde(default)]
    pub doubts: Vec<String>,
}

/// What a capture puts on one input or output.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PortUse {
    /// Its number.
    pub port: usize,
    /// Its name in the design.
    pub name: Option<String>,
    /// Frames offered. A broadcast counts on each output that is offered a copy.
    pub frames: u64,
    /// The sum of their wire lengths.
    pub bytes: u64,
    /// The file, stream or interfaces that it stands for.
    pub origins: Vec<String>,
    /// The addresses of its first 16 hosts.
    pub hosts: Vec<String>,
    /// How many hosts it has.
    pub host_count: usize,
}

/// Counts of the frames whose timestamps do not simply rise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OddTimestamps {
    /// The same as that of the frame before.
    pub equal: u64,
    /// Absent; the frame follows the one before it at once.
    pub missing: u64,
    /// Earlier than that of a frame before it in the file, or far ahead of those after it.
    pub out_of_order: u64,
    /// Places where the clock was set back, or leapt by more than a day.
    pub clock_steps: u64,
}
