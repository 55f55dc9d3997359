//! `sharebuf board list`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;
use sharebuf_bsp::Board;

use crate::failure::{Outcome, Result};
use crate::output;
use crate::table::Table;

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
            None if self.json => output::json(&json!({ "boards": Vec::from_iter(Board::all().iter().map(entry)) })),
            None => output::print(table(&Board::all())),
        }?;
        Ok(Outcome::Success)
    }
}

fn link(board: &Board) -> &'static str {
    if board.baud().is_some() { "serial" } else { "FrontPanel" }
}

fn entry(board: &Board) -> serde_json::Value {
    json!({
        "name": board.name(),
        "family": board.family().name(),
        "device": board.device(),
        "clock_mhz": board.clock_mhz(),
        "link": link(board),
        "tools": board.tools(),
        "how_to_get": board.how_to_get(),
    })
}

fn table(boards: &[Board]) -> String {
    let (mut table, mut notes) = (Table::default(), String::new());
    for board in boards {
        table.row([
            ("board", board.name().to_owned()),
            ("family", board.family().name().to_owned()),
            ("device", board.device().to_owned()),
            ("MHz", board.clock_mhz().to_string()),
            ("link", link(board).to_owned()),
            ("built with", board.tools().to_owned()),
        ]);
        notes.extend(board.how_to_get().map(|how| format!("{} needs a program of its own: {how}.\n", board.name())));
    }
    format!(
        "{table}\n\n{notes}For another board, edit the output of `sharebuf board list NAME`, and give the file to --board."
    )
}
