//! One file for each command.

mod predict;

use clap::Subcommand;

use crate::failure::{Outcome, Result};

#[derive(Subcommand)]
pub enum Command {
    Predict(predict::Predict),
}

impl Command {
    pub fn run(self) -> Result<Outcome> {
        match self {
            Self::Predict(command) => command.run(),
        }
    }
}
