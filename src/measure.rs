//! Runs a design's points on the core, for `simulate` and `check`.

pub mod layout;
pub mod periodic;

use clap::Args;
use serde::Serialize;
use sharebuf_analysis::verdict::{Counts, Measurement};
use sharebuf_hdl::DropCause;
use sharebuf_sim::{QueueTally, RunError, Simulation, Tally};
use sharebuf_spec::{Design, Point, Traffic};
use sharebuf_traffic::CaptureSummary;

use crate::args::within;
use crate::failure::{Failure, Result};
use crate::{output, sweep, table};

/// The causes of loss that traffic can bring about, by their names in tables and JSON.
pub const CAUSES: [(&str, DropCause); 2] = [("refused", DropCause::Refused), ("oversize", DropCause::Oversize)];

/// How long the core is run.
#[derive(Args)]
pub struct LengthArgs {
    /// Frames to offer at each point, warm-up included [default: about 45 s of CPU time for a whole sweep]
    #[arg(long, value_name = "COUNT", value_parser = within(100.0..=1e12))]
    frames: Option<f64>,
}

/// The points of a design, each known to be fit to run.
pub struct Plan<'a> {
    points: &'a [Point],
    frames: Vec<u64>,
    units_per_tick: u64,
}

impl<'a> Plan<'a> {
    /// Refuses a design that cannot be run, before any work is done. `points` are those of `design`.
    pub fn new(design: &Design, points: &'a [Point], length: &LengthArgs) -> Result<Self> {
        if !periodic::needs_size(design) {
            Simulation::accepts(design)?;
        }
        if length.frames.is_some() && matches!(design.traffic, Some(Traffic::Capture(_))) {
            return Err(Failure::new("a capture always runs whole; leave --frames out, or cut it with `editcap`"));
        }
        let default = |point: &Point| Simulation::default_frames(&point.design, points.len());
        let frames = points.iter().map(|point| length.frames.map_or_else(|| default(point), |frames| frames as u64));
        let plan = Self { points, frames: frames.collect(), units_per_tick: periodic::units_per_tick(design) };
        sweep::across_cores(points, |index, _| Ok(plan.simulation(index).map(drop)?))?;
        Ok(plan)
    }

    pub fn simulation(&self, index: usize) -> std::result::Result<Simulation<'a>, RunError> {
        Simulation::with_units_per_tick(&self.points[index].design, self.frames[index], self.units_per_tick)
    }

    /// Runs every point under one progress bar, and prints their warnings.
    pub fn run(&self, seed: u64, capture: Option<&CaptureSummary>) -> Result<Vec<MeasuredPoint>> {
        let frames = capture.map_or(self.frames.iter().sum(), |capture| capture.frames * self.points.len() as u64);
        let bar = output::progress("simulating frames", frames as usize);
        let measured = sweep::across_cores(self.points, |index, point| {
            let simulation = self.simulation(index)?;
            let runs = simulation.run(seed, &|frames| bar.inc(frames))?;
            Ok(MeasuredPoint::new(point, &simulation, &runs))
        })?;
        drop(bar);
        sweep::warn(self.points, measured.iter().map(|point| &point.warnings));
        Ok(measured)
    }
}

/// One of `points` in the JSON.
#[derive(Serialize)]
pub struct MeasuredPoint {
    pub load_scale: f64,
    pub units: usize,
    pub cycles: u64,
    pub simulated_cycles: u64,
    pub settled: bool,
    #[serde(flatten)]
    pub measurement: Measurement,
    /// Each figure as a list for the queues, and with `overall_` in front for the whole buffer.
    #[serde(flatten)]
    figures: serde_json::Map<String, serde_json::Value>,
    /// `periodic`, per queue: the most messages held at once, and those lost in the worst-case pattern.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub buffers: Vec<u64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub worst_case_lost_frames: Vec<u64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
    #[serde(skip)]
    pub tally: Tally,
    /// `None` where times are not in cycles.
    #[serde(skip)]
    pub cycle_seconds: Option<f64>,
}

