//! What `size` and `tune` return.

use sharebuf_spec::figures::count;
use sharebuf_spec::{Design, Scheme};

use super::floor::Floor;
use super::goal::Rating;
use super::memory::block_rams;
use super::problem::Problem;
use super::search::Found;
use crate::{Prediction, queue_name};

/// The schemes side by side.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// One for each scheme asked for, in the order of [`Scheme::ALL`].
    pub results: Vec<SchemeResult>,
    /// The place in `results` of the one to build: the best that meets the target, or else the nearest.
    /// One that the core can be built for comes before one that it cannot, and a tie goes to the earlier scheme.
    pub chosen: Option<usize>,
    /// Why no result meets the target, if none does.
    pub reason: Option<String>,
    /// What the reader should know before trusting the results.
    pub warnings: Vec<String>,
}

/// The best that one scheme can do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SchemeResult {
    /// The scheme.
    pub scheme: Scheme,
    /// Whether `best` meets the target. A sampled figure counts at the upper end of its interval.
    pub feasible: bool,
    /// Whether `best` is proven to be the best, by its method; otherwise it is only the best found.
    pub optimal: bool,
    /// Whether `best` meets the target and is proved to lose nothing: whatever the phases of its periodic traffic, or since
    /// all of its traffic is lossless.
    pub guaranteed: bool,
    /// With a `pause_delay`: per input, the units of headroom that each of its lossless classes has. Otherwise empty.
    pub headroom: Vec<usize>,
    /// With a `pause_delay`: the sums behind the headroom and the size, in sentences.
    pub explanation: Vec<String>,
    /// Whether the capture has a fault, among its `doubts`, that can make `best` too small.
    #[doc(hidden)]
    pub in_doubt: bool,
    /// Whether the work budget cut the search short.
    pub budget_ran_out: bool,
    /// The best design, or the nearest to the target. `None` where no design could be rated.
    pub best: Option<Candidate>,
    /// Why the target is not met.
    pub reason: Option<String>,
    /// Why some of the scheme's limits went untried.
    pub note: Option<String>,
}

/// A design, with what it costs and what is expected of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// The design that was given, with this size and these limits, and no sweep over sizes.
    pub design: Design,
    /// What is expected of it. A capture's oversize frames are left out of its blocking.
    pub prediction: Prediction,
    /// The block RAMs of [`BLOCK_RAM_KIBIT`](super::BLOCK_RAM_KIBIT) in its frame memory.
    pub block_rams: usize,
    /// `size`: the share of the units of one FIFO per queue that it saves, where both meet the same target.
    pub saving: Option<f64>,
}

impl SchemeResult {
    /// `eased` says why the search had an easier target than the one given, if it had.
    pub(super) fn new(
        (problem, floor): (&Problem, &Floor),
        found: &Found,
        fifos: Option<&Found>,
        eased: Option<&str>,
    ) -> Self {
        let design_of = |found: &Found| {
            let best = found.best.as_ref()?;
            Some(problem.design_with(&best.setting.clone().fitted(found.scheme), found.scheme))
        };
        let fifo_units = fifos.filter(|fifos| fifos.meets() && found.meets()).and_then(design_of);
        let best = found.best.as_ref().zip(design_of(found)).map(|(best, design)| Candidate {
            prediction: best.prediction.clone(),
            block_rams: block_rams(&design),
            saving: fifo_units.map(|fifos| 1.0 - design.buffer.units as f64 / fifos.buffer.units as f64),
            design,
        });
        let (untried, refusal) = (untried(found), problem.refusal(found.scheme));
        let miss = match &found.best {
            Some(best) if best.meets() => None,
            Some(_) if found.trouble.unsure.is_some() => found.trouble.unsure.clone(),
            Some(_) if found.trouble.short_of.is_some() => found.trouble.short_of.map(|units| {
                format!("the figures are for sources that send together; {units} units are sure to lose nothing")
            }),
            Some(best) if best.prediction.backlog_grows && problem.design.buffer.pauses() && best.meets_blocking() => {
                Some(format!(
                    "the senders are paused so much that they fall ever further behind, in every buffer that was tried{}",
                    if found.trouble.ran_out { "; a higher `--effort` tries larger ones" } else { "" }
                ))
            }
            Some(best) if best.prediction.backlog_grows && problem.waits() => Some(
                "the inputs hold one another up, and fall ever further behind, in every buffer that was tried"
                    .to_owned(),
            ),
            // An overloaded output fills any buffer.
            Some(best) if found.trouble.outgrown && !best.meets_blocking() && !problem.is_overloaded() => {
                Some(outgrown(problem, found.scheme))
            }
            Some(_) if found.trouble.unsettled => {
                Some("the simulation reached no steady state, so its figures may be too low; raise `--effort`".into())
            }
            Some(best) => Some(shortfall(problem, best)),
            None if refusal.is_some() => refusal.map(str::to_owned),
            None if found.trouble.ran_out => Some("the work budget ran out first; raise `--effort`".into()),
            None => Some(untried.clone().unwrap_or_else(|| "the buffer cannot give every queue room".into())),
        };
        let (feasible, in_doubt) = (miss.is_none() && eased.is_none(), problem.simulator.is_in_doubt);
        let is_lossless = |best: &Candidate| match &best.prediction.worst_case {
            _ if problem.is_lossless => true,
            Some(worst) => worst.guaranteed,
            None => {
                let is_periodic = problem.design.frames().is_some_and(|traffic| traffic.is_periodic());
                is_periodic && problem.waits() && problem.offered.oversize.iter().all(|&share| share == 0.0)
            }
        };
        Self {
            scheme: found.scheme,
            feasible,
            optimal: found.optimal && eased.is_none() && !in_doubt,
            guaranteed: feasible && best.as_ref().is_some_and(is_lossless),
            headroom: match problem.design.buffer.pauses() {
                true => problem.design.buffer.headrooms().iter().map(|it| it.map_or(0, |room| room.units)).collect(),
                false => Vec::new(),
            },
            explanation: found.best.as_ref().map(|best| explanation(problem, floor, best)).unwrap_or_default(),
            in_doubt,
            budget_ran_out: found.trouble.ran_out && !found.optimal,
            note: untried.filter(|_| best.is_some() && !found.optimal && eased.is_none()),
            reason: eased.map(str::to_owned).into_iter().chain(miss).reduce(|first, then| format!("{first}; {then}")),
            best,
        }
    }
}

