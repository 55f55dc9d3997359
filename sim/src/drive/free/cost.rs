//! How many cycles free-running traffic takes to simulate.

use sharebuf_spec::{Blend, Buffer, Frames};
use sharebuf_traffic::CaptureSummary;

use crate::drive::line::Line;
use crate::drive::rig::Rig;

/// About how many cycles are simulated for each frame.
pub(crate) fn cycles_per_frame(buffer: &Buffer, traffic: &Frames) -> f64 {
    let sources = traffic.sources(buffer);
    let all = Blend::of_all(&sources);
    let words = |word_bytes| all.mean(|bytes| bytes.min(buffer.longest_frame_bytes()).div_ceil(word_bytes) as f64);
    cycles_alone(buffer, words).min(frame_rate(buffer, traffic).recip())
}

/// The same for a capture.
pub(crate) fn cycles_per_captured_frame(buffer: &Buffer, capture: &CaptureSummary) -> f64 {
    let frames = capture.frames.max(1) as f64;
    cycles_alone(buffer, |word_bytes| capture.bytes as f64 / word_bytes as f64 / frames).min(capture.cycles / frames)
}

/// The cycles that are simulated for a frame that has the core to itself, on the slowest line.
/// `words` gives its length in words of so many bytes.
fn cycles_alone(buffer: &Buffer, words: impl Fn(usize) -> f64) -> f64 {
    let to_rest = Rig::cycles_to_rest(buffer) as f64;
    let lines = Line::of_inputs(buffer).into_iter().chain(Line::of_outputs(buffer));
    lines.map(|line| 2.0 * (words(line.word_bytes) * line.word_time.min(to_rest) + to_rest)).fold(0.0, f64::max)
}

/// The frames that enter in a cycle, over all inputs.
pub(crate) fn frame_rate(buffer: &Buffer, traffic: &Frames) -> f64 {
    let sources = traffic.sources(buffer);
    let rate = |(input, line): (usize, &Line)| {
        let own = Blend::of_input(&sources, input);
        own.rate() * line.carries(&own)
    };
    Line::of_inputs(buffer).iter().enumerate().map(rate).sum()
}
