//! A design's curves, by analysis alone.

use sharebuf_spec::Design;
use sharebuf_traffic::CaptureSummary;

use crate::capture;
use crate::error::Result;
use crate::expect::{self, PredictedPoint};
use crate::options::Options;
use crate::watch::{Event, Watch};

/// What analysis expects of a design.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Predicted {
    /// The totals of its capture, if that is its traffic.
    pub capture: Option<CaptureSummary>,
    /// One for each setting of its sweep.
    pub points: Vec<PredictedPoint>,
}

/// Predicts each point of `design`, which need not be one that can be built.
pub fn predict(design: &Design, options: &Options, on_event: &(dyn Fn(Event) + Sync)) -> Result<Predicted> {
    let watch = Watch::new(on_event);
    let capture = capture::summary(design, &watch)?;
    Ok(Predicted { capture, points: expect::predictions(&design.points(), options, &watch)? })
}
