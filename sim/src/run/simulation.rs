//! A design's traffic, run on its core: for how long, and how many times.

use std::io::Write;

use rayon::prelude::*;
use sharebuf_hdl::Core;
use sharebuf_spec::{Blend, Design, Traffic};
use sharebuf_traffic::{CaptureSummary, Phases, generator};

use super::model::{Model, seconds_per_cycle};
use super::replication::Replication;
use crate::drive::free;
use crate::drive::line::Line;
use crate::drive::rig::Rig;
use crate::drive::stepped::poisson;
use crate::engine::Engine;
use crate::error::RunError;
use crate::record::{Tally, Waveform};

/// Independent runs of random traffic, whose spread gives the intervals.
pub(crate) const REPLICATIONS: usize = 16;

/// Keeps these streams apart from those of a simulated prediction with the same seed.
const STREAM: u64 = u64::from_be_bytes(*b"hardware");

/// The least and the most of a run that is warm-up.
const WARM_UP_SHARES: [f64; 2] = [1.0 / 32.0, 1.0 / 3.0];

/// A queue takes about a warm-up to climb this many levels of splitting and to fall back.
const LEVELS_PER_WARM_UP: f64 = 12.0;

/// A run that may stop early is made of rounds. The first has at least these frames, and this many times its warm-up.
const LEAST_ROUND_FRAMES: f64 = 4096.0;
const LEAST_ROUND_WARM_UPS: f64 = 8.0;

/// The CPU time that the points of a sweep share by default, and the least and most points that it is divided by.
const DEFAULT_SECONDS: f64 = 45.0;
const SHARING_POINTS: [usize; 2] = [4, 20];

/// `periodic` traffic gets this many times less.
const PERIODIC_THRIFT: f64 = 4.0;

/// One point of a design, ready to be run on the core.
///
/// `frames` traffic and captures run freely, and the other models are stepped. The first replication of `periodic`
/// traffic is its worst case, and the others are sporadic.
#[derive(Clone, Debug)]
pub struct Simulation<'a> {
    design: &'a Design,
    model: Model<'a>,
    frames: u64,
    engine: Engine,
    phases: Phases,
    /// Of each replication, in the model's time. It is infinite where the traffic has its own end.
    length: f64,
    /// What the buffer needs to forget that it started empty.
    warm_up: f64,
}

impl<'a> Simulation<'a> {
    /// Checks that every point of `design` can be run.
    ///
    /// # Errors
    /// If the core cannot be built, or cannot be given this traffic.
    pub fn accepts(design: &Design) -> Result<(), RunError> {
        if let Model::Poisson(_) = Model::of(design, 1)? {
            poisson::accepts(design)?;
        }
        Ok(design.buildable()?)
    }

    /// Plans to offer about `frames` frames in all, warm-up included. A capture runs once, whole, whatever `frames` is.
    ///
    /// # Errors
    /// As [`Self::accepts`], or if this point's traffic would take too long.
    pub fn new(design: &'a Design, frames: u64) -> Result<Self, RunError> {
        Self::with_units_per_tick(design, frames, 1)
    }

    /// As [`Self::new`], with a tick of `periodic` traffic sending this many units, and its messages as much longer.
    ///
    /// # Errors
    /// As [`Self::new`].
    #[doc(hidden)]
    pub fn with_units_per_tick(design: &'a Design, frames: u64, units_per_tick: u64) -> Result<Self, RunError> {
        Self::accepts(design)?;
        let model = Model::of(design, units_per_tick.max(1))?;
        let [length, warm_up] = model.times(design, frames.max(1) as f64 / REPLICATIONS as f64)?;
        Ok(Self { design, model, frames, engine: Engine::default(), phases: Phases::default(), length, warm_up })
    }

