//! The `[policy]` table, and the admission rule as a pure function.

/// A named setting of the admission rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// Complete partitioning: `min` = `max`.
    Cp,
    /// Complete sharing: no limits.
    Cs,
    /// Sharing with a maximum queue: `max`.
    Smxq,
    /// Sharing with a minimum allocation: `min`.
    Sma,
    /// Sharing with both `min` and `max`.
    Smqma,
    /// Partial buffer sharing: `threshold`.
    Pbs,
    /// Dynamic thresholds: `alpha`.
    Dynamic,
    /// An arrival at a full buffer evicts from the longest queue.
    PushOut,
}

impl Scheme {
    /// Every scheme, in the order that tables list them.
    pub const ALL: [Scheme; 8] =
        [Self::Cp, Self::Cs, Self::Smxq, Self::Sma, Self::Smqma, Self::Pbs, Self::Dynamic, Self::PushOut];

    /// The name in design files, flags and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cp => "cp",
            Self::Cs => "cs",
            Self::Smxq => "smxq",
            Self::Sma => "sma",
            Self::Smqma => "smqma",
            Self::Pbs => "pbs",
            Self::Dynamic => "dynamic",
            Self::PushOut => "push-out",
        }
    }
}

/// One queue's limits, in units. An absent limit never binds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Limits {
    /// Units reserved for the queue.
    pub min: usize,
    /// The most that it may hold.
    pub max: Option<usize>,
    /// It may take shared units only while the buffer's total is below this.
    pub threshold: Option<usize>,
    /// It may hold this multiple of the shared units that are still free.
    pub alpha: Option<f64>,
}

/// What the admission rule looks at, in units, before the grant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Occupancy {
    /// Held by the queue that asks, frames still arriving included.
    pub queue: usize,
    /// Held by all queues.
    pub total: usize,
    /// Held by all queues above their minima.
    pub shared: usize,
}

impl Limits {
    /// Whether the queue is granted one more unit, out of `units` of which `pool` are not reserved.
    #[inline]
    pub fn grants(&self, held: Occupancy, units: usize, pool: usize) -> bool {
        self.grants_beside(held, 0, units, pool)
    }

    /// The same for a queue that also holds `guests`: units of multicast and lossless frames. They are never in
    /// `held.queue`, and each is in `held.total` and `held.shared` once at most, however many queues hold it.
    #[doc(hidden)]
    #[inline]
    pub fn grants_beside(&self, held: Occupancy, guests: usize, units: usize, pool: usize) -> bool {
        if held.queue < self.min {
            return held.total < units && self.max.is_none_or(|max| held.queue < max);
        }
        self.grants_shared(held, guests, units, pool)
    }

    /// Whether it is granted one from the pool. That is all that a multicast frame can ask for.
    #[doc(hidden)]
    #[inline]
    pub fn grants_shared(&self, held: Occupancy, guests: usize, units: usize, pool: usize) -> bool {
        let (free, share) = (pool.saturating_sub(held.shared), held.queue.saturating_sub(self.min) + guests);
        held.total < units
            && free > 0
            && self.max.is_none_or(|max| self.min + share < max || max >= units)
            && self.threshold.is_none_or(|threshold| held.total < threshold)
            && self.alpha.is_none_or(|alpha| (share as f64) < alpha * free as f64)
    }
}

/// Who may take how much of the buffer.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Policy {
    /// One entry per queue.
    pub limits: Vec<Limits>,
    /// Whether an arrival at a full buffer evicts from the longest queue.
    pub push_out: bool,
    /// `[policy.input]`: empty, or one entry for each input and class, at input × classes + class. None has a threshold.
    ///
    /// The rule is applied a second time, to the same units, with these in place of the queues. A unit needs both grants.
    pub input: Vec<Limits>,
    /// Empty, or per queue: a frame that takes it above this many units is marked as congested.
    pub mark: Vec<Option<usize>>,
}

impl Policy {
    /// The units, out of `units`, that no queue has reserved.
    pub fn pool(&self, units: usize) -> usize {
        units.saturating_sub(self.limits.iter().map(|limits| limits.min).sum())
    }

    /// The same for the inputs' limits.
    #[doc(hidden)]
    pub fn input_pool(&self, units: usize) -> usize {
        units.saturating_sub(self.input.iter().map(|limits| limits.min).sum())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether a queue that holds `queue` units is granted another of 10, of which 6 are shared.
    fn grants(limits: Limits, [queue, total, shared]: [usize; 3]) -> bool {
        limits.grants(Occupancy { queue, total, shared }, 10, 6)
    }

    #[test]
    fn each_limit_binds_at_exactly_its_value() {
        let none = Limits::default();
        let last_granted_and_first_refused = [
            (Limits { min: 2, ..none }, [1, 9, 6], [1, 10, 6]),
            (Limits { min: 2, ..none }, [1, 7, 6], [2, 8, 6]),
            (none, [0, 5, 5], [0, 6, 6]),
            (Limits { max: Some(3), ..none }, [2, 2, 2], [3, 3, 3]),
            (Limits { threshold: Some(4), ..none }, [0, 3, 3], [0, 4, 4]),
            (Limits { min: 1, threshold: Some(4), ..none }, [0, 5, 5], [1, 5, 4]),
            (Limits { min: 1, alpha: Some(0.5), ..none }, [2, 4, 3], [2, 5, 4]),
        ];
        for (limits, granted, refused) in last_granted_and_first_refused {
            assert!(grants(limits, granted) && !grants(limits, refused), "{limits:?}");
        }
    }

    #[test]
    fn guests_count_against_max_and_alpha_and_never_against_the_minimum() {
        let (limits, held) = (Limits { min: 2, max: Some(5), ..Limits::default() }, Occupancy::default());
        assert!(limits.grants_shared(held, 2, 10, 6) && !limits.grants_shared(held, 3, 10, 6));
        assert!(limits.grants_beside(held, 3, 10, 6));
        assert!(!limits.grants_beside(Occupancy { queue: 2, total: 2, shared: 0 }, 3, 10, 6));
        let (dynamic, held) = (Limits { alpha: Some(1.0), ..Limits::default() }, Occupancy { shared: 3, ..held });
        assert!(dynamic.grants_shared(held, 2, 10, 6) && !dynamic.grants_shared(held, 3, 10, 6));
    }
}
