//! Streams of arrivals for sharebuf: random models and packet captures.

mod arrival;
mod bursts;
mod capture;
mod frames;
mod messages;
mod random;
mod steps;

pub use arrival::Arrival;
pub use capture::{CaptureError, CaptureSummary, OddTimestamps, Replay};
pub use frames::FrameArrivals;
pub use random::{Generator, generator};

// What `events` and the hardware's benches share, so that both draw the same traffic.
#[doc(hidden)]
pub use {
    bursts::{Burst, bursts},
    messages::{Message, messages},
    random::{Choice, geometric},
    steps::{Step, Steps},
};
