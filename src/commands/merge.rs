//! `sharebuf merge`: the shards of a run, as the whole run.

use std::path::PathBuf;

use clap::Args;
use sharebuf_check::{Merged, Shards};

use super::args::RunArgs;
use super::show::ReportArgs;
use super::watch::watcher;
use crate::failure::{Outcome, Result};
use crate::render::findings::Findings;

/// Join the shards of a `check` or a `simulate`, and print what the whole run would have
#[derive(Args)]
#[command(after_help = "Example: sharebuf merge shard-1.json shard-2.json")]
pub struct Merge {
    /// What each `--shard K/N` printed, in any order
    #[arg(required = true, value_name = "SHARD.json")]
    shards: Vec<PathBuf>,
    /// Print one JSON object in place of the tables
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    report: ReportArgs,
}

impl Merge {
    pub fn run(self) -> Result<Outcome> {
        let shards = Shards::read(&self.shards)?;
        let (design, run) = (shards.design().clone(), RunArgs { seed: shards.seed(), json: self.json });
        self.report.check(&design, &Vec::from_iter(self.shards.iter().map(PathBuf::as_path)))?;
        let findings = match shards.merge(&watcher())? {
            Merged::Simulated(simulated) => Findings::Simulated(simulated),
            Merged::Checked(checked) => Findings::Checked(checked),
        };
        self.report.show(&design, &findings, run)
    }
}
