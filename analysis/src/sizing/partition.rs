//! The smallest FIFO for each queue. One run tries a size for all of them at once.

use std::sync::Arc;

use super::bracket::Bracket;
use super::goal::Rating;
use super::judge::Judge;
use super::setting::{Knob, Setting};

/// The smallest partition found, and whether there is no smaller.
pub(super) fn smallest_partition(judge: &mut Judge) -> (Option<Arc<Rating>>, bool) {
    let problem = judge.problem;
    let Some((best, is_edge)) = bisect(judge) else { return (None, false) };
    if best.is_sampled() || !problem.fifos_are_independent() {
        (Some(best), false)
    } else if problem.fifo_is_monotone(&best) {
        (Some(best), is_edge)
    } else {
        scan(judge, &best).map_or((Some(best), false), |least| (Some(least), true))
    }
}

/// The rating of the sizes found, and whether one unit less was seen to be too little for every queue.
fn bisect(judge: &mut Judge) -> Option<(Arc<Rating>, bool)> {
    let problem = judge.problem;
    let bracket_for = |group: &Vec<usize>| {
        let peak = problem.offered.replay.as_ref().and_then(|replay| group.iter().map(|&it| replay.peaks[it]).max());
        let peak = peak.or(problem.sure_units(group[0]));
        let most = peak.unwrap_or(0).max(problem.most_room / problem.queues());
        Bracket::new(problem, problem.least_reach, most, peak)
    };
    let mut brackets: Vec<Bracket> = problem.alike.iter().map(bracket_for).collect();
    let next = |brackets: &[Bracket]| {
        let mut sizes = vec![0; problem.queues()];
        for (group, bracket) in problem.alike.iter().zip(brackets) {
            group.iter().for_each(|&queue| sizes[queue] = bracket.next);
        }
        Setting::partition(&sizes)
    };
    let mut enough_for_all = None;
    loop {
        let tried = next(&brackets);
        let Some(rating) = judge.rate(tried.clone()) else { return enough_for_all.map(|rating| (rating, false)) };
        for (group, bracket) in problem.alike.iter().zip(&mut brackets) {
            bracket.learn(problem, group, &rating);
        }
        if next(&brackets) == tried {
            return Some((rating, brackets.iter().all(Bracket::is_edge)));
        }
        if rating.meets_blocking() {
            enough_for_all = Some(rating);
        }
    }
}

/// Tries every size up to those of `found`, since a long frame that just fits can shut out many short ones.
fn scan(judge: &mut Judge, found: &Rating) -> Option<Arc<Rating>> {
    let mut sizes = found.setting.all(Knob::Min);
    let largest = sizes.iter().copied().max()?;
    judge.can_afford(&found.setting, largest).then_some(())?;
    for size in judge.problem.least_reach..largest {
        let tried: Vec<usize> = sizes.iter().map(|&known| known.min(size)).collect();
        let rating = judge.rate(Setting::partition(&tried))?;
        (0..sizes.len()).filter(|&queue| rating.meets_for(queue)).for_each(|queue| sizes[queue] = tried[queue]);
    }
    judge.rate(Setting::partition(&sizes))
}
