//! Whether a measurement shows that a design misses its target.

use sharebuf_spec::Target;

use super::estimate::{Average, Reach, Share};
use super::judgement::{Measure, Mismatch};
use super::measurement::{Likeness, Measurement};

/// The chance that a design which just meets all its bounds is taken to miss one.
const FALSE_ALARM: f64 = 1e-3;
/// Keeps rounding from deciding between figures that have no noise.
const ROUNDING: f64 = 1e-9;

/// What one replication saw of the delays of one queue.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Late {
    delivered: f64,
    mean_delay: f64,
    late: f64,
}

impl Late {
    /// Of the frames `delivered`, so many were `late` for the queue's `tail_delay`.
    pub fn new(delivered: u64, mean_delay: f64, late: u64) -> Self {
        Self { delivered: delivered as f64, mean_delay, late: late as f64 }
    }
}

/// The figures that pass their bounds in `target` by more than noise. `delays` has each replication's, per queue.
///
/// The `predicted` of each is its bound. A single replication is a capture, which has no noise. Where no model vouches for
/// the design, it `is_doubted`, and noise is no excuse.
pub fn shortfalls(target: &Target, measured: &Measurement, delays: &[Vec<Late>], is_doubted: bool) -> Vec<Mismatch> {
    let bounds = target.blocking.iter().chain(&target.delay).chain(&target.tail_delay).chain([&target.damaged_rounds]);
    let reach =
        Reach::new(measured.replications, FALSE_ALARM / bounds.filter(|it| it.is_finite()).count().max(1) as f64);
    let is_sample = !is_doubted && measured.replications > 1 && measured.likeness == Likeness::Random;
    let mut found = Vec::new();
    let mut hold = |measure, queue, bound: f64, value: f64, [low, _]: [f64; 2]| {
        if if is_sample && bound > 0.0 { low } else { value } > bound * (1.0 + ROUNDING) {
            found.push(Mismatch::new(measure, queue, bound, value));
        }
    };
    for (queue, own) in measured.queues.iter().enumerate() {
        hold(
            Measure::Blocking,
            Some(queue),
            target.blocking[queue],
            own.blocking.value(),
            own.blocking.interval(reach),
        );
        let each =
            |part: fn(&Late) -> f64| Vec::from_iter(delays.iter().map(|one| (part(&one[queue]), one[queue].delivered)));
        let frames = delays.iter().map(|one| one[queue].delivered).sum();
        let delay = Average::new(&each(|it| it.mean_delay * it.delivered), frames, own.run);
        hold(Measure::Delay, Some(queue), target.delay[queue], delay.value(), delay.interval(reach));
        let late = Share::new(&each(|it| it.late), own.run);
        hold(
            Measure::LateFrames,
            Some(queue),
            1.0 - target.tail_percentile / 100.0,
            late.value(),
            late.interval(reach),
        );
    }
    for rounds in &measured.rounds {
        hold(Measure::DamagedRounds, None, target.damaged_rounds, rounds.value(), rounds.interval(reach));
    }
    found
}
