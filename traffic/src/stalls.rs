//! When an output takes nothing.

use rand::Rng;
use rand_distr::Exp1;
use sharebuf_spec::{Frames, Stall};

use crate::phases::{Phases, aligned_end, slip};
use crate::random::Generator;

/// Keeps rounding from deciding which side of a stall's start or end an edge is on.
const ROUNDING: f64 = 1e-6;
/// Where nobody has asked for this many periods, the stalls in between are not drawn.
const PERIODS_TO_FORGET: f64 = 64.0;

/// One output's stalls. Ask about times that never go back.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stalls {
    trains: Vec<Train>,
    drifts: bool,
    generator: Generator,
}

/// Those of one `[[traffic.stall]]`.
#[derive(Clone, Copy, Debug)]
struct Train {
    length: f64,
    every: f64,
    is_random: bool,
    /// Of the one that is under way, or else of the next.
    start: f64,
}

impl Train {
    fn gap(&self, generator: &mut Generator) -> f64 {
        (self.every - self.length) * generator.sample::<f64, _>(Exp1)
    }

    /// The start of the stall that a moment picked at random is in or before, from that moment.
    fn start_at_random(&self, generator: &mut Generator) -> f64 {
        let start = generator.random::<f64>() * self.every - self.length;
        if self.is_random && start > 0.0 { self.gap(generator) } else { start }
    }

    /// Moves on to the first that ends after `time`.
    #[inline]
    fn catch_up(&mut self, time: f64, drifts: bool, generator: &mut Generator) {
        while self.start + self.length <= time {
            let periods = ((time - self.start) / self.every).floor();
            self.start = match (self.is_random, periods > PERIODS_TO_FORGET) {
                (true, true) => time + self.start_at_random(generator),
                (true, false) => self.start + self.length + self.gap(generator),
                (false, true) => self.start + periods * self.every,
                (false, false) => self.start + self.every + if drifts { slip(self.every, generator) } else { 0.0 },
            };
        }
    }
}

impl Stalls {
    /// The stream of output 0. Each other has the next.
    pub const FIRST_STREAM: usize = 1 << 16;

    /// Those of `output`, if it has any. `streams` are those that the run's flows have.
    pub fn of(traffic: &Frames, output: usize, phases: &Phases, streams: impl Fn(usize) -> Generator) -> Option<Self> {
        let mut generator = streams(Self::FIRST_STREAM + output);
        let train = |(place, &Stall { length, every, is_random, .. }): (usize, &Stall)| {
            let slack = if let Phases::Fixed(pattern) = phases { pattern.stall_slack.get(output) } else { None };
            let train = Train { length, every: every + slack.map_or(0.0, |slack| slack[place]), is_random, start: 0.0 };
            let start = match phases {
                Phases::Fixed(_) if is_random => f64::INFINITY,
                Phases::Fixed(pattern) => pattern.stalls[output][place],
                Phases::Aligned if !is_random => aligned_end(streams(0)) % every - length,
                _ => train.start_at_random(&mut generator),
            };
            Train { start, ..train }
        };
        let trains = Vec::from_iter(traffic.stalls_of(output).enumerate().map(train));
        (!trains.is_empty()).then_some(Self { trains, drifts: *phases == Phases::Drifting, generator })
    }

    /// The stall that `time` is in, or else the next. An edge is stalled from its start on, and no longer at its end.
    #[inline]
    pub fn next_from(&mut self, time: f64) -> [f64; 2] {
        let mut first = [f64::INFINITY; 2];
        for train in &mut self.trains {
            train.catch_up(time + ROUNDING, self.drifts, &mut self.generator);
            if train.start - ROUNDING < first[0] {
                first = [train.start - ROUNDING, train.start + train.length - ROUNDING];
            }
        }
        first
    }

    /// Makes every stall this many `cycles` earlier, for a run that leaves them out of its time.
    pub fn shift(&mut self, cycles: f64) {
        self.trains.iter_mut().for_each(|train| train.start -= cycles);
    }

    /// Draws from `generator` from here on, and draws anew each random stall that has not begun by `known_until`.
    pub fn reseed(&mut self, generator: Generator, known_until: f64) {
        self.next_from(known_until);
        self.generator = generator;
        for train in self.trains.iter_mut().filter(|it| it.is_random && it.start > known_until + ROUNDING) {
            train.start = known_until + ROUNDING + train.gap(&mut self.generator);
        }
    }

    /// Takes on the state of `other`, which are the same output's.
    #[inline]
    pub fn follow(&mut self, other: &Self) {
        self.trains.copy_from_slice(&other.trains);
        self.generator.clone_from(&other.generator);
    }
}

#[cfg(test)]
mod tests {
    use sharebuf_spec::Design;

    use super::*;
    use crate::generator;

    fn stalls(keys: &str, phases: &Phases, seed: u64) -> Stalls {
        let text = format!("[buffer]\noutputs = 1\n[traffic]\nmodel = 'frames'\nload = 0.1\n[[traffic.stall]]\n{keys}");
        let streams = |stream: usize| generator(seed, &[stream as u64]);
        Stalls::of(Design::parse(&text).unwrap().frames().unwrap(), 0, phases, streams).unwrap()
    }

    #[test]
    fn an_output_is_stalled_for_its_share_of_the_time_however_seldom_it_is_asked_or_reseeded() {
        for keys in ["length = 30\nevery = 100", "length = 30\nmean_every = 100"] {
            for (step, reseeds) in [(7.3, false), (7.3, true), (10_037.1, false)] {
                let mut stalls = stalls(keys, &Phases::Drifting, 1);
                let is_stalled = |&count: &u32| {
                    let time = f64::from(count) * step;
                    if reseeds {
                        stalls.reseed(generator(2, &[count.into()]), time);
                    }
                    stalls.next_from(time)[0] <= time
                };
                let share = (0..400_000).filter(is_stalled).count() as f64 / 4e5;
                assert!((share - 0.3).abs() < 0.005, "{keys}, every {step}: {share}");
            }
        }
    }

    #[test]
    fn periodic_stalls_never_come_closer_than_their_period() {
        let (mut stalls, mut before, mut slips) = (stalls("length = 30\nevery = 100", &Phases::Drifting, 1), -1e3, 0);
        for _ in 0..10_000 {
            let [start, end] = stalls.next_from((before + 31.0_f64).max(0.0));
            assert!(start - before > 100.0 - 1e-6 && (end - start - 30.0).abs() < 1e-6);
            slips += usize::from(start - before > 100.001);
            before = start;
        }
        assert!((20..70).contains(&slips), "{slips}");
    }
}
