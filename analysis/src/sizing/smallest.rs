//! The search behind `size`: the least room in which a scheme meets the bounds.

use std::sync::Arc;

use sharebuf_spec::Scheme;

use super::bracket::Bracket;
use super::exhaustive::Census;
use super::goal::{Aim, Basis, Rating};
use super::improve::{Until, guesses, improve};
use super::judge::Judge;
use super::partition::smallest_partition;
use super::problem::Problem;
use super::search::{Findings, Found};
use super::setting::{Knob, Setting, apportion};

/// The share of the budget that is left which the limits for one size may take.
const SHARE_PER_SIZE: f64 = 0.3;
/// A sampled size that fails its confirmation grows by these percentages in turn.
const GROWTH: [usize; 3] = [4, 8, 16];
/// What paused senders get through rises far more slowly with size than loss falls.
const GROWTH_TO_KEEP_UP: [usize; 3] = [16, 32, 64];

pub(super) fn smallest(problem: &Problem, scheme: Scheme, known: &Findings) -> Found {
    let mut judge = Judge::new(problem, scheme, Aim::Margin).glancing();
    let (least, floor) = lower_bounds(problem, known);
    let inherited = known.within(scheme).min_by_key(|rating| rating.rank()).cloned();
    let alone = known.alone().or_else(|| Some(apportion(inherited.as_ref()?.setting.room, &least)));
    let (own, mut optimal) = match scheme {
        Scheme::Cp => smallest_partition(&mut judge),
        Scheme::Cs | Scheme::PushOut => {
            let hint = known.best(Scheme::Cs).filter(|sharing| sharing.meets()).map(|sharing| sharing.setting.room);
            let (best, is_edge) = smallest_open(&mut judge, floor, hint.or(problem.is_lossless.then_some(floor)));
            let is_monotone = |best: &Arc<Rating>| scheme == Scheme::Cs && problem.sharing_is_monotone(best);
            let optimal = is_edge && best.as_ref().is_some_and(is_monotone);
            (best, optimal)
        }
        _ if inherited.as_ref().is_some_and(|it| is_futile(problem, scheme, known, it)) => (None, false),
        _ => (alone.as_ref().and_then(|alone| smallest_limited(&mut judge, floor, alone, inherited.clone())), false),
    };
    let own = own.filter(|own| own.meets()).or_else(|| judge.nearest());
    let own = own.filter(|own| inherited.as_ref().is_none_or(|inherited| own.rank() < inherited.rank()));
    let own = own.and_then(|own| confirmed(&mut judge, own));
    let mut best = inherited.into_iter().chain(own).min_by_key(|rating| rating.rank());

    if !optimal && let Some(found) = best.clone().filter(|best| !best.is_sampled()) {
        let top = if found.meets() { found.setting.room } else { 2 * alone.unwrap_or_default().iter().sum::<usize>() };
        let (better, is_least) = try_everything(&mut judge, floor..top, &least, found.meets());
        best = best.into_iter().chain(better).min_by_key(|rating| rating.rank());
        optimal = is_least;
    }
    let is_at_floor = |best: &Arc<Rating>| problem.design.buffer.pauses() && best.setting.room == problem.least_room;
    optimal |= best.as_ref().is_some_and(is_at_floor);
    let optimal = optimal && best.as_ref().is_some_and(|best| best.meets());
    Found::new(judge, best, optimal)
}

/// Whether simulating `scheme` is unlikely to beat `inherited` by more than noise.
fn is_futile(problem: &Problem, scheme: Scheme, known: &Findings, inherited: &Rating) -> bool {
    let is_unlimited = known.best(Scheme::Cs).is_some_and(|sharing| sharing.setting.room == inherited.setting.room);
    let has_no_lead = match scheme {
        // A threshold favours some queues over others.
        Scheme::Pbs => problem.alike.len() == 1,
        // Neither minima nor maxima helped alone.
        Scheme::Smqma => is_unlimited,
        _ => false,
    };
    // No limit of a queue applies to a lossless frame.
    problem.is_lossless || has_no_lead && inherited.is_sampled() && inherited.meets()
}

