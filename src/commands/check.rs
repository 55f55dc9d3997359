//! `sharebuf check`: the hardware against its prediction.

pub mod compare;
pub mod expected;
pub mod periodic;
mod text;

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::PathBuf;

use clap::Args;
use sharebuf_sim::Part;
use sharebuf_spec::{Design, Point, Scheduler, Traffic};
use sharebuf_traffic::CaptureSummary;

use self::compare::Comparison;
use self::periodic::WorstCases;
use super::predict::PredictedPoint;
use crate::args::{DesignArgs, MethodArgs, RunArgs, survey_capture};
use crate::describe::PortRate;
use crate::failure::{Failure, Outcome, Result};
use crate::measure::job::{Command, Sharded};
use crate::measure::layout::{self, Capture};
use crate::measure::view::View;
use crate::measure::{HardwareArgs, Plan, SimulatedPoint};
use crate::report::{Kind, ReportArgs};
use crate::sweep;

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
        let (design, RunArgs { seed, json }) = (self.design.load()?, self.run);
        self.report.check(&design, &Vec::from_iter(self.expect.as_deref().into_iter().chain([&*self.design.file])))?;
        let (options, view) = (self.method.options(seed), View { kind: Kind::Check, seed, json, report: &self.report });
        let worst_cases = self.worst_cases(&design)?;
        let points = worst_cases.as_ref().map_or_else(|| design.points(), |worst| worst.points.clone());
        let plan = Plan::new(&design, &points, &self.hardware, self.method.precision)?;
        let capture = survey_capture(&design)?;
        PortRate::of(&design.buffer).warn_if_slow(&design.buffer);
        if let Some(part) = self.hardware.shard {
            return self.print_shard(part, &design, &plan, capture.as_ref());
        }
        if let Some(worst_cases) = worst_cases {
            return worst_cases.show(&design, &plan.run(seed, None)?, &view);
        }
        let predicted = match &self.expect {
            Some(path) => expected::read(path, &design, &points).inspect(|saved| compare::warn(&points, saved))?,
            None => compare::predictions(&points, &options)?,
        };
        let simulated = plan.run(seed, capture.as_ref())?;
        show(&design, &points, capture.as_ref().map(Capture::of).as_ref(), &predicted, &simulated, &view)
    }

    /// Refuses traffic that cannot be checked as asked. `None` unless it is `periodic`.
    fn worst_cases(&self, design: &Design) -> Result<Option<WorstCases>> {
        match design.traffic {
            Some(Traffic::Periodic(_)) if self.expect.is_some() => Err(Failure::new(periodic::ONLY_WORST_CASE)),
            Some(Traffic::Periodic(_)) => WorstCases::new(design, self.method.options(self.run.seed).method).map(Some),
            Some(Traffic::Bursts(_))
                if design.buffer.classes > 1 && design.buffer.scheduler != Scheduler::ArrivalOrder =>
            {
                Err(Failure::new(
                    "the core chooses a class one slot before the model of `bursts` does, so the two differ; use \
                     scheduler = \"arrival-order\", or `sharebuf simulate` alone",
                ))
            }
            _ => Ok(None),
        }
    }

    /// The parts take the points' predictions in turn. Worst cases are quick, and are left to `merge`.
    fn print_shard(
        &self,
        part: Part,
        design: &Design,
        plan: &Plan,
        capture: Option<&CaptureSummary>,
    ) -> Result<Outcome> {
        let (seed, points) = (self.run.seed, design.points());
        let options = self.method.options(seed);
        let is_predicted = !matches!(design.traffic, Some(Traffic::Periodic(_)));
        let own: Vec<usize> = (0..points.len()).filter(|&index| is_predicted && part.owns(index)).collect();
        let (predicted, expected): (Vec<_>, _) = match &self.expect {
            Some(path) => {
                let saved = expected::read(path, design, &points)?;
                let digest = BuildHasherDefault::<DefaultHasher>::default().hash_one(serde_json::to_string(&saved)?);
                (own.iter().map(|&index| serde_json::to_value(&saved[index])).collect(), Some(format!("{digest:x}")))
            }
            None => {
                let points: Vec<_> = own.iter().map(|&index| points[index].clone()).collect();
                (compare::predictions(&points, &options)?.iter().map(serde_json::to_value).collect(), None)
            }
        };
        let predicted = own.into_iter().zip(predicted).map(|(index, json)| Ok((index, json?)));
        let predicted = predicted.collect::<Result<BTreeMap<_, _>>>()?;
        let command = Command::Check { method: options.method, budget: options.budget, expected };
        Sharded { part, command, design, file: &self.design.file, capture, seed }.print(plan, predicted)
    }
}

/// Prints what was `simulated` beside what was `predicted`, and the verdict.
pub fn show(
    design: &Design,
    points: &[Point],
    capture: Option<&Capture>,
    predicted: &[PredictedPoint],
    simulated: &[SimulatedPoint],
    view: &View,
) -> Result<Outcome> {
    sweep::warn(points, simulated.iter().map(|point| &point.warnings));
    let heading = layout::heading(design, capture, simulated);
    let to_resolve = if capture.is_some() { "raise --load" } else { "raise --frames or the load" };
    let capture = capture.map(|capture| &capture.json);
    Comparison { design, points, predicted, measured: simulated, heading, capture, to_resolve }.show(view)
}
