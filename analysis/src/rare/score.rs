//! How near a buffer is to a loss.
//!
//! Each limit that can refuse a queue is a *term*, with the units that the queue could still take under it if the others
//! stood still: its *room*. The score is n / (n + room), where n is the room that the queue most to blame has used up.
//! So it is 0 in an empty buffer and 1 at the limit, and one long queue counts for more than several short ones, which
//! would all drain at once. Frames count whole from their first row, so it can pass 1.
//!
//! A queue's guests count with its own units. The limits of the inputs that send to it are terms of its too.

use std::collections::BTreeSet;

use sharebuf_spec::{Design, Limits};

use super::held::{Held, Holdings, Side};
use crate::routes::{Route, Routes};

/// The bins from a score of 0 to one of 2: as many as this for each term, and for all terms, and at least so many.
const MOST_BINS: usize = 1024;
const BINS_IN_ALL: usize = 32 * MOST_BINS;
const LEAST_BINS: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Limit {
    Max {
        min: f64,
        max: f64,
    },
    /// The units that no queue has reserved. `eases` is 1 / (1 + alpha), and 0 without an alpha.
    Pool {
        min: f64,
        pool: f64,
        eases: f64,
    },
    Threshold {
        min: f64,
        threshold: f64,
    },
    /// A queue loses once the buffer is full and it is the longest. Its arrivals close that gap from both sides.
    PushOut(f64),
    InputPool(f64),
}

#[derive(Clone, Debug, PartialEq)]
struct Term {
    limit: Limit,
    side: Side,
    /// It is for the fullest of these. Empty where it is the same for every queue.
    queues: Vec<usize>,
}

impl Term {
    /// The room that one queue has used up, and the room that is left.
    #[inline]
    fn used_and_left(&self, held: &Held, mins: &[Vec<usize>; 3]) -> (f64, f64) {
        let (held, mins) = (&held.of(self.side), &mins[self.side as usize]);
        let real = |units: usize| units as i64 as f64;
        let own = real(self.queues.iter().fold(0, |most, &queue| held.queues[queue].max(most)));
        let longest = || real(held.queues.iter().copied().fold(0, usize::max));
        // Guests never take a queue's minimum, however far they are over its other limits.
        let sides = held.sides.filter(|_| self.side == Side::Queues);
        let unicast =
            sides.map_or(own, |all| real(self.queues.iter().fold(0, |most, &queue| all.counts.own[queue].max(most))));
        let reserved = |min: f64| if min > unicast { min - unicast } else { 0.0 };
        let beside =
            |min: f64, left: f64| if sides.is_some() && min > unicast { left.max(min - unicast) } else { left };
        match self.limit {
            Limit::Max { min, max } => (own, beside(min, max - own)),
            Limit::Pool { min, pool, eases } => {
                let most_shared =
                    held.queues.iter().zip(mins).fold(0, |most, (held, &min)| held.saturating_sub(min).max(most));
                let others = (1.0 - eases) * real(most_shared);
                let left =
                    reserved(min) + (1.0 - eases) * (pool - real(held.shared)) - eases * (own - min + reserved(min));
                (if others > own { others } else { own }, beside(min, left))
            }
            Limit::Threshold { min, threshold } => {
                (longest(), beside(min, reserved(min) + threshold - real(held.total)))
            }
            Limit::PushOut(units) => (longest(), units - real(held.total) + (longest() - own) / 2.0),
            Limit::InputPool(units) => (real(held.arriving), units - real(held.arriving)),
        }
    }
}

/// Every term of a design.
#[derive(Clone, Debug)]
pub(crate) struct Score {
    /// Each with its room in an empty buffer.
    terms: Vec<(Term, f64)>,
    /// For each [`Side`].
    mins: [Vec<usize>; 3],
    /// Per queue, the terms that can refuse it.
    of_queue: Vec<Vec<usize>>,
    pub bins: usize,
}

