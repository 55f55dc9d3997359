//! `sharebuf check`: the hardware against its prediction.

use std::path::PathBuf;

use clap::Args;
use sharebuf_check::{Plan, ShardRequest};

use super::args::{DesignArgs, HardwareArgs, MethodArgs, RunArgs};
use super::show::ReportArgs;
use super::watch::{warn_if_slow, watcher};
use crate::failure::{Outcome, Result};
use crate::output;
use crate::render::capture;
use crate::render::findings::Findings;

/// Predict, simulate the hardware, and say whether the two agree
#[derive(Args)]
#[command(after_help = "Example: sharebuf check examples/switch.toml")]
pub struct Check {
    #[command(flatten)]
    design: DesignArgs,
    /// Compare with this saved output of `predict --json`, in place of a new prediction
    #[arg(long, value_name = "CURVES.json", conflicts_with_all = ["method", "budget"])]
    expect: Option<PathBuf>,
    #[command(flatten)]
    hardware: HardwareArgs,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    report: ReportArgs,
}

impl Check {
    pub fn run(self) -> Result<Outcome> {
        let (design, file, on_event) = (self.design.load()?, &*self.design.file, watcher());
        self.report.check(&design, &Vec::from_iter(self.expect.as_deref().into_iter().chain([file])))?;
        let mut options = self.method.options(self.run.seed);
        self.hardware.add_to(&mut options);
        options.expect = self.expect;

        let plan = Plan::new(&design, &options, &on_event)?;
        warn_if_slow(&design.buffer);
        if let Some(part) = self.hardware.shard {
            output::print(plan.run_part(&ShardRequest::new(part, file, capture::lines))?)?;
            return Ok(Outcome::Success);
        }
        self.report.show(&design, &Findings::Checked(plan.run()?), self.run)
    }
}
