//! One file for each command.

mod check;
mod export;
mod predict;
mod simulate;

use clap::Subcommand;

use crate::failure::{Outcome, Result};

#[derive(Subcommand)]
pub enum Command {
    Check(check::Check),
    Predict(predict::Predict),
    Simulate(simulate::Simulate),
    Export(export::Export),
}

impl Command {
    pub fn run(self) -> Result<Outcome> {
        match self {
            Self::Check(command) => command.run(),
            Self::Predict(command) => command.run(),
            Self::Simulate(command) => command.run(),
            Self::Export(command) => command.run(),
        }
    }
}
