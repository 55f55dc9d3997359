//! Plays periodic traffic on the core at its worst phases.

use rayon::prelude::*;
use serde::Serialize;
use sharebuf_analysis::verdict::{Measure, Mismatch};
use sharebuf_analysis::{Witness, WorstCase, witnesses};
use sharebuf_sim::{Simulation, Tally};
use sharebuf_spec::{Design, Limits};
use sharebuf_traffic::Phases;

use crate::error::Result;

/// The CPU time that the patterns of one design may take at effort 1. The queues' own are left out first.
const MOST_SECONDS: f64 = 120.0;

/// What the core did at the worst phases that were found for a design's periodic traffic.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WorstPhases {
    /// What no phase can exceed.
    pub bound: WorstCase,
    /// The patterns that were played: one for the whole buffer, and one for each of the fullest queues. It is 0 if the
    /// first would take too long.
    pub patterns: usize,
    /// Over all of them.
    pub offered_frames: u64,
    /// Likewise.
    pub lost_frames: u64,
    /// Per queue, the most units held at once.
    pub peak_queue: Vec<usize>,
    /// The same for all queues together.
    pub overall_peak_queue: usize,
    /// Per queue, the longest delay in cycles.
    pub max_delay: Vec<f64>,
    /// Where nothing was lost, a buffer that is a little too small for the same patterns.
    pub smaller: Option<Smaller>,
    /// What passes its bound, and any loss of a queue that may lose nothing.
    #[serde(skip)]
    pub(crate) mismatches: Vec<Mismatch>,
}

/// A buffer with a unit less than the core held: in all, or in each FIFO.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Smaller {
    /// Its size.
    pub units: usize,
    /// What it lost.
    pub lost_frames: u64,
}

impl WorstPhases {
    /// `None` unless all the traffic of `design` has a worst case. `effort` multiplies the work.
    pub(crate) fn of(design: &Design, effort: f64) -> Result<Option<Self>> {
        let Some((bound, mut witnesses)) = witnesses(design, effort) else { return Ok(None) };
        let (flows, mut seconds) = (design.as_flows(), 0.0);
        let per_frame = Simulation::new(&flows, 1)?.seconds_per_frame(None);
        witnesses.retain(|witness| {
            seconds += 2.0 * per_frame * witness.frames as f64;
            seconds <= MOST_SECONDS * effort.max(1.0)
        });
        let tally = play(&flows, &witnesses)?;
        let mut played = Self {
            patterns: witnesses.len(),
            offered_frames: tally.overall.offered_frames,
            lost_frames: tally.overall.lost_frames(),
            peak_queue: tally.queues.iter().map(|queue| queue.peak_units).collect(),
            overall_peak_queue: tally.overall.peak_units,
            max_delay: tally.queues.iter().map(|queue| queue.max_delay).collect(),
            smaller: None,
            mismatches: mismatches(design, &bound, &tally),
            bound,
        };
        if let Some(smaller) =
            played.shrunk(&flows, &witnesses).filter(|it| played.lost_frames == 0 && it.buildable().is_ok())
        {
            let lost_frames = play(&smaller, &witnesses)?.overall.lost_frames();
            played.smaller = Some(Smaller { units: smaller.buffer.units, lost_frames });
        }
        Ok(Some(played))
    }

    fn shrunk(&self, design: &Design, witnesses: &[Witness]) -> Option<Design> {
        // In a smaller buffer a lossless class is only paused.
        (!design.buffer.pauses()).then_some(())?;
        let (mut smaller, pool) = (design.clone(), design.buffer.units_aside());
        smaller.policy.input.clear();
        let limits = &mut smaller.policy.limits;
        let room = if limits.len() > 1 && limits.iter().all(|limits| limits.max == Some(limits.min)) {
            for (queue, limits) in limits.iter_mut().enumerate() {
                let is_tried = witnesses.iter().any(|witness| witness.queue.is_none_or(|own| own == queue));
                limits.min = if is_tried { self.peak_queue[queue].max(2) - 1 } else { limits.min };
                limits.max = Some(limits.min);
            }
            limits.iter().map(|limits| limits.min).sum()
        } else {
            limits.fill(Limits::default());
            self.overall_peak_queue.checked_sub(1)?
        };
        (smaller.buffer.units, smaller.policy.push_out) = (room + pool, false);
        (room > 0 && !witnesses.is_empty() && room + pool < design.buffer.units).then_some(smaller)
    }
}

fn play(design: &Design, witnesses: &[Witness]) -> Result<Tally> {
    let one = |witness: &Witness| {
        Ok(Simulation::new(design, 1)?.at(Phases::Fixed(witness.pattern.clone())).start(0, 0)?.finish(&|_| {})?)
    };
    Ok(Tally::sum(&witnesses.par_iter().map(one).collect::<Result<Vec<_>>>()?))
}

fn mismatches(design: &Design, bound: &WorstCase, tally: &Tally) -> Vec<Mismatch> {
    let target = design.target.as_ref().filter(|target| target.has_bound());
    // Where a sender may be paused no queue has a bound, and `units` is what the buffer would hold if none were.
    let units = bound.units.filter(|_| bound.queue_units.iter().any(Option::is_some));
    let mut figures = vec![(Measure::WorstUnits, None, units.map(|it| it as f64), tally.overall.peak_units as f64)];
    for (queue, counts) in tally.queues.iter().enumerate() {
        let may_lose =
            !bound.guaranteed && target.is_some_and(|target| target.blocking[queue].min(target.damaged_rounds) > 0.0);
        let lost = counts.lost_frames() as f64 / counts.offered_frames.max(1) as f64;
        figures.extend([
            (Measure::Blocking, Some(queue), (!may_lose).then_some(0.0), lost),
            (Measure::WorstUnits, Some(queue), bound.queue_units[queue].map(|it| it as f64), counts.peak_units as f64),
            (Measure::WorstDelay, Some(queue), bound.delay[queue], counts.max_delay),
        ]);
    }
    let passed = |(measure, queue, most, met): (_, _, Option<f64>, f64)| {
        most.filter(|&most| met > most).map(|most| Mismatch::new(measure, queue, most, met))
    };
    figures.into_iter().filter_map(passed).collect()
}
