//! Splits the core's own simulation, to measure a loss that is too rare to wait for.
//!
//! Analysis only places the levels. Every loss that counts is one that a copy of the core reported, under its own
//! scoreboard, and the total is right on average wherever the levels are.

use rayon::prelude::*;
use sharebuf_analysis::rare::{Held, Holdings, Ladder, Splitter, Walk};
use sharebuf_sim::{Engine, Replication, RunError, Simulation, SplitLosses, SplitTally, Tally};
use sharebuf_spec::{Design, Traffic, WhenFull};

use crate::error::{CheckError, Result};

/// A replication is cut short once it has simulated this many times its share of the frames.
const MOST_SHARES: u64 = 12;
/// Progress is reported after this many frames.
const PROGRESS_FRAMES: u64 = 256;
/// Keeps the seeds of one run's copies far from those of a run with the next seed.
const SEED_STRIDE: u64 = 0x9e37_79b9_7f4a_7c15;

/// Refuses what cannot be split.
pub fn accepts(design: &Design, engine: Engine) -> Result<()> {
    let (cause, fix) = match &design.traffic {
        _ if engine != Engine::BuiltIn => ("a core under Verilator cannot be copied", "leave out --engine"),
        Some(Traffic::Capture(_) | Traffic::Periodic(_)) => ("this traffic is not random", "leave out --rare"),
        Some(Traffic::Frames(frames)) if frames.is_periodic() => ("this traffic is not random", "leave out --rare"),
        Some(Traffic::Bursts(_) | Traffic::Messages(_)) => (
            "the core is given a burst or a message whole, so its copies cannot differ in the length that causes a loss",
            "use `frames` or `poisson` traffic, or `predict --method splitting`",
        ),
        _ if design.buffer.when_full == WhenFull::Wait => {
            ("a buffer that waits loses nothing by chance", "leave out --rare")
        }
        _ if design.buffer.account_headrooms().iter().all(Option::is_some) => {
            ("a lossless class loses nothing by chance", "leave out --rare")
        }
        _ => return Ok(()),
    };
    Err(CheckError::CannotSplit { cause, fix })
}

/// One point, ready to be split.
pub struct SplitRun<'a> {
    design: &'a Design,
    /// `None` where analysis found no steady state, and nothing is copied.
    ladder: Option<Ladder>,
    pub simulation: Simulation<'a>,
    /// For how long after its warm-up each replication is split, and the most frames that it may take.
    time: f64,
    most_frames: u64,
    seed: u64,
}

impl<'a> SplitRun<'a> {
    /// `plain` is the run of `design` that offers as many `frames` as this is to.
    pub fn new(design: &'a Design, plain: &Simulation<'a>, frames: u64, seed: u64) -> Result<Self> {
        let ladder = sharebuf_analysis::levels(design, seed)?;
        let (work, depth) = ladder.as_ref().map_or((1.0, 0), |ladder| (ladder.work(), ladder.depth()));
        let (simulation, time) = plain.to_split(work, depth);
        let most_frames = frames.div_ceil(plain.replications() as u64).saturating_mul(MOST_SHARES);
        Ok(Self { design, ladder, simulation, time, most_frames, seed })
    }

    /// Runs the replications with these `numbers`, across cores.
    pub fn run(&self, numbers: &[usize], progress: &(dyn Fn(u64) + Sync)) -> Result<Vec<Tally>> {
        let results: Vec<_> =
            numbers.par_iter().with_max_len(1).map(|&number| self.run_one(number, progress)).collect();
        Ok(results.into_iter().collect::<std::result::Result<_, _>>()?)
    }

