//! `sharebuf export`: the core as Verilog.

use std::fs;
use std::path::PathBuf;

use clap::Args;
use serde::Serialize;
use sharebuf_spec::{Design, Sweep};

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
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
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
        let verilog = sharebuf_hdl::verilog(&design)?;
        fs::create_dir_all(&self.out).map_err(|error| {
            let (folder, cause) = (self.out.display(), error.kind());
            Failure::new(format!("cannot make the folder {folder}: {cause}; give --out a folder that you can write to"))
        })?;
        let path = self.out.join(format!("{}.v", design.name));
        files::write_whole(&path, verilog)?;
        let port_rate = PortRate::of(&design.buffer);
        port_rate.warn_if_slow(&design.buffer);

        let path = path.display().to_string();
        if self.json {
            output::json(&Report { name: &design.name, units: design.buffer.units, files: vec![path], port_rate })?;
        } else {
            output::print(format!("{}\n{port_rate}\nwrote {path}", describe::design(&design)))?;
        }
        Ok(Outcome::Success)
    }
}
