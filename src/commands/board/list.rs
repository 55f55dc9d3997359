//! `sharebuf board list`.

use std::path::PathBuf;

use clap::Args;
use sharebuf_bsp::Board;

use crate::failure::{Outcome, Result};
use crate::output;
use crate::render::boards;

/// List the boards, or print one's description
#[derive(Args)]
#[command(after_help = "Example: sharebuf board list icebreaker > my-board.toml")]
pub struct List {
    /// Print this board's description, to start your own from
    board: Option<PathBuf>,
    /// Print one JSON object in place of the table
    #[arg(long, conflicts_with = "board")]
    json: bool,
}

impl List {
    pub fn run(self) -> Result<Outcome> {
        match &self.board {
            Some(name) => output::print(Board::find(name)?.description().trim_end()),
            None if self.json => output::json(&boards::list_json(&Board::all())),
            None => output::print(boards::list_text(&Board::all())),
        }?;
        Ok(Outcome::Success)
    }
}
