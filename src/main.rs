//! The `sharebuf` command: arguments in, tables and reports out.

mod commands;
mod failure;
mod files;
mod interrupt;
mod output;
mod render;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Cli;
use crate::failure::Failure;

fn main() -> ExitCode {
    let cli = Cli::parse();
    match interrupt::guarded(|| cli.run()) {
        Ok(outcome) => outcome.into(),
        Err(failure) => {
            output::note(format!("error: {}", failure.message()));
            ExitCode::from(Failure::STATUS)
        }
    }
}

#[cfg(test)]
mod tests;
