//! Outputs that share inputs cannot all be at their worst at once, since a line brings one frame at a time.
//!
//! Put the outputs in order of how long they have been busy. All that the first k have been brought came within the time of
//! the k-th, so that time is long enough for their inputs to bring it, and the output has been sending meanwhile. The worst
//! order, and the worst amount for each, are found by dynamic programming over the outputs used and the units so far.
//! That is coarser than `priced`, but it reaches to many outputs if they are alike.

use std::collections::BTreeMap;

use super::lane::Lane;
use super::part::Part;

/// The steps that one search may take.
const MOST_STEPS: f64 = 1e8;

/// Outputs that are alike.
struct Kind<'a> {
    parts: Vec<&'a Part<'a>>,
    /// For each unit that one of them can be brought in a busy period, the least time for which it has then been busy.
    brought: Vec<f64>,
}

/// The most units that `parts` hold together. No frame goes to more than one of them.
pub(super) fn units(parts: &[&Part]) -> f64 {
    let (mut kinds, mut apart): (Vec<Kind>, f64) = (Vec::new(), 0.0);
    for &part in parts {
        let Some(brought) = brought(part) else {
            apart += part.units;
            continue;
        };
        let lengths = |part: &Part| {
            Vec::from_iter(
                part.output.lanes.iter().map(|it| (it.lengths.clone(), it.queue % part.output.buffer.classes)),
            )
        };
        let is_same = |other: &Part| {
            other.output.service == part.output.service
                && (other.units, other.end, lengths(other)) == (part.units, part.end, lengths(part))
        };
        match kinds.iter_mut().find(|kind| kind.brought == brought && is_same(kind.parts[0])) {
            Some(kind) => kind.parts.push(part),
            None => kinds.push(Kind { parts: vec![part], brought }),
        }
    }
    let alone =
        |kind: &Kind| search(std::slice::from_ref(kind)).unwrap_or(kind.parts.len() as f64 * kind.parts[0].units);
    apart + search(&kinds).unwrap_or_else(|| kinds.iter().map(alone).sum())
}

/// As in a [`Kind`]. `None` if there are too many.
fn brought(part: &Part) -> Option<Vec<f64>> {
    let (end, lanes) = (part.end?, &part.output.lanes);
    let count: f64 = lanes.iter().map(|lane| lane.claimed_in(end + part.output.service.head_start(lane))).sum();
    (count * count <= MOST_STEPS).then_some(())?;
    let of_lane = |lane: &&Lane| {
        let early = part.output.service.head_start(lane);
        Vec::from_iter(lane.claim_times().map(|time| time - early).take_while(|&time| time <= end))
    };
    let mut times = Vec::from_iter(lanes.iter().flat_map(of_lane));
    times.sort_by(f64::total_cmp);
    Some(times)
}

/// For each of the first `count` units that the outputs of `kinds` can be brought between them, the least time that takes.
fn brought_to_all<'a>(kinds: impl Iterator<Item = &'a Kind<'a>>, count: usize) -> Vec<f64> {
    let mut inputs: BTreeMap<usize, BTreeMap<usize, (&Lane, f64)>> = BTreeMap::new();
    for output in kinds.flat_map(|kind| &kind.parts).map(|part| part.output) {
        for lane in &output.lanes {
            let (_, early) = inputs.entry(lane.input).or_default().entry(lane.source).or_insert((lane, 0.0));
            *early = early.max(output.service.head_start(lane));
        }
    }
    let first = |mut times: Vec<f64>| {
        times.sort_by(f64::total_cmp);
        times.truncate(count);
        times
    };
    let of_input = |sources: &BTreeMap<usize, (&Lane, f64)>| {
        let of_source = |&(lane, early): &(&Lane, f64)| {
            let mut whole = lane.clone();
            whole.every /= lane.turns;
            Vec::from_iter(whole.claim_times().take(count).map(|time| time - early))
        };
        let early = sources.values().map(|it| it.1).fold(0.0, f64::max);
        let per_unit = sources.values().map(|it| it.0.least_per_unit).fold(f64::INFINITY, f64::min);
        let times = first(sources.values().flat_map(of_source).collect()).into_iter().zip(0..);
        times.map(move |(time, before)| time.max(f64::from(before) * per_unit - early))
    };
    first(inputs.values().flat_map(of_input).collect())
}

/// `None` if it would take too long.
fn search(kinds: &[Kind]) -> Option<f64> {
    let total: usize = kinds.iter().map(|kind| kind.parts.len() * kind.brought.len()).sum();
    let states: f64 = kinds.iter().map(|kind| (kind.parts.len() + 1) as f64).product();
    let lanes: usize = kinds.iter().flat_map(|kind| &kind.parts).map(|part| part.output.lanes.len()).sum();
    let steps = kinds.iter().map(|kind| kind.brought.len()).sum::<usize>() + 16 * lanes;
    (states * (total * steps) as f64 <= MOST_STEPS).then_some(())?;
    // A state has a digit for each kind, which counts the outputs that are used. Its entries are by the units brought.
    let strides = Vec::from_iter(
        kinds.iter().scan(1, |stride, kind| Some(std::mem::replace(stride, *stride * (kind.parts.len() + 1)))),
    );
    let mut held = vec![vec![0.0]];
    for state in 1..states as usize {
        let used = || kinds.iter().zip(&strides).filter(|(kind, stride)| state / *stride % (kind.parts.len() + 1) > 0);
        let (times, mut most) = (brought_to_all(used().map(|(kind, _)| kind), total), vec![f64::MIN; total + 1]);
        for (kind, stride) in used() {
            let Part { output, units, end, .. } = kind.parts[0];
            let contest = output.contest(output.lanes.clone(), Vec::new());
            let freeing = contest.freeing(true);
            let freed = |&time: &f64| freeing.least(output.service.sends(time.max(0.0)));
            let own = Vec::from_iter(kind.brought.iter().map(freed));
            let all = Vec::from_iter(times.iter().take_while(|&&time| Some(time) <= *end).map(freed));
            for (before, &earlier) in held[state - stride].iter().enumerate().filter(|it| *it.1 >= 0.0) {
                for (more, (own, all)) in (1..).zip(own.iter().zip(all.iter().skip(before))) {
                    most[before + more] = most[before + more].max(earlier + (more as f64 - own.max(*all)).min(*units));
                }
            }
        }
        held.push(most);
    }
    Some(held.iter().flatten().copied().fold(0.0, f64::max))
}
