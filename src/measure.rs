//! Runs a design's points on the core, for `simulate` and `check`.

pub mod job;
pub mod layout;
mod measured;
pub mod periodic;
pub mod saved;
mod simulated;
pub mod view;

use std::collections::BTreeMap;

use clap::Args;
use sharebuf_sim::{Engine, Part, RunError, Runs, Simulation, Tally};
use sharebuf_spec::{Design, Point, Traffic, WhenFull};
use sharebuf_traffic::CaptureSummary;

pub use self::measured::Measured;
pub use self::simulated::{CAUSES, SimulatedPoint};
use crate::args::within;
use crate::failure::{Failure, Result};
use crate::{output, sweep};

/// Past this much CPU time for each core that would be built, Verilator is worth its build.
const LONG_SECONDS: f64 = 120.0;

/// How the core is run.
#[derive(Args)]
pub struct HardwareArgs {
    /// Frames to offer at each point, warm-up included [default: under a minute of CPU time for a whole sweep]
    #[arg(long, value_name = "COUNT", value_parser = within(100.0..=1e12))]
    frames: Option<f64>,
    /// built-in, or verilator, which is faster once it has built the core; their counts are the same
    #[arg(long, default_value_t)]
    engine: Engine,
    /// Do only part K of N, and print it as JSON for `sharebuf merge`
    #[arg(long, value_name = "K/N", conflicts_with_all = ["report", "plot", "csv"])]
    pub shard: Option<Part>,
}

/// The points of a design, each known to be fit to run.
pub struct Plan<'a> {
    points: &'a [Point],
    frames: Vec<u64>,
    units_per_tick: u64,
    engine: Engine,
    precision: Option<f64>,
}

impl<'a> Plan<'a> {
    /// Refuses a design that cannot be run, before any work is done. `points` are those of `design`.
    ///
    /// With a `precision`, a point stops as soon as it has reached that.
    pub fn new(design: &Design, points: &'a [Point], args: &HardwareArgs, precision: Option<f64>) -> Result<Self> {
        if !periodic::needs_size(design) {
            Simulation::accepts(design)?;
        }
        if args.frames.is_some() && matches!(design.traffic, Some(Traffic::Capture(_))) {
            return Err(Failure::new("a capture always runs whole; leave --frames out, or cut it with `editcap`"));
        }
        let default = |point: &Point| Simulation::default_frames(&point.design, points.len());
        let frames = points.iter().map(|point| args.frames.map_or_else(|| default(point), |frames| frames as u64));
        let is_sample = !matches!(design.traffic, Some(Traffic::Capture(_) | Traffic::Periodic(_)));
        let plan = Self {
            points,
            frames: frames.collect(),
            units_per_tick: periodic::units_per_tick(design),
            engine: args.engine,
            precision: precision.filter(|_| is_sample),
        };
        sweep::across_cores(points, |index, _| Ok(plan.simulation(index).map(drop)?))?;
        Ok(plan)
    }

    pub fn simulation(&self, index: usize) -> std::result::Result<Simulation<'a>, RunError> {
        let design = &self.points[index].design;
        Ok(Simulation::with_units_per_tick(design, self.frames[index], self.units_per_tick)?.on(self.engine))
    }

    /// Runs every point.
    pub fn run(&self, seed: u64, capture: Option<&CaptureSummary>) -> Result<Vec<SimulatedPoint>> {
        self.run_each(Part::WHOLE, seed, capture, SimulatedPoint::new)
    }

    /// Runs what is `part`'s of each point.
    pub fn run_part(&self, part: Part, seed: u64, capture: Option<&CaptureSummary>) -> Result<BTreeMap<usize, Runs>> {
        let all = self.run_each(part, seed, capture, |_, runs| runs)?;
        Ok(all.into_iter().enumerate().filter(|(_, runs)| !runs.tallies.is_empty()).collect())
    }

    fn run_each<T: Send>(
        &self,
        part: Part,
        seed: u64,
        capture: Option<&CaptureSummary>,
        finish: impl Fn(&Point, Runs) -> T + Sync,
    ) -> Result<Vec<T>> {
        let (mut frames, mut seconds) = (0, 0.0);
        for index in 0..self.points.len() {
            let simulation = self.simulation(index)?;
            let own = self.replications(part, index, &simulation).len() as u64;
            let own =
                capture.map_or(self.frames[index], |capture| capture.frames) * own / simulation.replications() as u64;
            (frames, seconds) = (frames + own, seconds + own as f64 * simulation.seconds_per_frame(capture));
        }
        self.suggest_engine(seconds);
        let bar = output::progress("simulating frames", frames as usize);
        sweep::across_cores(self.points, |index, point| {
            Ok(finish(point, self.run_point(part, index, seed, &|frames| bar.inc(frames))?))
        })
    }

    /// Those of point `index` that are `part`'s. Stopping early takes them all, so then a point is not split.
    fn replications(&self, part: Part, index: usize, simulation: &Simulation) -> Vec<usize> {
        let count = simulation.replications();
        let piece = |number: usize| if self.precision.is_some() { index } else { index * count + number };
        (0..count).filter(|&number| part.owns(piece(number))).collect()
    }

    fn run_point(&self, part: Part, index: usize, seed: u64, progress: &(dyn Fn(u64) + Sync)) -> Result<Runs> {
        let (point, simulation) = (&self.points[index], self.simulation(index)?);
        let (numbers, mut warnings) = (self.replications(part, index, &simulation), simulation.warnings());
        let tallies = match self.precision.filter(|_| !numbers.is_empty()) {
            None => simulation.run_some(seed, &numbers, progress)?,
            Some(wanted) => {
                let can_lose = point.design.buffer.when_full == WhenFull::Drop;
                let reached = |runs: &[Tally]| Measured::new(point, &simulated::counts(runs), true).precision(can_lose);
                let tallies = simulation.run_until(seed, |runs| reached(runs) <= wanted, progress)?;
                warnings.extend(shortfall(reached(&tallies), wanted, self.frames[index]));
                tallies
            }
        };
        let (settled, replications) = (simulation.settles(), simulation.replications());
        Ok(Runs { settled, warnings, replications, tallies: numbers.into_iter().zip(tallies).collect() })
    }

    fn suggest_engine(&self, seconds: f64) {
        let mut sizes: Vec<_> = self.points.iter().map(|point| point.design.buffer.units).collect();
        sizes.sort_unstable();
        sizes.dedup();
        if self.engine == Engine::BuiltIn && seconds > LONG_SECONDS * sizes.len() as f64 {
            output::note("this is a long run; --engine verilator gives the same counts several times faster");
        }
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
