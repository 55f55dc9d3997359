//! One file for each command: its arguments, a call and a render. `args`, `show` and `watch` are what they share.

mod args;
mod board;
mod check;
mod completions;
mod export;
mod init;
mod merge;
mod predict;
mod schema;
mod show;
mod simulate;
mod sizing;
mod watch;

use clap::{CommandFactory, Parser, Subcommand};

use crate::failure::{Outcome, Result};

/// A shared packet buffer for FPGAs whose loss is known before it is built.
#[derive(Parser)]
#[command(version, after_help = EXIT_STATUS)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXIT_STATUS: &str = "Start with `sharebuf init`, and then `sharebuf check switch.toml`.\n\n\
     Exit status: 0 success; 1 the check disagrees or the target cannot be met; 2 bad input or a missing tool.";

#[derive(Subcommand)]
enum Command {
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

impl Cli {
    pub fn run(self) -> Result<Outcome> {
        match self.command {
            Command::Init(command) => command.run(),
            Command::Check(command) => command.run(),
            Command::Predict(command) => command.run(),
            Command::Simulate(command) => command.run(),
            Command::Size(command) => command.run(),
            Command::Tune(command) => command.run(),
            Command::Export(command) => command.run(),
            Command::Board(command) => command.run(),
            Command::Merge(command) => command.run(),
            Command::Schema(command) => command.run(),
            Command::Completions(command) => command.run(Self::command()),
        }
    }
}