impl Score {
    /// The queues of each of `groups` have the same limits. Those in none are never offered a frame.
    pub fn new(design: &Design, groups: &[Vec<usize>]) -> Self {
        let queues = vec![0; design.buffer.queues()];
        let (mut terms, mut of_queue) = (Vec::<Term>::new(), vec![Vec::new(); queues.len()]);
        let routes = if design.buffer.multicast || !design.policy.input.is_empty() {
            Routes::of(design)
        } else {
            Routes::default()
        };
        let routes = Vec::from_iter(routes.0.iter().filter(|route| !route.is_lossless));
        for group in groups {
            for term in terms_of(design, group, &routes) {
                let place = terms.iter().position(|known| *known == term).unwrap_or(terms.len());
                terms.extend((place == terms.len()).then_some(term));
                group.iter().for_each(|&queue| of_queue[queue].push(place));
            }
        }
        let bins = (BINS_IN_ALL / terms.len().max(1)).clamp(LEAST_BINS, MOST_BINS);
        let mins = |limits: &[Limits]| limits.iter().map(|limits| limits.min).collect();
        let (mins, mut empty) =
            ([mins(&design.policy.limits), queues, mins(&design.policy.input)], Holdings::new(design));
        let with_room = |term: Term| {
            let (_, room) = term.used_and_left(&empty.held(0), &mins);
            (term, room)
        };
        Self { terms: terms.into_iter().map(with_room).collect(), mins, of_queue, bins }
    }

    pub fn terms(&self) -> usize {
        self.terms.len()
    }

    pub fn terms_of(&self, queue: usize) -> &[usize] {
        &self.of_queue[queue]
    }

    #[inline]
    pub fn bin(&self, term: usize, held: &Held) -> usize {
        let (used, left) = self.terms[term].0.used_and_left(held, &self.mins);
        self.bin_of(used, left)
    }

    /// The lowest bin in which `term` has so little room left.
    pub fn bin_with_room(&self, term: usize, room: f64) -> usize {
        let (Term { side, .. }, all) = self.terms[term];
        self.bin_of((all - room).max(0.0) / self.mins[side as usize].len() as f64, room)
    }

    #[inline]
    fn bin_of(&self, used: f64, left: f64) -> usize {
        let score = if left + left > -used { used / (used + left) } else { 2.0 };
        ((score * f64::from(self.bins as i32 / 2)) as i32 as usize).min(self.bins - 1)
    }
}

/// The terms that can refuse a frame on one of `routes` that goes to a queue of `group`.
fn terms_of(design: &Design, group: &[usize], routes: &[&Route]) -> Vec<Term> {
    let (buffer, policy, limits) = (&design.buffer, &design.policy, design.policy.limits[group[0]]);
    let (units, pool) = (buffer.queue_units(), policy.pool(buffer.queue_units()));
    let mut terms = terms_under(limits, (Side::Queues, group), [units, pool], policy.push_out);
    let routes = || routes.iter().filter(|route| group.contains(&route.queue));
    if limits.min > 0 && routes().any(|route| route.is_copy) {
        let above_min = Limits { min: 0, max: limits.max.map(|max| max - limits.min), ..limits };
        terms.extend(terms_under(above_min, (Side::Copies, group), [units, pool], false));
    }
    let mut accounts = BTreeSet::from_iter(routes().map(|route| route.account(buffer)));
    while let Some(&limits) = accounts.first().and_then(|&account| policy.input.get(account)) {
        let alike = Vec::from_iter(accounts.iter().copied().filter(|&account| policy.input[account] == limits));
        accounts.retain(|account| !alike.contains(account));
        terms.extend(terms_under(limits, (Side::Accounts, &alike), [units, policy.input_pool(units)], false));
    }
    let arriving = |units| Term { limit: Limit::InputPool(units as f64), side: Side::Queues, queues: Vec::new() };
    terms.extend(buffer.input_units.map(arriving));
    terms
}

