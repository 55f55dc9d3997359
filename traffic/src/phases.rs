//! Where periodic flows and stalls stand to one another.

use rand::Rng;

use crate::random::Generator;

/// A drifting source slips once in this many periods. It only ever comes later, so it sends 0.2% less than it may.
const PERIODS_PER_SLIP: f64 = 256.0;
/// Aligned sources end within this many cycles of the start, which moves them through every turn of any calendar.
const ALIGNED_WITHIN: f64 = 4096.0;

/// The phases of a run's periodic flows and stalls.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Phases {
    /// Each starts anywhere in its period, and now and then slips to another phase. A long run averages over all.
    #[default]
    Drifting,
    /// Every burst and every stall ends at one moment, which leaves the most work waiting, and none slips.
    Aligned,
    /// Nothing is left to chance.
    Fixed(Pattern),
}

/// One play of periodic traffic. A source's first burst, and any that is held back, is as late as its jitter allows, and
/// the others are as early.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Pattern {
    /// For each source, the time of its first burst, which is infinite if it stays silent.
    pub starts: Vec<f64>,
    /// For each source, the place among its queues of the one that the first burst goes to.
    pub turns: Vec<usize>,
    /// For each source, bursts that come no sooner than a time, by their index in rising order. It may be left empty.
    pub holds: Vec<Vec<(u32, f64)>>,
    /// Likewise, frames from which on it has a length. Before the first it has its longest.
    pub lengths: Vec<Vec<(u32, usize)>>,
    /// For each output, when each of its stalls first starts.
    pub stalls: Vec<Vec<f64>>,
    /// Likewise, how much less often than they may they come. It may be left empty.
    pub stall_slack: Vec<Vec<f64>>,
    /// No burst starts later.
    pub until: f64,
}

/// The moment at which aligned sources end. Those of one run all pass the same `generator`.
pub(crate) fn aligned_end(mut generator: Generator) -> f64 {
    generator.random_range(0.0..ALIGNED_WITHIN)
}

/// How much later than `every` a drifting source's next period starts.
#[inline]
pub(crate) fn slip(every: f64, generator: &mut Generator) -> f64 {
    let periods = generator.random::<f64>() * PERIODS_PER_SLIP;
    if periods < 1.0 { periods * every } else { 0.0 }
}
