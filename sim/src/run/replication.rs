//! One replication as a state, which can be stepped, forked and reseeded between any two cycles.

use sharebuf_traffic::generator;

use crate::bench::Bench;
use crate::drive::closing::Closing;
use crate::drive::driver::Driver;
use crate::drive::rig::{Cycle, Rig};
use crate::error::RunError;
use crate::record::{Tally, Waveform};

/// Progress is reported after this many frames.
const PROGRESS_FRAMES: u64 = 256;

/// Keeps a reseeded run's streams apart from those that any run starts with.
const STREAM: u64 = u64::from_be_bytes(*b"reseeded");

/// The core, its bench and scoreboard, the traffic and the counts so far.
#[non_exhaustive]
pub struct Replication {
    rig: Rig,
    driver: Box<dyn Driver>,
    /// Whether the traffic has ended, and its driver has given way to [`Closing`].
    is_closing: bool,
    number: u64,
}

impl Replication {
    pub(super) fn new(rig: Rig, driver: Box<dyn Driver>, number: u64) -> Self {
        Self { rig, driver, is_closing: false, number }
    }

    /// Simulates one cycle of the core's clock. False if the run has ended instead.
    ///
    /// # Errors
    /// If a capture cannot be read, or the core breaks a promise.
    #[inline(always)]
    pub fn step(&mut self) -> Result<bool, RunError> {
        while let Some(cycle) = self.plan()? {
            let ends_cycle = self.rig.bench.next_edge().core;
            self.rig.step(cycle)?;
            if ends_cycle {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Steps until another frame has been offered. False if the run has ended instead.
    ///
    /// # Errors
    /// As [`Self::step`].
    pub fn advance(&mut self) -> Result<bool, RunError> {
        let before = self.rig.frames_sent;
        while self.rig.frames_sent == before {
            if !self.step()? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether its traffic has ended.
    pub fn is_closing(&self) -> bool {
        self.is_closing
    }

    /// The counts so far, and the frames that have been offered with those of the warm-up.
    pub fn so_far(&self) -> (&Tally, u64) {
        (&self.rig.tally, self.rig.frames_sent)
    }

    /// Fills in the built-in core's counts, with the units that its arriving frames will yet need, unless they are
    /// `lossless`, which is per account. Returns about how many of `input_units` are taken.
    pub fn held(&self, all: &mut sharebuf_spec::Charged, lossless: &[bool]) -> usize {
        let (bench, mut arriving) = (&self.rig.bench, 0);
        let buffer = bench.buffer();
        bench.core().charged(all);
        for (input, frame, accepted) in bench.entering() {
            let units = frame.bytes.min(buffer.longest_frame_bytes()).div_ceil(buffer.unit_bytes);
            let taken = (accepted / buffer.unit_bytes).min(units);
            arriving += units.min(taken + 1);
            let account = input * buffer.classes + frame.queue % buffer.classes;
            if lossless[account] {
                continue;
            }
            let due = if buffer.input_units.is_some() { units } else { units - taken };
            all.accounts.get_mut(account).into_iter().for_each(|held| *held += due);
            if frame.each_copy(buffer).count() > 1 {
                frame.each_copy(buffer).for_each(|copy| all.guests[copy.queue] += due);
                all.common += due;
            } else {
                all.own[frame.queue] += due;
            }
        }
        arriving
    }

    /// A copy that gives what this gives, unless one of them is reseeded.
    ///
    /// # Errors
    /// Under Verilator, or if a capture cannot be read again up to here.
    pub fn fork(&self) -> Result<Self, RunError> {
        Ok(Self { rig: self.rig.fork()?, driver: self.driver.fork()?, ..*self })
    }

    /// Gives the run a future of its own, as likely as the one it had. Frames that have begun keep their lengths.
    ///
    /// Nothing in a capture or in the worst case of `periodic` traffic is random, but for the inputs that the latter uses.
    pub fn reseed(&mut self, seed: u64) {
        let streams = |index: usize| generator(seed, &[STREAM, self.number, self.rig.cycle(), index as u64]);
        self.driver.reseed(&streams, &self.rig);
    }

    /// The cycle that comes next, those that were skipped counted.
    pub fn cycle(&self) -> u64 {
        self.rig.cycle()
    }

    /// The core and its ports, as the last cycle left them.
    pub fn bench(&self) -> &Bench {
        &self.rig.bench
    }

    /// Runs to the end, and gives the whole replication's counts. `progress` is told of frames as they are offered.
    ///
    /// # Errors
    /// As [`Self::step`].
    pub fn finish(mut self, progress: &dyn Fn(u64)) -> Result<Tally, RunError> {
        let mut next_report = self.rig.frames_sent + PROGRESS_FRAMES;
        while self.step()? {
            if self.rig.frames_sent >= next_report {
                progress(PROGRESS_FRAMES);
                next_report += PROGRESS_FRAMES;
            }
        }
        progress(self.rig.frames_sent + PROGRESS_FRAMES - next_report);
        Ok(self.rig.into_tally())
    }

    /// Runs until `waveform` is complete, or the run ends.
    pub(super) fn record(mut self, mut waveform: Waveform) -> Result<(), RunError> {
        while let Some(cycle) = self.plan()?
            && waveform.before_edge(&self.rig.bench, self.rig.cycle())?
        {
            self.rig.step(cycle)?;
            waveform.after_edge(self.rig.bench.core());
        }
        Ok(waveform.finish()?)
    }

    #[inline(always)]
    fn plan(&mut self) -> Result<Option<Cycle>, RunError> {
        match self.driver.plan(&mut self.rig)? {
            None if !self.is_closing => {
                (self.driver, self.is_closing) = (Box::new(Closing::default()), true);
                self.driver.plan(&mut self.rig)
            }
            cycle => Ok(cycle),
        }
    }
}
