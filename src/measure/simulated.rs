//! What simulation found at one point.

use serde::Serialize;
use serde_json::{Map, Value, json};
use sharebuf_analysis::verdict::Counts;
use sharebuf_hdl::DropCause;
use sharebuf_sim::{QueueTally, Runs, Tally, Timeline};
use sharebuf_spec::{Point, Traffic};

use super::Measured;

/// The causes of loss that traffic can bring about, by their names in tables and JSON.
pub const CAUSES: [(&str, DropCause); 2] = [("refused", DropCause::Refused), ("oversize", DropCause::Oversize)];

const PERCENTILES: [(&str, f64); 4] = [("p50", 0.5), ("p90", 0.9), ("p99", 0.99), ("p999", 0.999)];

/// One of `points` in the JSON.
#[derive(Serialize)]
pub struct SimulatedPoint {
    #[serde(flatten)]
    pub measured: Measured,
    cycles: u64,
    simulated_cycles: u64,
    /// Each figure as a list for the queues, and with `overall_` in front for the whole buffer.
    #[serde(flatten)]
    figures: Map<String, Value>,
    /// `periodic`, per queue: the most messages held at once, and those lost in the worst-case pattern.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub buffers: Vec<u64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub worst_case_lost_frames: Vec<u64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub tally: Tally,
    /// `None` where times are not in cycles.
    #[serde(skip)]
    pub cycle_seconds: Option<f64>,
}

impl SimulatedPoint {
    pub fn new(point: &Point, runs: Runs) -> Self {
        let (design, tallies) = (&point.design, Vec::from_iter(runs.tallies.into_values()));
        let tally = Tally::sum(&tallies);
        let in_cycles = matches!(design.traffic, Some(Traffic::Frames(_) | Traffic::Capture(_)));
        let cycle_seconds = in_cycles.then(|| 1e-6 / design.buffer.clock_mhz);
        let mut measured = Measured::new(point, &counts(&tallies), runs.settled);
        let (mut buffers, mut worst_case_lost_frames) = (Vec::new(), Vec::new());
        match (&design.traffic, &tally.slots) {
            (Some(Traffic::Bursts(traffic)), Some(all)) => {
                let slots = tallies.iter().filter_map(|run| run.slots.as_ref());
                let units: Vec<_> = slots.map(|slots| (slots.lost_units, slots.offered_units)).collect();
                measured.measurement.add_overflow(traffic, &units);
                measured.has_long_bursts = all.offered_units > tally.overall.offered_frames;
            }
            (Some(Traffic::Periodic(_)), Some(slots)) => {
                buffers.clone_from(&slots.peak_frames);
                worst_case_lost_frames = tallies[0].queues.iter().map(QueueTally::lost_frames).collect();
                measured.is_sample = false;
            }
            _ => {}
        }
        Self {
            measured,
            cycles: tally.cycles,
            simulated_cycles: tally.simulated_cycles,
            figures: figures(&tally, cycle_seconds),
            buffers,
            worst_case_lost_frames,
            warnings: runs.warnings,
            tally,
            cycle_seconds,
        }
    }

    /// The counts of a queue, or for `None` of the whole buffer.
    pub fn counts(&self, queue: Option<usize>) -> &QueueTally {
        queue.map_or(&self.tally.overall, |queue| &self.tally.queues[queue])
    }
}

impl AsRef<Measured> for SimulatedPoint {
    fn as_ref(&self) -> &Measured {
        &self.measured
    }
}

/// What the verdict needs of each replication.
pub fn counts(tallies: &[Tally]) -> Vec<Vec<Counts>> {
    let of_run = |run: &Tally| {
        let of_queue = |(queue, tally): (usize, &QueueTally)| Counts {
            offered: tally.offered_frames,
            lost: tally.lost_frames(),
            mean_queue: run.mean_units(queue),
        };
        run.queues.iter().enumerate().map(of_queue).collect()
    };
    tallies.iter().map(of_run).collect()
}

fn figures(tally: &Tally, cycle_seconds: Option<f64>) -> Map<String, Value> {
    let mut figures = Map::new();
    let mut add = |name: &str, figure: &dyn Fn(&QueueTally) -> Value| {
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
    add("delay_percentiles", &|queue| {
        let percentile = |(name, share): (&str, f64)| Some((name.to_owned(), queue.delay_percentile(share)?.into()));
        PERCENTILES.into_iter().map(percentile).collect::<Option<Map<_, _>>>().into()
    });
    if let Some(seconds) = cycle_seconds {
        add("delay_seconds", &|queue| (queue.mean_delay() * seconds).into());
        add("max_delay_seconds", &|queue| (queue.max_delay * seconds).into());
        if let Some(Timeline { bin_cycles, peak_units, lost_frames, .. }) = &tally.timeline {
            let bin_seconds = *bin_cycles as f64 * seconds;
            let timeline = json!({"bin_seconds": bin_seconds, "peak_queue": peak_units, "lost_frames": lost_frames});
            figures.insert("timeline".to_owned(), timeline);
        }
    }
    figures
}
