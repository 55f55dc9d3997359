//! A local search for better limits in a buffer of one size.

use std::sync::Arc;

use sharebuf_spec::Scheme;

use super::goal::{Aim, Rating};
use super::judge::Judge;
use super::setting::{ALPHA_ONE, Knob, Setting, apportion};

/// A climb starts this many strides below the best limits.
const RUN_UP: usize = 3;
/// Units are traded between this many of the worst-off groups and as many of the best-off.
const TRADERS: usize = 5;

/// When a search has done enough.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Until {
    /// The bounds are met.
    Met,
    /// No move helps.
    Best,
}

/// Limits worth a first try in `room` units, given the sizes that the queues would have on their own.
pub(super) fn guesses(scheme: Scheme, room: usize, alone: &[usize]) -> Vec<Setting> {
    let open = Setting::open(scheme, room, alone.len());
    let shares = apportion(room, alone);
    let reserving = |quarters: usize| open.clone().with(Knob::Min, |queue| shares[queue] * quarters / 4);
    let capping = |from: Setting, eighths: usize| from.with(Knob::Max, |queue| (alone[queue] * eighths).div_ceil(8));
    match scheme {
        Scheme::Cs | Scheme::PushOut | Scheme::Pbs => vec![open],
        Scheme::Cp => vec![reserving(4)],
        Scheme::Smxq => [10, 16].map(|eighths| capping(open.clone(), eighths)).into(),
        Scheme::Sma => [1, 3].map(reserving).into(),
        Scheme::Smqma => vec![capping(reserving(1), 10)],
        Scheme::Dynamic => [2, 0].map(|level| open.clone().with(Knob::Alpha, |_| ALPHA_ONE + level)).into(),
    }
}

/// The best setting found from `starts`, which are all of one size. `None` if none of them could be rated.
pub(super) fn improve(judge: &mut Judge, starts: Vec<Setting>, until: Until) -> Option<Arc<Rating>> {
    let mut best: Option<Arc<Rating>> = None;
    for start in starts {
        let rated = judge.rate(start);
        best = best.into_iter().chain(rated).reduce(|old, new| if new.gains_on(&old, judge.aim) { new } else { old });
        if until == Until::Met && best.as_ref().is_some_and(|best| best.meets()) {
            return best;
        }
    }
    let problem = judge.problem;
    let mut search = Search { judge, best: best?, until };
    search.refine(&problem.alike);
    // Alike queues can gain from unlike limits, but in a sampled result such a gain is noise.
    if problem.alike.len() < problem.queues() && !search.best.is_sampled() {
        let singles: Vec<Vec<usize>> = (0..problem.queues()).map(|queue| vec![queue]).collect();
        search.settle(&singles, u32::MAX);
    }
    Some(search.best)
}

struct Search<'a, 'b> {
    judge: &'a mut Judge<'b>,
    best: Arc<Rating>,
    until: Until,
}

/// The queues whose limit goes up, and those whose limit goes down.
type Move = (Vec<usize>, Vec<usize>);

impl Search<'_, '_> {
    fn is_done(&mut self) -> bool {
        self.until == Until::Met && self.best.meets() || self.judge.must_stop()
    }