fn explanation(problem: &Problem, floor: &Floor, best: &Rating) -> Vec<String> {
    let mut sentences = floor.explanation.clone();
    if let more @ 1.. = best.setting.room.saturating_sub(floor.room)
        && problem.least_room == floor.room
        && !sentences.is_empty()
    {
        let purpose = match problem.is_lossless {
            true => "a pause holds up a sender's frames for every output, and with fewer they fall behind or are late",
            false => "the frames that can be dropped need them to meet the target",
        };
        sentences.push(format!("Simulation adds {}: {purpose}.", count(more, "unit")));
    }
    sentences
}

fn untried(found: &Found) -> Option<String> {
    let too_rare = "no exact model is quick here, and losses this rare are too few for simulation to show";
    found.trouble.too_rare.then(|| too_rare.to_owned()).or(found.trouble.error.as_ref().map(ToString::to_string))
}

fn outgrown(problem: &Problem, scheme: Scheme) -> String {
    let (most, each) = (problem.most_room, if scheme == Scheme::Cp { ", shared evenly among the queues" } else { "" });
    let pool = problem
        .design
        .buffer
        .input_units
        .map(|units| format!(", unless it is input_units = {units} that loses the frames"));
    format!(
        "the target needs more than {most} units{each}, which is the most that is tried{}; use a larger unit_bytes, a lower \
         load or a looser target",
        pool.unwrap_or_default()
    )
}

/// The figure that is furthest over its bound.
fn shortfall(problem: &Problem, nearest: &Rating) -> String {
    let (name, excess, bounds) = if nearest.meets_blocking() {
        ("delay", &nearest.delay_excess, &problem.bounds.delay)
    } else {
        ("blocking", &nearest.blocking_excess, &problem.bounds.blocking)
    };
    let queue = (0..excess.len()).rev().max_by(|&a, &b| excess[a].total_cmp(&excess[b])).unwrap_or(0);
    let called = queue_name(&problem.design.buffer, queue);
    if bounds[queue] == 0.0 {
        return format!("queue {called} may lose frames under the best limits found");
    }
    let plain = (name, bounds[queue] * excess[queue].exp(), bounds[queue]);
    let (name, figure, bound) =
        problem.lens.furthest(&nearest.prediction, queue, !nearest.meets_blocking()).unwrap_or(plain);
    if figure == f64::MAX {
        return format!("too few of queue {called}'s frames were simulated to show its {name}; raise `--effort`");
    }
    let is = if nearest.is_sampled() { "may be as high as" } else { "is" };
    let show = |value: f64| if value < 1e-3 { format!("{value:.3e}") } else { format!("{value:.4}") };
    let given = if nearest.meets_blocking() { "with blocking on target" } else { "under the best limits found" };
    format!("{given}, queue {called}'s {name} {is} {}, against a target of {}", show(figure), show(bound))
}
