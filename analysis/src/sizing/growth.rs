//! Makes a result larger, where the core has shown it to be too small.

use super::answer::SchemeResult;
use super::memory::block_rams;
use super::request::Request;
use super::setting::Setting;
use crate::{AnalysisError, Options, predict};

/// The events of the prediction for the larger design, at effort 1.
const EVENTS: f64 = 1e7;

/// Grows the design of `result` and its limits by this many `percent`, and by a unit at least.
pub fn grow(result: &mut SchemeResult, request: &Request, percent: usize) -> Result<(), AnalysisError> {
    let Some(best) = &mut result.best else { return Ok(()) };
    let (design, scheme) = (&mut best.design, result.scheme);
    let (units, room, queues) = (design.buffer.units, design.buffer.queue_units(), design.buffer.queues());
    let setting = Setting::of(&design.policy, scheme, room).unwrap_or_else(|| Setting::open(scheme, room, queues));
    let more = (room * percent).div_ceil(100).max(1);
    design.buffer.units = units + more;
    setting.scaled(room + more).fitted(scheme).apply(scheme, &mut design.policy);

    let options = Options { seed: request.seed, budget: (EVENTS * request.effort) as u64, ..Options::default() };
    best.prediction = predict(design, &options)?;
    best.saving = best.saving.map(|saving| 1.0 - (1.0 - saving) * (units + more) as f64 / units as f64);
    best.block_rams = block_rams(design);
    (result.optimal, result.guaranteed) = (false, result.guaranteed && design.buffer.pauses());
    Ok(())
}
