//! Traffic whose own time stands still while the core answers each of its events.
//!
//! Each model is a `script`, which starts an event and then names a `wait` for the core's answer.

pub(crate) mod bursts;
pub(crate) mod messages;
pub(crate) mod periodic;
pub(crate) mod poisson;
mod script;
mod slots;
mod wait;
