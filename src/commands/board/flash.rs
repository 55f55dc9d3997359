//! `sharebuf board flash`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;
use sharebuf_bsp::Board;

use crate::failure::{Outcome, Result};
use crate::output;
use crate::render::boards;

/// Load a bitstream onto its board
#[derive(Args)]
#[command(after_help = "Example: sharebuf board flash build")]
pub struct Flash {
    /// The folder that `board build` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Write the board's flash memory, so that the self-test outlasts a power cut; on iCE40 boards it always does
    #[arg(long)]
    persist: bool,
    /// More arguments for openFPGALoader, or an XEM6010's serial number
    #[arg(last = true)]
    more: Vec<OsString>,
}

impl Flash {
    pub fn run(self) -> Result<Outcome> {
        let board = Board::of_build(&self.folder)?;
        let bar = output::progress("flashing", 1);
        board.flash(&self.folder, self.persist, &self.more)?;
        drop(bar);
        output::print(boards::flashed_text(&board))?;
        Ok(Outcome::Success)
    }
}
