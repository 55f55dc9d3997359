//! The sharebuf design file: types, defaults, validation and the admission rule.

mod account;
mod bounds;
mod buffer;
mod calendar;
mod capture;
mod carried;
mod charged;
mod datasheet;
mod design;
mod error;
#[doc(hidden)]
pub mod figures;
mod flow;
mod hardware;
mod headroom;
mod limits;
mod multicast;
mod name;
mod origin;
mod pairs;
mod policy;
mod port;
mod port_rate;
mod read;
mod recipe;
mod schema;
mod size;
mod source;
mod sweep;
mod traffic;
mod validate;
mod word;
mod write;

#[doc(hidden)]
pub use account::{Account, Part};
pub use buffer::{Buffer, Charge, LineBuffer, Release, Scheduler, WhenFull};
pub use calendar::{Calendar, Turns};
pub use capture::{Capture, HostPorts};
#[doc(hidden)]
pub use charged::Charged;
pub use datasheet::{Datasheet, Latency};
pub use design::{Design, Point, Sweep, Target};
pub use error::DesignError;
pub use flow::{Flow, Rate, Spacing, Stall};
#[doc(hidden)]
pub use headroom::Headroom;
#[doc(hidden)]
pub use multicast::Copies;
pub use policy::{Limits, Occupancy, Policy, Scheme};
pub use port::{Direction, Port, PortGroup, ReadOn};
#[doc(hidden)]
pub use port_rate::PortRate;
#[doc(hidden)]
pub use read::decode_text;
pub use schema::json_schema;
pub use size::Size;
#[doc(hidden)]
pub use source::{Blend, Source};
pub use traffic::{Bursts, Frames, Messages, OnOff, Periodic, Poisson, Rejection, Traffic};
