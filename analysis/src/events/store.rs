//! The units that each queue holds, and the admission rule applied to them.

use sharebuf_spec::{Design, Limits, Occupancy};

/// The queues' share of the memory. It leaves out `input_units`.
#[derive(Clone, Debug)]
pub(super) struct Store {
    limits: Vec<Limits>,
    units: usize,
    pool: usize,
    held: Vec<usize>,
    total: usize,
    shared: usize,
}

impl Store {
    /// An empty store. A design that leaves its size to be worked out has no bound.
    pub fn new(design: &Design) -> Self {
        let units = match design.buffer.units {
            0 => usize::MAX,
            units => units.saturating_sub(design.buffer.input_units.unwrap_or(0)),
        };
        let (limits, pool) = (design.policy.limits.clone(), design.policy.pool(units));
        Self { held: vec![0; limits.len()], limits, units, pool, total: 0, shared: 0 }
    }

    /// Whether the rule grants `count` more units to `queue`, one after another.
    ///
    /// Every grant makes the next one harder, so the last unit decides.
    #[inline]
    pub fn grants(&self, queue: usize, count: usize) -> bool {
        let earlier = count - 1;
        let before_last = Occupancy {
            queue: self.held[queue] + earlier,
            total: self.total + earlier,
            shared: self.shared + self.shared_by(queue, self.held[queue] + earlier)
                - self.shared_by(queue, self.held[queue]),
        };
        self.limits[queue].grants(before_last, self.units, self.pool)
    }

    /// Whether `queue` would be granted `count` units if the buffer were empty.
    pub fn ever_grants(&self, queue: usize, count: usize) -> bool {
        let earlier = count - 1;
        let before_last = Occupancy { queue: earlier, total: earlier, shared: self.shared_by(queue, earlier) };
        self.limits[queue].grants(before_last, self.units, self.pool)
    }

    #[inline]
    pub fn take(&mut self, queue: usize, count: usize) {
        self.set(queue, self.held[queue] + count);
    }

    #[inline]
    pub fn give_back(&mut self, queue: usize, count: usize) {
        self.set(queue, self.held[queue] - count);
    }

    /// The queue that push-out takes from on behalf of `queue`, in a full buffer.
    ///
    /// The new unit counts in its own queue first, and loses a tie.
    pub fn victim(&self, queue: usize) -> Option<usize> {
        Some(self.longest()).filter(|&longest| self.total >= self.units && self.held[longest] >= self.held[queue] + 2)
    }

    /// The lowest-numbered of the longest queues.
    pub fn longest(&self) -> usize {
        (0..self.held.len()).rev().max_by_key(|&queue| self.held[queue]).unwrap_or(0)
    }

    pub fn is_empty(&self) -> bool {
        self.total == 0
    }

    /// The units by which the total is above the size.
    pub fn overdraft(&self) -> usize {
        self.total.saturating_sub(self.units)
    }

    #[inline]
    fn shared_by(&self, queue: usize, held: usize) -> usize {
        held.saturating_sub(self.limits[queue].min)
    }

    #[inline(always)]
    fn set(&mut self, queue: usize, held: usize) {
        self.shared = self.shared + self.shared_by(queue, held) - self.shared_by(queue, self.held[queue]);
        self.total = self.total + held - self.held[queue];
        self.held[queue] = held;
    }
}
