//! A capture as a stream of arrivals, in memory that does not grow with the file.
//!
//! | Step | Modules |
//! |---|---|
//! | A file's bytes become records | `unpack`, then `pcap`, `csv` or `vcd`, as `source` finds |
//! | A first pass learns what no single record tells | `survey`, with `hosts`, `ports` and `offload` |
//! | A record becomes frames on an input, in order of time | `lane`, with `timeline`; `replay` merges the files |
//! | What was odd is counted and put into words | `repeats`, `backlog`, `counts`, `explain` |
//!
//! `trace` is for those who would rather hold the whole stream.

mod address;
mod backlog;
mod counts;
mod csv;
mod error;
mod explain;
mod hosts;
mod lane;
mod offload;
mod pcap;
mod ports;
mod record;
mod repeats;
mod replay;
mod source;
mod summary;
mod survey;
#[cfg(test)]
mod tests;
mod timeline;
mod trace;
mod unpack;
mod vcd;
mod words;

pub use self::error::CaptureError;
pub use self::replay::Replay;
pub use self::summary::{CaptureSummary, OddTimestamps, PortUse};
pub use self::trace::{Trace, TraceArrivals};
