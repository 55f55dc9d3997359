//! How the result of a run is shown.

use serde::Serialize;
use sharebuf_spec::Design;

use crate::failure::Result;
use crate::output;
use crate::report::{Kind, ReportArgs};

/// Where a result goes, and what a report needs to know of the command that gave it.
pub struct View<'a> {
    pub kind: Kind,
    pub seed: u64,
    pub json: bool,
    pub report: &'a ReportArgs,
}

impl View<'_> {
    /// Prints `result` as JSON or as `text`, and writes the reports that were asked for.
    pub fn show(&self, design: &Design, result: &impl Serialize, text: impl FnOnce() -> String) -> Result<()> {
        if self.json { output::json(result) } else { output::print(text()) }?;
        self.report.write(self.kind, design, self.seed, result)
    }
}
