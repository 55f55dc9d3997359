//! What a capture holds, and what was odd about it.

use serde::Serialize;

/// A capture's totals, and what the reader should know before trusting a result from it.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CaptureSummary {
    /// Frames offered.
    pub frames: u64,
    /// The sum of their wire lengths.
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
    /// The oddities above, in words.
    pub warnings: Vec<String>,
    /// Why a size found from this capture cannot be trusted, in whole sentences. Empty where it can.
    pub doubts: Vec<String>,
}

/// Counts of the frames whose timestamps do not simply rise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OddTimestamps {
    /// The same as that of the frame before.
    pub equal: u64,
    /// Absent; the frame follows the one before it at once.
    pub missing: u64,
    /// Earlier than that of a frame before it in the file.
    pub out_of_order: u64,
    /// Places where the clock was set back, or leapt by more than a day.
    pub clock_steps: u64,
}

impl CaptureSummary {
    /// Fills in `warnings`. `paced_evenly` says that frames were spread out to give a load.
    pub(super) fn explain(&mut self, paced_evenly: bool) {
        let OddTimestamps { equal, missing, out_of_order, clock_steps } = self.timestamps;
        let no_duration = self.frames > 1 && self.seconds == 0.0;
        let some = |count: u64| format!("{count} of the capture's {} frames", self.frames);
        let pacing = if paced_evenly {
            "they are spaced evenly to give `load`"
        } else {
            "each input sends its own back to back; set `load` in [traffic] to space them out"
        };
        let warnings = [
            (self.frames == 0, "the capture holds no frames".to_owned()),
            (self.cut_off, format!("the capture is cut off; the {} whole frames before the cut are used", self.frames)),
            (no_duration, format!("the capture's frames all have the same time, so {pacing}")),
            (
                equal > 0 && !no_duration,
                format!("{} have the timestamp of the one before, and follow it at once", some(equal)),
            ),
            (missing > 0, format!("{} have no timestamp, and follow the one before at once", some(missing))),
            (out_of_order > 0, format!("{} are out of order, and are moved", some(out_of_order))),
            (clock_steps > 0, format!("steps in the capture's clock are taken out: {clock_steps} in all")),
            (
                self.unaddressed_frames > 0,
                format!(
                    "{} have no address that can be read, and go from input 0 to output 0",
                    some(self.unaddressed_frames)
                ),
            ),
            (
                self.empty_records > 0,
                format!("records of length 0 in the capture are skipped: {} in all", self.empty_records),
            ),
        ];
        self.warnings = warnings.into_iter().filter_map(|(applies, warning)| applies.then_some(warning)).collect();
    }
}
