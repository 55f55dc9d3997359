//! The events that are still to come, earliest first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Events at the same time happen in the order of these variants, so room is freed before it is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Event {
    /// Units stop counting against a queue.
    Release { queue: u16, units: u32 },
    /// Units return to the pool of `input_units`.
    ReleaseInput { units: u32 },
    /// An input's frame has ended, or has turned out to be oversize.
    End { input: u16 },
    /// An input's oldest whole frame reaches its output.
    Forward { input: u16 },
    /// An output can send again.
    Send { output: u16 },
    /// An input's frame asks for its next unit.
    Claim { input: u16 },
}

#[derive(Clone, Debug, Default)]
pub(super) struct Agenda {
    /// The bits of times that are not negative sort as the times do.
    events: BinaryHeap<Reverse<(u64, Event)>>,
}

impl Agenda {
    #[inline]
    pub fn add(&mut self, time: f64, event: Event) {
        self.events.push(Reverse((time.to_bits(), event)));
    }

    #[inline]
    pub fn pop(&mut self) -> Option<(f64, Event)> {
        self.events.pop().map(|Reverse((time, event))| (f64::from_bits(time), event))
    }
}
