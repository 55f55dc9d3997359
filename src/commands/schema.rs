//! `sharebuf schema`: the design file's keys, for editors.

use clap::Args;

use crate::failure::{Outcome, Result};
use crate::output;

/// Print the JSON Schema of the design file, with which editors complete and check it
#[derive(Args)]
#[command(after_help = "Example: sharebuf schema > sharebuf.schema.json\n\
                        Then start a design file with the line `#:schema ./sharebuf.schema.json`.")]
pub struct Schema {}

impl Schema {
    pub fn run(self) -> Result<Outcome> {
        output::print(sharebuf_spec::json_schema())?;
        Ok(Outcome::Success)
    }
}
