//! Why no buffer can meet a target, where that is plain without a search, and the nearest target that some can.

use sharebuf_spec::{Design, Traffic};

use super::answer::Candidate;
use super::goal::Bounds;
use super::offered::Offered;
use super::problem::Problem;
use super::request::Request;
use crate::queue_name;

/// An overloaded output is sized to lose this multiple of what it must.
const OVERLOAD_SLACK: f64 = 1.05;
/// Stands in for no loss at all, which random traffic never gives.
const NEXT_TO_NOTHING: f64 = 1e-12;
/// Within this multiple of the least that simulation can show, intervals are wide enough to add much to a size.
const NARROWLY: f64 = 5.0;
/// Figures that differ by less than this fraction may differ by rounding alone.
const ROUNDING: f64 = 1e-9;

/// Eases `bounds`, and `design`'s longest frame, until they may be within reach. Returns a sentence for each cause.
pub(super) fn ease(design: &mut Design, bounds: &mut Bounds, offered: &Offered) -> Vec<String> {
    let reasons = [
        oversize(design, bounds, offered),
        overload(design, bounds, offered),
        no_loss(design, bounds),
        haste(design, bounds, offered),
    ];
    reasons.into_iter().flatten().collect()
}

fn oversize(design: &mut Design, bounds: &Bounds, offered: &Offered) -> Option<String> {
    let most = design.buffer.max_frame_bytes?;
    bounds.blocking.iter().any(|&bound| offered.oversize > 0.0 && offered.oversize >= bound).then_some(())?;
    design.buffer.max_frame_bytes = None;
    Some(format!(
        "{} of the frames are longer than max_frame_bytes = {most}, and are lost whatever the memory; \
         the results are for a buffer without that limit",
        percent(offered.oversize)
    ))
}

/// Lifts `max_frame_bytes` if it leaves nothing of a capture to size for.
pub(super) fn all_oversize(design: &mut Design, offered: &Offered) -> Option<String> {
    let (replay, most) = (offered.replay.as_ref()?, design.buffer.max_frame_bytes?);
    (replay.longest_bytes > most && offered.queues.iter().all(|demand| demand.rate == 0.0)).then_some(())?;
    design.buffer.max_frame_bytes = Some(replay.longest_bytes);
    Some(format!(
        "every frame of the capture is longer than max_frame_bytes = {most}; the results are for max_frame_bytes = {}",
        replay.longest_bytes
    ))
}

fn overload(design: &Design, bounds: &mut Bounds, offered: &Offered) -> Option<String> {
    let (classes, mut first) = (design.buffer.classes, None);
    for (output, load) in offered.output_loads(classes).enumerate() {
        let queues = output * classes..(output + 1) * classes;
        let kept = |queue: usize| offered.queues[queue].load * (1.0 - offered.spread.most_work(bounds.blocking[queue]));
        if load > 1.0 + ROUNDING && queues.clone().map(kept).sum::<f64>() >= 1.0 - ROUNDING {
            let excess = 1.0 - 1.0 / load;
            let eased = (OVERLOAD_SLACK * excess).min((1.0 + excess) / 2.0);
            bounds.blocking[queues].iter_mut().for_each(|bound| *bound = bound.max(eased));
            let output = design.buffer.output_ports()[output].label(output);
            first.get_or_insert(format!(
                "output {output} is offered {load:.3} times what it can send, so at least {} of its traffic is lost \
                 whatever the memory; the results let each overloaded output lose a little more than it must ({} here)",
                percent(excess),
                percent(eased),
            ));
        }
    }
    first
}

fn no_loss(design: &Design, bounds: &mut Bounds) -> Option<String> {
    let is_unbounded = matches!(design.traffic, Some(Traffic::Poisson(_) | Traffic::Bursts(_)));
    (is_unbounded && bounds.blocking.contains(&0.0)).then_some(())?;
    bounds.blocking.iter_mut().filter(|bound| **bound == 0.0).for_each(|bound| *bound = NEXT_TO_NOTHING);
    Some(format!("random traffic overflows any buffer now and then; the results are for blocking {NEXT_TO_NOTHING:e}"))
}

