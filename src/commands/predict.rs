//! `sharebuf predict`: analysis alone.

mod tables;

use clap::Args;
use serde::Serialize;
use sharebuf_analysis::{Prediction, predict};
use sharebuf_spec::{Point, Traffic};
use sharebuf_traffic::CaptureSummary;

use crate::args::{DesignArgs, MethodArgs, RunArgs, survey_capture};
use crate::failure::{Outcome, Result};
use crate::report::{Kind, ReportArgs};
use crate::{describe, output, sweep};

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

#[derive(Serialize)]
struct Report<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    capture: Option<&'a CaptureSummary>,
    port_rate: describe::PortRate,
    points: &'a [PredictedPoint],
}

/// One of `points` in the JSON.
#[derive(Serialize)]
pub struct PredictedPoint {
    pub load_scale: f64,
    /// 0 where the design leaves its size out.
    pub units: usize,
    #[serde(flatten)]
    pub prediction: Prediction,
}

impl PredictedPoint {
    pub fn new(point: &Point, prediction: Prediction) -> Self {
        Self { load_scale: point.load_scale, units: point.design.buffer.units, prediction }
    }
}

impl Predict {
    pub fn run(self) -> Result<Outcome> {
        let design = self.design.load()?;
        if !matches!(design.traffic, Some(Traffic::Periodic(_))) {
            design.require_size()?;
        }
        self.report.check(&design, &[&self.design.file])?;
        let capture = survey_capture(&design)?;
        let options = self.method.options(self.run.seed);
        let points = design.points();
        let predicted = sweep::each_point("predicting", &points, |point| {
            Ok(PredictedPoint::new(point, predict(&point.design, &options)?))
        })?;
        sweep::warn(&points, predicted.iter().map(|point| &point.prediction.warnings));
        let port_rate = describe::PortRate::of(&design.buffer);
        port_rate.warn_if_slow(&design.buffer);

        let result = Report { name: &design.name, capture: capture.as_ref(), port_rate, points: &predicted };
        if self.run.json {
            output::json(&result)?;
        } else {
            let mut heading = vec![describe::design(&design), port_rate.to_string()];
            heading.extend(capture.as_ref().map(describe::capture));
            let body = match predicted.as_slice() {
                [only] => tables::details(&points[0].design, &only.prediction),
                _ => tables::curve(&design, &predicted).to_string(),
            };
            output::print(format!("{}\n\n{body}", heading.join("\n")))?;
        }
        self.report.write(Kind::Predict, &design, self.run.seed, &result)?;
        Ok(Outcome::Success)
    }
}
