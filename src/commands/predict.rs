//! `sharebuf predict`: analysis alone.

use clap::Args;
use sharebuf_check::predict;
use sharebuf_spec::Traffic;

use super::args::{DesignArgs, MethodArgs, RunArgs};
use super::show::ReportArgs;
use super::watch::{warn_if_slow, watcher};
use crate::failure::{Outcome, Result};
use crate::render::findings::Findings;

/// Work out the expected loss, occupancy and delay, by analysis alone
#[derive(Args)]
#[command(after_help = "Example: sharebuf predict switch.toml --method events --json")]
pub struct Predict {
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    report: ReportArgs,
}

impl Predict {
    pub fn run(self) -> Result<Outcome> {
        let design = self.design.load()?;
        if !matches!(design.traffic, Some(Traffic::Periodic(_))) {
            design.require_size()?;
        }
        self.report.check(&design, &[&self.design.file])?;
        let predicted = predict(&design, &self.method.options(self.run.seed), &watcher())?;
        warn_if_slow(&design.buffer);
        self.report.show(&design, &Findings::Predicted(predicted), self.run)
    }
}
