//! Multilevel splitting (RESTART), which measures losses that are too rare to wait for.
//!
//! A [`Score`] says how near a buffer is to a loss, and a [`Ladder`] turns that into a level, each about half as likely
//! as the one below. A [`Splitter`] copies a run each time that it gains a level, and drops the copy when it falls back.
//! So level n has 2^n times the runs that plain simulation would bring there, and a loss in it counts 2^-n. The total is
//! right on average whatever the score and the levels are: they decide only how soon it is known.
//!
//! Both `events` and the simulation of the hardware are split this way.

mod alike;
mod held;
mod histogram;
mod ladder;
mod score;
mod splitter;
mod survey;

pub(crate) use self::alike::alike_queues;
pub use self::held::{Held, Holdings};
pub(crate) use self::histogram::Histogram;
pub use self::ladder::Ladder;
pub(crate) use self::score::Score;
pub use self::splitter::{Splitter, Walk};
pub(crate) use self::survey::Survey;
