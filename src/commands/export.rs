//! `sharebuf export`: the core as Verilog.

mod estimate;

use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;
use sharebuf_bsp::estimate::Estimate;
use sharebuf_spec::{Design, Sweep};

use self::estimate::EstimateArgs;
use crate::describe::{self, PortRate};
use crate::failure::{Failure, Outcome, Result};
use crate::measure::periodic;
use crate::{files, output};

/// Write the core as one self-contained Verilog file
#[derive(Args)]
#[command(after_help = "Example: sharebuf export switch.toml --out rtl")]
pub struct Export {
    /// The design file
    file: PathBuf,
    /// The folder for NAME.v, which is made if it is missing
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
        if periodic::needs_size(&design) {
            periodic::refuse_unsized(&design)?;
        }
        if !design.sweep.units.is_empty() && design.buffer.units > 0 {
            output::warn(format!("the sweep's sizes are not exported, only [buffer]'s {} units", design.buffer.units));
        }
        (design.sweep, design.traffic) = (Sweep::default(), None);
        let estimate = self.estimate.run(&design)?;
        let files = self.out.map(|folder| write_files(&design, &folder)).transpose()?.unwrap_or_default();
        let port_rate = PortRate::of(&design.buffer);
        port_rate.warn_if_slow(&design.buffer);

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

/// Writes the export into `folder`, and names its files.
fn write_files(design: &Design, folder: &Path) -> Result<Vec<String>> {
    let verilog = sharebuf_hdl::verilog(design)?;
    fs::create_dir_all(folder).map_err(|error| {
        let (folder, cause) = (folder.display(), error.kind());
        Failure::new(format!("cannot make the folder {folder}: {cause}; give --out a folder that you can write to"))
    })?;
    let path = folder.join(format!("{}.v", design.name));
    files::write_whole(&path, verilog)?;
    Ok(vec![path.display().to_string()])
}
