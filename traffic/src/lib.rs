//! Streams of arrivals for sharebuf: random models and packet captures.
//!
//! Every source can be copied in mid-stream, and the copy gives what the original gives. Reseeding a random one gives it
//! a future of its own: whatever it had drawn ahead is drawn again, given what it has shown so far.

mod arrival;
mod bursts;
mod capture;
mod flows;
mod frames;
mod messages;
mod periodic;
mod phases;
mod placement;
mod random;
mod rounds;
mod stalls;
mod steps;
#[cfg(test)]
mod testing;

pub use arrival::Arrival;
pub use capture::{CaptureError, CaptureSummary, OddTimestamps, PortUse, Replay};
pub use frames::FrameArrivals;
pub use random::{Generator, generator};

// What `events` and the hardware's benches share, so that both draw the same traffic.
#[doc(hidden)]
pub use {
    bursts::{Burst, BurstArrivals, bursts},
    capture::{Trace, TraceArrivals},
    flows::FlowArrivals,
    messages::{Message, MessageArrivals, messages},
    periodic::PeriodicArrivals,
    phases::{Pattern, Phases},
    placement::Placement,
    random::{Choice, geometric},
    rounds::{Damage, Round},
    stalls::Stalls,
    steps::{Step, Steps},
};
