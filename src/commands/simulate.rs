//! `sharebuf simulate`: the hardware alone.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;
use serde_json::Value;
use sharebuf_sim::{RunError, Simulation};
use sharebuf_spec::{Design, Point};

use crate::args::{DesignArgs, PRECISIONS, RunArgs, survey_capture, within};
use crate::describe::PortRate;
use crate::failure::{Outcome, Result};
use crate::measure::job::{Command, Sharded};
use crate::measure::layout::{self, Capture};
use crate::measure::view::View;
use crate::measure::{CAUSES, HardwareArgs, Plan, SimulatedPoint, periodic};
use crate::report::{Kind, ReportArgs};
use crate::table::{NONE, number};
use crate::{files, output, sweep};

/// Run the traffic through the hardware, cycle by cycle, and count what its ports do
#[derive(Args)]
#[command(after_help = "Example: sharebuf simulate switch.toml --capture uplink.pcap --load 0.9")]
pub struct Simulate {
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    hardware: HardwareArgs,
    /// Stop a point once its blocking is known to within this fraction of itself
    #[arg(long, value_name = "FRACTION", value_parser = within(PRECISIONS))]
    precision: Option<f64>,
    /// Write the ports and registers at the start of the run to this VCD file
    #[arg(long, value_name = "OUT", conflicts_with = "shard")]
    vcd: Option<PathBuf>,
    /// The most simulated cycles in the VCD file
    #[arg(long, value_name = "COUNT", requires = "vcd", default_value_t = 5000.0, value_parser = within(1.0..=1e9))]
    vcd_cycles: f64,
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    report: ReportArgs,
}

#[derive(Serialize)]
struct Report<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    capture: Option<&'a Value>,
    points: &'a [SimulatedPoint],
}

impl Simulate {
    pub fn run(self) -> Result<Outcome> {
        let (design, RunArgs { seed, json }) = (self.design.load()?, self.run);
        self.report.check_beside(self.vcd.as_deref(), &design, &[&self.design.file])?;
        let points = periodic::sized_points(&design)?;
        let plan = Plan::new(&design, &points, &self.hardware, self.precision)?;
        let capture = survey_capture(&design)?;
        PortRate::of(&design.buffer).warn_if_slow(&design.buffer);
        if let Some(part) = self.hardware.shard {
            let (command, file, capture) = (Command::Simulate, &self.design.file, capture.as_ref());
            return Sharded { part, command, design: &design, file, capture, seed }.print(&plan, BTreeMap::new());
        }
        if let Some(path) = &self.vcd {
            self.write_vcd(path, &plan.simulation(0)?)?;
            let at = if points.len() > 1 { format!(" at {}", sweep::label(&points[0])) } else { String::new() };
            output::note(format!("wrote {}: up to the first {} cycles{at}", path.display(), self.vcd_cycles as u64));
        }
        let simulated = plan.run(seed, capture.as_ref())?;
        let view = View { kind: Kind::Simulate, seed, json, report: &self.report };
        show(&design, &points, capture.as_ref().map(Capture::of).as_ref(), &simulated, &view)
    }

    fn write_vcd(&self, path: &Path, simulation: &Simulation) -> Result<()> {
        let mut failed_run = None;
        let written = files::stream_whole(path, |out| {
            simulation.write_vcd(self.run.seed, self.vcd_cycles as u64, out).map_err(|error| match error {
                RunError::Waveform(error) => error,
                other => io::Error::other(failed_run.insert(other).to_string()),
            })
        });
        failed_run.map_or(written, |error| Err(error.into()))
    }
}

/// Prints what was `simulated` at each of the design's `points`.
pub fn show(
    design: &Design,
    points: &[Point],
    capture: Option<&Capture>,
    simulated: &[SimulatedPoint],
    view: &View,
) -> Result<Outcome> {
    sweep::warn(points, simulated.iter().map(|point| &point.warnings));
    let report = Report { name: &design.name, capture: capture.map(|capture| &capture.json), points: simulated };
    view.show(design, &report, || {
        let table = layout::curves(design, points, |index, queue| cells(&simulated[index], queue));
        format!("{}\n\n{table}", layout::heading(design, capture, simulated))
    })?;
    Ok(Outcome::Success)
}

fn cells(point: &SimulatedPoint, queue: Option<usize>) -> Vec<(&'static str, String)> {
    let (counts, [blocking, mean_queue]) = (point.counts(queue), point.measured.cells(queue));
    let delay = |delay: f64| match point.cycle_seconds {
        _ if counts.delivered_frames == 0 => NONE.to_owned(),
        Some(seconds) => format!("{} ({})", number(delay), time(delay * seconds)),
        None => number(delay),
    };
    let mut cells = vec![("offered", counts.offered_frames.to_string()), ("lost", counts.lost_frames().to_string())];
    // Most losses are refusals, so causes take room only where there is another.
    if point.tally.overall.lost.keys().any(|&cause| cause != CAUSES[0].1) {
        cells.extend(CAUSES.map(|(name, cause)| (name, counts.lost.get(&cause).unwrap_or(&0).to_string())));
    }
    if point.tally.overall.pushed_out_frames > 0 {
        cells.push(("pushed out", counts.pushed_out_frames.to_string()));
    }
    cells.extend([
        ("blocking", blocking),
        ("overflow", point.measured.overflow_cell(queue)),
        ("mean queue", mean_queue),
        ("peak buffers", queue.and_then(|queue| point.buffers.get(queue)).map_or(NONE.to_owned(), u64::to_string)),
        ("peak queue", counts.peak_units.to_string()),
        ("mean delay", delay(counts.mean_delay())),
        ("max delay", delay(counts.max_delay)),
    ]);
    cells
}

fn time(seconds: f64) -> String {
    let units = [("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)];
    let (unit, size) = units.into_iter().find(|&(_, size)| seconds >= size).unwrap_or(("ns", 1e-9));
    format!("{} {unit}", number(seconds / size))
}