    fn run_one(&self, number: usize, progress: &(dyn Fn(u64) + Sync)) -> std::result::Result<Tally, RunError> {
        let queues = self.design.buffer.queues();
        let mut original = State(self.simulation.start(self.seed, number)?);
        let mut tally = SplitTally::default();
        tally.losses = vec![SplitLosses::default(); queues + 1];
        let (held, before, open) = (Holdings::new(self.design), vec![0; queues], vec![0.0; queues + 1]);
        let lossless = self.design.buffer.account_headrooms().iter().map(Option::is_some).collect();
        let mut walk = Climb { run: self, progress, copies: 0, lossless, held, before, open, tally };

        while original.tally().overall.offered_frames == 0 && original.0.advance()? {}
        let (mut splitter, start) = (Splitter::default(), original.tally().clone());
        splitter.start_at(walk.level(&original));
        while original.tally().time < self.time && !original.0.is_closing() && !walk.tally.is_cut {
            match splitter.step(&mut original, &mut walk) {
                Ok(()) if splitter.is_alone() => walk.end_excursion(),
                Ok(()) => {}
                Err(Stop::Fault(error)) => return Err(error),
                Err(Stop::TooLong) => walk.tally.is_cut = true,
            }
        }
        walk.end_excursion();
        let (mut split, end) = (walk.tally, original.tally());
        let counts = end.queues.iter().zip(&start.queues).chain([(&end.overall, &start.overall)]);
        for (losses, (end, start)) in split.losses.iter_mut().zip(counts) {
            losses.offered = end.offered_frames - start.offered_frames;
        }
        let mut whole = original.0.finish(&|_| {})?;
        whole.split = Some(split);
        Ok(whole)
    }
}

/// The core with its bench, its scoreboard and its traffic.
struct State(Replication);

impl State {
    fn tally(&self) -> &Tally {
        self.0.so_far().0
    }
}

impl Clone for State {
    fn clone(&self) -> Self {
        Self(self.0.fork().expect("only Verilator and captures can fail to fork, and both are refused"))
    }
}

enum Stop {
    Fault(RunError),
    TooLong,
}

struct Climb<'a> {
    run: &'a SplitRun<'a>,
    progress: &'a (dyn Fn(u64) + Sync),
    copies: u64,
    /// Per account.
    lossless: Vec<bool>,
    /// Room for what the core holds, and for what each queue had lost before a step.
    held: Holdings,
    before: Vec<u64>,
    /// As in the tally, what the excursion under way has lost.
    open: Vec<f64>,
    tally: SplitTally,
}

impl Climb<'_> {
    fn level(&mut self, state: &State) -> usize {
        let (design, arriving) = (self.run.design, state.0.held(&mut self.held.counts, &self.lossless));
        let is_plain = !design.buffer.multicast && design.policy.input.is_empty() && !self.lossless.contains(&true);
        let held = if is_plain { Held::new(design, &self.held.counts.own, arriving) } else { self.held.held(arriving) };
        self.run.ladder.as_ref().map_or(0, |ladder| ladder.level(&held))
    }

    fn end_excursion(&mut self) {
        for (losses, open) in self.tally.losses.iter_mut().zip(&mut self.open).filter(|(_, open)| **open > 0.0) {
            losses.excursions += 1;
            losses.squares += std::mem::take(open).powi(2);
        }
    }
}

impl Walk<State> for Climb<'_> {
    type Stop = Stop;

    fn advance(&mut self, state: &mut State, weight: f64) -> std::result::Result<usize, Stop> {
        let (before, frames_before) = state.0.so_far();
        self.before.iter_mut().zip(&before.queues).for_each(|(lost, queue)| *lost = queue.lost_frames());
        let goes_on = state.0.advance().map_err(Stop::Fault)?;
        let (after, frames) = state.0.so_far();
        for (queue, counts) in after.queues.iter().enumerate() {
            let lost = counts.lost_frames() - self.before[queue];
            for place in [queue, self.before.len()] {
                self.tally.losses[place].lost_frames += lost;
                self.tally.losses[place].lost += weight * lost as f64;
                self.open[place] += weight * lost as f64;
            }
        }
        let told = self.tally.simulated_frames / PROGRESS_FRAMES;
        self.tally.simulated_frames += frames - frames_before;
        if self.tally.simulated_frames / PROGRESS_FRAMES > told {
            (self.progress)(PROGRESS_FRAMES);
        }
        match goes_on {
            _ if self.tally.simulated_frames > self.run.most_frames => Err(Stop::TooLong),
            true => Ok(self.level(state)),
            false => Ok(0),
        }
    }

    fn branch(&mut self, copy: &mut State, state: &State) {
        self.copies += 1;
        *copy = state.clone();
        copy.0.reseed(self.run.seed.wrapping_mul(SEED_STRIDE).wrapping_add(self.copies));
    }
}
