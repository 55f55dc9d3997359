//! `sharebuf simulate`: the hardware alone.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use sharebuf_check::{Options, Setting, ShardRequest, SimulationPlan};
use sharebuf_sim::{RunError, Simulation};

use super::args::{DesignArgs, HardwareArgs, PRECISIONS, RunArgs, within};
use super::show::ReportArgs;
use super::watch::{warn_if_slow, watcher};
use crate::failure::{Outcome, Result};
use crate::render::capture;
use crate::render::findings::Findings;
use crate::{files, output};

/// Run the traffic through the hardware, cycle by cycle, and count what its ports do
#[derive(Args)]
#[command(after_help = "Example: sharebuf simulate switch.toml --capture uplink.pcap --load 0.9")]
pub struct Simulate {
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    hardware: HardwareArgs,
    /// Stop a point once its blocking is known to within this fraction of itself
    #[arg(long, value_name = "FRACTION", value_parser = within(PRECISIONS), conflicts_with = "rare")]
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

impl Simulate {
    pub fn run(self) -> Result<Outcome> {
        let (design, file, on_event) = (self.design.load()?, &*self.design.file, watcher());
        self.report.check_beside(self.vcd.as_deref(), &design, &[file])?;
        let mut options = Options::default();
        (options.seed, options.precision) = (self.run.seed, self.precision);
        self.hardware.add_to(&mut options);

        let plan = SimulationPlan::new(&design, &options, &on_event)?;
        warn_if_slow(&design.buffer);
        if let Some(part) = self.hardware.shard {
            output::print(plan.run_part(&ShardRequest::new(part, file, capture::lines))?)?;
            return Ok(Outcome::Success);
        }
        if let Some(path) = &self.vcd {
            self.write_vcd(path, &plan.first()?)?;
            let at =
                if let [first, _, ..] = plan.points() { format!(" at {}", Setting::of(first)) } else { String::new() };
            output::note(format!("wrote {}: up to the first {} cycles{at}", path.display(), self.vcd_cycles as u64));
        }
        self.report.show(&design, &Findings::Simulated(plan.run()?), self.run)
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
