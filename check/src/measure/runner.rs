//! Runs a design's points on the core.

use std::collections::{BTreeMap, BTreeSet};

use sharebuf_sim::{Engine, Part, Runs, Simulation, Tally};
use sharebuf_spec::{Design, Point, Traffic, WhenFull};
use sharebuf_traffic::CaptureSummary;

use super::measured::Measured;
use super::simulated::{self, SimulatedPoint};
use super::split::{self, SplitRun};
use crate::error::{CheckError, Result};
use crate::expect::worst_case;
use crate::options::Options;
use crate::watch::{Event, Stage, Watch};
use crate::{capture, sweep};

/// Past this much CPU time for each core that would be built, Verilator is worth its build.
const LONG_SECONDS: f64 = 120.0;
/// By default a split run of one point gets this many times the frames of a plain one. Up to half as many points share them.
const RARE_FRAMES: u64 = 8;

/// The points of a design, each known to be fit to run.
pub struct Runner {
    pub points: Vec<Point>,
    pub capture: Option<CaptureSummary>,
    pub seed: u64,
    /// Per point, the frames to offer.
    pub frames: Vec<u64>,
    /// A point stops as soon as it has reached this.
    pub precision: Option<f64>,
    pub is_rare: bool,
    units_per_tick: u64,
    engine: Engine,
}

impl Runner {
    /// Refuses a design that cannot be run, before any work is done. `points` are those of `design`.
    pub fn new(design: &Design, points: Vec<Point>, options: &Options, watch: &Watch) -> Result<Self> {
        if !worst_case::needs_size(design) {
            Simulation::accepts(design)?;
        }
        if options.frames.is_some() && matches!(design.traffic, Some(Traffic::Capture(_))) {
            return Err(CheckError::CaptureRunsWhole);
        }
        if options.rare {
            split::accepts(design, options.engine)?;
        }
        let times = if options.rare { (RARE_FRAMES / points.len().max(1) as u64).max(2) } else { 1 };
        let default = |point: &Point| Simulation::default_frames(&point.design, points.len()).saturating_mul(times);
        let is_sample = !matches!(design.traffic, Some(Traffic::Capture(_) | Traffic::Periodic(_)));
        let mut runner = Self {
            frames: points.iter().map(|point| options.frames.unwrap_or_else(|| default(point))).collect(),
            points,
            capture: None,
            seed: options.seed,
            precision: options.precision.filter(|_| is_sample && !options.rare),
            is_rare: options.rare,
            units_per_tick: worst_case::units_per_tick(design),
            engine: options.engine,
        };
        sweep::across_cores(&runner.points, |index, _| runner.simulation(index).map(drop))?;
        runner.capture = capture::summary(design, watch)?;
        Ok(runner)
    }

    pub fn simulation(&self, index: usize) -> Result<Simulation<'_>> {
        let design = &self.points[index].design;
        Ok(Simulation::with_units_per_tick(design, self.frames[index], self.units_per_tick)?.on(self.engine))
    }

    /// Runs every point.
    pub fn run(&self, watch: &Watch) -> Result<Vec<SimulatedPoint>> {
        self.run_each(Part::WHOLE, watch, SimulatedPoint::new)
    }

    /// Runs what is `part`'s of each point.
    pub fn run_part(&self, part: Part, watch: &Watch) -> Result<BTreeMap<usize, Runs>> {
        let all = self.run_each(part, watch, |_, runs| runs)?;
        Ok(all.into_iter().enumerate().filter(|(_, runs)| !runs.tallies.is_empty()).collect())
    }

    fn run_each<T: Send>(
        &self,
        part: Part,
        watch: &Watch,
        finish: impl Fn(&Point, Runs) -> T + Sync,
    ) -> Result<Vec<T>> {
        let (mut frames, mut seconds, capture) = (0_u64, 0.0, self.capture.as_ref());
        for index in 0..self.points.len() {
            let simulation = self.simulation(index)?;
            let all = capture.map_or(self.frames[index], |capture| capture.frames);
            let own = self.replications(part, index, &simulation).len() as u64;
            let own = all.saturating_mul(own) / simulation.replications() as u64;
            frames = frames.saturating_add(own);
            seconds += own as f64 * simulation.seconds_per_frame(capture);
        }
        if self.engine == Engine::BuiltIn && !self.is_rare && seconds > LONG_SECONDS * self.cores() as f64 {
            watch.tell(Event::LongRun);
        }
        let progress = |frames| watch.tell(Event::Advanced(frames));
        watch.during(Stage::Simulating, frames, || {
            sweep::across_cores(&self.points, |index, point| Ok(finish(point, self.run_point(part, index, &progress)?)))
        })
    }

    /// Those of point `index` that are `part`'s. Stopping early takes them all, so then a point is not split.
    fn replications(&self, part: Part, index: usize, simulation: &Simulation) -> Vec<usize> {
        let count = simulation.replications();
        let piece = |number: usize| if self.precision.is_some() { index } else { index * count + number };
        (0..count).filter(|&number| part.owns(piece(number))).collect()
    }

    fn run_point(&self, part: Part, index: usize, progress: &(dyn Fn(u64) + Sync)) -> Result<Runs> {
        let (point, plain) = (&self.points[index], self.simulation(index)?);
        let numbers = self.replications(part, index, &plain);
        let split = self.is_rare && !numbers.is_empty();
        let split = split.then(|| SplitRun::new(&point.design, &plain, self.frames[index], self.seed)).transpose()?;
        let simulation = split.as_ref().map_or(&plain, |split| &split.simulation);
        let mut warnings = simulation.warnings();
        let tallies = match (&split, self.precision.filter(|_| !numbers.is_empty())) {
            (Some(split), _) => split.run(&numbers, progress)?,
            (None, None) => simulation.run_some(self.seed, &numbers, progress)?,
            (None, Some(wanted)) => {
                let can_lose = point.design.buffer.when_full == WhenFull::Drop;
                let reached = |runs: &[Tally]| {
                    Measured::new(point, &simulated::counts(runs), true, Vec::new()).precision(can_lose)
                };
                let tallies = simulation.run_until(self.seed, |runs| reached(runs) <= wanted, progress)?;
                warnings.extend(shortfall(reached(&tallies), wanted, self.frames[index]));
                tallies
            }
        };
        let (settled, replications) = (simulation.settles(), simulation.replications());
        Ok(Runs { settled, warnings, replications, tallies: numbers.into_iter().zip(tallies).collect() })
    }

    /// How many different cores the points have.
    fn cores(&self) -> usize {
        BTreeSet::from_iter(self.points.iter().map(|point| point.design.buffer.units)).len()
    }
}

/// The warning for a run that spent its `frames` and `reached` less than the precision that was `wanted`.
fn shortfall(reached: f64, wanted: f64, frames: u64) -> Option<String> {
    let needed = frames as f64 * (reached / wanted).powi(2);
    (reached > wanted).then(|| {
        let spent = format!("the hardware's frames were spent before every queue met --precision {wanted}");
        if needed <= 1e12 { format!("{spent}; try --frames {needed:.1e}") } else { format!("{spent}; raise the load") }
    })
}
