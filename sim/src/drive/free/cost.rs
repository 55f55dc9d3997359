//! How many cycles free-running traffic takes to simulate.

use sharebuf_spec::{Buffer, Datasheet, Frames};
use sharebuf_traffic::CaptureSummary;

use crate::drive::line::{Line, mean};
use crate::drive::rig::Rig;

/// About how many cycles are simulated for each frame.
pub(crate) fn cycles_per_frame(buffer: &Buffer, traffic: &Frames) -> f64 {
    let words = mean(traffic, |bytes| bytes.min(buffer.longest_frame_bytes()).div_ceil(buffer.word_bytes()) as f64);
    cycles_alone(buffer, words).min(frame_rate(buffer, traffic).recip())
}

/// The same for a capture.
pub(crate) fn cycles_per_captured_frame(buffer: &Buffer, capture: &CaptureSummary) -> f64 {
    let frames = capture.frames.max(1) as f64;
    cycles_alone(buffer, capture.bytes as f64 / buffer.word_bytes() as f64 / frames).min(capture.cycles / frames)
}

/// The cycles that are simulated for a frame of `words` that has the core to itself.
fn cycles_alone(buffer: &Buffer, words: f64) -> f64 {
    let to_rest = Rig::cycles_to_rest(&Datasheet::of(buffer)) as f64;
    2.0 * (words * Line::of(buffer).word_time.min(to_rest) + to_rest)
}

/// The frames that enter in a cycle, over all inputs.
pub(crate) fn frame_rate(buffer: &Buffer, traffic: &Frames) -> f64 {
    let line = Line::of(buffer);
    let (full_rate, most) = (line.full_rate(traffic), mean(traffic, |bytes| line.busy(bytes)).recip());
    traffic.load.iter().map(|load| (load * full_rate).min(most)).sum()
}
