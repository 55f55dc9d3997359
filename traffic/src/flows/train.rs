//! The moments at which one source sends. Each of its inputs reads them all.

use std::collections::VecDeque;

use rand::Rng;
use rand_distr::Exp1;
use sharebuf_spec::{Buffer, Source};

use crate::phases::{Phases, aligned_end, slip};
use crate::random::{Choice, Generator};

/// A frame on each of a source's inputs.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tick {
    /// Infinite once the source has ended.
    pub time: f64,
    pub queue: u32,
    /// The number of its burst, counted from 1, and whether it is that burst's first.
    pub round: u32,
    pub opens: bool,
    /// Its length, where a pattern gives one. Otherwise 0.
    pub bytes: u32,
}

/// What never changes of a source.
#[derive(Debug)]
pub(super) struct Habits {
    pub inputs: Vec<usize>,
    pub trigger: Option<u16>,
    pub bytes: Option<Choice<usize>>,
    every: f64,
    timing: Timing,
}

#[derive(Debug)]
enum Timing {
    /// A burst goes on after each frame with the chance `goes_on`, so nothing of it is drawn before it is needed.
    Random {
        queues: Option<Choice<u32>>,
        goes_on: f64,
    },
    Periodic {
        queues: Vec<u32>,
        frames: u32,
        lateness: Lateness,
    },
}

#[derive(Debug)]
enum Lateness {
    /// Anywhere within its `jitter`.
    Drawn { jitter: f64, drifts: bool },
    /// As in a pattern.
    Fixed { jitter: f64, holds: Vec<(u32, f64)>, lengths: Vec<(u32, usize)>, until: f64 },
}

impl Lateness {
    /// As in a [`Tick`], for the frame after which so many are `left` of the `frames` in the burst with this `index`.
    #[inline]
    fn bytes(&self, index: u32, frames: u32, left: u32) -> u32 {
        let Self::Fixed { lengths, .. } = self else { return 0 };
        let frame = u64::from(index) * u64::from(frames) + u64::from(frames - 1 - left);
        lengths.iter().rfind(|it| u64::from(it.0) <= frame).map_or(0, |it| it.1 as u32)
    }
}

