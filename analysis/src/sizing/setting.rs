//! A point of the search: a buffer size with every queue's limits, as whole numbers.

use sharebuf_spec::{Limits, Policy, Scheme};

/// The value of a limit that is absent.
const OPEN: usize = usize::MAX;
/// `alpha` is 2 to the power of its level less this, so that levels 0 to 14 are what the hardware takes.
pub(super) const ALPHA_ONE: usize = 7;

/// A limit that a search may move. Raising it favours its queue, at the others' cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Knob {
    Min,
    Max,
    Threshold,
    Alpha,
}

impl Knob {
    /// The limits that `scheme` leaves free.
    pub fn of(scheme: Scheme) -> &'static [Knob] {
        match scheme {
            Scheme::Cs | Scheme::PushOut => &[],
            Scheme::Cp | Scheme::Sma => &[Self::Min],
            Scheme::Smxq => &[Self::Max],
            Scheme::Smqma => &[Self::Max, Self::Min],
            Scheme::Pbs => &[Self::Threshold],
            Scheme::Dynamic => &[Self::Alpha],
        }
    }
}

/// The other schemes whose every setting is also one of `scheme`, simplest first.
pub(super) fn contained(scheme: Scheme) -> &'static [Scheme] {
    match scheme {
        Scheme::Cp | Scheme::Cs | Scheme::PushOut => &[],
        Scheme::Smxq | Scheme::Sma => &[Scheme::Cs, Scheme::Cp],
        Scheme::Smqma => &[Scheme::Cs, Scheme::Cp, Scheme::Smxq, Scheme::Sma],
        Scheme::Pbs | Scheme::Dynamic => &[Scheme::Cs],
    }
}

/// A buffer size and its limits.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Setting {
    /// The units that the queues can use: all of them, less an input pool, and the headroom and reserves of pause.
    pub room: usize,
    /// Per queue, indexed by [`Knob`].
    values: Vec<[usize; 4]>,
    push_out: bool,
}

impl Setting {
    /// No limits.
    pub fn open(scheme: Scheme, room: usize, queues: usize) -> Self {
        Self { room, values: vec![[0, OPEN, OPEN, OPEN]; queues], push_out: scheme == Scheme::PushOut }
    }

    /// One FIFO per queue.
    pub fn partition(sizes: &[usize]) -> Self {
        let values = sizes.iter().map(|&size| [size, OPEN, OPEN, OPEN]).collect();
        Self { room: sizes.iter().sum(), values, push_out: false }
    }

    /// The nearest to `policy`, if that has limits and they are all of `scheme`.
    pub fn of(policy: &Policy, scheme: Scheme, room: usize) -> Option<Self> {
        let mut setting = Self::open(scheme, room, policy.limits.len());
        for (queue, limits) in policy.limits.iter().enumerate() {
            let level = limits.alpha.map(|alpha| (alpha.log2().round() + ALPHA_ONE as f64) as usize);
            let min = (limits.min > 0).then_some(limits.min);
            let max = limits.max.filter(|&max| scheme != Scheme::Cp || max != limits.min);
            let given = [(Knob::Min, min), (Knob::Max, max), (Knob::Threshold, limits.threshold), (Knob::Alpha, level)];
            for (knob, value) in given.into_iter().filter_map(|(knob, value)| Some((knob, value?))) {
                Knob::of(scheme).contains(&knob).then(|| setting.set(knob, queue, value))?;
            }
        }
        (setting != Self::open(scheme, room, policy.limits.len())).then_some(setting)
    }

    pub fn queues(&self) -> usize {
        self.values.len()
    }

    /// The units that no queue has reserved.
    pub fn pool(&self) -> usize {
        self.room.saturating_sub(self.reserved())
    }

    fn reserved(&self) -> usize {
        self.values.iter().map(|values| values[Knob::Min as usize]).sum()
    }

    /// The lowest and highest values of `knob` that differ in effect. Except for `Min`, the highest is "absent".
    pub fn range(&self, knob: Knob) -> (usize, usize) {
        match knob {
            Knob::Min => (0, self.room),
            Knob::Max | Knob::Threshold => (1, self.room),
            Knob::Alpha => {
                // An alpha of `room` or more never binds, and one of 1 / `room` or less admits a single unit.
                let doublings = self.room.next_power_of_two().ilog2() as usize;
                (ALPHA_ONE.saturating_sub(doublings), ALPHA_ONE + doublings.min(ALPHA_ONE + 1))
            }
        }
    }

    pub fn get(&self, knob: Knob, queue: usize) -> usize {
        self.values[queue][knob as usize].min(self.range(knob).1)
    }

