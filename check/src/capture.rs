//! A first look at a design's capture.

use sharebuf_spec::{Design, Traffic};
use sharebuf_traffic::CaptureSummary;

use crate::error::Result;
use crate::watch::{Event, Watch};

/// Reads through the design's capture, if it has one, and gives its warnings. A bad file thus fails before any work.
pub fn survey(design: &Design, on_event: &(dyn Fn(Event) + Sync)) -> Result<Option<CaptureSummary>> {
    summary(design, &Watch::new(on_event))
}

/// As [`survey`], as a step of a larger job.
pub fn summary(design: &Design, watch: &Watch) -> Result<Option<CaptureSummary>> {
    let Some(Traffic::Capture(capture)) = &design.traffic else { return Ok(None) };
    let summary = CaptureSummary::of(capture, &design.buffer)?;
    summary.warnings.iter().for_each(|warning| watch.warn(warning.clone()));
    Ok(Some(summary))
}
