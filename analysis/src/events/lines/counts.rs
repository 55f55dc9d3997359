//! The units that are held, as admission sees them from cycle to cycle.
//!
//! A queue's own count falls a few cycles before the buffer's total does, so the latest changes are kept.

use super::super::store::{Lagging, Store};
use super::timing::Lags;

/// Push-out looks this many cycles further back than its tree is deep.
const LOOKS_BACK: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
struct Change {
    /// From when its queue's count shows it.
    shown: f64,
    /// No queue's number, for units of multicast and lossless frames.
    queue: usize,
    units: isize,
    /// Of units that were freed, those that had been shared.
    shared: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Counts {
    pub store: Store,
    /// The units of unicast frames, with every one that has begun to arrive counted whole.
    pub whole: Store,
    recent: Vec<Change>,
    lags: Lags,
}

impl Counts {
    pub fn new(store: Store, lags: Lags) -> Self {
        Self { whole: store.clone(), store, recent: Vec::new(), lags }
    }

    /// Takes `units` for `queue`, which were not counted as promised.
    pub fn take(&mut self, queue: usize, units: usize) {
        self.store.take(queue, units);
        self.whole.take(queue, units);
    }

    /// The count of multicast units, or that of a lossless account, gives the pool `units` back `now`.
    pub fn free_common(&mut self, units: usize, now: f64) {
        self.store.change_common(-(units as isize));
        self.forget(now);
        self.recent.push(Change { shown: now, queue: usize::MAX, units: -(units as isize), shared: units });
    }

    /// Notes a unit that was granted to `queue` at `time`. Only push-out looks at those.
    pub fn note_grant(&mut self, queue: usize, time: f64) {
        self.recent.push(Change { shown: time + self.lags.count, queue, units: 1, shared: 0 });
    }

    /// `queue`'s count falls by `units` at `time`.
    #[inline]
    pub fn free(&mut self, queue: usize, units: usize, time: f64, now: f64) {
        let shared = self.store.shared();
        self.free_long_ago(queue, units);
        self.forget(now);
        let shared = shared - self.store.shared();
        self.recent.push(Change { shown: time, queue, units: -(units as isize), shared });
    }

    /// As [`Self::free`], for a time that every count has caught up with.
    #[inline]
    pub fn free_long_ago(&mut self, queue: usize, units: usize) {
        self.store.give_back(queue, units);
        self.whole.give_back(queue, units);
    }

    /// The units that have left their queues' counts by `now`, and not yet the buffer's.
    #[inline]
    pub fn lagging(&self, now: f64) -> Lagging {
        let freed = self.recent.iter().filter(|change| change.units < 0 && change.shown + self.lags.total > now);
        freed.fold(Lagging::default(), |sum, change| Lagging {
            total: sum.total + change.units.unsigned_abs(),
            shared: sum.shared + change.shared,
        })
    }

    #[inline]
    pub fn grants(&self, queue: usize, count: usize, now: f64) -> bool {
        self.store.grants_beside(queue, count, self.lagging(now))
    }

    /// What `queue`'s count showed a few cycles ago, at `time`.
    pub fn held_at(&self, queue: usize, time: f64) -> usize {
        let since = self.recent.iter().filter(|change| change.queue == queue && change.shown > time);
        self.store.held()[queue].wrapping_add_signed(-since.map(|change| change.units).sum::<isize>())
    }

    /// The lowest-numbered longest queue with its length, as the tree that compares them shows it at `time`.
    pub fn longest_at(&self, time: f64) -> (usize, usize) {
        let lengths =
            (0..self.store.held().len()).rev().map(|queue| (queue, self.held_at(queue, time - self.lags.tree)));
        lengths.max_by_key(|&(_, held)| held).unwrap_or_default()
    }

    /// The total as push-out sees it, which lacks the last cycle's grant.
    pub fn total_for_eviction(&self, now: f64) -> usize {
        let unseen = self.recent.iter().filter(|change| change.units > 0 && change.shown >= now).count();
        self.store.total() + self.lagging(now).total - unseen
    }

    /// Whether every count has caught up with every change.
    pub fn is_steady(&mut self, now: f64) -> bool {
        self.forget(now);
        self.recent.is_empty()
    }

    #[inline]
    pub fn forget(&mut self, now: f64) {
        let oldest = now - self.lags.tree - LOOKS_BACK;
        self.recent.retain(|change| change.shown > oldest);
    }

    #[inline]
    pub fn follow(&mut self, other: &Self) {
        self.store.follow(&other.store);
        self.whole.follow(&other.whole);
        self.recent.clone_from(&other.recent);
    }
}
