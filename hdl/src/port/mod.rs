//! The ports: from beats to rows on the way in, and back on the way out.
//!
//! Ports that are all alike, on the core's clock and stoppable, move in step with their turns: `ingress` and `egress`.
//! Otherwise each has a few rows of its own between its pace and the core's: `inlet` and `outlet`.

mod beat_ram;
mod egress;
mod gatherer;
mod holding;
mod ingress;
mod inlet;
mod inputs;
mod intake;
mod lane;
mod offer;
mod outlet;
mod outputs;
mod pacer;
mod pausing;
mod reset_watch;
mod scanner;
mod sender;
#[cfg(test)]
mod tests;
mod watchdog;
mod word_ram;

pub(crate) use self::inputs::Inputs;
pub(crate) use self::outputs::Outputs;
pub(crate) use self::pausing::Pausing;
