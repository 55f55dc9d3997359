//! `--report`, `--plot` and `--csv`: a command's result as a page, a picture and a spreadsheet.
//!
//! All three take their figures from the command's JSON, so they cannot differ from `--json`.

mod answer;
mod axis;
mod curves;
mod delays;
mod figure;
mod page;
mod results;
mod schemes;
mod sheet;
mod summary;
mod timeline;

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;
use sharebuf_spec::{Design, Traffic};

use self::figure::Figure;
use self::results::Results;
use crate::failure::Result;
use crate::{files, output};

/// The command whose JSON is reported. A merged result is reported as that of the command that made its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(dead_code)]
pub enum Kind {
    Predict,
    Simulate,
    Check,
    BoardCheck,
    Size,
    Tune,
}

/// The files that show a result.
#[derive(Args)]
#[command(next_help_heading = "Reports")]
pub struct ReportArgs {
    /// Write one self-contained page with the answer, its plots and what is needed to repeat it
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    /// Write the page's first plot
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// Write the figures, with a row for each point and queue
    #[arg(long, value_name = "OUT.csv")]
    csv: Option<PathBuf>,
}

impl ReportArgs {
    /// Refuses a path that cannot be written, or that is the design's capture or one of the command's `inputs`.
    ///
    /// Call it before any long work.
    pub fn check(&self, design: &Design, inputs: &[&Path]) -> Result<()> {
        self.check_beside(None, design, inputs)
    }

    /// As [`Self::check`], for a command that may write one `other` file.
    pub fn check_beside(&self, other: Option<&Path>, design: &Design, inputs: &[&Path]) -> Result<()> {
        let outputs = [other, self.report.as_deref(), self.plot.as_deref(), self.csv.as_deref()];
        let mut inputs = inputs.to_vec();
        if let Some(Traffic::Capture(capture)) = &design.traffic {
            inputs.push(&capture.file);
        }
        files::check_outputs(&outputs.into_iter().flatten().collect::<Vec<_>>(), &inputs)
    }

    /// Writes the files that were asked for. `result` is what `--json` prints.
    pub fn write(&self, kind: Kind, design: &Design, seed: u64, result: &impl Serialize) -> Result<()> {
        if self.report.is_none() && self.plot.is_none() && self.csv.is_none() {
            return Ok(());
        }
        let json = serde_json::to_value(result)?;
        let results = Results::new(kind, design, &json);
        let figures = figures(&results);
        if let Some(path) = &self.report {
            save(path, page::html(&results, &figures, seed, path)?)?;
        }
        if let Some(path) = &self.plot {
            let blank = Figure::blank("This result has nothing to plot");
            save(path, figures.first().unwrap_or(&blank).standalone_svg(&design.name)?)?;
        }
        if let Some(path) = &self.csv {
            save(path, sheet::csv(&results)?)?;
        }
        Ok(())
    }
}

/// The plots that apply, the most telling first.
fn figures(results: &Results) -> Vec<Figure> {
    if results.compares_schemes() {
        return schemes::figures(results);
    }
    let (curves, timeline) = (curves::figures(results), timeline::figure(results));
    // One run of a capture is best told by what happened when.
    let (before, after) = if results.points.len() == 1 { (timeline, None) } else { (None, timeline) };
    before.into_iter().chain(curves).chain(after).chain(delays::figure(results)).collect()
}

fn save(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    files::write_whole(path, contents)?;
    output::note(format!("wrote {}", path.display()));
    Ok(())
}
