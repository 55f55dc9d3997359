//! The counts that a score is made from.

use sharebuf_spec::{Charged, Design, Limits};

/// The units that a buffer holds, with every frame that has begun to arrive counted whole.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Held<'a> {
    pub(crate) queues: &'a [usize],
    pub(crate) total: usize,
    /// Above the queues' minima.
    pub(crate) shared: usize,
    /// Of `input_units`.
    pub(crate) arriving: usize,
    /// Where frames are not all charged to their queues alone.
    pub(crate) sides: Option<&'a Holdings>,
}

/// Whose limits are asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Queues,
    /// The queues', for a multicast frame, which cannot use their minima.
    Copies,
    /// Those of `[policy.input]`.
    Accounts,
}

impl<'a> Held<'a> {
    /// From what each queue of `design` holds, and its `input_units`, where it has no guests and no `[policy.input]`.
    pub fn new(design: &Design, queues: &'a [usize], arriving: usize) -> Self {
        Self {
            queues,
            total: queues.iter().sum(),
            shared: shared(queues, &design.policy.limits),
            arriving,
            sides: None,
        }
    }

    /// The counts that the limits of `side` are applied to, in the place of the queues'.
    #[inline]
    pub(super) fn of(&self, side: Side) -> Self {
        match (side, self.sides) {
            (Side::Copies, Some(all)) => Self { queues: &all.borrowed, ..*self },
            (Side::Accounts, Some(all)) => {
                Self { queues: &all.counts.accounts, shared: all.shared_by_accounts, ..*self }
            }
            _ => *self,
        }
    }
}

/// The counts of a buffer with multicast, `[policy.input]` or pause. Fill in `counts`, and ask for [`Self::held`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Holdings {
    /// With every frame that has begun to arrive counted whole.
    pub counts: Charged,
    limits: [Vec<Limits>; 2],
    /// Per queue, all that it holds, and what of that is not from its minimum.
    occupied: Vec<usize>,
    borrowed: Vec<usize>,
    shared_by_accounts: usize,
}

impl Holdings {
    /// Those of an empty buffer.
    pub fn new(design: &Design) -> Self {
        let (counts, limits) = (Charged::new(design), [&design.policy.limits, &design.policy.input].map(Vec::clone));
        Self { occupied: counts.own.clone(), borrowed: counts.own.clone(), counts, limits, shared_by_accounts: 0 }
    }

    /// With the units of `input_units` that are `arriving`.
    pub fn held(&mut self, arriving: usize) -> Held<'_> {
        let (Charged { own, guests, common, accounts, .. }, [of_queues, of_accounts]) = (&self.counts, &self.limits);
        for (queue, limits) in of_queues.iter().enumerate() {
            self.occupied[queue] = own[queue] + guests[queue];
            self.borrowed[queue] = own[queue].saturating_sub(limits.min) + guests[queue];
        }
        self.shared_by_accounts = shared(accounts, of_accounts);
        let (total, shared) = (own.iter().sum::<usize>() + common, shared(own, of_queues) + common);
        Held { queues: &self.occupied, total, shared, arriving, sides: Some(self) }
    }
}

fn shared(counts: &[usize], limits: &[Limits]) -> usize {
    counts.iter().zip(limits).map(|(held, limits)| held.saturating_sub(limits.min)).sum()
}
