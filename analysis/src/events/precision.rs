//! Whether a sampled result is as precise as was asked for.

use sharebuf_spec::Buffer;

use crate::{Method, Options, Prediction, queue_name};

/// Splitting goes no further with a queue once its blocking is shown to be below this.
pub(crate) const NEGLIGIBLE: f64 = 1e-15;
/// Plain simulation goes on if its budget will bring blocking to within this fraction.
const TOLERABLE: f64 = 0.1;
/// Before it gives way to splitting it has one part in this many of the budget, or so many events if they are enough.
const PLAIN_PARTS: u64 = 32;
const PLAIN_EVENTS: u64 = 1_000_000;

/// Half the interval, as a fraction of the figure. It is not a number where both are 0.
fn error(value: f64, [low, high]: [f64; 2]) -> f64 {
    (high - low) / 2.0 / value
}

/// Whether `queue`'s blocking needs no more work.
pub(super) fn is_known(result: &Prediction, queue: usize, options: &Options) -> bool {
    let interval = result.blocking_interval[queue];
    interval[1] <= NEGLIGIBLE || error(result.blocking[queue], interval) <= options.precision
}

/// Whether plain simulation has run for long enough to give the figures that splitting does not.
pub(super) fn has_had_its_turn(result: &Prediction, options: &Options) -> bool {
    let mut occupancies = result.mean_queue.iter().zip(&result.mean_queue_interval);
    let is_rough = occupancies.any(|(&value, &interval)| error(value, interval) > options.precision);
    result.events >= Some(options.budget / PLAIN_PARTS) || result.events >= Some(PLAIN_EVENTS) && !is_rough
}

/// Whether some queue would still have lost too few frames at the end of the budget.
pub(super) fn is_too_rare(result: &Prediction, options: &Options) -> bool {
    let shrinks = (result.events.unwrap_or(0) as f64 / options.budget as f64).sqrt();
    let mut errors =
        result.blocking.iter().zip(&result.blocking_interval).map(|(&value, &interval)| error(value, interval));
    errors.any(|error| error * shrinks > options.precision.max(TOLERABLE))
}

/// A warning about the queue whose blocking is furthest from `options.precision`; `None` if all have reached it.
///
/// Where nothing can be lost, mean occupancy takes the place of blocking.
pub(super) fn least_precise(result: &Prediction, buffer: &Buffer, options: &Options) -> Option<String> {
    let (name, values, intervals) = match result.overall_blocking_interval? {
        [_, 0.0] => ("mean occupancy", &result.mean_queue, &result.mean_queue_interval),
        _ => ("blocking", &result.blocking, &result.blocking_interval),
    };
    let open =
        (0..values.len()).filter(|&queue| result.method != Method::Splitting || !is_known(result, queue, options));
    let errors = open.map(|queue| (queue, error(values[queue], intervals[queue])));
    let (queue, error) = errors.filter(|(_, error)| *error > options.precision).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let (value, interval, queue) = (values[queue], intervals[queue], queue_name(buffer, queue));
    let known = match interval {
        [0.0, 1.0] => format!("queue {queue} was offered too few frames to tell"),
        [_, high] if value == 0.0 => format!("queue {queue} lost nothing, so its {name} is below {high:.1e}"),
        _ => format!("queue {queue}'s {name} is known to within {:.1}%", 100.0 * error),
    };
    Some(format!(
        "the budget of {} events ran out before reaching ±{}%: {known}",
        options.budget,
        100.0 * options.precision
    ))
}
