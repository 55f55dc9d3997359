//! The prediction for each point of a sweep.

use serde::Serialize;
use sharebuf_analysis::{Method, Prediction, predict};
use sharebuf_spec::Point;

use crate::error::Result;
use crate::options::Options;
use crate::sweep;
use crate::watch::Watch;

/// What is expected at one point. It serializes as a point of saved curves.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PredictedPoint {
    /// The factor on every arrival rate.
    pub load_scale: f64,
    /// The size that it is for: that of saved curves need not be the design's. 0 where the design leaves it out.
    pub units: usize,
    /// The figures.
    #[serde(flatten)]
    pub prediction: Prediction,
}

impl PredictedPoint {
    pub(crate) fn new(point: &Point, prediction: Prediction) -> Self {
        Self { load_scale: point.load_scale, units: point.design.buffer.units, prediction }
    }
}

/// The prediction for each of `points`, with its warnings given.
pub fn predictions(points: &[Point], options: &Options, watch: &Watch) -> Result<Vec<PredictedPoint>> {
    let options = options.analysis();
    let one = |point: &Point| Ok(PredictedPoint::new(point, predict(&point.design, &options)?));
    let predicted = sweep::predicting(points, watch, one)?;
    warn(points, &predicted, watch);
    Ok(predicted)
}

/// Gives the predictions' own warnings.
pub fn warn(points: &[Point], predicted: &[PredictedPoint], watch: &Watch) {
    sweep::warn(points, watch, predicted.iter().map(|point| &point.prediction.warnings));
}

/// Gives all that the reader of a verdict should know of the predictions.
pub fn warn_before_judging(points: &[Point], predicted: &[PredictedPoint], watch: &Watch) {
    warn(points, predicted, watch);
    for PredictedPoint { prediction, .. } in predicted {
        if !prediction.exact && !matches!(prediction.method, Method::Events | Method::Splitting) {
            watch.warn(format!("`{}` is approximate, so correct hardware may disagree", prediction.method));
        }
    }
}
