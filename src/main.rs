//! The `sharebuf` command: arguments in, tables and reports out.

mod args;
mod commands;
mod describe;
mod failure;
mod files;
mod interrupt;
mod measure;
mod output;
mod report;
mod sweep;
mod table;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;

/// A shared packet buffer for FPGAs whose loss is known before it is built.
#[derive(Parser)]
#[command(version, after_help = EXIT_STATUS)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXIT_STATUS: &str = "Start with `sharebuf init`, and then `sharebuf check switch.toml`.\n\n\
     Exit status: 0 success; 1 the check disagrees or the target cannot be met; 2 bad input or a missing tool.";

fn main() -> ExitCode {
    let command = Cli::parse().command;
    match interrupt::guarded(|| command.run()) {
        Ok(outcome) => outcome.into(),
        Err(failure) => failure.report(),
    }
}

#[cfg(test)]
mod tests;
