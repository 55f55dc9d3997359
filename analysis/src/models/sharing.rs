//! A design's limits as the models see them, with those that can never bind taken out.

use sharebuf_spec::{Design, Limits, Occupancy, WhenFull};

use super::model::{Refusal, require};

/// The models keep a few arrays with an entry per unit that can be held.
const MAX_UNITS: usize = 1 << 22;

/// The memory that the queues share, and the limits that can refuse a unit in it.
#[derive(Clone, Debug)]
pub(super) struct Sharing {
    /// The units that the queues have reserved.
    pub reserved: usize,
    /// The units that no queue has reserved.
    pub pool: usize,
    /// The most of the pool that the queues can hold at once.
    pub usable_pool: usize,
    pub limits: Vec<Limits>,
    /// Whether a frame can be evicted.
    pub push_out: bool,
    /// Longer frames, in units, are lost whatever the queues hold.
    pub longest_frame: usize,
}

impl Sharing {
    pub fn of(design: &Design) -> Result<Self, Refusal> {
        let buffer = &design.buffer;
        require(buffer.classes == 1, "it needs one class on each output")?;
        require(buffer.when_full == WhenFull::Drop, "it models dropping, and this buffer makes its inputs wait")?;
        let units = buffer.units.saturating_sub(buffer.input_units.unwrap_or(0));
        let reserved = design.policy.limits.iter().fold(0, |sum, limits| limits.min.saturating_add(sum));
        require(reserved <= units, "the reserved units do not fit in the buffer")?;

        let longest_accepted = buffer.max_frame_bytes.map_or(usize::MAX, |bytes| bytes.div_ceil(buffer.unit_bytes));
        let mut sharing = Self {
            reserved,
            pool: units - reserved,
            usable_pool: units - reserved,
            limits: design.policy.limits.clone(),
            push_out: design.policy.push_out && buffer.queues() > 1,
            longest_frame: longest_accepted.min(buffer.input_units.unwrap_or(usize::MAX)),
        };
        if reserved == 0 {
            let highest_threshold = sharing.limits.iter().map(|limits| limits.threshold.unwrap_or(units)).max();
            sharing.usable_pool = highest_threshold.unwrap_or(units).min(units);
        }
        let demand = sharing.queues().fold(0, |sum, queue| sharing.most_shared(queue).saturating_add(sum));
        sharing.usable_pool = sharing.usable_pool.min(demand);
        sharing.push_out &= sharing.usable_units() == units;
        sharing.drop_idle_limits();
        require(sharing.usable_units() <= MAX_UNITS, "it handles buffers of up to 4,194,304 units")?;
        Ok(sharing)
    }

    /// Tries `threshold` and `alpha` in the fullest state in which the static limits would still grant a unit.
    fn drop_idle_limits(&mut self) {
        for queue in self.queues() {
            let own = self.most_shared(queue);
            let (units, pool, shared) = (self.usable_units(), self.pool, self.usable_pool);
            let limits = &mut self.limits[queue];
            limits.threshold = limits.threshold.filter(|&threshold| own > 0 && threshold < units);
            limits.alpha =
                limits.alpha.filter(|alpha| own > 0 && (own - 1) as f64 >= alpha * (pool - shared + 1) as f64);
        }
    }

    /// The most units that the queues can hold at once.
    pub fn usable_units(&self) -> usize {
        self.reserved + self.usable_pool
    }

    /// The admission rule.
    #[inline]
    pub fn grants(&self, queue: usize, held: Occupancy) -> bool {
        self.limits[queue].grants(held, self.usable_units(), self.pool)
    }

    /// The most units that a queue is granted while the others are empty.
    pub fn most_alone(&self, queue: usize) -> usize {
        let min = self.limits[queue].min;
        let alone = |held: usize| Occupancy { queue: held, total: held, shared: held.saturating_sub(min) };
        last_where(self.most(queue), |units| self.grants(queue, alone(units - 1)))
    }

    /// Whether every queue may take the whole buffer, whatever `threshold`, `alpha` and `push_out` then make of it.
    pub fn has_no_min_or_max(&self) -> bool {
        self.queues().all(|queue| self.most(queue) == self.usable_units())
            && (self.reserved == 0 || self.limits.len() == 1)
    }

    pub fn queues(&self) -> std::ops::Range<usize> {
        0..self.limits.len()
    }

    /// The most units that `min`, `max` and the pool let a queue hold.
    pub fn most(&self, queue: usize) -> usize {
        let Limits { min, max, .. } = self.limits[queue];
        max.unwrap_or(usize::MAX).min(min + self.usable_pool)
    }

    fn most_shared(&self, queue: usize) -> usize {
        self.most(queue).saturating_sub(self.limits[queue].min)
    }

    /// Refuses any rule but `min` and `max`.
    pub fn require_static(&self) -> Result<(), Refusal> {
        require(!self.push_out, "it does not model `push_out`")?;
        require(self.limits.iter().all(|limits| limits.threshold.is_none()), "it does not model `threshold`")?;
        require(self.limits.iter().all(|limits| limits.alpha.is_none()), "it does not model `alpha`")
    }
}

/// The largest number in `1..=most` for which `holds`, or 0. It must hold up to some number and not beyond.
pub(super) fn last_where(most: usize, mut holds: impl FnMut(usize) -> bool) -> usize {
    let (mut low, mut high) = (0, most);
    while low < high {
        let middle = low + (high - low).div_ceil(2);
        if holds(middle) { low = middle } else { high = middle - 1 }
    }
    low
}
