//! Reads saved output of `predict --json`.

use std::path::Path;

use serde::Deserialize;
use sharebuf_analysis::Prediction;
use sharebuf_spec::{Design, Point};

use super::predicted::PredictedPoint;
use crate::error::{CheckError, Result};
use crate::stored;
use crate::watch::Watch;

const MOST_MEBIBYTES: u64 = 64;

/// A load scale may have been rounded by this fraction on its way through another tool.
const ROUNDING: f64 = 1e-9;

#[derive(Deserialize)]
struct Saved {
    points: Vec<SavedPoint>,
}

#[derive(Deserialize)]
pub struct SavedPoint {
    load_scale: f64,
    units: usize,
    #[serde(flatten)]
    prediction: Prediction,
}

/// The expected result for each of `design`'s `points`.
///
/// Sizes must match where the design sweeps them. A single size is under test, like the limits.
pub fn read(file: &Path, design: &Design, points: &[Point], watch: &Watch) -> Result<Vec<PredictedPoint>> {
    let refuse = |cause: String| CheckError::Curves { file: file.to_owned(), cause };
    let text = stored::text(file, MOST_MEBIBYTES).map_err(refuse)?;
    let saved: Saved = serde_json::from_str(&text).map_err(|error| refuse(error.to_string()))?;
    fitted(saved.points, design, points, watch).map_err(refuse)
}

/// `saved` as the predictions of `design`'s `points`, or why they cannot be.
pub fn fitted(
    saved: Vec<SavedPoint>,
    design: &Design,
    points: &[Point],
    watch: &Watch,
) -> std::result::Result<Vec<PredictedPoint>, String> {
    if saved.len() != points.len() {
        return Err(format!("it has {} points, and the design has {}", saved.len(), points.len()));
    }
    for (index, (saved, point)) in saved.iter().zip(points).enumerate() {
        let (load_scale, units) = (point.load_scale, point.design.buffer.units);
        let other_size = saved.units != units;
        if (saved.load_scale - load_scale).abs() > ROUNDING * load_scale || other_size && !design.sweep.units.is_empty()
        {
            return Err(format!(
                "its point {index} is for {} units and load_scale {}, and the design's for {units} and {load_scale}",
                saved.units, saved.load_scale
            ));
        }
        check_figures(&saved.prediction, design.buffer.queues())
            .map_err(|cause| format!("its point {index} {cause}"))?;
        if other_size {
            watch.warn(format!("the expected results are for {} units, and the design has {units}", saved.units));
        }
    }
    let predicted = |SavedPoint { load_scale, units, prediction }| PredictedPoint { load_scale, units, prediction };
    Ok(saved.into_iter().map(predicted).collect())
}

fn check_figures(prediction: &Prediction, queues: usize) -> std::result::Result<(), String> {
    let mut lengths = [prediction.blocking.len(), prediction.mean_queue.len()].into_iter();
    let mut blocking = prediction.blocking.iter().chain(&prediction.overall_blocking).peekable();
    if let Some(length) = lengths.find(|&length| length != 0 && length != queues) {
        Err(format!("is for {length} queues, and the design has {queues}"))
    } else if blocking.peek().is_none() {
        Err("gives no blocking".to_owned())
    } else if let Some(share) = blocking.find(|share| !(0.0..=1.0 + ROUNDING).contains(*share)) {
        Err(format!("has a blocking of {share}, which is not from 0 to 1"))
    } else {
        prediction.other_latency.as_ref().map_or(Ok(()), |other| check_figures(other, queues))
    }
}
