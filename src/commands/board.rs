//! `sharebuf board`: from a design file to a bitstream that tests itself.

mod build;
mod check;
mod flash;
mod folder;
mod list;
mod self_test;

use clap::{Args, Subcommand};

use crate::failure::{Outcome, Result};

/// Build, flash and run a self-test on an FPGA board
#[derive(Args)]
#[command(after_help = "Example: sharebuf board check examples/boards/small.toml --virtual")]
pub struct Board {
    #[command(subcommand)]
    step: Step,
}

#[derive(Subcommand)]
enum Step {
    List(list::List),
    Build(build::Build),
    Flash(flash::Flash),
    Check(Box<check::Check>),
}

impl Board {
    pub fn run(self) -> Result<Outcome> {
        match self.step {
            Step::List(step) => step.run(),
            Step::Build(step) => step.run(),
            Step::Flash(step) => step.run(),
            Step::Check(step) => step.run(),
        }
    }
}
