//! Loss-free sizing under preemptive priority: S. A. Khawatreh and K. Khanfar, "Estimation of Buffer Requirements in
//! Computer Networks".
//!
//! A class's messages are at least a period apart, and each holds a buffer until it has been sent. The worst case is
//! that all classes start together and repeat as fast as they may. The paper follows only a class's first message;
//! a later one, waiting behind its own class, can take longer. So `busy-period` follows them all. All sums are exact.

use num_bigint::BigUint;
use sharebuf_spec::{Design, Periodic, Scheduler};

use super::model::{Model, Refusal, refuse, require};
use crate::{Method, Prediction};

/// A busy period can be as long as the product of the periods. This many terms take about a second.
const MAX_TERMS: usize = 200_000_000;

pub(super) struct Priority<'a> {
    traffic: &'a Periodic,
    method: Method,
}

/// A class's worst case, in ticks.
struct WorstCase {
    response: u64,
    busy_period: u64,
}

/// The output as one class sees it.
struct Class<'a> {
    period: u64,
    cost: u64,
    higher_periods: &'a [u64],
    higher_costs: &'a [u64],
}

impl<'a> Priority<'a> {
    pub fn new(design: &Design, traffic: &'a Periodic, method: Method) -> Result<Self, Refusal> {
        require(
            design.buffer.scheduler == Scheduler::Preemptive || traffic.periods.len() == 1,
            "it needs `scheduler = \"preemptive\"`",
        )?;
        require(!traffic.periods.contains(&0) && !traffic.costs.contains(&0), "it needs periods and costs above 0")?;
        Ok(Self { traffic, method })
    }

    /// Whether the sum of cost / period is at most 1.
    fn is_bounded(&self) -> bool {
        let (mut work, mut time) = (BigUint::ZERO, BigUint::from(1u8));
        for (&period, &cost) in self.traffic.periods.iter().zip(&self.traffic.costs) {
            work = work * period + &time * cost;
            time *= period;
        }
        work <= time
    }

    fn classes(&self) -> impl Iterator<Item = Class<'a>> {
        let Periodic { periods, costs, .. } = self.traffic;
        (0..periods.len()).map(|class| Class {
            period: periods[class],
            cost: costs[class],
            higher_periods: &periods[..class],
            higher_costs: &costs[..class],
        })
    }

    fn buffers(&self, responses: &[u64]) -> Vec<u64> {
        responses.iter().zip(&self.traffic.periods).map(|(response, &period)| response.div_ceil(period)).collect()
    }

    fn exact(&self) -> Option<Prediction> {
        let mut result = Prediction { bounded: Some(true), ..Prediction::new(Method::BusyPeriod, true) };
        let mut terms = MAX_TERMS;
        for (number, class) in self.classes().enumerate() {
            let is_lowest = number + 1 == self.traffic.periods.len();
            let worst = class.worst_case(if is_lowest { 0 } else { self.traffic.preemption_delay }, &mut terms)?;
            result.worst_response.push(worst.response);
            result.busy_period.push(worst.busy_period);
        }
        result.buffers = self.buffers(&result.worst_response);
        Some(result)
    }

    fn published(&self) -> Option<Prediction> {
        let mut result = Prediction { bounded: Some(true), ..Prediction::new(Method::Published, false) };
        let mut terms = MAX_TERMS;
        let first_response = |class: Class| class.finish(class.cost, class.cost, &mut terms);
        result.worst_response = self.classes().map(first_response).collect::<Option<_>>()?;
        result.buffers = self.buffers(&result.worst_response);
        let Some(exact) = self.exact() else {
            result
                .warnings
                .push("the published sizes can be too small, and the busy period is too long to check them".into());
            return Some(result);
        };
        for class in 0..exact.buffers.len() {
            let (given, needed) = (result.buffers[class], exact.buffers[class]);
            let (promised, worst) = (result.worst_response[class], exact.worst_response[class]);
            if given < needed {
                result.warnings.push(format!(
                    "the published size of class {class} is too small: it needs {needed} buffers, and with {given} it \
                     can lose messages"
                ));
            } else if promised < worst {
                result.warnings.push(format!(
                    "the published response of class {class} is too short: it can take {worst} ticks, not {promised}"
                ));
            }
        }
        Some(result)
    }
}

impl Model for Priority<'_> {
    fn seconds(&self) -> f64 {
        1e-6 * self.traffic.periods.len() as f64
    }

    fn solve(&self) -> Result<Prediction, Refusal> {
        if !self.is_bounded() {
            let mut result = Prediction { bounded: Some(false), ..Prediction::new(self.method, true) };
            result.warnings.push("the sum of cost / period is above 1, so no buffer is large enough".into());
            return Ok(result);
        }
        let result = if self.method == Method::Published { self.published() } else { self.exact() };
        result.map_or_else(|| refuse("the busy period is too long to follow (rounder periods shorten it)"), Ok)
    }
}

// Each of these gives `None` if a time overflows or `terms` runs out.
impl Class<'_> {
    /// When `work` is done, after all that the higher classes send meanwhile. It is no earlier than `from`.
    fn finish(&self, work: u64, from: u64, terms: &mut usize) -> Option<u64> {
        let mut time = from;
        loop {
            *terms = terms.checked_sub(1 + 2 * self.higher_periods.len())?;
            let mut higher = self.higher_periods.iter().zip(self.higher_costs);
            let add =
                |sum: u64, (&period, &cost): (&u64, &u64)| sum.checked_add(time.div_ceil(period).checked_mul(cost)?);
            let needed = higher.try_fold(work, add)?;
            if needed == time {
                return Some(time);
            }
            time = needed;
        }
    }

    /// A lower class keeps the output for the first `delay` ticks.
    fn worst_case(&self, delay: u64, terms: &mut usize) -> Option<WorstCase> {
        let (mut sent, mut time, mut response) = (0u64, delay, 0);
        loop {
            let arrival = sent.checked_mul(self.period)?;
            sent += 1;
            time =
                self.finish(sent.checked_mul(self.cost)?.checked_add(delay)?, time.checked_add(self.cost)?, terms)?;
            response = response.max(time - arrival);
            let backlog = (time - arrival).saturating_sub(self.period);
            if backlog == 0 {
                return Some(WorstCase { response, busy_period: time });
            }
            // Until a higher class returns, each message waits less than the one before, so those can be skipped.
            let quiet =
                self.higher_periods.iter().map(|period| (period - time % period) % period).min().unwrap_or(u64::MAX);
            let to_catch_up = backlog.div_ceil(self.period.checked_sub(self.cost).filter(|&gain| gain > 0)?);
            let skipped = (quiet / self.cost).min(to_catch_up - 1);
            sent += skipped;
            time = time.checked_add(skipped * self.cost)?;
        }
    }
}
