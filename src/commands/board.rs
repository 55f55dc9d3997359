//! `sharebuf board`: from a design file to a bitstream that tests itself.

mod build;
mod check;
mod folder;
mod list;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use sharebuf_bsp::{Board as Kit, BoardError, SelfTest};
use sharebuf_spec::Design;

use crate::failure::{Failure, Outcome, Result};
use crate::output;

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
    Flash(Flash),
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

/// Load a bitstream onto its board
#[derive(Args)]
#[command(after_help = "Example: sharebuf board flash build")]
struct Flash {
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
    fn run(self) -> Result<Outcome> {
        let board = Kit::of_build(&self.folder)?;
        let bar = output::progress("flashing", 1);
        board.flash(&self.folder, self.persist, &self.more)?;
        drop(bar);
        output::print(format!(
            "flashed the {}\nnext: sharebuf board check FILE {}",
            board.name(),
            how_to_reach(&board)
        ))?;
        Ok(Outcome::Success)
    }
}

/// The flags of `board check` for `board`.
fn how_to_reach(board: &Kit) -> String {
    match board.baud() {
        None => "--front-panel".to_owned(),
        Some(sharebuf_bsp::DEFAULT_BAUD) => "--port TTY".to_owned(),
        Some(baud) => format!("--port TTY --baud {baud}"),
    }
}

/// The design in `file`, and its self-test.
fn load(file: &Path) -> Result<(Design, SelfTest)> {
    let design = Design::load(file)?;
    let test = SelfTest::new(&design).map_err(|error| match error {
        // It must be seen as an error in the file, to be shown with its line.
        BoardError::Design(error) => Failure::from(error),
        other => other.into(),
    })?;
    if design.buffer.line_buffer.is_some() {
        output::warn("the self-test sends whole frames to the core behind the line buffers, and leaves those out");
    }
    Ok((design, test))
}
