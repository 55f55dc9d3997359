//! `sharebuf export`: the core as Verilog, with the files that other flows need.

mod companions;
mod datasheet;
mod estimate;
mod registers;
mod test_bench;

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;
use sharebuf_bsp::estimate::Estimate;
use sharebuf_spec::{Design, Sweep};

use self::estimate::EstimateArgs;
use super::watch::warn_if_slow;
use crate::failure::{Failure, Outcome, Result};
use crate::render::describe::{self, PortRate};
use crate::{files, output};

/// Write the core as one Verilog file, with its datasheet, test bench and files for other tools
#[derive(Args)]
#[command(after_help = "Example: sharebuf export switch.toml --out rtl")]
pub struct Export {
    /// The design file
    file: PathBuf,
    /// The folder for NAME.v and its companions, which is made if it is missing
    #[arg(long, value_name = "DIR", required_unless_present = "estimate")]
    out: Option<PathBuf>,
    #[command(flatten)]
    estimate: EstimateArgs,
    /// Print one JSON object in place of the text
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report<'a> {
    name: &'a str,
    units: usize,
    files: Vec<String>,
    port_rate: PortRate,
    #[serde(skip_serializing_if = "Option::is_none")]
    estimate: Option<Estimate>,
}

impl Export {
    pub fn run(self) -> Result<Outcome> {
        let mut design = Design::load(&self.file)?;
        sharebuf_check::refuse_unsized(&design)?;
        if !design.sweep.units.is_empty() && design.buffer.units > 0 {
            output::warn(format!("the sweep's sizes are not exported, only [buffer]'s {} units", design.buffer.units));
        }
        (design.sweep, design.traffic) = (Sweep::default(), None);
        let planned = self.out.as_ref().map(|folder| plan_files(&design, folder)).transpose()?;
        let estimate = self.estimate.run(&design)?;
        let written = self.out.zip(planned).map(|(folder, files)| write_files(&design, &folder, &files));
        let files = written.transpose()?.unwrap_or_default();
        let port_rate = PortRate::of(&design.buffer);
        warn_if_slow(&design.buffer);

        if self.json {
            output::json(&Report { name: &design.name, units: design.buffer.units, files, port_rate, estimate })?;
        } else {
            let mut lines = vec![describe::design(&design), port_rate.to_string()];
            lines.extend(estimate.as_ref().map(estimate::text));
            lines.extend(files.iter().map(|path| format!("wrote {path}")));
            output::print(lines.join("\n"))?;
        }
        Ok(Outcome::Success)
    }
}

/// The export's paths in `folder`, and their texts. It is refused if it would replace a file of the user's.
fn plan_files(design: &Design, folder: &Path) -> Result<Vec<(PathBuf, String)>> {
    let files: Vec<_> = companions::files(design)?.into_iter().map(|(name, text)| (folder.join(name), text)).collect();
    if let Some((path, _)) = files.iter().find(|(path, _)| files::is_foreign(path, companions::MARK)) {
        return Err(Failure::new(format!(
            "{} is in the way, and sharebuf did not write it; move it, or use another --out or name",
            path.display()
        )));
    }
    Ok(files)
}

/// Writes the export into `folder`, and names its files.
fn write_files(design: &Design, folder: &Path, files: &[(PathBuf, String)]) -> Result<Vec<String>> {
    files::make_folder(folder)?;
    files::write_together(files)?;
    for path in companions::REGISTER_ENDINGS.map(|ending| folder.join(format!("{}{ending}", design.name))) {
        if !design.buffer.registers && path.exists() && !files::is_foreign(&path, companions::MARK) {
            output::warn(format!("{} is left from an earlier export; this one has no registers", path.display()));
        }
    }
    Ok(files.iter().map(|(path, _)| path.display().to_string()).collect())
}