/// The units that each queue must be able to hold, and that the buffer must have, under any scheme.
fn lower_bounds(problem: &Problem, known: &Findings) -> (Vec<usize>, usize) {
    let proven = |scheme| known.of(scheme).filter(|found| found.optimal).and_then(|found| found.best.as_ref());
    // A queue that never holds more than K frames loses at least as many as a FIFO of K.
    let least = match proven(Scheme::Cp) {
        Some(fifos) if problem.fifo_is_monotone(fifos) => fifos.setting.all(Knob::Min),
        _ => vec![problem.least_reach; problem.queues()],
    };
    // Limits cannot help a single queue, nor a replay that may lose nothing.
    let sharing = proven(Scheme::Cs).filter(|_| problem.queues() == 1 || problem.is_lossless_replay());
    let floor = least.iter().copied().chain(sharing.map(|best| best.setting.room)).max().unwrap_or(1);
    (least, floor.max(problem.least_room))
}

/// The least room, without limits, that is enough; and whether one unit less was seen to be too little.
fn smallest_open(judge: &mut Judge, floor: usize, hint: Option<usize>) -> (Option<Arc<Rating>>, bool) {
    let problem = judge.problem;
    let peak = problem.offered.replay.as_ref().map(|replay| replay.overall_peak);
    let mut bracket = Bracket::new(problem, floor, problem.most_room, hint.or(peak));
    let mut enough = None;
    while let Some(rating) = judge.rate(Setting::open(judge.scheme, bracket.next, problem.queues())) {
        let tried = bracket.next;
        bracket.learn(problem, &problem.alike.concat(), &rating);
        if bracket.enough == Some(tried) {
            enough = Some(rating);
        }
        if bracket.next == tried {
            break;
        }
    }
    (enough, bracket.is_edge())
}

/// Whether the gap below `enough` is too narrow to be worth another run.
fn is_settled(enough: &Rating, too_small: usize) -> bool {
    enough.setting.room <= too_small + enough.resolution(enough.setting.room)
}

/// Shrinks the best known setting for as long as some limits meet the bounds.
fn smallest_limited(
    judge: &mut Judge,
    floor: usize,
    alone: &[usize],
    inherited: Option<Arc<Rating>>,
) -> Option<Arc<Rating>> {
    let mut best = inherited.filter(|rating| rating.meets()).or_else(|| first_to_meet(judge, floor, alone))?;
    let mut step = best.setting.room.div_ceil(16);
    loop {
        best = shrink(judge, best, floor, step, alone);
        if best.is_sampled() || judge.problem.is_lossless_replay() {
            return Some(best);
        }
        // The widest margin at this size is the answer's limits, and the best start for one unit less.
        let room = best.setting.room;
        let starts = [vec![best.setting.clone()], guesses(judge.scheme, room, alone)].concat();
        best = judge.spending(0.5, |judge| improve(judge, starts, Until::Best)).filter(|it| it.meets()).unwrap_or(best);
        let smaller = (floor..room).rev().take(1).map(|room| best.setting.resized(room)).collect();
        match judge.spending(0.5, |judge| improve(judge, smaller, Until::Met)) {
            Some(smaller) if smaller.meets() => (best, step) = (smaller, 1),
            _ => return Some(best),
        }
    }
}

fn first_to_meet(judge: &mut Judge, floor: usize, alone: &[usize]) -> Option<Arc<Rating>> {
    let halves = [2, 4, 1, 8].into_iter();
    let rooms = halves.map(|halves| (alone.iter().sum::<usize>() * halves / 2).min(judge.problem.most_room).max(floor));
    rooms.collect::<Vec<_>>().into_iter().find_map(|room| {
        let starts = guesses(judge.scheme, room, alone);
        judge.spending(SHARE_PER_SIZE, |judge| improve(judge, starts, Until::Met)).filter(|found| found.meets())
    })
}

