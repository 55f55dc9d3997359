//! The search behind `tune`: a scheme's best limits in a buffer of a given size.

use std::sync::Arc;

use sharebuf_spec::Scheme;

use super::exhaustive::Census;
use super::goal::{Aim, Rating};
use super::improve::{Until, guesses, improve};
use super::judge::Judge;
use super::problem::Problem;
use super::search::{Findings, Found};
use super::setting::{Knob, Setting};

pub(super) fn best_limits(problem: &Problem, scheme: Scheme, known: &Findings) -> Found {
    let aim = match (problem.aim(), scheme) {
        (Aim::Margin, Scheme::Pbs) => Aim::LeastThreshold,
        (aim, _) => aim,
    };
    let mut judge = Judge::new(problem, scheme, aim);
    if aim == Aim::LeastThreshold {
        let bounds = |queue: usize| (problem.bounds.blocking[queue], problem.bounds.delay[queue]);
        judge.protected = (0..problem.queues()).rev().reduce(|a, b| if bounds(b) < bounds(a) { b } else { a });
    }
    if Knob::of(scheme).is_empty() {
        let only = judge.confirm(Setting::open(scheme, problem.design.buffer.queue_units(), problem.queues()));
        return Found::new(judge, only, true);
    }
    if let Some(sharing) = known.best(Scheme::Cs) {
        judge.must_beat(sharing);
    }
    let (own, optimal) = search(&mut judge, known);
    let own = own.and_then(|own| if own.is_sampled() { judge.confirm(own.setting.clone()) } else { Some(own) });
    let inherited = known.within(scheme).map(|rating| Arc::new(rating.aimed(aim)));
    Found::new(judge, inherited.chain(own).min_by_key(|rating| rating.score), optimal)
}

fn search(judge: &mut Judge, known: &Findings) -> (Option<Arc<Rating>>, bool) {
    let (problem, scheme) = (judge.problem, judge.scheme);
    let room = problem.design.buffer.queue_units();
    if let Some(settings) = Census::new(judge).take(judge, room, &vec![problem.least_reach; problem.queues()]) {
        return judge.best_of(settings);
    }
    let alone = known.alone().unwrap_or_else(|| vec![1; problem.queues()]);
    let mut starts: Vec<Setting> = Setting::of(&problem.design.policy, scheme, room).into_iter().collect();
    starts.extend(known.within(scheme).map(|rating| rating.setting.clone()));
    starts.extend(guesses(scheme, room, &alone));
    (improve(judge, starts, Until::Best), false)
}
