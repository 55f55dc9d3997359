//! The counts that multicast, `[policy.input]` and pause add to those of the queues.

use sharebuf_spec::Design;

use super::super::store::Store;
use super::copies::Copied;
use super::counts::Counts;
use super::pin::{Pin, Schedule};
use super::timing::Lags;
use crate::rare::Holdings;

/// What pays for a frame's units.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Payer {
    #[default]
    Queue,
    /// The one count for all frames that have several copies.
    Multicast,
    /// The account of its input and class.
    Lossless,
}

/// All are empty in a design without `Terms`.
#[derive(Clone, Default)]
pub(super) struct Charges {
    /// With `[policy.input]`.
    pub inputs: Option<Counts>,
    /// With pause: one for each account, and one for each input.
    pub pins: Vec<Pin>,
    pub schedules: Vec<Schedule>,
    pub copied: Copied,
    /// The units that multicast frames hold, and those that lossless frames do.
    pub multicast: usize,
    pub lossless: usize,
    /// Where the score's view of all counts is put together.
    pub holdings: Holdings,
}

impl Charges {
    pub fn new(design: &Design, lags: Lags) -> Self {
        let buffer = &design.buffer;
        let paused = |count: usize| if buffer.pauses() { count } else { 0 };
        let inputs = || Counts::new(Store::of_inputs(design), lags.with_counts(buffer.accounts()));
        Self {
            inputs: (!design.policy.input.is_empty()).then(inputs),
            pins: vec![Pin::default(); paused(buffer.accounts())],
            schedules: vec![Schedule::default(); paused(buffer.inputs)],
            holdings: Holdings::new(design),
            ..Self::default()
        }
    }

    pub fn follow(&mut self, other: &Self) {
        self.inputs.iter_mut().zip(&other.inputs).for_each(|(own, other)| own.follow(other));
        self.pins.iter_mut().zip(&other.pins).for_each(|(own, other)| own.follow(other));
        self.schedules.copy_from_slice(&other.schedules);
        self.copied.follow(&other.copied);
        (self.multicast, self.lossless) = (other.multicast, other.lossless);
    }
}