/// Takes off `step` units, then twice as many and so on, and bisects once a size fails.
fn shrink(judge: &mut Judge, mut best: Arc<Rating>, floor: usize, mut step: usize, alone: &[usize]) -> Arc<Rating> {
    let mut too_small = floor - 1;
    let mut near_miss: Option<Arc<Rating>> = None;
    while !is_settled(&best, too_small) && !judge.must_stop() {
        let room = best.setting.room - step.min((best.setting.room - too_small) / 2);
        let nearby = near_miss.iter().chain([&best]).map(|rating| rating.setting.clone().fitted(judge.scheme));
        let mut starts: Vec<Setting> = nearby.flat_map(|it| [it.resized(room), it.scaled(room)]).collect();
        if near_miss.is_none() {
            starts.extend(guesses(judge.scheme, room, alone));
        }
        match judge.spending(SHARE_PER_SIZE, |judge| improve(judge, starts, Until::Met)) {
            Some(found) if found.meets() => (best, step) = (found, step.saturating_mul(2)),
            Some(found) => (too_small, near_miss) = (room, Some(found)),
            None => break,
        }
    }
    best
}

/// Rates a sampled winner again on fresh random numbers, and grows it until it passes.
fn confirmed(judge: &mut Judge, winner: Arc<Rating>) -> Option<Arc<Rating>> {
    if matches!(winner.basis, Basis::Solved | Basis::Confirmation) {
        return Some(winner);
    }
    let problem = judge.problem;
    let mut rating = judge.confirm(winner.setting.clone())?;
    let falls_behind = rating.prediction.backlog_grows && problem.design.buffer.pauses() && problem.must_keep_up();
    for percent in if falls_behind { GROWTH_TO_KEEP_UP } else { GROWTH } {
        let wants_room = |queue: usize| problem.wants_room(&rating, queue);
        if !winner.meets() || judge.trouble.unsettled || !(0..problem.queues()).any(wants_room) {
            break;
        }
        let grown = |units: usize| units + (units * percent).div_ceil(100);
        let setting = if judge.scheme == Scheme::Cp {
            let mut sizes = rating.setting.all(Knob::Min);
            let lagging = problem.alike.iter().filter(|group| group.iter().copied().any(wants_room));
            lagging.flatten().for_each(|&queue| sizes[queue] = grown(sizes[queue]));
            Setting::partition(&sizes)
        } else {
            rating.setting.scaled(grown(rating.setting.room))
        };
        rating = judge.confirm(setting)?;
    }
    Some(rating)
}

/// Rates every setting of each size in `rooms`, smallest first, if the budget allows. `top_meets` says that the size
/// after them is known to be enough. Returns the best setting of the first size that is, and whether it is the least.
fn try_everything(
    judge: &mut Judge,
    rooms: std::ops::Range<usize>,
    least: &[usize],
    top_meets: bool,
) -> (Option<Arc<Rating>>, bool) {
    let mut census = Census::new(judge);
    let top = rooms.end;
    let mut sizes: Vec<Vec<Setting>> = rooms.clone().map_while(|room| census.take(judge, room, least)).collect();
    let is_whole = sizes.len() == rooms.len();
    if top_meets && !is_whole {
        return (None, false);
    }
    if top_meets && !judge.problem.is_lossless_replay() {
        sizes.extend(census.take(judge, top, least));
    }
    let mut is_least = true;
    for (room, settings) in (rooms.start..).zip(sizes) {
        let (best, is_whole) = judge.best_of(settings);
        if best.as_ref().is_some_and(|best| best.meets()) {
            return (best, is_least);
        }
        is_least &= is_whole || room == top;
    }
    (None, top_meets && is_least)
}
