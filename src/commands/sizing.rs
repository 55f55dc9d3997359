//! `sharebuf size` and `sharebuf tune`: how much memory, and which limits.

mod json;
mod text;

use std::path::{Path, PathBuf};

use clap::Args;
use sharebuf_analysis::sizing::{self, Answer, Request};
use sharebuf_analysis::{AnalysisError, Method};
use sharebuf_spec::{Design, Scheme};

use crate::args::{DesignArgs, RunArgs, survey_capture, within};
use crate::failure::{Outcome, Result};
use crate::report::{Kind, ReportArgs};
use crate::{describe, files, output};

/// Find the smallest buffer that meets the [target], with its limits, under each scheme
#[derive(Args)]
#[command(after_help = "Example: sharebuf size switch.toml --capture trace.pcap --write sized.toml")]
pub struct Size {
    #[command(flatten)]
    search: Search,
}

/// Find the best limits under each scheme, for the buffer as it is
#[derive(Args)]
#[command(after_help = "Example: sharebuf tune switch.toml --scheme smxq --write tuned.toml")]
pub struct Tune {
    #[command(flatten)]
    search: Search,
}

#[derive(Args)]
struct Search {
    #[command(flatten)]
    design: DesignArgs,
    /// Only this scheme: cp, cs, smxq, sma, smqma, pbs, dynamic or push-out
    #[arg(long)]
    scheme: Option<Scheme>,
    /// Rate every design by this method, as in `predict` [default: an exact one where it is quick, else events]
    #[arg(long)]
    method: Option<Method>,
    /// Multiply the work budget, and the length of each simulation, by this
    #[arg(long, default_value_t = Request::default().effort, value_parser = within(Request::EFFORTS))]
    effort: f64,
    /// Save the chosen design, if it meets the target
    #[arg(long, value_name = "OUT.toml")]
    write: Option<PathBuf>,
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    report: ReportArgs,
}

impl Size {
    pub fn run(self) -> Result<Outcome> {
        let design = self.search.design.load()?;
        // The file's own size would only mislead in the heading.
        let mut shown = design.clone();
        shown.buffer.units = 0;
        self.search.run(Kind::Size, &design, shown, sizing::size)
    }
}

impl Tune {
    pub fn run(self) -> Result<Outcome> {
        let mut design = self.search.design.load()?;
        design.sweep.units.clear();
        design.require_size()?;
        self.search.run(Kind::Tune, &design, design.clone(), sizing::tune)
    }
}

type Solver = fn(&Design, &Request) -> std::result::Result<Answer, AnalysisError>;

impl Search {
    fn run(&self, kind: Kind, design: &Design, mut shown: Design, solve: Solver) -> Result<Outcome> {
        let inputs = [self.design.file.as_path()];
        self.report.check_beside(self.write.as_deref(), design, &inputs)?;
        let capture = survey_capture(design)?;
        let mut request = Request::default();
        (request.scheme, request.method, request.seed, request.effort) =
            (self.scheme, self.method, self.run.seed, self.effort);
        let progress = output::progress("searching", 1);
        let answer = solve(design, &request)?;
        drop(progress);
        answer.warnings.iter().for_each(output::warn);
        describe::PortRate::of(&design.buffer).warn_if_slow(&design.buffer);

        let result = json::Report::new(design, capture.as_ref(), &answer);
        if self.run.json {
            output::json(&result)?;
        } else {
            shown.sweep.units.clear();
            let mut heading = vec![describe::design(&shown)];
            heading.extend(capture.as_ref().map(describe::capture));
            output::print(format!("{}\n\n{}", heading.join("\n"), text::report(&answer)))?;
        }
        self.report.write(kind, design, self.run.seed, &result)?;
        if let Some(reason) = &answer.reason {
            let unwritten = self.write.as_ref().map(|path| format!("; {} is not written", path.display()));
            output::note(format!("the target is not met: {reason}{}", unwritten.unwrap_or_default()));
            return Ok(Outcome::Unmet);
        }
        if let Some(path) = &self.write {
            save(&answer, path)?;
        }
        Ok(Outcome::Success)
    }
}

fn save(answer: &Answer, path: &Path) -> Result<()> {
    let chosen = answer.chosen.map(|at| &answer.results[at]);
    let Some((scheme, best)) = chosen.and_then(|result| Some((result.scheme, result.best.as_ref()?))) else {
        return Ok(());
    };
    files::write_whole(path, best.design.to_toml_for(path))?;
    output::note(format!("wrote {}: {scheme}, {} units", path.display(), best.design.buffer.units));
    if let Err(error) = best.design.buildable() {
        output::warn(format!("`check` and `export` will refuse {}: {error:#}", path.display()));
    }
    Ok(())
}