/// Those of the queues or accounts of `group`, which all have these `limits`.
fn terms_under(
    limits: Limits,
    (side, group): (Side, &[usize]),
    [units, pool]: [usize; 2],
    push_out: bool,
) -> Vec<Term> {
    let term = |limit, is_own: bool| Term { limit, side, queues: if is_own { group.to_vec() } else { Vec::new() } };
    let (mut terms, min) = (Vec::new(), limits.min as f64);
    // A queue that its maximum or an empty pool keeps to its minimum has a FIFO of its own.
    let reach = limits.max.unwrap_or(usize::MAX).min(limits.min + pool);
    if reach < limits.min + pool || reach <= limits.min {
        terms.push(term(Limit::Max { min, max: reach as f64 }, true));
    }
    if push_out {
        terms.push(term(Limit::PushOut(units as f64), true));
    } else if reach > limits.min {
        let eases = limits.alpha.map_or(0.0, |alpha| (1.0 + alpha).recip());
        terms.push(term(Limit::Pool { min, pool: pool as f64, eases }, min > 0.0 || eases > 0.0));
        let threshold = limits.threshold.filter(|&threshold| threshold < units);
        terms.extend(threshold.map(|it| term(Limit::Threshold { min, threshold: it as f64 }, min > 0.0)));
    }
    terms
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use sharebuf_spec::{Occupancy, Policy};

    use super::*;

    const POLICIES: [&str; 7] = [
        "",
        "max = [9, 30, 14]",
        "min = [4, 0, 8]",
        "min = 10",
        "alpha = [0.5, 2, 8]\nmin = 2",
        "threshold = [20, 30, 25]\nmin = [0, 0, 3]",
        "push_out = true",
    ];

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            cases: 2000,
            ..ProptestConfig::default()
        })]

        /// A score that fell as the buffer filled would drop the copies that matter.
        #[test]
        fn a_queues_own_frame_never_lowers_its_score_and_a_refusal_needs_a_full_one(
            policy in prop::sample::select(&POLICIES[..]),
            queues in prop::array::uniform3(0..16_usize),
            queue in 0..3_usize,
        ) {
            let design = Design::parse(&format!("[buffer]\noutputs = 3\nunits = 30\n[policy]\n{policy}")).unwrap();
            let score = Score::new(&design, &[vec![0], vec![1], vec![2]]);
            let bins = |queues: &[usize]| {
                Vec::from_iter(score.terms_of(queue).iter().map(|&term| score.bin(term, &Held::new(&design, queues, 0))))
            };
            let mut more = queues;
            more[queue] += 1;
            prop_assert!(bins(&more).iter().zip(bins(&queues)).all(|(&after, before)| after >= before));

            let Held { total, shared, .. } = Held::new(&design, &queues, 0);
            let occupancy = Occupancy { queue: queues[queue], total, shared };
            let is_granted = design.policy.limits[queue].grants(occupancy, 30, design.policy.pool(30));
            let is_spared = design.policy.push_out && queues.iter().any(|&other| other > queues[queue]);
            if !is_granted && !is_spared && shared <= design.policy.pool(30) {
                prop_assert!(bins(&queues).iter().any(|&bin| bin + 1 >= score.bins / 2), "{:?}", bins(&queues));
            }
        }

        #[test]
        fn so_it_is_with_guests_and_the_limits_of_inputs(
            policy in prop::sample::select(&POLICIES[..6]),
            of_inputs in prop::sample::select(&["max = 12", "min = [3, 0, 9]", "alpha = 1\nmin = 2"][..]),
            [own, guests, accounts] in prop::array::uniform3(prop::array::uniform3(0..13_usize)),
            is_copy: bool,
        ) {
            let text = format!(
                "[buffer]\noutputs = 3\nunits = 30\nmulticast = true\n[policy]\n{policy}\n[policy.input]\n{of_inputs}\n\
                 [traffic]\nmodel = 'frames'\nload = 0.1\n[[traffic.flow]]\nfrom = 1\nto = 'all'\nload = 0.1"
            );
            let design = Design::parse(&text).unwrap();
            let (score, mut all) = (Score::new(&design, &[vec![0], vec![1], vec![2]]), Holdings::new(&design));
            (all.counts.own, all.counts.guests, all.counts.accounts) = (own.to_vec(), guests.to_vec(), accounts.to_vec());
            all.counts.common = guests.into_iter().max().unwrap();
            let bins = |all: &mut Holdings| Vec::from_iter(score.terms_of(0).iter().map(|&it| score.bin(it, &all.held(0))));
            let (before, Held { total, shared, .. }) = (bins(&mut all), all.held(0));
            let (Policy { limits, input, .. }, pool) = (&design.policy, design.policy.pool(30));
            let grants = if is_copy { Limits::grants_shared } else { Limits::grants_beside };
            let of_accounts = all.held(0).of(Side::Accounts).shared;
            let is_granted = grants(&limits[0], Occupancy { queue: own[0], total, shared }, guests[0], 30, pool)
                && input[1].grants(Occupancy { queue: accounts[1], total: 0, shared: of_accounts }, 30, design.policy.input_pool(30));
            if !is_granted && shared <= pool {
                prop_assert!(before.iter().any(|&bin| bin + 1 >= score.bins / 2), "{before:?}");
            }

            all.counts.accounts[1] += 1;
            if is_copy {
                (all.counts.guests[0], all.counts.guests[2], all.counts.common) = (guests[0] + 1, guests[2] + 1, all.counts.common + 1);
            } else {
                all.counts.own[0] += 1;
            }
            prop_assert!(bins(&mut all).into_iter().zip(before).all(|(after, before)| after >= before));
        }
    }
}
