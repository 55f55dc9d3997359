//! How near a buffer is to a loss.
//!
//! Each limit that can refuse a queue is a *term*, with the units that the queue could still take under it if the others
//! stood still: its *room*. The score is n / (n + room), where n is the room that the queue most to blame has used up.
//! So it is 0 in an empty buffer and 1 at the limit, and one long queue counts for more than several short ones, which
//! would all drain at once. Frames count whole from their first row, so it can pass 1.

use sharebuf_spec::Design;

/// The bins from a score of 0 to one of 2: as many as this for each term, and for all terms, and at least so many.
const MOST_BINS: usize = 1024;
const BINS_IN_ALL: usize = 32 * MOST_BINS;
const LEAST_BINS: usize = 128;

/// The units that a buffer holds, with every frame that has begun to arrive counted whole.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Held<'a> {
    pub(crate) queues: &'a [usize],
    pub(crate) total: usize,
    /// Above the queues' minima.
    pub(crate) shared: usize,
    /// Of `input_units`.
    pub(crate) arriving: usize,
}

impl<'a> Held<'a> {
    /// From what each queue of `design` holds, and its `input_units`.
    pub fn new(design: &Design, queues: &'a [usize], arriving: usize) -> Self {
        let shared = queues.iter().zip(&design.policy.limits).map(|(held, limits)| held.saturating_sub(limits.min));
        Self { queues, total: queues.iter().sum(), shared: shared.sum(), arriving }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Limit {
    Max(f64),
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
    /// It is for the fullest of these. Empty where it is the same for every queue.
    queues: Vec<usize>,
}

impl Term {
    /// The room that one queue has used up, and the room that is left.
    #[inline]
    fn used_and_left(&self, held: &Held, mins: &[usize]) -> (f64, f64) {
        let real = |units: usize| units as i64 as f64;
        let own = real(self.queues.iter().fold(0, |most, &queue| held.queues[queue].max(most)));
        let longest = || real(held.queues.iter().copied().fold(0, usize::max));
        let reserved = |min: f64| if min > own { min - own } else { 0.0 };
        match self.limit {
            Limit::Max(max) => (own, max - own),
            Limit::Pool { min, pool, eases } => {
                let most_shared =
                    held.queues.iter().zip(mins).fold(0, |most, (held, &min)| held.saturating_sub(min).max(most));
                let others = (1.0 - eases) * real(most_shared);
                let left =
                    reserved(min) + (1.0 - eases) * (pool - real(held.shared)) - eases * (own - min + reserved(min));
                (if others > own { others } else { own }, left)
            }
            Limit::Threshold { min, threshold } => (longest(), reserved(min) + threshold - real(held.total)),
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
    mins: Vec<usize>,
    /// Per queue, the terms that can refuse it.
    of_queue: Vec<Vec<usize>>,
    pub bins: usize,
}

impl Score {
    /// The queues of each of `groups` have the same limits. Those in none are never offered a frame.
    pub fn new(design: &Design, groups: &[Vec<usize>]) -> Self {
        let queues = vec![0; design.buffer.queues()];
        let (mut terms, mut of_queue) = (Vec::<Term>::new(), vec![Vec::new(); queues.len()]);
        for group in groups {
            for term in terms_of(design, group) {
                let place = terms.iter().position(|known| *known == term).unwrap_or(terms.len());
                terms.extend((place == terms.len()).then_some(term));
                group.iter().for_each(|&queue| of_queue[queue].push(place));
            }
        }
        let bins = (BINS_IN_ALL / terms.len().max(1)).clamp(LEAST_BINS, MOST_BINS);
        let mins = Vec::from_iter(design.policy.limits.iter().map(|limits| limits.min));
        let with_room = |term: Term| {
            let (_, room) = term.used_and_left(&Held::new(design, &queues, 0), &mins);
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
        self.bin_of((self.terms[term].1 - room).max(0.0) / self.mins.len() as f64, room)
    }

    #[inline]
    fn bin_of(&self, used: f64, left: f64) -> usize {
        let score = if left + left > -used { used / (used + left) } else { 2.0 };
        ((score * f64::from(self.bins as i32 / 2)) as i32 as usize).min(self.bins - 1)
    }
}

fn terms_of(design: &Design, group: &[usize]) -> Vec<Term> {
    let (buffer, limits) = (&design.buffer, design.policy.limits[group[0]]);
    let (units, min) = (buffer.queue_units(), limits.min as f64);
    let pool = design.policy.pool(units);
    let term = |limit, is_own: bool| Term { limit, queues: if is_own { group.to_vec() } else { Vec::new() } };
    let mut terms = Vec::new();
    // A queue that its maximum or an empty pool keeps to its minimum has a FIFO of its own.
    let reach = limits.max.unwrap_or(usize::MAX).min(limits.min + pool);
    if reach < limits.min + pool || reach <= limits.min {
        terms.push(term(Limit::Max(reach as f64), true));
    }
    if design.policy.push_out {
        terms.push(term(Limit::PushOut(units as f64), true));
    } else if reach > limits.min {
        let eases = limits.alpha.map_or(0.0, |alpha| (1.0 + alpha).recip());
        terms.push(term(Limit::Pool { min, pool: pool as f64, eases }, min > 0.0 || eases > 0.0));
        let threshold = limits.threshold.filter(|&threshold| threshold < units);
        terms.extend(threshold.map(|it| term(Limit::Threshold { min, threshold: it as f64 }, min > 0.0)));
    }
    terms.extend(buffer.input_units.map(|units| term(Limit::InputPool(units as f64), false)));
    terms
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use sharebuf_spec::Occupancy;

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
    }
}