    /// Every queue's value of `knob`.
    pub fn all(&self, knob: Knob) -> Vec<usize> {
        (0..self.queues()).map(|queue| self.get(knob, queue)).collect()
    }

    /// Sets one limit, to the nearest value in its range.
    pub fn set(&mut self, knob: Knob, queue: usize, value: usize) {
        let (low, high) = self.range(knob);
        let absent = knob != Knob::Min && value >= high;
        self.values[queue][knob as usize] = if absent { OPEN } else { value.clamp(low, high) };
    }

    /// The same, with `knob` set for every queue.
    pub fn with(mut self, knob: Knob, value: impl Fn(usize) -> usize) -> Self {
        for queue in 0..self.queues() {
            self.set(knob, queue, value(queue));
        }
        self
    }

    /// The most that `queue` can ever hold.
    pub fn reach(&self, queue: usize) -> usize {
        let [min, max, threshold, alpha] = self.values[queue];
        let dynamic = alpha_of(alpha).map_or(OPEN, |alpha| (alpha * self.room as f64 / (1.0 + alpha)).ceil() as usize);
        (min + self.pool()).min(max).min(threshold).min(dynamic)
    }

    /// The same limits in a buffer of another size. A threshold keeps its distance from the top.
    pub fn resized(&self, room: usize) -> Self {
        let resized = Self { room, ..self.clone() };
        resized
            .with(Knob::Max, |queue| self.values[queue][Knob::Max as usize])
            .with(Knob::Alpha, |queue| self.values[queue][Knob::Alpha as usize])
            .with(Knob::Threshold, |queue| (self.get(Knob::Threshold, queue) + room).saturating_sub(self.room))
    }

    /// The same limits, in proportion, in a buffer of another size.
    pub fn scaled(&self, room: usize) -> Self {
        let scale = |knob, queue| (self.get(knob, queue) * room).div_ceil(self.room);
        self.resized(room)
            .with(Knob::Min, |queue| self.get(Knob::Min, queue) * room / self.room)
            .with(Knob::Max, |queue| scale(Knob::Max, queue))
    }

    /// The nearest setting that belongs to `scheme`, in the one form that all its equivalents share.
    /// A setting of a contained scheme keeps its behaviour.
    pub fn fitted(mut self, scheme: Scheme) -> Self {
        if scheme == Scheme::Smxq && self.reserved() > 0 {
            let sizes = self.all(Knob::Min);
            self = self.with(Knob::Max, |queue| sizes[queue]).with(Knob::Min, |_| 0);
        }
        if self.reserved() > self.room || scheme == Scheme::Cp && self.reserved() < self.room {
            let shares = apportion(self.room, &self.all(Knob::Min));
            self = self.with(Knob::Min, |queue| shares[queue]);
        }
        let pool = self.pool();
        for [min, max, ..] in &mut self.values {
            *max = if *max >= *min + pool { OPEN } else { (*max).max(*min) };
        }
        // With every threshold below the top, the buffer would only be a smaller one.
        if let Some(highest) = self.values.iter().map(|values| values[Knob::Threshold as usize]).max() {
            let tops = self.values.iter_mut().filter(|values| values[Knob::Threshold as usize] == highest);
            tops.for_each(|values| values[Knob::Threshold as usize] = OPEN);
        }
        self
    }

    /// Gives the queues of `policy` these limits, with the keys of `scheme`.
    pub fn apply(&self, scheme: Scheme, policy: &mut Policy) {
        let limits = |queue: usize| {
            let [min, max, threshold, alpha] = self.values[queue];
            let present = |value: usize| (value != OPEN).then_some(value);
            Limits {
                min,
                max: if scheme == Scheme::Cp { Some(min) } else { present(max) },
                threshold: present(threshold),
                alpha: alpha_of(alpha),
            }
        };
        policy.limits = (0..self.queues()).map(limits).collect();
        policy.push_out = self.push_out;
    }
}

fn alpha_of(level: usize) -> Option<f64> {
    (level != OPEN).then(|| 2f64.powi(level as i32 - ALPHA_ONE as i32))
}

/// Splits `total` in proportion to `weights`, or evenly where they are all zero.
pub(super) fn apportion(total: usize, weights: &[usize]) -> Vec<usize> {
    let sum: usize = weights.iter().sum();
    if sum == 0 {
        return apportion(total, &vec![1; weights.len()]);
    }
    let mut shares: Vec<usize> = weights.iter().map(|weight| weight * total / sum).collect();
    let mut by_remainder: Vec<usize> = (0..weights.len()).collect();
    by_remainder.sort_by_key(|&at| (shares[at] > 0, sum - weights[at] * total % sum));
    let left = total - shares.iter().sum::<usize>();
    by_remainder.into_iter().take(left).for_each(|at| shares[at] += 1);
    shares
}
