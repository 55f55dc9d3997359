//! `sharebuf board build`.

use std::path::PathBuf;

use clap::Args;
use sharebuf_bsp::Board;

use super::folder::Folder;
use super::self_test;
use crate::failure::{Outcome, Result};
use crate::output;
use crate::render::boards;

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

impl Build {
    pub fn run(self) -> Result<Outcome> {
        let (design, test) = self_test::load(&self.file)?;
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
            output::json(&boards::build_json(&design, &board, &build, &files))?;
        } else {
            output::print(boards::build_text(&design, &board, &build, &self.out))?;
        }
        Ok(Outcome::Success)
    }
}
