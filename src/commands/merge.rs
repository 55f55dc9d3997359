//! `sharebuf merge`.

use clap::Args;

use crate::failure::{Failure, Outcome, Result};

#[derive(Args)]
#[command(hide = true)]
pub struct Merge {}

impl Merge {
    pub fn run(self) -> Result<Outcome> {
        Err(Failure::new("this command is not built yet"))
    }
}
