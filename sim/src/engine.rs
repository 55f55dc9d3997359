//! What computes the core's next cycle.

mod verilator;

use std::fmt;
use std::str::FromStr;

pub(crate) use self::verilator::Verilated;

/// What computes the core's next cycle. Every engine gives the same counts for a seed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The RustHDL blocks, in a plain loop.
    #[default]
    BuiltIn,
    /// The exported Verilog, compiled by Verilator. The first run of a core builds it, and later ones find it cached.
    Verilator,
}

impl fmt::Display for Engine {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::BuiltIn => "built-in",
            Self::Verilator => "verilator",
        })
    }
}

impl FromStr for Engine {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = [Self::BuiltIn, Self::Verilator].into_iter().find(|it| it.to_string().eq_ignore_ascii_case(name));
        found.ok_or_else(|| "use built-in or verilator".to_owned())
    }
}
