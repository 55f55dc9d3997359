//! Ports of their own, followed a row at a time. Times are in cycles of the core's clock, and a beat's time is that of
//! the edge which takes it.
//!
//! An input gathers beats into rows, and the core takes one row in each of its turns. An output is given one row in each
//! of its turns, as far ahead as it has room. So padding costs a port nothing until its rows outrun its turns.

mod inlet;
mod latency;
mod outlet;

pub(super) use self::inlet::Inlet;
pub(super) use self::latency::{End, Pipeline};
pub(super) use self::outlet::Outlet;
