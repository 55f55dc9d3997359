//! `sharebuf check`: the hardware against its prediction.

mod expected;
mod periodic;
mod text;

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;
use sharebuf_analysis::verdict::{self, Mismatch, Verdict};
use sharebuf_analysis::{Method, predict};
use sharebuf_spec::{Scheduler, Traffic};
use sharebuf_traffic::CaptureSummary;

use super::predict::PredictedPoint;
use crate::args::{DesignArgs, MethodArgs, RunArgs, survey_capture};
use crate::describe::PortRate;
use crate::failure::{Failure, Outcome, Result};
use crate::measure::{LengthArgs, MeasuredPoint, Plan, layout};
use crate::{output, sweep};

/// Predict, simulate the hardware, and say whether the two agree
#[derive(Args)]
#[command(after_help = "Example: sharebuf check examples/switch.toml")]
pub struct Check {
    #[command(flatten)]
    design: DesignArgs,
    /// Compare with this saved output of `predict --json`, in place of a new prediction
    #[arg(long, value_name = "CURVES.json", conflicts_with_all = ["method", "precision", "budget"])]
    expect: Option<PathBuf>,
    #[command(flatten)]
    length: LengthArgs,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    run: RunArgs,
}

#[derive(Serialize)]
struct Report<'a> {
    verdict: Verdict,
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    capture: Option<&'a CaptureSummary>,
    points: &'a [CheckedPoint<'a>],
}

/// One of `points` in the JSON.
#[derive(Serialize)]
struct CheckedPoint<'a> {
    predicted: &'a PredictedPoint,
    measured: &'a MeasuredPoint,
    verdict: Verdict,
    queue_verdicts: Vec<Verdict>,
    mismatches: Vec<Mismatch>,
}

impl CheckedPoint<'_> {
    /// Whether both sides have forgotten their empty start. Until then, a gap between them shows nothing.
    fn is_settled(&self) -> bool {
        // A saved prediction says so only in its warning.
        let warnings = &self.predicted.prediction.warnings;
        self.measured.settled && !warnings.iter().any(|warning| warning.contains("had not settled"))
    }
}

impl Check {
    pub fn run(self) -> Result<Outcome> {
        let design = self.design.load()?;
        match design.traffic {
            Some(Traffic::Periodic(_)) => return periodic::run(&self, &design),
            Some(Traffic::Bursts(_))
                if design.buffer.classes > 1 && design.buffer.scheduler != Scheduler::ArrivalOrder =>
            {
                return Err(Failure::new(
                    "the core chooses a class one slot before the model of `bursts` does, so the two differ; use \
                     scheduler = \"arrival-order\", or `sharebuf simulate` alone",
                ));
            }
            _ => {}
        }
        let points = design.points();
        let plan = Plan::new(&design, &points, &self.length)?;
        let capture = survey_capture(&design)?;
        PortRate::of(&design.buffer).warn_if_slow(&design.buffer);
        let options = self.method.options(self.run.seed);
        let predicted = match &self.expect {
            Some(path) => expected::read(path, &design, &points)?,
            None => sweep::each_point("predicting", &points, |point| {
                Ok(PredictedPoint::new(point, predict(&point.design, &options)?))
            })?,
        };
        sweep::warn(&points, predicted.iter().map(|point| &point.prediction.warnings));
        for PredictedPoint { prediction, .. } in &predicted {
            if !prediction.exact && prediction.method != Method::Events {
                output::warn(format!("`{}` is approximate, so correct hardware may disagree", prediction.method));
            }
        }
        let measured = plan.run(self.run.seed, capture.as_ref())?;
        let (verdict, checked) = judge(&predicted, &measured)?;

        if self.run.json {
            output::json(&Report { verdict, name: &design.name, capture: capture.as_ref(), points: &checked })?;
        } else {
            let table = layout::curves(&design, &measured, |index, queue| text::cells(&checked[index], queue));
            let heading = layout::heading(&design, capture.as_ref(), &measured);
            let (methods, conclusion) = (text::methods(&predicted), text::conclusion(verdict, &points, &checked));
            output::print(format!("{heading}\n{methods}\n\n{table}\n\n{conclusion}"))?;
        }
        if verdict == Verdict::Unresolved {
            let fix = if capture.is_some() { "raise --load" } else { "raise --frames or the load" };
            output::warn(format!("the check is unresolved: no point lost enough frames, once settled, to tell; {fix}"));
        }
        Ok(if verdict == Verdict::Disagree { Outcome::Unmet } else { Outcome::Success })
    }
}

/// The verdict on the whole, and each point's. A point that has not settled is unresolved, whatever its figures.
fn judge<'a>(
    predicted: &'a [PredictedPoint],
    measured: &'a [MeasuredPoint],
) -> Result<(Verdict, Vec<CheckedPoint<'a>>)> {
    let unresolved = |(predicted, measured): (_, &'a MeasuredPoint)| CheckedPoint {
        predicted,
        measured,
        verdict: Verdict::Unresolved,
        queue_verdicts: vec![Verdict::Unresolved; measured.tally.queues.len()],
        mismatches: Vec::new(),
    };
    let mut checked: Vec<_> = predicted.iter().zip(measured).map(unresolved).collect();
    let settled = checked.iter().filter(|point| point.is_settled());
    let pairs: Vec<_> = settled.map(|point| (&point.predicted.prediction, &point.measured.measurement)).collect();
    let judgement = verdict::judge(&pairs)?;
    for (point, judged) in checked.iter_mut().filter(|point| point.is_settled()).zip(judgement.points) {
        (point.verdict, point.queue_verdicts) = (judged.verdict, judged.queue_verdicts);
        point.mismatches = judged.mismatches;
    }
    Ok((judgement.verdict, checked))
}
