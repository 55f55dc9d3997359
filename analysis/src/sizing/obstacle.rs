//! Why no buffer can meet a target, where that is plain without a search, and the nearest target that some can.

use sharebuf_spec::{Buffer, Design, ReadOn, Scheme, Traffic, WhenFull};
use sharebuf_traffic::Phases;

use super::answer::Candidate;
use super::goal::Bounds;
use super::judge::without_oversize;
use super::offered::{MOST_UNITS, Offered, ROUNDING};
use super::problem::Problem;
use super::setting::Setting;
use crate::routes::Routes;
use crate::{Method, Options, Prediction, queue_name};

/// An overloaded output is sized to lose this multiple of what it must.
const OVERLOAD_SLACK: f64 = 1.05;
/// Stands in for no loss at all, which random traffic never gives.
const NEXT_TO_NOTHING: f64 = 1e-12;
/// Within this multiple of the least that simulation can show, intervals are wide enough to add much to a size.
const NARROWLY: f64 = 5.0;
/// The input pool is tried in a run of this many events, and doubled at most so often.
const POOL_EVENTS: u64 = 400_000;
const POOL_DOUBLINGS: u32 = 12;

/// Eases `bounds` until they may be within reach. Returns a sentence for each cause.
pub(super) fn ease(design: &Design, bounds: &mut Bounds, offered: &Offered) -> Vec<String> {
    let reasons = [
        choked(design, offered),
        overload(design, bounds, offered),
        no_loss(design, bounds),
        haste(design, bounds, offered),
    ];
    reasons.into_iter().flatten().collect()
}

/// Lifts `max_frame_bytes` if it alone loses more than `bounds` allow.
pub(super) fn oversize(design: &mut Design, bounds: &Bounds, offered: &Offered) -> Option<String> {
    let (most, shares) = (design.buffer.max_frame_bytes?, &offered.oversize);
    let queue = (0..shares.len()).find(|&queue| shares[queue] > 0.0 && shares[queue] >= bounds.blocking[queue])?;
    // Wait mode, a late route and pause need the key, so there it is raised.
    let buffer = &mut design.buffer;
    let is_needed = buffer.when_full == WhenFull::Wait || buffer.route_on == ReadOn::Last || buffer.pauses();
    lift_longest(buffer, is_needed.then_some(offered.long_frame_units * buffer.unit_bytes));
    let whose = match shares.iter().all(|&share| share == shares[queue]) {
        true => "the".to_owned(),
        false => format!("queue {}'s", queue_name(&design.buffer, queue)),
    };
    Some(format!(
        "{} of {whose} frames are longer than max_frame_bytes = {most}, and are lost whatever the memory; \
         the results are for a buffer without that limit",
        percent(shares[queue])
    ))
}

fn lift_longest(buffer: &mut Buffer, bytes: Option<usize>) {
    keeping_room(buffer, |buffer| {
        buffer.max_frame_bytes = bytes;
        // With pause, an input pool must hold a longest frame on each input.
        let least = if buffer.pauses() { buffer.inputs * bytes.unwrap_or(0).div_ceil(buffer.unit_bytes) } else { 0 };
        buffer.input_units = buffer.input_units.map(|units| units.max(least));
    });
}

/// Makes a `change` to what `buffer` sets aside, and leaves its queues the room that they had.
pub(super) fn keeping_room(buffer: &mut Buffer, change: impl FnOnce(&mut Buffer)) {
    let room = buffer.queue_units();
    change(buffer);
    if buffer.units > 0 {
        buffer.units = room + buffer.units_aside();
    }
}

fn choked(design: &Design, offered: &Offered) -> Option<String> {
    let (input, multiple) = offered.choked?;
    Some(format!(
        "input {} is offered {multiple:.3} times what it can take, since each frame takes it for whole rows and beats, \
         so its source falls ever further behind; raise clock_mhz or data_width, or use stoppable = false. \
         The results are for the frames that get in",
        design.buffer.input_ports()[input].label(input)
    ))
}

