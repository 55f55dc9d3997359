//! Traffic whose own time stands still while the core answers each of its events.

pub(crate) mod bursts;
pub(crate) mod messages;
pub(crate) mod periodic;
pub(crate) mod poisson;
mod slots;
mod waiting;