fn haste(design: &Design, bounds: &mut Bounds, offered: &Offered) -> Option<String> {
    let mut first = None;
    for (queue, (bound, demand)) in bounds.delay.iter_mut().zip(&offered.queues).enumerate() {
        if *bound < demand.least_delay * (1.0 - ROUNDING) {
            let queue = queue_name(&design.buffer, queue);
            first.get_or_insert(format!(
                "queue {queue}'s frames take {} to send, which is more than its delay target of {bound}; \
                 the results leave such targets out",
                (demand.least_delay * 1e6).round() / 1e6
            ));
            *bound = f64::INFINITY;
        }
    }
    first
}

/// Eases `problem`'s bounds to what simulation can show. `None` if they need no easing.
pub(super) fn ease_to_showable(problem: &mut Problem) -> Option<String> {
    let shortfall = |queue: usize| problem.showable(queue) / problem.bounds.blocking[queue].max(f64::MIN_POSITIVE);
    let queue = (0..problem.queues()).rev().max_by(|&a, &b| shortfall(a).total_cmp(&shortfall(b)))?;
    let (factor, bound) = (shortfall(queue), problem.bounds.blocking[queue]);
    (factor > 1.0).then_some(())?;
    for queue in 0..problem.queues() {
        let showable = problem.showable(queue);
        if problem.bounds.blocking[queue] < showable {
            problem.bounds.blocking[queue] = round_up(showable);
        }
    }
    let effort = round_up(factor * problem.request.effort);
    let cure = if problem.splits() {
        ". Splitting found no way to a loss, so the true figure may well be 0, or a higher `--effort` may find one"
            .to_owned()
    } else if Request::EFFORTS.contains(&effort) {
        format!(". `--effort {effort}` would reach it, and so may `--method splitting`")
    } else {
        ". `--method splitting` may reach it".to_owned()
    };
    Some(format!(
        "a blocking of {bound:e} is too small for simulation to show, and no exact model is quick here; \
         the results are for the least that it can show, {:e} for queue {}{cure}",
        problem.bounds.blocking[queue],
        queue_name(&problem.design.buffer, queue),
    ))
}

/// What the reader should know about `problem`, and about the design that was `chosen` for it.
pub(super) fn cautions(problem: &Problem, chosen: Option<&Candidate>) -> Vec<String> {
    let (design, mut cautions) = (&problem.design, Vec::new());
    if let Some(replay) = &problem.offered.replay
        && let count @ 1.0.. = replay.oversize.iter().sum::<f64>()
    {
        cautions.push(format!(
            "{count} of the capture's frames are longer than max_frame_bytes; no memory would save them, so blocking \
             leaves them out. Use max_frame_bytes = {} to size for them too",
            replay.longest_bytes
        ));
    }
    if let Some(buffer) = chosen.map(|chosen| &chosen.design.buffer)
        && let Some(most) = buffer.max_frame_bytes.filter(|&most| most > buffer.units * buffer.unit_bytes)
    {
        cautions.push(format!("the chosen buffer is too small for a frame of max_frame_bytes = {most}"));
    }
    let is_narrow = |queue: usize| problem.bounds.blocking[queue] < NARROWLY * problem.showable(queue);
    let is_sampled = chosen.is_some_and(|chosen| !chosen.prediction.blocking_interval.is_empty()) && !problem.splits();
    if is_sampled && (0..problem.queues()).any(is_narrow) {
        cautions.push(
            "the runs saw few losses, so the results err well on the safe side, and small differences between \
             schemes are noise; a higher `--effort` narrows them"
                .to_owned(),
        );
    }
    if problem.waits() {
        cautions.push("a buffer that waits when full loses nothing, so only a target for delay bears on it".to_owned());
    }
    if design.sweep.load_scale.iter().any(|&scale| scale > 1.0) {
        cautions.push("the results are for the traffic as given; the sweep's higher loads are left out".to_owned());
    }
    cautions
}

/// Up to one significant digit.
fn round_up(value: f64) -> f64 {
    let exponent = value.log10().floor();
    format!("{}e{exponent}", (value / 10f64.powf(exponent)).ceil()).parse().unwrap_or(value)
}

fn percent(share: f64) -> String {
    if share < 1e-3 { format!("{share:.1e}") } else { format!("{:.1}%", 100.0 * share) }
}
