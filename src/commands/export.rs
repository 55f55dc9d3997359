//! `sharebuf export`: the core as Verilog, with the files that other flows need.

mod estimate;

use std::path::{Path, PathBuf};

use clap::Args;
use sharebuf_hdl::export;
use sharebuf_spec::{Design, Limits, Sweep};

use self::estimate::EstimateArgs;
use super::watch::warn_if_slow;
use crate::failure::{Failure, Outcome, Result};
use crate::render::export::Exported;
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
        warn_if_slow(&design.buffer);
        multicast_warning(&design).into_iter().for_each(output::warn);
        let exported = Exported::new(&design, files, estimate);
        if self.json { output::json(&exported) } else { output::print(exported.text()) }?;
        Ok(Outcome::Success)
    }
}

/// The export's paths in `folder`, and their texts. It is refused if it would replace a file of the user's.
fn plan_files(design: &Design, folder: &Path) -> Result<Vec<(PathBuf, String)>> {
    let files: Vec<_> = export::files(design)?.into_iter().map(|(name, text)| (folder.join(name), text)).collect();
    if let Some((path, _)) = files.iter().find(|(path, _)| files::is_foreign(path, export::MARK)) {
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
    for (endings, lack) in [(export::REGISTER_ENDINGS, "registers"), (export::CONSTRAINT_ENDINGS, "port clocks")] {
        for path in endings.map(|ending| folder.join(format!("{}{ending}", design.name))) {
            let is_written = files.iter().any(|(written, _)| *written == path);
            if !is_written && path.exists() && !files::is_foreign(&path, export::MARK) {
                output::warn(format!("{} is left from an earlier export; this one has no {lack}", path.display()));
            }
        }
    }
    Ok(files.iter().map(|(path, _)| path.display().to_string()).collect())
}

/// What a design that may be given multicast frames should know of its limits.
fn multicast_warning(design: &Design) -> Option<&'static str> {
    let Design { buffer, policy, .. } = design;
    let units = buffer.queue_units();
    let has_lossy_frames = buffer.account_headrooms().iter().any(Option::is_none);
    let can_take_all = |limits: &Limits| {
        limits.alpha.is_none() && limits.threshold.is_none() && limits.max.is_none_or(|max| max >= units)
    };
    if !buffer.multicast || !has_lossy_frames {
        None
    } else if policy.pool(units) == 0 {
        Some("every multicast frame will be dropped: they need shared units, and `min` reserves all. Lower `min`")
    } else {
        policy.limits.iter().any(can_take_all).then_some(
            "a stalled output can take the whole buffer with its copies of multicast frames, and the other outputs \
             then lose theirs. Give [policy] an `alpha` or a `max`",
        )
    }
}