/// `periodic` traffic that the paper's ideal output could send, and the core's ports may not.
pub(super) fn uncarried(problem: &Problem) -> Option<String> {
    let is_bounded = problem.worst_case(Scheme::Cs).is_some_and(|worst| worst.units.is_some());
    (matches!(problem.design.traffic, Some(Traffic::Periodic(_))) && !problem.waits() && !is_bounded).then(|| {
        "with the gaps between frames and the scheduler's choices, the core cannot be sure to send a unit in every tick; \
         use a larger unit_bytes, or describe the traffic as flows. The results are for sources that start together, and \
         an output without those gaps"
            .to_owned()
    })
}

/// What `problem` loses for certain, per queue and overall, in a buffer of any size that `change` has been made to.
fn least_losses(problem: &Problem, change: impl FnOnce(&mut Design)) -> Option<(Vec<f64>, f64)> {
    let mut design = problem.design_with(&Setting::open(Scheme::Cs, MOST_UNITS, problem.queues()), Scheme::Cs);
    change(&mut design);
    design.buffer.units = MOST_UNITS + design.buffer.units_aside();
    let options = Options { budget: POOL_EVENTS, seed: problem.request.seed, ..Options::default() };
    let result = problem.simulator.run((&design, &Phases::Aligned), &options, &|_| false, None).ok()?;
    let result = without_oversize(result, problem);
    let low = |(queue, &exact): (usize, &f64)| result.blocking_interval.get(queue).map_or(exact, |[low, _]| *low);
    let overall = result.overall_blocking_interval.map(|[low, _]| low).or(result.overall_blocking)?;
    Some((result.blocking.iter().enumerate().map(low).collect(), overall))
}

/// The reason, if the maxima of `[policy.input]` lose more than `problem` allows in a buffer of any size.
pub(super) fn input_limits(problem: &Problem) -> Option<String> {
    // Where an output is overloaded, a queue's limits can keep its frames from using up their inputs' units.
    let has_max = problem.design.policy.input.iter().any(|limits| limits.max.is_some());
    (has_max && !problem.is_overloaded() && !problem.waits()).then_some(())?;
    let used = (0..problem.queues()).filter(|&queue| problem.offered.queues[queue].rate > 0.0);
    let most = used.map(|queue| problem.bounds.blocking[queue]).fold(0.0, f64::max);
    let ample = |design: &mut Design| design.buffer.input_units = design.buffer.input_units.map(|_| MOST_UNITS);
    let (_, lost) = least_losses(problem, ample)?;
    (lost > most).then(|| {
        format!(
            "the `max` of [policy.input] loses at least {} of the frames, however large the buffer; the results are for \
             inputs without it",
            percent(lost)
        )
    })
}

/// The `input_units` that would do, and the reason, if the pool loses more than `problem` allows in a buffer of any size.
pub(super) fn input_pool(problem: &Problem) -> Option<(usize, String)> {
    let given = problem.design.buffer.input_units?;
    let misses = |input_units: usize| {
        let lost = least_losses(problem, |design| {
            design.buffer.input_units = Some(input_units);
            design.policy.input.clear();
        });
        lost.is_some_and(|(lost, _)| lost.iter().zip(&problem.bounds.blocking).any(|(lost, bound)| lost > bound))
    };
    let enough = match problem.worst_case(Scheme::Cs).filter(|worst| worst.units.is_some()) {
        Some(worst) => worst.input_units?,
        None => {
            (0..=POOL_DOUBLINGS).map(|times| given << times).find(|&units| units > MOST_UNITS / 2 || !misses(units))?
        }
    };
    (enough > given).then(|| {
        let cause = format!(
            "input_units = {given} cannot hold the frames that are arriving at one time, and those are lost whatever the \
             memory; the results are for input_units = {enough}"
        );
        (enough, cause)
    })
}

