//! `bursts` traffic: a Poisson number of bursts in each slot, of geometric length.

use rand::Rng;
use rand_distr::Exp1;
use sharebuf_spec::Bursts;

use crate::{Generator, geometric};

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
pub fn bursts(traffic: &Bursts, queues: usize, mut generator: Generator) -> impl Iterator<Item = Burst> + use<> {
    let (rate, mean_length) = (traffic.burst_rate, traffic.mean_burst_length);
    let mut within_slot = 0.0;
    std::iter::repeat_with(move || {
        // The points of a Poisson process that fall within a slot are that slot's bursts.
        let time = (within_slot + generator.sample::<f64, _>(Exp1) / rate).min(u64::MAX as f64);
        within_slot = time.fract();
        let queue = generator.random_range(0..queues);
        Burst { slots_later: time as u64, queue, units: geometric(mean_length, &mut generator) }
    })
}
