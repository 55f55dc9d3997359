//! Chooses a method for a design, and runs it.

use sharebuf_spec::{Design, Frames, Scheduler, Traffic};

use crate::models::{self, Refusal};
use crate::unmodelled::refuse_unmodelled;
use crate::worst_case::Needs;
use crate::{AnalysisError, Method, Options, Prediction, WorstCase};

/// An exact method is the default while its estimated time is below this, in seconds.
const QUICK: f64 = 10.0;

/// The expected result for one design. Its sweep is ignored: call this for each of its points.
pub fn predict(design: &Design, options: &Options) -> Result<Prediction, AnalysisError> {
    let method = match options.method {
        Some(method) => method,
        None => default_method(design)?,
    };
    let sampled = || crate::events::run(design, None, options);
    let mut result = match options.method {
        Some(_) => run(design, method, options),
        None if method == Method::Events => sampled(),
        None => match run(design, method, options) {
            // A solver can give up after it was chosen, and every design is owed an answer.
            Err(AnalysisError::Unsuitable { reason, .. }) if design.buffer.units > 0 => sampled().map(|mut result| {
                result.warnings.push(format!("method `{method}` gave up, so this result is sampled: {reason}"));
                result
            }),
            result => result,
        },
    }?;
    result.worst_case = result.worst_case.or_else(|| worst_case(design));
    result.warnings.extend(too_small(&result));
    if matches!(design.traffic, Some(Traffic::Frames(_) | Traffic::Capture(_))) {
        result.other_latency = Some(Box::new(result.clone()));
    }
    Ok(result)
}

fn worst_case(design: &Design) -> Option<WorstCase> {
    Needs::of(design).map(|needs| needs.for_limits_of(design))
}

/// The warning for periodic traffic in a buffer that its worst case does not fit.
fn too_small(result: &Prediction) -> Option<String> {
    let cause =
        result.worst_case.as_ref().filter(|worst| worst.units.is_some() && !worst.guaranteed)?.cause.as_ref()?;
    Some(format!("the core may lose frames at some phases: {cause}; `sharebuf size` finds what loses none"))
}

/// The method that [`predict`] tries when none is asked for. Approximations are never chosen.
pub(crate) fn default_method(design: &Design) -> Result<Method, AnalysisError> {
    let exact: &[Method] = match traffic(design)? {
        Traffic::Poisson(_) => &[Method::ProductForm, Method::Chain],
        Traffic::Bursts(_) => &[Method::Chain],
        // With no size there is nothing to simulate.
        Traffic::Periodic(_) if design.buffer.units == 0 => {
            let is_papers = design.buffer.classes == 1 || design.buffer.scheduler == Scheduler::Preemptive;
            return Ok(if is_papers { Method::BusyPeriod } else { Method::WorstCase });
        }
        Traffic::Frames(_) if design.buffer.units == 0 => return Ok(Method::WorstCase),
        Traffic::Periodic(_) => &[Method::BusyPeriod],
        Traffic::Messages(_) | Traffic::Frames(_) | Traffic::Capture(_) => &[],
    };
    let is_quick = |&method: &Method| cost(design, method).is_some_and(|seconds| seconds <= QUICK);
    Ok(exact.iter().copied().find(is_quick).unwrap_or(Method::Events))
}

/// Roughly the seconds that `method` needs on one core, worked out from the design's size without solving it.
///
/// `None` where the method does not cover the design, and for a simulation, whose time depends on what it finds.
pub(crate) fn cost(design: &Design, method: Method) -> Option<f64> {
    models::model(design, traffic(design).ok()?, method).ok().map(|model| model.seconds())
}

/// Runs one method, with no choice and no fall-back.
pub(crate) fn run(design: &Design, method: Method, options: &Options) -> Result<Prediction, AnalysisError> {
    let traffic = traffic(design)?;
    if matches!(method, Method::Events | Method::Splitting) {
        return crate::events::run(design, Some(method), options);
    }
    if let Some(worst) = (method == Method::WorstCase).then(|| worst_case(design)).flatten() {
        return Ok(Prediction { worst_case: Some(worst), ..Prediction::new(method, false) });
    }
    models::model(design, traffic, method).and_then(|model| model.solve()).map_err(|Refusal(reason)| {
        let instead = default_method(design).ok().filter(|&default| default != method).unwrap_or(Method::Events);
        if instead == Method::Events && design.buffer.units == 0 {
            return AnalysisError::Invalid(format!(
                "method `{method}` cannot answer this design: {reason}; give the buffer a size and use `--method events`"
            ));
        }
        AnalysisError::Unsuitable { method, reason, instead }
    })
}

fn traffic(design: &Design) -> Result<&Traffic, AnalysisError> {
    refuse_unmodelled(design)?;
    match &design.traffic {
        None => Err(AnalysisError::NoTraffic),
        Some(traffic) if design.buffer.units > 0 || matches!(traffic, Traffic::Periodic(_)) => Ok(traffic),
        Some(traffic) if design.frames().is_some_and(Frames::is_periodic) => Ok(traffic),
        Some(_) => Err(AnalysisError::NoSize),
    }
}
