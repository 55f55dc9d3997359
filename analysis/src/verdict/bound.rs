//! What `periodic` traffic may need of the core, and the verdict on what it did need. No statistics are involved.
//!
//! The core chooses each unit while the one before it leaves, so it runs the ideal schedule one unit late. That adds
//! one unit's time to the response of every class but the lowest, whose busy period starts on an idle port. Nothing
//! accumulates, so this holds at a load of exactly 1 too.

use serde::Serialize;
use sharebuf_spec::{Design, Periodic};

use super::judgement::{Measure, Mismatch, PointJudgement, Verdict};
use crate::{Prediction, WorstCase};

/// A predicted worst case, with the core's preemption delay counted. Each list has an entry per class.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bound {
    /// The units that an output sends in a tick.
    pub units_per_tick: u64,
    /// The most messages held at once.
    pub buffers: Vec<u64>,
    /// The units of that many messages.
    pub units: Vec<u64>,
    /// The most ticks from a message's arrival to its completion.
    pub worst_response: Vec<f64>,
    /// Whether the worst-case pattern must reach these figures, and not only keep within them.
    pub tight: Vec<bool>,
}

/// The worst that one queue met, over the worst-case pattern and any others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extremes {
    /// The share of its messages that was lost.
    pub blocking: f64,
    /// The most messages held at once.
    pub buffers: u64,
    /// The longest response, in ticks.
    pub worst_response: f64,
}

impl Bound {
    /// `None` unless `prediction` gives each class of `traffic` a worst response.
    pub fn new(traffic: &Periodic, prediction: &Prediction, units_per_tick: u64) -> Option<Self> {
        let classes = traffic.periods.len();
        if prediction.worst_response.len() != classes || units_per_tick == 0 {
            return None;
        }
        let in_units = |ticks: u64| u128::from(ticks) * u128::from(units_per_tick);
        // A delay that the design itself allows for is at least a tick, which covers the core's.
        let is_ideal = traffic.preemption_delay == 0;
        let is_delayed = |class: usize| class + 1 < classes;
        let response = |class| in_units(prediction.worst_response[class]) + u128::from(is_ideal && is_delayed(class));
        let buffers = |class| response(class).div_ceil(in_units(traffic.periods[class])) as u64;
        let units = |class| buffers(class).saturating_mul(traffic.costs[class]).saturating_mul(units_per_tick);
        // Where a tick is one unit, the lowest class's last unit can slip out ahead of the messages that preempt it.
        let is_reached = |class| is_delayed(class) || units_per_tick > 1 || classes == 1;
        Some(Self {
            units_per_tick,
            buffers: (0..classes).map(buffers).collect(),
            units: (0..classes).map(units).collect(),
            worst_response: (0..classes).map(|class| response(class) as f64 / units_per_tick as f64).collect(),
            tight: (0..classes).map(|class| prediction.exact && is_ideal && is_reached(class)).collect(),
        })
    }

    /// Under a scheduler that the paper does not cover, from the `worst` case of `design` on the core. None is tight.
    pub fn of_core(design: &Design, traffic: &Periodic, worst: &WorstCase) -> Option<Self> {
        let classes = traffic.periods.len();
        let longest = |class: usize| {
            worst.delay.iter().skip(class).step_by(classes).try_fold(0.0_f64, |most, it| Some(most.max((*it)?)))
        };
        let worst_response = (0..classes)
            .map(|class| Some((longest(class)? / design.tick_cycles()).ceil()))
            .collect::<Option<Vec<_>>>()?;
        let buffers = Vec::from_iter(
            worst_response.iter().zip(&traffic.periods).map(|(&ticks, &period)| (ticks as u64).div_ceil(period)),
        );
        let units = buffers.iter().zip(&traffic.costs).map(|(buffers, &cost)| buffers.saturating_mul(cost)).collect();
        Some(Self { units_per_tick: 1, buffers, units, worst_response, tight: vec![false; classes] })
    }

    /// Agrees if no queue lost a message or passed its class's bound, and every tight bound was reached.
    pub fn judge(&self, queues: &[Extremes]) -> PointJudgement {
        // A lost message takes its work with it, so the others then meet less than the worst case.
        let is_lossless = queues.iter().all(|queue| queue.blocking == 0.0);
        let mut mismatches = Vec::new();
        let mut judge_queue = |(queue, met): (usize, &Extremes)| {
            let (class, known) = (queue % self.buffers.len(), mismatches.len());
            for (measure, predicted, measured) in [
                (Measure::Blocking, 0.0, met.blocking),
                (Measure::Buffers, self.buffers[class] as f64, met.buffers as f64),
                (Measure::WorstResponse, self.worst_response[class], met.worst_response),
            ] {
                if measured > predicted || (measured < predicted && self.tight[class] && is_lossless) {
                    mismatches.push(Mismatch::new(measure, Some(queue), predicted, measured));
                }
            }
            if mismatches.len() > known { Verdict::Disagree } else { Verdict::Agree }
        };
        let queue_verdicts: Vec<_> = queues.iter().enumerate().map(&mut judge_queue).collect();
        PointJudgement { verdict: Verdict::of_all(queue_verdicts.iter().copied()), queue_verdicts, mismatches }
    }
}

#[cfg(test)]
mod tests {
    use sharebuf_spec::{Design, Traffic};

    use super::*;
    use crate::{Options, predict};

    #[test]
    fn a_tight_bound_disagrees_with_one_unit_more_or_less() {
        let text = "[buffer]\noutputs = 1\nclasses = 2\nscheduler = 'preemptive'\n\
                    [traffic]\nmodel = 'periodic'\nperiods = [15, 6]\ncosts = [10, 2]";
        let design = Design::parse(text).unwrap();
        let Some(Traffic::Periodic(traffic)) = &design.traffic else { unreachable!() };
        let bound = Bound::new(traffic, &predict(&design, &Options::default()).unwrap(), 2).unwrap();
        let verdict = |first| {
            let met = |buffers, worst_response| Extremes { blocking: 0.0, buffers, worst_response };
            bound.judge(&[met(1, first), met(3, 14.0)]).verdict
        };
        assert_eq!([10.0, 10.5, 11.0].map(verdict), [Verdict::Disagree, Verdict::Agree, Verdict::Disagree]);
    }
}
