//! `sharebuf completions`: the commands and flags, for shells.

use clap::{Args, Command};
use clap_complete::Shell;

use crate::failure::{Outcome, Result};
use crate::output;

/// Print the script with which a shell completes commands and flags
#[derive(Args)]
#[command(after_help = "Example: sharebuf completions bash > ~/.local/share/bash-completion/completions/sharebuf")]
pub struct Completions {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Completions {
    /// `parser` is that of the whole command line.
    pub fn run(self, mut parser: Command) -> Result<Outcome> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut parser, "sharebuf", &mut script);
        output::print(String::from_utf8_lossy(&script).trim_end())?;
        Ok(Outcome::Success)
    }
}
