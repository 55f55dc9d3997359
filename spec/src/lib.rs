//! The sharebuf design file: types, defaults, validation and the admission rule.

mod buffer;
mod datasheet;
mod design;
mod policy;
mod traffic;

pub use buffer::{Buffer, Release, Scheduler, WhenFull};
pub use datasheet::{Datasheet, Latency};
pub use design::{Design, Point, Sweep, Target};
pub use policy::{Limits, Occupancy, Policy, Scheme};
pub use traffic::{Bursts, Capture, Frames, Messages, OnOff, Periodic, Poisson, Rejection, Size, Traffic};
