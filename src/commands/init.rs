//! `sharebuf init`: a design file to start from.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::failure::{Failure, Outcome, Result};
use crate::{files, output};

/// Write a commented design file to start from
#[derive(Args)]
#[command(after_help = "Example: sharebuf init events.toml --preset merger")]
pub struct Init {
    /// The file to write, which must be new [default: PRESET.toml]
    file: Option<PathBuf>,
    /// The job that the design is for
    #[arg(long, value_enum, ignore_case = true, default_value_t = Preset::Switch)]
    preset: Preset,
}

#[derive(Clone, Copy, ValueEnum)]
enum Preset {
    /// A 10 Gigabit Ethernet switch
    Switch,
    /// Serial lines that share one link
    Concentrator,
    /// Data acquisition: bursts from many channels in one stream, with no loss
    Merger,
    /// Real-time messages by priority, with a worst case
    Gateway,
}

impl Init {
    pub fn run(self) -> Result<Outcome> {
        let (name, text) = match self.preset {
            Preset::Switch => ("switch.toml", include_str!("init/switch.toml")),
            Preset::Concentrator => ("concentrator.toml", include_str!("init/concentrator.toml")),
            Preset::Merger => ("merger.toml", include_str!("init/merger.toml")),
            Preset::Gateway => ("gateway.toml", include_str!("init/gateway.toml")),
        };
        let path = self.file.unwrap_or(name.into());
        let shown = path.to_string_lossy();
        if path.is_file() || path.is_symlink() && !path.exists() {
            return Err(Failure::new(format!("{shown} exists already; name a new file: `sharebuf init other.toml`")));
        }
        files::write_whole(&path, text)?;
        let word = shlex::try_quote(&shown).unwrap_or(shown.clone());
        output::note(format!("wrote {shown}; next, run `sharebuf check {word}`"));
        Ok(Outcome::Success)
    }
}
