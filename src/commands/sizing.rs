//! `sharebuf size` and `sharebuf tune`: how much memory, and which limits.

use std::path::{Path, PathBuf};

use clap::Args;
use indicatif::ProgressBar;
use sharebuf_analysis::Method;
use sharebuf_analysis::sizing::{self, Answer, Progress, Request};
use sharebuf_check::{confirm, survey};
use sharebuf_spec::{Design, Scheme};

use super::args::{DesignArgs, RunArgs, within};
use super::show::ReportArgs;
use super::watch::{warn_if_slow, watcher};
use crate::failure::{Outcome, Result};
use crate::render::findings::{self, Findings, Goal};
use crate::{files, output};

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
    /// Rate every design by this method, as in `predict` [default: an exact one where it is quick, else simulation]
    #[arg(long)]
    method: Option<Method>,
    /// Multiply the work budget, and the length of each simulation, by this
    #[arg(long, default_value_t = Request::default().effort, value_parser = within(Request::EFFORTS))]
    effort: f64,
    /// Confirm the chosen design on the core, and save it if it meets the target
    #[arg(long, value_name = "OUT.toml")]
    write: Option<PathBuf>,
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    report: ReportArgs,
}

impl Size {
    pub fn run(self) -> Result<Outcome> {
        self.search.run(Goal::Size, &self.search.design.load()?)
    }
}

impl Tune {
    pub fn run(self) -> Result<Outcome> {
        let mut design = self.search.design.load()?;
        design.sweep.units.clear();
        design.require_size()?;
        self.search.run(Goal::Tune, &design)
    }
}

impl Search {
    fn run(&self, goal: Goal, design: &Design) -> Result<Outcome> {
        let inputs = [self.design.file.as_path()];
        self.report.check_beside(self.write.as_deref(), design, &inputs)?;
        let capture = survey(design, &watcher())?;
        let mut request = Request::default();
        (request.scheme, request.method, request.seed, request.effort) =
            (self.scheme, self.method, self.run.seed, self.effort);
        let progress = output::progress("searching", 1);
        let listener = |news| show_progress(&progress, news, goal);
        let mut answer = match goal {
            Goal::Size => sizing::size_watched(design, &request, &listener)?,
            Goal::Tune => sizing::tune_watched(design, &request, &listener)?,
        };
        drop(progress);
        answer.warnings.iter().for_each(output::warn);
        warn_if_slow(&design.buffer);
        let confirmation = match self.write {
            Some(_) => confirm(&mut answer, (&request, goal == Goal::Size), capture.as_ref(), &watcher())?,
            None => None,
        };

        let findings = Findings::Search(findings::Search { goal, capture, answer: answer.clone(), confirmation });
        let outcome = self.report.show(design, &findings, self.run)?;
        if let Some(reason) = &answer.reason {
            let unwritten = self.write.as_ref().map(|path| format!("; {} is not written", path.display()));
            output::note(format!("the target is not met: {reason}{}", unwritten.unwrap_or_default()));
        } else if let Some(path) = &self.write {
            save(&answer, path)?;
        }
        Ok(outcome)
    }
}

fn show_progress(bar: &ProgressBar, news: Progress, goal: Goal) {
    match (news, goal) {
        (Progress::Started(steps), _) => bar.update(|state| {
            state.set_len(steps);
            state.set_pos(0);
        }),
        (Progress::Advanced(steps), _) => bar.inc(steps),
        (Progress::Found(scheme, units), Goal::Size) => {
            bar.set_message(format!("searching, {scheme} at {units} units"))
        }
        _ => {}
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