/// Lifts `max_frame_bytes` if it leaves nothing of a capture to size for.
pub(super) fn all_oversize(design: &mut Design, offered: &Offered) -> Option<String> {
    let (replay, most) = (offered.replay.as_ref()?, design.buffer.max_frame_bytes?);
    (replay.longest_bytes > most && offered.queues.iter().all(|demand| demand.rate == 0.0)).then_some(())?;
    lift_longest(&mut design.buffer, Some(replay.longest_bytes));
    Some(format!(
        "every frame of the capture is longer than max_frame_bytes = {most}; the results are for max_frame_bytes = {}",
        replay.longest_bytes
    ))
}

fn overload(design: &Design, bounds: &mut Bounds, offered: &Offered) -> Option<String> {
    let (classes, mut first) = (design.buffer.classes, None);
    for output in 0..design.buffer.outputs {
        let queues = output * classes..(output + 1) * classes;
        // Senders that can be paused give way.
        let load_of = |queue: usize| offered.queues[queue].load * (1.0 - offered.queues[queue].pausable);
        let load: f64 = queues.clone().map(load_of).sum();
        let kept = |queue: usize| load_of(queue) * (1.0 - offered.spread.most_work(bounds.blocking[queue]));
        if load > 1.0 + ROUNDING && queues.clone().map(kept).sum::<f64>() >= 1.0 - ROUNDING {
            let excess = 1.0 - 1.0 / load;
            let eased = (OVERLOAD_SLACK * excess).min((1.0 + excess) / 2.0);
            bounds.blocking[queues].iter_mut().for_each(|bound| *bound = bound.max(eased));
            let has_stalls = design.frames().is_some_and(|traffic| traffic.open_share(output) < 1.0);
            let stalls = if has_stalls { " between its stalls" } else { "" };
            let output = design.buffer.output_ports()[output].label(output);
            first.get_or_insert(format!(
                "output {output} is offered {load:.3} times what it can send{stalls}, so at least {} of its traffic is lost \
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

/// Lifts a bound of no loss from the queues of random lossless frames that the headroom is too small for.
pub(super) fn short_frames(design: &Design, bounds: &mut Bounds, routes: &Routes) -> Option<String> {
    design.frames().filter(|traffic| !traffic.is_periodic())?;
    let short = Vec::from_iter(routes.too_short(&design.buffer).filter(|route| bounds.blocking[route.queue] == 0.0));
    let bytes = short.iter().map(|route| route.lengths[0]).min()?;
    short.iter().for_each(|route| bounds.blocking[route.queue] = f64::INFINITY);
    Some(format!(
        "the headroom is too small for frames of {bytes} bytes, so no size is sure to lose none; use min_frame_bytes = \
         {bytes}. The results leave their loss out"
    ))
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
    // How far a longer run must go also depends on when it settles, which only that run shows.
    let cure = if problem.splits() {
        ". Splitting found no way to a loss, so the true figure may well be 0, or a higher `--effort` may find one"
    } else {
        ". A higher `--effort` shows less, and `--method splitting` far less"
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
    let is_plain = |result: &Prediction| result.method == Method::Events && !result.blocking_interval.is_empty();
    let is_sampled = chosen.is_some_and(|chosen| is_plain(&chosen.prediction));
    if is_sampled && (0..problem.queues()).any(is_narrow) {
        cautions.push(
            "the runs saw few losses, so the results err well on the safe side, and small differences between \
             schemes are noise; a higher `--effort` narrows them"
                .to_owned(),
        );
    }
    if problem.waits() {
        cautions.push(
            "a buffer that waits when full loses nothing, so it is sized to keep up, and for any target for delay"
                .to_owned(),
        );
    }
    if problem.offered.throttles(design.buffer.classes) {
        cautions.push(
            "a line or an output has no time to spare, so senders that are paused never catch up, whatever the size"
                .to_owned(),
        );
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