impl Habits {
    /// Those of the source with this number.
    pub fn of((number, source): (usize, &Source), buffer: &Buffer, phases: &Phases) -> Self {
        let to_all = source.broadcast.map(|class| [(buffer.broadcast_queue(class), 1.0)]);
        let queues = to_all.as_ref().map_or(&source.queues[..], |it| it);
        let queues = queues.iter().map(|&(queue, share)| (queue as u32, share));
        let timing = match (source.jitter, phases) {
            (None, Phases::Fixed(_)) => Timing::Random { queues: None, goes_on: 0.0 },
            (None, _) => Timing::Random { queues: Choice::new(queues), goes_on: 1.0 - source.burst_frames.recip() },
            (Some(jitter), _) => Timing::Periodic {
                queues: queues.map(|(queue, _)| queue).collect(),
                frames: source.burst_frames as u32,
                lateness: match phases {
                    Phases::Fixed(pattern) => Lateness::Fixed {
                        jitter,
                        holds: pattern.holds.get(number).cloned().unwrap_or_default(),
                        lengths: pattern.lengths.get(number).cloned().unwrap_or_default(),
                        until: pattern.until,
                    },
                    _ => Lateness::Drawn { jitter, drifts: *phases == Phases::Drifting },
                },
            },
        };
        let bytes = match phases {
            Phases::Fixed(_) => Choice::new([(source.longest(), 1.0)]),
            _ => Choice::new(source.frame_bytes.iter().map(|size| (size.length, size.share))),
        };
        let trigger = source.trigger.map(|trigger| trigger as u16);
        Self { inputs: source.inputs.clone(), trigger, bytes, every: source.every, timing }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Train {
    /// From the latest that every input has begun to the last that has been drawn.
    ticks: VecDeque<Tick>,
    /// For each of its inputs, the place among those of the next that it has yet to begin.
    cursors: Vec<usize>,
    state: State,
    generator: Generator,
}

#[derive(Clone, Copy, Debug, Default)]
struct State {
    /// The next burst is no earlier than this.
    floor: f64,
    /// Periodic: the start of the next period, the place of its queue, and the frames left in the present burst.
    period: f64,
    turn: usize,
    left: u32,
}

impl Train {
    /// For the source with this number, whose burst takes `burst_time` on its line.
    pub fn new(
        (number, source): (usize, &Source),
        burst_time: f64,
        phases: &Phases,
        [shared, mut generator]: [Generator; 2],
    ) -> Self {
        let (every, turns) = (source.every, source.queues.len());
        let state = match (source.jitter, phases) {
            (None, _) => State::default(),
            (Some(jitter), Phases::Fixed(pattern)) => {
                let floor = pattern.starts[number];
                State { floor, period: floor - jitter, turn: pattern.turns[number], left: 0 }
            }
            (Some(jitter), Phases::Aligned) => {
                let start = aligned_end(shared) - burst_time - jitter / 2.0;
                let turn = (-start.div_euclid(every)).rem_euclid(turns as f64) as usize;
                State { period: start.rem_euclid(every), turn, ..State::default() }
            }
            (Some(_), Phases::Drifting) => {
                let (period, turn) = (generator.random::<f64>() * every, generator.random_range(0..turns));
                State { period, turn, ..State::default() }
            }
        };
        Self { ticks: VecDeque::from([Tick::default()]), cursors: vec![1; source.inputs.len()], state, generator }
    }

    /// The next tick of the input with this `place`.
    #[inline]
    pub fn peek(&mut self, place: usize, habits: &Habits) -> Tick {
        if self.cursors[place] == self.ticks.len() {
            let tick = self.draw(self.ticks[self.ticks.len() - 1], habits);
            self.ticks.push_back(tick);
        }
        self.ticks[self.cursors[place]]
    }

    /// That input has begun it. Returns its time.
    #[inline]
    pub fn take(&mut self, place: usize) -> f64 {
        let time = self.ticks[self.cursors[place]].time;
        self.cursors[place] += 1;
        if self.cursors.iter().all(|&cursor| cursor > 1) {
            self.ticks.pop_front();
            self.cursors.iter_mut().for_each(|cursor| *cursor -= 1);
        }
        time
    }

    /// Forgets the random ticks that no input has begun, of which it is known that none is before `known_until`.
    #[inline]
    pub fn reseed(&mut self, generator: Generator, habits: &Habits, known_until: f64) {
        self.generator = generator;
        if let Timing::Random { .. } = habits.timing {
            self.ticks.truncate(self.cursors.iter().copied().fold(1, usize::max));
            self.state.floor = known_until;
        }
    }

    #[inline]
    pub fn follow(&mut self, other: &Self) {
        self.ticks.clear();
        self.ticks.extend(&other.ticks);
        self.cursors.copy_from_slice(&other.cursors);
        self.state = other.state;
        self.generator.clone_from(&other.generator);
    }

    #[inline]
    fn draw(&mut self, last: Tick, habits: &Habits) -> Tick {
        let (state, generator) = (&mut self.state, &mut self.generator);
        let (earliest, same_burst) = (last.time.max(state.floor), Tick { opens: false, ..last });
        let mut bytes = 0;
        let (time, queue) = match &habits.timing {
            Timing::Random { queues: None, .. } => (f64::INFINITY, 0),
            Timing::Random { queues: Some(queues), goes_on } => {
                if *goes_on > 0.0 && last.round > 0 && earliest == last.time && generator.random_bool(*goes_on) {
                    return same_burst;
                }
                (earliest + habits.every * generator.sample::<f64, _>(Exp1), queues.draw(generator))
            }
            Timing::Periodic { frames, lateness, .. } if state.left > 0 => {
                state.left -= 1;
                return Tick { bytes: lateness.bytes(last.round - 1, *frames, state.left), ..same_burst };
            }
            Timing::Periodic { queues, frames, lateness } => {
                let (time, later) = match *lateness {
                    Lateness::Fixed { jitter, ref holds, until, .. } => {
                        let held = holds.iter().find(|hold| hold.0 == last.round).map_or(0.0, |hold| hold.1);
                        let time = state.period.max(earliest).max(held);
                        state.period = state.period.max(time - jitter);
                        (if time > until { f64::INFINITY } else { time }, 0.0)
                    }
                    Lateness::Drawn { jitter, drifts } => (
                        state.period + jitter * generator.random::<f64>(),
                        if drifts { slip(habits.every, generator) } else { 0.0 },
                    ),
                };
                let queue = queues[state.turn % queues.len()];
                (state.period, state.turn, state.left) =
                    (state.period + habits.every + later, state.turn + 1, frames - 1);
                bytes = lateness.bytes(last.round, *frames, state.left);
                (time.max(earliest), queue)
            }
        };
        Tick { time, queue, round: last.round.checked_add(1).unwrap_or(1), opens: true, bytes }
    }
}
