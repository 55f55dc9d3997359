//! One file for each command.

mod board;
mod check;
mod completions;
mod export;
mod init;
mod merge;
mod predict;
mod schema;
mod simulate;
mod sizing;

use clap::Subcommand;

use crate::failure::{Outcome, Result};

#[derive(Subcommand)]
pub enum Command {
    Init(init::Init),
    Check(check::Check),
    Predict(predict::Predict),
    Simulate(simulate::Simulate),
    Size(sizing::Size),
    Tune(sizing::Tune),
    Export(export::Export),
    Board(board::Board),
    Merge(merge::Merge),
    Schema(schema::Schema),
    Completions(completions::Completions),
}

impl Command {
    pub fn run(self) -> Result<Outcome> {
        match self {
            Self::Init(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Predict(command) => command.run(),
            Self::Simulate(command) => command.run(),
            Self::Size(command) => command.run(),
            Self::Tune(command) => command.run(),
            Self::Export(command) => command.run(),
            Self::Board(command) => command.run(),
            Self::Merge(command) => command.run(),
            Self::Schema(command) => command.run(),
            Self::Completions(command) => command.run(),
        }
    }
}
