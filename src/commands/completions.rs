//! `sharebuf completions`: the commands and flags, for shells.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::failure::{Outcome, Result};
use crate::{Cli, output};

/// Print the script with which a shell completes commands and flags
#[derive(Args)]
#[command(after_help = "Example: sharebuf completions bash > ~/.local/share/bash-completion/completions/sharebuf")]
pub struct Completions {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Result<Outcome> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "sharebuf", &mut script);
        output::print(String::from_utf8_lossy(&script).trim_end())?;
        Ok(Outcome::Success)
    }
}
