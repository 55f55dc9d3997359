//! Judges measurements against predictions, and shows the two side by side. Simulation and boards both end here.

use serde::Serialize;
use serde_json::Value;
use sharebuf_analysis::verdict::{self, Mismatch, Verdict};
use sharebuf_analysis::{Method, Options, predict};
use sharebuf_spec::{Design, Point};

use super::{PredictedPoint, text};
use crate::failure::{Outcome, Result};
use crate::measure::view::View;
use crate::measure::{Measured, layout};
use crate::{output, sweep};

/// The prediction for each of `points`, with its warnings printed.
pub fn predictions(points: &[Point], options: &Options) -> Result<Vec<PredictedPoint>> {
    let one = |point: &Point| Ok(PredictedPoint::new(point, predict(&point.design, options)?));
    let predicted = sweep::each_point("predicting", points, one)?;
    warn(points, &predicted);
    Ok(predicted)
}

/// Prints what the reader should know of the predictions.
pub fn warn(points: &[Point], predicted: &[PredictedPoint]) {
    sweep::warn(points, predicted.iter().map(|point| &point.prediction.warnings));
    for PredictedPoint { prediction, .. } in predicted {
        if !prediction.exact && prediction.method != Method::Events {
            output::warn(format!("`{}` is approximate, so correct hardware may disagree", prediction.method));
        }
    }
}

/// Both sides of a check, with an entry for each of the design's `points`.
///
/// `M` is a point's `measured` in the JSON: a [`Measured`], or a type that holds one and says more.
pub struct Comparison<'a, M> {
    pub design: &'a Design,
    pub points: &'a [Point],
    pub predicted: &'a [PredictedPoint],
    pub measured: &'a [M],
    /// The lines above the table: the design, and how the hardware was run.
    pub heading: String,
    pub capture: Option<&'a Value>,
    /// What to do if too few frames were lost to tell.
    pub to_resolve: &'a str,
}

#[derive(Serialize)]
struct Report<'a, M> {
    verdict: Verdict,
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    capture: Option<&'a Value>,
    points: &'a [CheckedPoint<'a, M>],
}

/// One of `points` in the JSON.
#[derive(Serialize)]
pub struct CheckedPoint<'a, M> {
    pub predicted: &'a PredictedPoint,
    pub measured: &'a M,
    pub verdict: Verdict,
    pub queue_verdicts: Vec<Verdict>,
    pub mismatches: Vec<Mismatch>,
}

impl<M: AsRef<Measured>> CheckedPoint<'_, M> {
    /// Whether both sides have forgotten their empty start. Until then, a gap between them shows nothing.
    fn is_settled(&self) -> bool {
        // A saved prediction says so only in its warning.
        let warnings = &self.predicted.prediction.warnings;
        self.measured.as_ref().settled && !warnings.iter().any(|warning| warning.contains("had not settled"))
    }
}

impl<'a, M: Serialize + AsRef<Measured>> Comparison<'a, M> {
    /// Prints the comparison and its verdict.
    pub fn show(&self, view: &View) -> Result<Outcome> {
        let (verdict, checked) = self.judge()?;
        let report = Report { verdict, name: &self.design.name, capture: self.capture, points: &checked };
        view.show(self.design, &report, || {
            let table = layout::curves(self.design, self.points, |index, queue| text::cells(&checked[index], queue));
            let (methods, conclusion) =
                (text::methods(self.predicted), text::conclusion(verdict, self.points, &checked));
            format!("{}\n{methods}\n\n{table}\n\n{conclusion}", self.heading)
        })?;
        if verdict == Verdict::Unresolved {
            let fix = self.to_resolve;
            output::warn(format!("the check is unresolved: no point lost enough frames, once settled, to tell; {fix}"));
        }
        Ok(if verdict == Verdict::Disagree { Outcome::Unmet } else { Outcome::Success })
    }

    /// The verdict on the whole, and each point's. A point that has not settled is unresolved, whatever its figures.
    fn judge(&self) -> Result<(Verdict, Vec<CheckedPoint<'a, M>>)> {
        let unresolved = |(predicted, measured)| CheckedPoint {
            predicted,
            measured,
            verdict: Verdict::Unresolved,
            queue_verdicts: vec![Verdict::Unresolved; self.design.buffer.queues()],
            mismatches: Vec::new(),
        };
        let mut checked: Vec<CheckedPoint<M>> = self.predicted.iter().zip(self.measured).map(unresolved).collect();
        let settled = checked.iter().filter(|point| point.is_settled());
        let pairs: Vec<_> =
            settled.map(|point| (&point.predicted.prediction, &point.measured.as_ref().measurement)).collect();
        let judgement = verdict::judge(&pairs)?;
        for (point, judged) in checked.iter_mut().filter(|point| point.is_settled()).zip(judgement.points) {
            (point.verdict, point.queue_verdicts) = (judged.verdict, judged.queue_verdicts);
            point.mismatches = judged.mismatches;
        }
        Ok((judgement.verdict, checked))
    }
}