    /// The same run, on `engine`.
    #[must_use]
    pub fn on(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// The same run, with its periodic flows and stalls at these `phases`. Fixed ones are played once, whole.
    #[doc(hidden)]
    #[must_use]
    pub fn at(self, phases: Phases) -> Self {
        let (length, warm_up) =
            if matches!(phases, Phases::Fixed(_)) { (f64::INFINITY, 0.0) } else { (self.length, self.warm_up) };
        Self { phases, length, warm_up, ..self }
    }

    /// The run to split with levels of this `depth`, where each of its frames brings `work` in all. Gives with it the
    /// time after its warm-up for which to split it, so that about the planned frames are simulated.
    ///
    /// It goes on for longer, so that the copies that are made last can reach a loss and fall back.
    #[doc(hidden)]
    pub fn to_split(&self, work: f64, depth: usize) -> (Self, f64) {
        let (time, warm_up) = (self.length / work, self.warm_up * (1.0 + depth as f64 / LEVELS_PER_WARM_UP));
        let length = ((time + 2.0 * warm_up) / (1.0 - WARM_UP_SHARES[0])).max(3.1 * warm_up).min(self.length);
        let spare = length - 2.0 * warm_up.min(WARM_UP_SHARES[1] * length) - WARM_UP_SHARES[0] * length;
        (Self { length, warm_up, ..self.clone() }, time.min(spare))
    }

    /// The frames for one of a sweep's `points` that make the whole sweep take under a minute of CPU time.
    ///
    /// It is worked out from the design, never timed, so that one seed gives one result on any machine.
    #[doc(hidden)]
    pub fn default_frames(design: &Design, points: usize) -> u64 {
        let Ok(Some(cycles)) = Model::of(design, 1).map(|model| model.cycles_per_frame(&design.buffer)) else {
            return 0;
        };
        // The worst case decides, so the sporadic patterns get less time than a sample would.
        let thrift = if matches!(design.traffic, Some(Traffic::Periodic(_))) { PERIODIC_THRIFT } else { 1.0 };
        // A message costs several steps, and a quarter of the time is too little for a node to settle.
        let least_points = if matches!(design.traffic, Some(Traffic::Messages(_))) { 1 } else { SHARING_POINTS[0] };
        let seconds = DEFAULT_SECONDS / points.clamp(least_points, SHARING_POINTS[1]) as f64;
        let frames =
            ((seconds / seconds_per_cycle(&design.buffer) / (thrift * cycles)) as u64).max(REPLICATIONS as u64);
        // Rare stalls and long bursts may need the time of a whole sweep to be seen at all.
        let run = design.frames().filter(|it| !it.is_plain()).and_then(|_| Simulation::new(design, frames).ok());
        let times =
            run.map(|run| 1.05 * run.shortfall()).filter(|times| (1.0..=DEFAULT_SECONDS / seconds).contains(times));
        times.map_or(frames, |times| (frames as f64 * times) as u64)
    }

    /// About the CPU time that a frame costs on the built-in engine. A capture needs its summary.
    #[doc(hidden)]
    pub fn seconds_per_frame(&self, capture: Option<&CaptureSummary>) -> f64 {
        let buffer = &self.design.buffer;
        let of_capture = |capture: &CaptureSummary| free::cost::cycles_per_captured_frame(buffer, capture);
        capture.map(of_capture).or(self.model.cycles_per_frame(buffer)).unwrap_or(0.0) * seconds_per_cycle(buffer)
    }

    /// Whether the run is long enough for the buffer to forget that it started empty.
    pub fn settles(&self) -> bool {
        self.shortfall() <= 1.0
    }

    /// The warm-up that the buffer needs, over the most that this run can spare.
    fn shortfall(&self) -> f64 {
        self.warm_up / (WARM_UP_SHARES[1] * self.length)
    }

    /// What the reader should know before trusting the result.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.design.buffer.line_buffer.is_some() {
            warnings
                .push("the run sends whole frames to the core behind the line buffers, and leaves those out".into());
        }
        if !self.settles() {
            let needed = 1.05 * self.shortfall() * self.frames as f64;
            let fix = if needed < 1e12 {
                format!("use --frames {needed:.1e} or more")
            } else {
                "no run is long enough at this load".to_owned()
            };
            warnings.push(format!("the run is too short for the buffer to settle, so its figures may be off; {fix}"));
        }
        if let Model::Frames(traffic) = self.model {
            let (lines, sources) = (Line::of_inputs(&self.design.buffer), traffic.sources(&self.design.buffer));
            let most = |(input, line): (usize, &Line)| {
                let own = Blend::of_input(&sources, input);
                (line.carries(&own) < 1.0 - 1e-9)
                    .then(|| own.per_cycle(|bytes| line.on_wire(bytes)) * line.carries(&own))
            };
            if let Some(most) = lines.iter().enumerate().filter_map(most).reduce(f64::min) {
                warnings.push(format!(
                    "an input can take these frames only up to a load of {most:.3}; the figures are for those that got in"
                ));
            }
        }
        warnings
    }

    /// Runs every replication, across cores. `progress` is told of frames as they are offered.
    ///
    /// # Errors
    /// If a capture cannot be read, or the core breaks a promise.
    pub fn run(&self, seed: u64, progress: &(dyn Fn(u64) + Sync)) -> Result<Vec<Tally>, RunError> {
        self.run_some(seed, &Vec::from_iter(0..self.replications()), progress)
    }

    /// How many independent replications the run has.
    pub fn replications(&self) -> usize {
        if matches!(self.model, Model::Capture(_)) || matches!(self.phases, Phases::Fixed(_)) {
            1
        } else {
            REPLICATIONS
        }
    }

    /// As [`Self::run`], for the replications with these `numbers`.
    #[doc(hidden)]
    pub fn run_some(
        &self,
        seed: u64,
        numbers: &[usize],
        progress: &(dyn Fn(u64) + Sync),
    ) -> Result<Vec<Tally>, RunError> {
        let one = |&number: &usize| self.start(seed, number)?.finish(progress);
        let results: Vec<_> = numbers.par_iter().with_max_len(1).map(one).collect();
        results.into_iter().collect()
    }

    /// The replication with this `number`, before its first cycle.
    ///
    /// # Errors
    /// If the engine cannot be started, or a capture cannot be read.
    #[doc(hidden)]
    pub fn start(&self, seed: u64, number: usize) -> Result<Replication, RunError> {
        let [least, most] = WARM_UP_SHARES.map(|share| share * self.length);
        let counted = if self.length.is_finite() { self.warm_up.clamp(least, most) } else { 0.0 }..self.length;
        let (number, frames) = (number as u64, self.frames.div_ceil(REPLICATIONS as u64));
        let streams = |index: usize| generator(seed, &[STREAM, number, index as u64]);
        let mut rig = Rig::new(self.design, self.engine)?;
        let driver =
            self.model.driver(&mut rig, (&self.design.buffer, &self.phases), &streams, counted, number, frames)?;
        Ok(Replication::new(rig, driver, number))
    }

    /// As [`Self::run`], in rounds that each double the frames so far, until the replications are `enough` or all the
    /// frames are spent. Each round starts empty, with a warm-up of its own.
    ///
    /// # Errors
    /// As [`Self::run`].
    pub fn run_until(
        &self,
        seed: u64,
        enough: impl Fn(&[Tally]) -> bool,
        progress: &(dyn Fn(u64) + Sync),
    ) -> Result<Vec<Tally>, RunError> {
        if self.length.is_infinite() {
            return self.run(seed, progress);
        }
        let most_parts =
            (self.frames as f64 / LEAST_ROUND_FRAMES).min(self.length / (LEAST_ROUND_WARM_UPS * self.warm_up));
        let doublings = most_parts.max(1.0).log2() as i32;
        let round = |index: i32| {
            let shorter = Self { length: self.length * 2_f64.powi((index - 1).max(0) - doublings), ..self.clone() };
            let first = index as usize * REPLICATIONS;
            shorter.run_some(seed, &Vec::from_iter(first..first + REPLICATIONS), progress)
        };
        let mut runs = round(0)?;
        for index in 1..=doublings {
            if enough(&runs) {
                break;
            }
            runs = runs.into_iter().zip(round(index)?).map(|(before, new)| Tally::sum(&[before, new])).collect();
        }
        Ok(runs)
    }

    /// Writes the first `cycles` simulated cycles of the first replication to `out`, as VCD, on the built-in engine.
    ///
    /// # Errors
    /// As [`Self::run`], or if `out` fails.
    pub fn write_vcd(&self, seed: u64, cycles: u64, out: &mut dyn Write) -> Result<(), RunError> {
        let waveform = Waveform::new(self.design, &Core::new(self.design)?, cycles, out)?;
        self.clone().on(Engine::BuiltIn).start(seed, 0)?.record(waveform)
    }
}
