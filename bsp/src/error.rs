//! What can go wrong between a design and a board's counts.

use std::io;

use sharebuf_spec::DesignError;
use thiserror::Error;

use crate::tools::ToolError;

/// Why there is no bitstream, or no result. Each message names the cause and the fix.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum BoardError {
    /// The core cannot be built as described.
    #[error(transparent)]
    Design(#[from] DesignError),
    /// The self-test cannot check this design, or give it this traffic.
    #[error("{0}")]
    Unfit(String),
    /// There is no such board, or its description is wrong.
    #[error("{0}")]
    Description(String),
    /// A tool is missing, or failed.
    #[error(transparent)]
    Tool(#[from] ToolError),
    /// The design is too large or too slow for the board.
    #[error("{0}")]
    DoesNotFit(String),
    /// A file for a tool, or from one, could not be written or read.
    #[error("cannot use a temporary folder: {}; set TMPDIR to a folder that you can write to", .0.kind())]
    Folder(#[from] io::Error),
    /// The board cannot be reached, or no longer can.
    #[error("{0}")]
    Link(String),
    /// The board has another bitstream than the design's.
    #[error("{0}; run `sharebuf board build` on this design file, and then `sharebuf board flash`")]
    WrongBitstream(String),
    /// The board lost its state during a run.
    #[error("the board was reset during the run, so its counts are lost; check its power and cable, and run again")]
    WasReset,
    /// The core broke a promise.
    #[error(
        "the hardware is at fault: {0}. If `sharebuf board check --virtual` passes, suspect the board's clock, its \
         power or the tools; if not, this is a bug in sharebuf"
    )]
    Fault(String),
}

impl BoardError {
    pub(crate) fn unfit(cause: impl AsRef<str>, fix: impl AsRef<str>) -> Self {
        Self::Unfit(format!("{}; {}", cause.as_ref(), fix.as_ref()))
    }
}
