//! Streams of arrivals for sharebuf: random models and packet captures.

mod arrival;

pub use arrival::Arrival;
