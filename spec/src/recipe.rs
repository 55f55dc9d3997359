//! The `[policy]` table as it was written, and the limits that it gives a buffer of any size.

use crate::{Buffer, Limits, Policy, Scheme};

/// Each list has an entry per queue, and is `None` where the file leaves the key out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Recipe {
    pub scheme: Option<Scheme>,
    pub min: Option<Vec<usize>>,
    pub max: Option<Vec<Option<usize>>>,
    pub threshold: Option<Vec<Option<usize>>>,
    pub alpha: Option<Vec<Option<f64>>>,
    pub push_out: bool,
    /// These two are as in a [`Policy`], and no scheme fills them in.
    pub input: Vec<Limits>,
    pub mark: Vec<Option<usize>>,
}

impl Recipe {
    /// The recipe that gives `policy` at every size.
    pub fn of(policy: &Policy) -> Self {
        fn column<T: Default + PartialEq>(policy: &Policy, get: fn(&Limits) -> T) -> Option<Vec<T>> {
            let values: Vec<T> = policy.limits.iter().map(get).collect();
            values.iter().any(|value| *value != T::default()).then_some(values)
        }
        Self {
            scheme: None,
            min: column(policy, |limits| limits.min),
            max: column(policy, |limits| limits.max),
            threshold: column(policy, |limits| limits.threshold),
            alpha: column(policy, |limits| limits.alpha),
            push_out: policy.push_out,
            input: policy.input.clone(),
            mark: policy.mark.clone(),
        }
    }

    /// The limits for `buffer`: those given, and the scheme's defaults for the rest.
    pub fn policy(&self, buffer: &Buffer) -> Policy {
        fn entry<T: Copy + Default>(list: &Option<Vec<T>>, queue: usize) -> T {
            list.as_ref().and_then(|list| list.get(queue).copied()).unwrap_or_default()
        }
        let given = |queue| Limits {
            min: entry(&self.min, queue),
            max: entry(&self.max, queue),
            threshold: entry(&self.threshold, queue),
            alpha: entry(&self.alpha, queue),
        };
        let mut limits: Vec<Limits> = (0..buffer.queues()).map(given).collect();
        if self.scheme == Some(Scheme::Dynamic) && self.alpha.is_none() {
            limits.iter_mut().for_each(|limits| limits.alpha = Some(1.0));
        }
        if buffer.units > 0 {
            self.fill(&mut limits, buffer);
            // A limit above the buffer's size means the same as one at it, which a counter can hold.
            for limits in &mut limits {
                limits.max = limits.max.map(|max| max.min(buffer.units));
                limits.threshold = limits.threshold.map(|threshold| threshold.min(buffer.units));
            }
        }
        Policy { limits, push_out: self.push_out, input: self.input.clone(), mark: self.mark.clone() }
    }

    /// Fills in the scheme's limits that depend on the size.
    fn fill(&self, limits: &mut [Limits], buffer: &Buffer) {
        let (units, queues) = (buffer.queue_units(), limits.len());
        let uses = |schemes: &[Scheme]| self.scheme.is_some_and(|scheme| schemes.contains(&scheme));
        if uses(&[Scheme::Cp]) {
            for limits in limits.iter_mut() {
                if self.min.is_none() {
                    limits.min = limits.max.unwrap_or((units / queues).max(1));
                }
                limits.max = Some(limits.min);
            }
        }
        if uses(&[Scheme::Sma, Scheme::Smqma]) && self.min.is_none() {
            let half_share = (units / queues / 2).max(1);
            limits.iter_mut().for_each(|limits| limits.min = half_share.min(limits.max.unwrap_or(half_share)));
        }
        if uses(&[Scheme::Smxq, Scheme::Smqma]) && self.max.is_none() {
            let pool = units.saturating_sub(limits.iter().map(|limits| limits.min).sum());
            let pool_share = (pool as f64 / (queues as f64).sqrt()).ceil() as usize;
            limits.iter_mut().for_each(|limits| limits.max = Some(limits.min + pool_share));
        }
        if uses(&[Scheme::Pbs]) && self.threshold.is_none() {
            for (queue, limits) in limits.iter_mut().enumerate() {
                let favoured =
                    if buffer.classes > 1 { queue % buffer.classes == 0 } else { queue > 0 && queue + 1 == queues };
                limits.threshold = (!favoured).then_some((3 * units).div_ceil(4));
            }
        }
    }
}
