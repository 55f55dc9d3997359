//! What an estimate gives, or why there is none.

use std::io;

use serde::Serialize;
use sharebuf_spec::DesignError;
use thiserror::Error;

use crate::tools::ToolError;

/// What a core costs on one family's largest device.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The family's name.
    pub family: &'static str,
    /// The device.
    pub device: &'static str,
    /// The core's own cells, after synthesis.
    #[serde(flatten)]
    pub area: Area,
    /// The device's cells.
    pub available: Area,
    /// The size of what [`Area::block_rams`] counts.
    pub block_ram_kbit: usize,
    /// The name and version of the tool that synthesised it.
    pub synthesiser: String,
    /// `None` without an open router, or with no seeds.
    pub routed: Option<Routed>,
}

/// Counts of cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Area {
    /// Those that serve as carry chains, RAM or shift registers included.
    pub luts: usize,
    /// Flip-flops.
    pub flip_flops: usize,
    /// Where a block can be split, two halves count as one.
    pub block_rams: usize,
}

/// What placing and routing gave.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Routed {
    /// The median over the seeds.
    pub fmax_mhz: f64,
    /// For seed 1, 2 and so on.
    pub fmax_by_seed: Vec<f64>,
    /// The LUT sites in use, the harness's included. On iCE40 a flip-flop with no LUT of its own takes one too.
    pub logic_cells: usize,
    /// The name and version of the tool that routed it.
    pub router: String,
}

/// Why there is no estimate.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum EstimateError {
    /// The hardware cannot be built as described.
    #[error(transparent)]
    Design(#[from] DesignError),
    /// A tool is missing, or failed.
    #[error(transparent)]
    Tool(#[from] ToolError),
    /// The core is too large for the device.
    #[error(
        "the core does not fit the {device}, the largest of its family: it needs at least {needed} {resource}, and \
         there are {available}; use less memory, fewer or narrower ports, or another family"
    )]
    TooLarge {
        /// Which device.
        device: &'static str,
        /// What it has too few of.
        resource: &'static str,
        /// How many the core needs.
        needed: usize,
        /// How many the device has.
        available: usize,
    },
    /// The tools' files could not be written or read.
    #[error("cannot use a temporary folder: {}; set TMPDIR to a folder that you can write to", .0.kind())]
    Folder(#[from] io::Error),
    /// A tool's result is not as expected.
    #[error("cannot read the result of {tool}: {cause}; try another version of it")]
    Unreadable {
        /// Which tool.
        tool: &'static str,
        /// What is wrong with its result.
        cause: String,
    },
}