impl MeasuredPoint {
    fn new(point: &Point, simulation: &Simulation, runs: &[Tally]) -> Self {
        let design = &point.design;
        let counts = |run: &Tally| {
            let of_queue = |(queue, tally): (usize, &QueueTally)| Counts {
                offered: tally.offered_frames,
                lost: tally.lost_frames(),
                mean_queue: run.mean_units(queue),
            };
            run.queues.iter().enumerate().map(of_queue).collect()
        };
        let tally = Tally::sum(runs);
        let in_cycles = matches!(design.traffic, Some(Traffic::Frames(_) | Traffic::Capture(_)));
        let cycle_seconds = in_cycles.then(|| 1e-6 / design.buffer.clock_mhz);
        let mut measurement = Measurement::new(design, &runs.iter().map(counts).collect::<Vec<_>>());
        let (mut buffers, mut worst_case_lost_frames) = (Vec::new(), Vec::new());
        match (&design.traffic, &tally.slots) {
            (Some(Traffic::Bursts(traffic)), _) => {
                let slots = runs.iter().filter_map(|run| run.slots.as_ref());
                let units: Vec<_> = slots.map(|slots| (slots.lost_units, slots.offered_units)).collect();
                measurement.add_overflow(traffic, &units);
            }
            (Some(Traffic::Periodic(_)), Some(slots)) => {
                buffers.clone_from(&slots.peak_frames);
                worst_case_lost_frames = runs[0].queues.iter().map(QueueTally::lost_frames).collect();
            }
            _ => {}
        }
        Self {
            load_scale: point.load_scale,
            units: design.buffer.units,
            cycles: tally.cycles,
            simulated_cycles: tally.simulated_cycles,
            settled: simulation.settles(),
            measurement,
            buffers,
            worst_case_lost_frames,
            figures: figures(&tally, cycle_seconds),
            warnings: simulation.warnings(),
            tally,
            cycle_seconds,
        }
    }

    /// The counts of a queue, or for `None` of the whole buffer.
    pub fn counts(&self, queue: Option<usize>) -> &QueueTally {
        queue.map_or(&self.tally.overall, |queue| &self.tally.queues[queue])
    }

    /// The whole buffer's overflow, as a cell of its row. Only `bursts` have one.
    pub fn overflow_cell(&self, queue: Option<usize>) -> String {
        table::estimate(self.measurement.overflow.filter(|_| queue.is_none()), self.measurement.overflow_interval)
    }

    /// Its blocking and its mean occupancy, as cells of a table.
    pub fn cells(&self, queue: Option<usize>) -> [String; 2] {
        let all = &self.measurement;
        let figures = match queue {
            Some(queue) => [
                (all.blocking[queue], all.blocking_interval[queue]),
                (all.mean_queue[queue], all.mean_queue_interval[queue]),
            ],
            None => [
                (all.overall_blocking, all.overall_blocking_interval),
                (all.overall_mean_queue, all.overall_mean_queue_interval),
            ],
        };
        // A capture runs once, and has no sampling error to show. Nor are `periodic` patterns a sample.
        let is_sampled = all.replications > 1 && self.buffers.is_empty() && self.counts(queue).offered_frames > 0;
        figures.map(|(value, interval)| table::estimate(Some(value), is_sampled.then_some(interval)))
    }
}

fn figures(tally: &Tally, cycle_seconds: Option<f64>) -> serde_json::Map<String, serde_json::Value> {
    let mut figures = serde_json::Map::new();
    let mut add = |name: &str, figure: &dyn Fn(&QueueTally) -> serde_json::Value| {
        figures.insert(name.to_owned(), tally.queues.iter().map(figure).collect());
        figures.insert(format!("overall_{name}"), figure(&tally.overall));
    };
    add("offered_frames", &|queue| queue.offered_frames.into());
    add("offered_bytes", &|queue| queue.offered_bytes.into());
    add("delivered_frames", &|queue| queue.delivered_frames.into());
    add("delivered_bytes", &|queue| queue.delivered_bytes.into());
    add("lost_frames", &|queue| queue.lost_frames().into());
    for (name, cause) in CAUSES {
        add(&format!("{name}_frames"), &|queue| queue.lost.get(&cause).copied().unwrap_or(0).into());
    }
    add("pushed_out_frames", &|queue| queue.pushed_out_frames.into());
    add("peak_queue", &|queue| queue.peak_units.into());
    add("delay", &|queue| queue.mean_delay().into());
    add("max_delay", &|queue| queue.max_delay.into());
    if let Some(seconds) = cycle_seconds {
        add("delay_seconds", &|queue| (queue.mean_delay() * seconds).into());
        add("max_delay_seconds", &|queue| (queue.max_delay * seconds).into());
    }
    figures
}
