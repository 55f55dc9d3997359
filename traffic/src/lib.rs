//! Streams of arrivals for sharebuf: random models and packet captures.

mod arrival;
mod capture;
mod frames;
mod random;
mod steps;

pub use arrival::Arrival;
pub use capture::{CaptureError, CaptureSummary, OddTimestamps, Replay};
pub use frames::FrameArrivals;
pub use random::{Choice, Generator, generator, geometric};
pub use steps::{Step, Steps};
