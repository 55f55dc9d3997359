//! An output, with the units that it has yet to free.

use std::collections::VecDeque;

use super::super::convert::copy_queue;
use super::outlet::Outlet;
use super::pauses::Beats;

/// Units that an output has fetched, or is sure to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leaving {
    pub beats: Beats,
    /// When its last unit stops counting against its queue.
    pub freed: f64,
    pub queue: u16,
    /// Whether they are its guests.
    pub are_guests: bool,
    pub units: u32,
}

/// Units that stop counting against a queue at one time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Release {
    pub time: f64,
    pub queue: usize,
    pub are_guests: bool,
    pub units: u32,
    /// Whether they are the last of their piece.
    pub ends_piece: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sender {
    pub outlet: Outlet,
    pub leaving: VecDeque<Leaving>,
    /// The units of the first of those that have been freed.
    pub freed: u32,
}

impl Sender {
    #[inline]
    pub fn follow(&mut self, other: &Self) {
        self.outlet.follow(&other.outlet);
        copy_queue(&mut self.leaving, &other.leaving);
        self.freed = other.freed;
    }

    #[cfg(test)]
    pub fn is_sending(&self, now: f64) -> bool {
        self.leaving.front().is_some_and(|piece| piece.beats.due < now)
    }
}
