//! A lossless account with its pause pin.

use std::collections::VecDeque;

use sharebuf_spec::{Account, Part};

use super::super::convert::copy_queue;
use super::wire::after;

#[derive(Clone, Debug, Default)]
pub(super) struct Pin {
    pub account: Account,
    /// It takes back one unit in a cycle, and the next no earlier than this.
    pub takes_back_at: f64,
    /// The cycle of its latest grant, and what it held until then.
    pub granted: (f64, Account),
    /// When the pin falls, unless another unit goes to the headroom first.
    pub falls_at: Option<f64>,
    /// From when and until when the sender starts no frame. The last has no end while the pin is high.
    pub silences: VecDeque<[f64; 2]>,
}

impl Pin {
    /// The end of the last silence.
    pub fn silent_until(&self) -> f64 {
        self.silences.back().map_or(0.0, |&[_, end]| end)
    }

    /// A unit shows as gone `now`. The core chose its part a cycle ago, before it knew of that cycle's grant.
    pub fn give_back(&mut self, now: f64) -> Part {
        let (before, own) =
            (if after(self.granted.0) == now { self.granted.1 } else { self.account }, &mut self.account);
        let mut left = before;
        let part = left.give_back();
        own.reserved -= before.reserved - left.reserved;
        own.shared -= before.shared - left.shared;
        own.in_headroom -= before.in_headroom - left.in_headroom;
        own.to_go = if before.pauses { left.to_go } else { own.to_go };
        part
    }

    pub fn follow(&mut self, other: &Self) {
        (self.account, self.takes_back_at, self.falls_at) = (other.account, other.takes_back_at, other.falls_at);
        self.granted = other.granted;
        copy_queue(&mut self.silences, &other.silences);
    }
}

/// An input's line as it would be if its sender were never paused. Delay counts from that.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Schedule {
    pub free_at: f64,
    /// The account whose pin its next frame waits for.
    pub waits_for: Option<usize>,
}
