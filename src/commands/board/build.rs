//! `sharebuf board build`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;
use sharebuf_bsp::Board;

use super::folder::Folder;
use crate::failure::{Outcome, Result};
use crate::{describe, output};

/// Build the self-test: to a bitstream with the open tools, or else to sources for the vendor's
#[derive(Args)]
#[command(after_help = "Example: sharebuf board build examples/boards/small.toml --board icebreaker --out build")]
pub struct Build {
    /// The design file
    file: PathBuf,
    /// A name from `board list`, or a file that describes a board
    #[arg(long)]
    board: PathBuf,
    /// The folder for the bitstream and its sources, which is made if it is missing
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Print one JSON object in place of the text
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report<'a> {
    name: &'a str,
    board: &'a str,
    files: Vec<String>,
    #[serde(flatten)]
    build: &'a sharebuf_bsp::Build,
}

impl Build {
    pub fn run(self) -> Result<Outcome> {
        let (design, test) = super::load(&self.file)?;
        let board = Board::find(&self.board)?;
        let folder = Folder::open(&self.out, &board)?;

        let bar = output::progress("building", 3);
        let build = board.build(&test, &|stage| {
            bar.inc(1);
            bar.set_message(stage);
        })?;
        drop(bar);
        let files = folder.write(&build.files)?;

        if self.json {
            output::json(&Report { name: &design.name, board: board.name(), files, build: &build })?;
        } else {
            output::print(format!("{}\n{}", describe::design(&design), summary(&board, &build, &self.out)))?;
        }
        Ok(Outcome::Success)
    }
}

fn summary(board: &Board, build: &sharebuf_bsp::Build, folder: &Path) -> String {
    let (name, mhz, folder) = (board.name(), build.clock_mhz, folder.display());
    let used = build.usage.iter().map(|usage| format!("{} of {} {}, ", usage.used, usage.available, usage.resource));
    let timing = match build.fmax_mhz {
        Some(fmax) => format!("meets timing at {mhz} MHz (up to {fmax} MHz)"),
        None => format!("to run at {mhz} MHz"),
    };
    let files = Vec::from_iter(build.files.iter().map(|(name, _)| name.as_str())).join(", ");
    let vendor = build.vendor_command.map(|command| format!("`{command}` in {folder}, and then ")).unwrap_or_default();
    format!(
        "{name}: {}{timing}\nwrote in {folder}: {files}\nnext: {vendor}`sharebuf board flash {folder}`",
        String::from_iter(used)
    )
}
