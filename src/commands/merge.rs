//! `sharebuf merge`: the shards of a run, as the whole run.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::Value;
use sharebuf_sim::{Runs, Shard, Tally};
use sharebuf_spec::{Design, Point, Traffic};

use super::check::periodic::WorstCases;
use super::check::{self, compare, expected};
use super::simulate;
use crate::failure::{Failure, Outcome, Result};
use crate::measure::job::{Command, Job};
use crate::measure::view::View;
use crate::measure::{SimulatedPoint, periodic, saved};
use crate::report::{Kind, ReportArgs};

const MOST_MEBIBYTES: u64 = 256;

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
        let shards = self.shards.iter().map(|path| read(path)).collect::<Result<_>>()?;
        let Shard { job, runs, predicted, .. } = Shard::merge(shards).map_err(Failure::new)?;
        let job: Job = serde_json::from_value(Value::Object(job)).map_err(changed)?;
        let design = Design::parse(&job.design).map_err(changed)?;
        self.report.check(&design, &Vec::from_iter(self.shards.iter().map(PathBuf::as_path)))?;
        let view = |kind| View { kind, seed: job.seed, json: self.json, report: &self.report };
        match job.command {
            Command::Simulate => {
                let points = periodic::sized_points(&design)?;
                let simulated = simulated(&points, runs)?;
                simulate::show(&design, &points, job.capture.as_ref(), &simulated, &view(Kind::Simulate))
            }
            Command::Check { method, .. } if matches!(design.traffic, Some(Traffic::Periodic(_))) => {
                let worst_cases = WorstCases::new(&design, method)?;
                worst_cases.show(&design, &simulated(&worst_cases.points, runs)?, &view(Kind::Check))
            }
            Command::Check { .. } => {
                let points = design.points();
                let saved = serde_json::from_value(predicted.into_values().collect()).map_err(changed)?;
                let predicted = expected::fitted(saved, &design, &points).map_err(changed)?;
                compare::warn(&points, &predicted);
                let simulated = simulated(&points, runs)?;
                check::show(&design, &points, job.capture.as_ref(), &predicted, &simulated, &view(Kind::Check))
            }
        }
    }
}

fn read(path: &Path) -> Result<(String, Shard)> {
    let name = path.display().to_string();
    match saved::text(path, MOST_MEBIBYTES).and_then(|text| Shard::from_json(&text)) {
        Ok(shard) => Ok((name, shard)),
        Err(cause) => Err(Failure::new(format!(
            "cannot merge {name}: {cause}; save all that `sharebuf check` or `simulate` prints with --shard K/N"
        ))),
    }
}

fn simulated(points: &[Point], runs: BTreeMap<usize, Runs>) -> Result<Vec<SimulatedPoint>> {
    if !runs.keys().copied().eq(0..points.len()) {
        return Err(changed("they do not hold the design's points"));
    }
    let one = |(point, runs): (&Point, Runs)| {
        let design = &point.design;
        let in_slots = matches!(design.traffic, Some(Traffic::Bursts(_) | Traffic::Periodic(_)));
        let fits = |tally: &Tally| tally.queues.len() == design.buffer.queues() && tally.slots.is_some() == in_slots;
        if !runs.tallies.values().all(fits) {
            return Err(changed("their counts are not of their design"));
        }
        Ok(SimulatedPoint::new(point, runs))
    };
    points.iter().zip(runs.into_values()).map(one).collect()
}

fn changed(cause: impl Display) -> Failure {
    Failure::new(format!("the shards have been changed since they were written ({cause}); run them again"))
}
