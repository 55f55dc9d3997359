//! Runs independent replications in rounds of doubling length, and drops their warm-up.

use rayon::prelude::*;

use super::run::Run;
use super::tally::{Tally, ratio};
use crate::ending::Ending;
use crate::verdict::estimate::{REPORTED_TAIL, Reach};

/// The least effort of a replication's first round, where the budget allows.
const FIRST_ROUND: u64 = 1024;
/// The latest rounds that count. They cover seven eighths of a run.
const KEPT_ROUNDS: usize = 3;
/// The chance of taking a settled run for one that still drifts.
const FALSE_DRIFT: f64 = 1e-3;
/// Drift below this fraction of a queue's occupancy is too small to matter, however sure it is.
const SLIGHT_DRIFT: f64 = 1e-3;
/// Replications whose mean occupancies scatter by more than this fraction are too short to have forgotten their start.
const WIDEST_SCATTER: f64 = 0.25;
/// From round to round, a backlog that has no bound grows by 41% or more. This much is taken for one.
const GROWTH: f64 = 0.2;
/// A round that is shorter than this many of the traffic's horizons may have missed its worst.
const HORIZONS: f64 = 2.0;
/// A run ends once its replications hold this many frames between them, since each frame takes memory.
const MOST_FRAMES_HELD: usize = 1 << 23;

/// What the replications have counted since their warm-up.
pub(super) struct Sample {
    /// Each replication's counts.
    pub replications: Vec<Tally>,
    /// In all, warm-up included.
    pub events: u64,
    /// How the run would end if it stopped here.
    pub ending: Ending,
    /// Whether the inputs fall ever further behind their sources.
    pub saturated: bool,
    /// Whether pauses alone make them.
    pub held_back: bool,
    /// Whether delay grew from the last round but one to the last, as it does in the slightest such overload.
    pub delay_grows: bool,
}

/// Each replication's counts.
type Round = Vec<Tally>;

/// Runs until the sample is settled and `is_enough`, or `budget` is spent. The traffic may change once in a `horizon`.
pub(super) fn sample(
    replications: &mut [impl Run],
    (budget, horizon): (u64, f64),
    is_enough: impl Fn(&Sample) -> bool,
) -> Sample {
    let each = (budget / replications.len() as u64).max(1 << KEPT_ROUNDS);
    let mut doublings = (each / FIRST_ROUND).max(1 << KEPT_ROUNDS).ilog2();
    let mut rounds: Vec<Round> = Vec::new();
    let (mut spent, mut events) = (0, 0);
    loop {
        let effort = (each >> doublings) - spent;
        let round: Round = replications.par_iter_mut().map(|run| run.run_while(|run| run.effort() < effort)).collect();
        spent += effort;
        events += round.iter().map(|tally| tally.events).sum::<u64>();
        rounds.push(round);
        if rounds.len() > KEPT_ROUNDS {
            rounds.remove(0);
            let sample = after_warm_up(&rounds, events, horizon);
            let (crowded, settled) = (sample.ending == Ending::Crowded, sample.ending == Ending::Settled);
            if doublings == 0 || crowded || (settled && is_enough(&sample)) {
                return sample;
            }
        }
        doublings -= 1;
    }
}

/// Pools the latest rounds, back to the first that differs from the last.
fn after_warm_up(rounds: &[Round], events: u64, horizon: f64) -> Sample {
    let last = &rounds[rounds.len() - 1];
    let alike = rounds.iter().rev().skip(1).take_while(|round| !drifts(round, last)).count();
    let kept = &rounds[rounds.len() - 1 - alike..];
    let pooled = |replication: usize| Tally::sum(kept.iter().map(|round| &round[replication]));
    let replications = Vec::from_iter((0..last.len()).map(pooled));
    let (mean, deviation) =
        mean_and_deviation(replications.iter().map(|tally| ratio(tally.overall().area, tally.time)));
    let held = |tally: &Tally| tally.peak.min(tally.queues.iter().map(|queue| queue.peak_frames).sum());
    let ending = if last.iter().map(held).sum::<usize>() > MOST_FRAMES_HELD {
        Ending::Crowded
    } else if alike > 0
        && deviation <= WIDEST_SCATTER * mean
        && last.iter().all(|tally| tally.time >= HORIZONS * horizon)
    {
        Ending::Settled
    } else {
        Ending::Unsettled
    };
    let delay_grows = grows(&rounds[rounds.len() - 2], last);
    let (saturated, held_back) = (last.iter().all(|it| it.saturated), last.iter().all(|it| it.held_back));
    Sample { replications, events, ending, saturated, held_back, delay_grows }
}

/// Whether the mean delay has grown, both surely and by much. Each round is twice as long as the one before.
fn grows(earlier: &Round, later: &Round) -> bool {
    let delay = |tally: &Tally| ratio(tally.overall().delay, tally.overall().delivered as f64);
    let (level, _) = mean_and_deviation(earlier.iter().map(delay));
    let (change, deviation) =
        mean_and_deviation(earlier.iter().zip(later).map(|(before, after)| delay(after) - delay(before)));
    change
        > (Reach::new(later.len(), REPORTED_TAIL).plain * deviation / (later.len() as f64).sqrt()).max(GROWTH * level)
}

/// Whether some queue's mean occupancy differs between two rounds, by a paired t test.
fn drifts(earlier: &Round, later: &Round) -> bool {
    let queues = later[0].queues.len();
    let reach = Reach::new(later.len(), FALSE_DRIFT / (2 * queues) as f64).plain;
    (0..queues).any(|queue| {
        let occupancy = |tally: &Tally| ratio(tally.queues[queue].area, tally.time);
        let (level, _) = mean_and_deviation(later.iter().map(occupancy));
        let changes = earlier.iter().zip(later).map(|(before, after)| occupancy(after) - occupancy(before));
        let (change, deviation) = mean_and_deviation(changes);
        change.abs() > (reach * deviation / (later.len() as f64).sqrt()).max(SLIGHT_DRIFT * level)
    })
}

fn mean_and_deviation(values: impl ExactSizeIterator<Item = f64> + Clone) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.clone().sum::<f64>() / count;
    (mean, (values.map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt())
}