    fn knobs(&self) -> &'static [Knob] {
        Knob::of(self.judge.scheme)
    }

    /// The step for `knob`, after the first has been halved this often.
    fn stride(&self, knob: Knob, halvings: u32) -> usize {
        let setting = &self.best.setting;
        let first = match knob {
            Knob::Min => setting.room / setting.queues() / 4,
            Knob::Max => setting.room / setting.queues().isqrt() / 8,
            Knob::Threshold => setting.room / 8,
            Knob::Alpha => 1,
        };
        first.checked_shr(halvings).unwrap_or(0).max(1)
    }

    /// Moves `groups` of queues in ever smaller strides.
    fn refine(&mut self, groups: &[Vec<usize>]) {
        let most_halvings = if self.best.is_sampled() { 2 } else { usize::BITS };
        for halvings in 0..=most_halvings {
            self.settle(groups, halvings);
            if self.knobs().iter().all(|&knob| self.stride(knob, halvings) == 1) {
                break;
            }
        }
    }

    /// Moves at one stride until nothing helps.
    fn settle(&mut self, groups: &[Vec<usize>], halvings: u32) {
        while !self.is_done() {
            let before = self.best.score;
            for &knob in self.knobs() {
                let stride = self.stride(knob, halvings);
                for (up, down) in self.moves(knob, groups, stride == 1 || groups.len() <= TRADERS) {
                    while self.gains(shifted(&self.best.setting, knob, stride, &up, &down)) {}
                }
                if self.judge.aim != Aim::LeastLoss && self.judge.scheme != Scheme::Cp {
                    self.climb(knob, stride, groups);
                }
            }
            if self.best.score == before {
                break;
            }
        }
    }

    fn rate(&mut self, setting: Setting) -> Option<Arc<Rating>> {
        let rating = if self.is_done() { None } else { self.judge.rate(setting) }?;
        if rating.gains_on(&self.best, self.judge.aim) {
            self.best = rating.clone();
        }
        Some(rating)
    }

    fn gains(&mut self, setting: Setting) -> bool {
        let before = self.best.score;
        self.rate(setting);
        self.best.score != before
    }

    /// All queues together; then the worst off against the best off; then, if `finely`, one or two groups at a time.
    fn moves(&self, knob: Knob, groups: &[Vec<usize>], finely: bool) -> Vec<Move> {
        let pressure = |group: &[usize]| {
            group.iter().map(|&queue| self.best.pressure(queue, self.judge.aim)).fold(f64::MIN, f64::max)
        };
        let mut worst_first = groups.to_vec();
        worst_first.sort_by(|a, b| pressure(b).total_cmp(&pressure(a)));
        let (count, all) = (groups.len(), groups.concat());
        let mut moves = vec![(all.clone(), vec![]), (vec![], all)];
        for part in std::iter::successors(Some(count / 2), |part| Some(part / 2)).take_while(|&part| part > 0) {
            let (worst, best) = (worst_first[..part].concat(), worst_first[count - part..].concat());
            moves.extend([(worst.clone(), best.clone()), (vec![], best), (worst, vec![])]);
        }
        if finely {
            moves.extend(worst_first.iter().flat_map(|group| [(group.clone(), vec![]), (vec![], group.clone())]));
        }
        if finely && knob == Knob::Min {
            for worst in worst_first.iter().take(TRADERS) {
                let givers = worst_first.iter().rev().take(TRADERS).filter(|&best| best != worst);
                moves.extend(givers.map(|best| (worst.clone(), best.clone())));
            }
        }
        moves
    }

    /// Starts below the best limits, and keeps raising those of the queues that are no better off than the best
    /// setting's worst. Raising one queue's limit seldom helps another, so these must rise in any better setting
    /// ahead. That crosses the ridges on which every single move makes some queue worse.
    fn climb(&mut self, knob: Knob, stride: usize, groups: &[Vec<usize>]) {
        let mut at = shifted(&self.best.setting, knob, RUN_UP * stride, &[], &groups.concat());
        for _ in 0..2 * RUN_UP * groups.len() {
            let Some(rating) = self.rate(at) else { return };
            let level = self.best.worst();
            let lags = |group: &&Vec<usize>| group.iter().any(|&queue| rating.blocking_excess[queue] >= level);
            let lagging: Vec<usize> = groups.iter().filter(lags).flatten().copied().collect();
            at = shifted(&rating.setting, knob, stride, &lagging, &[]).fitted(self.judge.scheme);
            if at == rating.setting {
                return;
            }
        }
    }
}

fn shifted(setting: &Setting, knob: Knob, stride: usize, up: &[usize], down: &[usize]) -> Setting {
    // An absent maximum is in effect the most that its queue can reach.
    let value = |queue| if knob == Knob::Max { setting.reach(queue) } else { setting.get(knob, queue) };
    let mut shifted = setting.clone();
    up.iter().for_each(|&queue| shifted.set(knob, queue, value(queue) + stride));
    down.iter().for_each(|&queue| shifted.set(knob, queue, value(queue).saturating_sub(stride)));
    shifted
}
