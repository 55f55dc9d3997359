//! Phases at which periodic traffic comes near its worst case, for the core to be run at.
//!
//! The bound says how long before its peak each output's busy period starts. From that `plot` a search makes small `moves`,
//! and asks `events` what they do. At first it may take a step that is a little better for the buffer, so as not to be stuck.

mod moves;
mod plot;

use rand::Rng;
use rayon::prelude::*;
use sharebuf_spec::{Design, Limits};
use sharebuf_traffic::{Generator, Pattern, generator};

use self::moves::{Mover, settled};
use self::plot::Plot;
use crate::bound::WorstCase;
use crate::events::player;
use crate::worst_case::Needs;

/// The queues that get a pattern of their own. They are those that need the most.
const MOST_QUEUES: usize = 8;
/// The work of one search at effort 1: in events, and in plays.
const EVENTS: f64 = 2e6;
const PLAYS: f64 = 1500.0;
/// Until it is within one part in `NEAR` of its bound, the search for the whole buffer starts afresh up to so many times.
const NEAR: usize = 200;
const TRIES: usize = 4;
/// The work of each try, in searches, and the share of it that goes to finding a start.
const TRY_WORK: f64 = 2.5;
const STARTS: f64 = 0.1;
/// A try first takes a step that loses this share of the units with a chance of 1 in e.
const WARMTH: f64 = 0.01;
/// A buffer in which nothing is lost, however large the worst case.
const ROOM: usize = 1 << 40;

/// A pattern, and what it does to a buffer that loses nothing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Witness {
    /// The queue that it is worst for. `None` is the whole buffer.
    pub queue: Option<usize>,
    /// The phases.
    pub pattern: Pattern,
    /// The most units that it brings that queue, or all queues, to hold.
    pub units: usize,
    /// The longest delay of that queue, or of any.
    pub delay: f64,
    /// The frames that it offers.
    pub frames: u64,
}

/// The worst case of `design`, if all its traffic has one, with patterns that come near it. They are of `design.as_flows()`.
pub fn witnesses(design: &Design, effort: f64) -> Option<(WorstCase, Vec<Witness>)> {
    let needs = Needs::of(design).filter(|needs| needs.most.units.is_some())?;
    let (mut open, units) = (design.as_flows(), &needs.most.queue_units);
    (open.buffer.units, open.buffer.input_units) = (ROOM, open.buffer.input_units.map(|_| ROOM / 2));
    open.policy.limits = vec![Limits::default(); open.buffer.queues()];
    open.policy.input.fill(Limits::default());
    let traffic = open.frames().filter(|traffic| traffic.is_periodic())?;
    let mut queues = Vec::from_iter((0..open.buffer.queues()).filter(|&queue| units[queue] > Some(0)));
    queues.sort_by_key(|&queue| std::cmp::Reverse(units[queue]));
    queues.truncate(if queues.len() > 1 { MOST_QUEUES } else { 0 });
    let goals = Vec::from_iter([None].into_iter().chain(queues.into_iter().map(Some)));
    let search = |&queue: &Option<usize>| {
        let play = player(&open, traffic, queue);
        let rate = |pattern: Pattern| {
            let played = play(&pattern);
            let (units, delay) = match queue {
                Some(queue) => (played.peaks[queue], played.longest_delays[queue]),
                None => (played.peak, played.longest_delays.iter().copied().fold(0.0, f64::max)),
            };
            let witness = Witness { queue, pattern, units, delay, frames: played.frames };
            Rated { witness, peak_time: played.peak_time, events: played.events }
        };
        let plot = Plot::new(&open.buffer, traffic, &needs, queue);
        let goal = needs.most.units.filter(|_| queue.is_none()).map_or(0, |units| units - units.div_ceil(NEAR));
        Search { plot: &plot, rate: &rate, generator: generator(0, &[]) }.run(effort, goal)
    };
    let found = goals.par_iter().map(search).collect();
    Some((needs.for_limits_of(design), found))
}

#[derive(Clone)]
struct Rated {
    witness: Witness,
    peak_time: f64,
    events: u64,
}

impl Rated {
    fn harm(&self) -> (usize, f64) {
        (self.witness.units, self.witness.delay)
    }

    fn or_worse(self, other: Self) -> Self {
        if other.harm() >= self.harm() { other } else { self }
    }

    /// The share of a search's work that it took.
    fn work(&self) -> f64 {
        (self.events as f64 / EVENTS).max(PLAYS.recip())
    }
}

struct Search<'a> {
    plot: &'a Plot<'a>,
    rate: &'a dyn Fn(Pattern) -> Rated,
    generator: Generator,
}

impl Search<'_> {
    /// It tries harder while it is below `goal` units.
    fn run(&mut self, effort: f64, goal: usize) -> Witness {
        let [first, second] = [true, false].map(|ends_together| (self.rate)(self.plot.in_step(ends_together)));
        let start = first.or_worse(second);
        let mut worst = self.climb(start.clone(), effort / 2.0);
        for number in 0..TRIES {
            if worst.witness.units >= goal || start.work() > effort {
                break;
            }
            let start = if number + 1 < TRIES { self.draw(effort * TRY_WORK * STARTS) } else { worst.clone() };
            worst = worst.or_worse(self.wander(start, effort * TRY_WORK, goal));
        }
        self.climb(worst, effort / 2.0).witness
    }

    fn step_from(&mut self, from: &Rated) -> Rated {
        let (pattern, generator) = (from.witness.pattern.clone(), &mut self.generator);
        (self.rate)(Mover { plot: self.plot, generator, pattern, peak: from.peak_time }.moved())
    }

    /// The worst of as many patterns, drawn at random, as this `work` allows.
    fn draw(&mut self, mut work: f64) -> Rated {
        let mut one = || (self.rate)(settled(self.plot.drawn(&mut self.generator)));
        let mut worst = one();
        while work > worst.work() {
            let next = one();
            work -= next.work();
            worst = worst.or_worse(next);
        }
        worst
    }

    /// Takes every step that is no better for the buffer, in units and then in delay.
    fn climb(&mut self, mut worst: Rated, mut work: f64) -> Rated {
        while work > worst.work() {
            let next = self.step_from(&worst);
            work -= next.work();
            worst = worst.or_worse(next);
        }
        worst
    }

    /// Simulated annealing, by units alone.
    fn wander(&mut self, mut here: Rated, work: f64, goal: usize) -> Rated {
        let (mut worst, mut left) = (here.clone(), work);
        while left > here.work() && worst.witness.units < goal {
            let next = self.step_from(&here);
            left -= next.work();
            let warmth = (WARMTH * worst.witness.units as f64 + 0.25) * left / work;
            let loss = here.witness.units as f64 - next.witness.units as f64;
            if next.harm() > worst.harm() {
                worst = next.clone();
            }
            if loss <= -warmth * self.generator.random::<f64>().ln() {
                here = next;
            }
        }
        worst
    }
}
