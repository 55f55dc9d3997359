//! Sends a command's findings where its flags say: to standard output, and to `--report`, `--plot` and `--csv`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Args;
use sharebuf_spec::{Design, Traffic};

use super::args::RunArgs;
use crate::failure::{Outcome, Result};
use crate::render::findings::Findings;
use crate::render::html::{self, Origin};
use crate::render::view::View;
use crate::render::{csv, json, plot, text};
use crate::{files, output};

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
            inputs.extend(capture.files());
        }
        files::check_outputs(&outputs.into_iter().flatten().collect::<Vec<_>>(), &inputs)
    }

    /// Prints `findings`, writes the files that were asked for, and ends with any advice.
    pub fn show(&self, design: &Design, findings: &Findings, run: RunArgs) -> Result<Outcome> {
        let view = View::new(design, findings);
        if run.json { output::json(&json::object(design, findings)) } else { output::print(text::tables(&view)) }?;
        if let Some(path) = &self.report {
            save(path, html::page(&view, &Origin { seed: run.seed, command_line: command_line() }, path)?)?;
        }
        if let Some(path) = &self.plot {
            save(path, plot::svg(&view)?)?;
        }
        if let Some(path) = &self.csv {
            save(path, csv::sheet(&view)?)?;
        }
        findings.advice().iter().for_each(output::warn);
        Ok(if findings.is_unmet() { Outcome::Unmet } else { Outcome::Success })
    }
}

/// This run's command, as a shell takes it.
fn command_line() -> String {
    let quoted = |word: OsString| {
        let word = word.to_string_lossy();
        shlex::try_quote(&word).map_or_else(|_| word.to_string(), String::from)
    };
    ["sharebuf".to_owned()].into_iter().chain(std::env::args_os().skip(1).map(quoted)).collect::<Vec<_>>().join(" ")
}

fn save(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    files::write_whole(path, contents)?;
    output::note(format!("wrote {}", path.display()));
    Ok(())
}
