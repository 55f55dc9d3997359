//! The units that each queue holds, and the admission rule applied to them.

use sharebuf_spec::{Design, Limits, Occupancy};

use crate::rare::Held;

/// Units that have left their queues' counts, and not yet the buffer's: in all, and of those the shared ones.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lagging {
    pub total: usize,
    pub shared: usize,
}

/// The queues' share of the memory. It leaves out `input_units`, and the headroom and reserves of lossless classes.
#[derive(Clone, Debug)]
pub(super) struct Store {
    limits: Vec<Limits>,
    units: usize,
    pool: usize,
    /// 1 if the core leaves it to the other limits to keep the total within the size, as it does unless they can change.
    /// Units that the total has yet to lose then keep no queue from its minimum. Otherwise 0.
    unchecked: usize,
    held: Vec<usize>,
    /// Per queue, its units of multicast and lossless frames. Empty where there can be none.
    guests: Vec<usize>,
    total: usize,
    shared: usize,
}

impl Store {
    /// An empty store. A design that leaves its size to be worked out has no bound.
    pub fn new(design: &Design) -> Self {
        Self::under(design, &design.policy.limits)
    }

    /// The same units as `[policy.input]` counts them, with accounts in place of queues.
    pub fn of_inputs(design: &Design) -> Self {
        Self::under(design, &design.policy.input)
    }

    /// One whose queues can have guests.
    pub fn with_guests(self) -> Self {
        Self { guests: vec![0; self.held.len()], ..self }
    }

    fn under(design: &Design, limits: &[Limits]) -> Self {
        let units = if design.buffer.units == 0 { usize::MAX } else { design.buffer.queue_units() };
        Self {
            held: vec![0; limits.len()],
            guests: Vec::new(),
            limits: limits.to_vec(),
            units,
            pool: units.saturating_sub(limits.iter().map(|limits| limits.min).sum()),
            unchecked: usize::from(!design.buffer.registers),
            total: 0,
            shared: 0,
        }
    }

    /// Whether the rule grants `count` more units to `queue`, one after another.
    #[inline]
    pub fn grants(&self, queue: usize, count: usize) -> bool {
        self.grants_beside(queue, count, Lagging::default())
    }

    /// Every grant makes the next one harder, so the last unit decides.
    #[inline]
    pub fn grants_beside(&self, queue: usize, count: usize, lagging: Lagging) -> bool {
        self.grants_at(queue, self.held[queue] + count - 1, lagging)
    }

    /// Whether the rule would grant `queue` its latest unit again.
    #[inline]
    pub fn would_have_granted(&self, queue: usize, lagging: Lagging) -> bool {
        self.grants_at(queue, self.held[queue] - 1, lagging)
    }

    /// Whether it would grant `queue` a unit if that held `held`.
    #[inline]
    fn grants_at(&self, queue: usize, held: usize, lagging: Lagging) -> bool {
        let before = Occupancy {
            queue: held,
            total: self.total + lagging.total + held - self.held[queue],
            shared: self.shared + lagging.shared + self.shared_by(queue, held)
                - self.shared_by(queue, self.held[queue]),
        };
        self.limits[queue].grants_beside(before, self.guests_of(queue), self.size(lagging), self.pool)
    }

    /// Whether the pool has `count` units for a multicast frame in `queue`, or for `None` a lossless frame in any.
    pub fn grants_shared(&self, queue: Option<usize>, count: usize, lagging: Lagging) -> bool {
        let (limits, held, guests) =
            queue.map(|queue| (self.limits[queue], self.held[queue], self.guests[queue])).unwrap_or_default();
        let (total, shared) = (self.total + lagging.total + count - 1, self.shared + lagging.shared + count - 1);
        let before_last = Occupancy { queue: held, total, shared };
        limits.grants_shared(before_last, guests + count - 1, self.size(lagging), self.pool)
    }

    /// What the total is held to.
    #[inline]
    fn size(&self, lagging: Lagging) -> usize {
        self.units.saturating_add(self.unchecked * lagging.total)
    }

    /// The total up to which no queue is refused a unit, whichever queues hold it.
    pub fn safe_total(&self) -> usize {
        let is_safe = |total: usize| (0..self.held.len()).all(|queue| self.ever_grants(queue, total));
        (0..u32::BITS).rev().fold(0, |safe, bit| if is_safe(safe | 1 << bit) { safe | 1 << bit } else { safe })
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

    /// `queue` has `change` more guests.
    pub fn change_guests(&mut self, queue: usize, change: isize) {
        self.guests[queue] = self.guests[queue].wrapping_add_signed(change);
    }

    /// Multicast and lossless frames have `change` more units of the pool.
    pub fn change_common(&mut self, change: isize) {
        (self.total, self.shared) = (self.total.wrapping_add_signed(change), self.shared.wrapping_add_signed(change));
    }

    #[inline]
    pub fn guests_of(&self, queue: usize) -> usize {
        self.guests.get(queue).copied().unwrap_or(0)
    }

    /// The queue that push-out takes from on behalf of `queue`, in a full buffer.
    ///
    /// The new unit counts in its own queue first, and loses a tie.
    pub fn victim(&self, queue: usize) -> Option<usize> {
        Some(self.longest()).filter(|&longest| self.total >= self.units && self.held[longest] >= self.held[queue] + 2)
    }

    /// The lowest-numbered of the longest queues.
    fn longest(&self) -> usize {
        (0..self.held.len()).rev().max_by_key(|&queue| self.held[queue]).unwrap_or(0)
    }

    pub fn is_empty(&self) -> bool {
        self.total == 0
    }

    #[inline]
    pub fn held(&self) -> &[usize] {
        &self.held
    }

    #[inline]
    pub fn total(&self) -> usize {
        self.total
    }

    #[inline]
    pub fn shared(&self) -> usize {
        self.shared
    }

    #[inline]
    pub fn units(&self) -> usize {
        self.units
    }

    /// With the units of `input_units` that are `arriving`.
    #[inline]
    pub fn as_held(&self, arriving: usize) -> Held<'_> {
        Held { queues: &self.held, total: self.total, shared: self.shared, arriving, sides: None }
    }

    #[inline]
    pub fn follow(&mut self, other: &Self) {
        self.held.copy_from_slice(&other.held);
        if !self.guests.is_empty() {
            self.guests.copy_from_slice(&other.guests);
        }
        (self.total, self.shared) = (other.total, other.shared);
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
