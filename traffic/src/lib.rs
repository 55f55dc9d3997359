//! Streams of arrivals for sharebuf: random models and packet captures.

mod arrival;
mod capture;

pub use arrival::Arrival;
pub use capture::{CaptureError, CaptureSummary, OddTimestamps, Replay};
