//! Streams of arrivals for sharebuf: random models and packet captures.

mod arrival;
mod bursts;
mod capture;
mod frames;
mod messages;
mod random;
mod steps;

pub use arrival::Arrival;
pub use bursts::{Burst, bursts};
pub use capture::{CaptureError, CaptureSummary, OddTimestamps, Replay};
pub use frames::FrameArrivals;
pub use messages::{Message, messages};
pub use random::{Choice, Generator, generator, geometric};
pub use steps::{Step, Steps};
