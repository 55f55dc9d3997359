//! `bursts` traffic: a Poisson number of bursts in each slot, of geometric length.

use rand::Rng;
use rand_distr::Exp1;
use sharebuf_spec::Bursts;

use crate::random::{Generator, Geometric};

/// One burst.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Burst {
    /// The slot boundaries between the burst before it and this one.
    pub slots_later: u64,
    /// The queue that it is for.
    pub queue: usize,
    /// Its length.
    pub units: u64,
}

/// The endless bursts of `traffic`, spread evenly over `queues`.
pub fn bursts(traffic: &Bursts, queues: usize, generator: Generator) -> BurstArrivals {
    let units = Geometric::new(traffic.mean_burst_length);
    BurstArrivals { rate: traffic.burst_rate, units, queues, within_slot: 0.0, before: 0.0, generator }
}

/// The points of a Poisson process that fall within a slot are that slot's bursts.
///
/// The iterator gives a [`wait`](Self::wait) and its burst's [`contents`](Self::contents) together. A caller that takes
/// them one by one need not draw a burst before its slot has come.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BurstArrivals {
    rate: f64,
    units: Geometric,
    queues: usize,
    /// How far into its slot the last wait ends, and the one before it.
    within_slot: f64,
    before: f64,
    generator: Generator,
}

impl BurstArrivals {
    /// The slot boundaries until the next burst.
    #[inline]
    pub fn wait(&mut self) -> u64 {
        self.before = self.within_slot;
        self.wait_from(self.before)
    }

    /// A burst's queue and units.
    #[inline]
    pub fn contents(&mut self) -> (usize, u64) {
        (self.generator.random_range(0..self.queues), self.units.draw(&mut self.generator))
    }

    /// The units that are left of a burst which is known to go on. They are distributed as a whole burst's are.
    pub fn rest(&mut self) -> u64 {
        self.units.draw(&mut self.generator)
    }

    /// Draws from `generator` from here on. A wait that is still running needs [`Self::redraw_wait`] too.
    pub fn reseed(&mut self, generator: Generator) {
        self.generator = generator;
    }

    /// Takes back the last wait, and gives the boundaries that are still to come in its place.
    ///
    /// `crossed` says whether a boundary has passed since the wait began. If so, the present slot has had no burst.
    pub fn redraw_wait(&mut self, crossed: bool) -> u64 {
        self.wait_from(if crossed { 0.0 } else { self.before })
    }

    #[inline]
    fn wait_from(&mut self, within_slot: f64) -> u64 {
        let time = (within_slot + self.generator.sample::<f64, _>(Exp1) / self.rate).min(u64::MAX as f64);
        let slots = time as u64;
        // Equal to `fract`, for which baseline x86-64 has only a slow library call.
        self.within_slot = time - slots as f64;
        slots
    }
}

impl Iterator for BurstArrivals {
    type Item = Burst;

    #[inline]
    fn next(&mut self) -> Option<Burst> {
        let (slots_later, (queue, units)) = (self.wait(), self.contents());
        Some(Burst { slots_later, queue, units })
    }
}

#[cfg(test)]
mod tests {
    use sharebuf_spec::Traffic;

    use super::*;
    use crate::random::generator;
    use crate::testing::{assert_mean, design};

    #[test]
    fn a_slot_keeps_its_poisson_count_however_often_its_wait_is_redrawn() {
        let design = design("model = 'bursts'; burst_rate = 0.8; mean_burst_length = 3");
        let Some(Traffic::Bursts(traffic)) = &design.traffic else { unreachable!() };
        let (mut source, mut seeds) = (bursts(traffic, 2, generator(1, &[])), 2..);
        let mut redrawn = |source: &mut BurstArrivals, crossed| {
            source.reseed(generator(seeds.next().unwrap(), &[]));
            source.redraw_wait(crossed)
        };
        let mut counts = vec![0.0; 50_000];
        for count in &mut counts {
            let mut wait = redrawn(&mut source, true);
            while wait == 0 {
                *count += 1.0;
                source.wait();
                wait = redrawn(&mut source, false);
            }
        }
        assert_mean("bursts in a slot", counts.iter().copied(), 0.8);
        assert_mean("empty slots", counts.iter().map(|&count| f64::from(count == 0.0)), (-0.8f64).exp());
    }
}
