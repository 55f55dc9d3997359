//! From what a model of `poisson` traffic finds for each queue to a [`Prediction`].

use sharebuf_spec::{Design, Poisson};

use super::wide::Wide;
use crate::{Method, Prediction};

/// One queue in the steady state.
#[derive(Clone, Debug)]
pub(super) struct QueueMeasures {
    /// The share of offered frames that is refused.
    pub rejected: f64,
    /// The share of offered frames that is evicted.
    pub pushed_out: f64,
    /// The probability that the queue is not empty.
    pub busy: Wide,
    pub mean_units: f64,
    pub mean_frames: Wide,
}

pub(super) fn prediction(method: Method, design: &Design, traffic: &Poisson, queues: &[QueueMeasures]) -> Prediction {
    let mut result = Prediction::new(method, method != Method::Merged);
    let mut admission_rates = Vec::new();
    for ((queue, &arrival_rate), &service_rate) in queues.iter().zip(&traffic.arrival_rates).zip(&traffic.service_rates)
    {
        // Counting departures avoids 1 − blocking, which has no digits left in deep overload.
        let throughput = queue.busy * service_rate;
        let admission_rate = throughput + Wide::new(arrival_rate) * queue.pushed_out;
        result.blocking.push((queue.rejected + queue.pushed_out).min(1.0));
        result.throughput.push(throughput.to_f64());
        result.mean_queue.push(queue.mean_units);
        result.utilization.push(queue.busy.to_f64().min(1.0));
        result.delay.push(match admission_rate.is_zero() {
            true => Wide::ONE.over(Wide::new(service_rate)),
            false => queue.mean_frames.over(admission_rate),
        });
        admission_rates.push(admission_rate.to_f64());
    }
    if design.policy.push_out {
        result.rejected = queues.iter().map(|queue| queue.rejected.min(1.0)).collect();
        result.pushed_out = queues.iter().map(|queue| queue.pushed_out).collect();
    }
    let held = result.mean_queue.iter().sum();
    result.overall_blocking = Some(weighted_mean(&result.blocking, &traffic.arrival_rates));
    result.overall_delay = Some(weighted_mean(&result.delay, &admission_rates));
    result.overall_mean_queue = Some(held);
    result.buffer_utilization = Some(held / design.buffer.units as f64);
    result
}

/// The plain mean where every weight is zero.
pub(super) fn weighted_mean(values: &[f64], weights: &[f64]) -> f64 {
    let total: Wide = weights.iter().map(|&weight| Wide::new(weight)).sum();
    if total.is_zero() {
        return values.iter().map(|value| value / values.len() as f64).sum();
    }
    values.iter().zip(weights).map(|(&value, &weight)| Wide::new(value) * weight).sum::<Wide>().over(total)
}
