//! Why a simulation gave no result.

use std::io;

use sharebuf_spec::DesignError;
use sharebuf_traffic::CaptureError;

/// The core broke a promise of its ports. This is a bug in sharebuf, whatever the design file says.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the simulated core failed in cycle {cycle}: {what}")]
pub struct Fault {
    cycle: u64,
    what: String,
}

impl Fault {
    #[cold]
    pub(crate) fn new(cycle: u64, what: impl Into<String>) -> Self {
        Self { cycle, what: what.into() }
    }
}

/// Why a simulation gave no result. Each message names the cause and the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// The core cannot be built.
    #[error(transparent)]
    Design(#[from] DesignError),
    /// The design has no traffic.
    #[error("there is no traffic to simulate; add a [traffic] table, or give a capture with --capture")]
    NoTraffic,
    /// The traffic cannot be run on this core, or not in reasonable time.
    #[error("{0}")]
    Unfit(String),
    /// The capture cannot be read.
    #[error(transparent)]
    Capture(#[from] CaptureError),
    /// Time would run past what can be counted to the cycle.
    #[error("the traffic lasts more than 1e15 cycles; raise its load or the line_rate, or lower clock_mhz")]
    TooLong,
    /// The core broke a promise.
    #[error("{0}; this is a bug in sharebuf, so please report it with the design file and the seed")]
    Fault(#[from] Fault),
    /// The Verilator engine cannot be started.
    #[error("cannot use the Verilator engine: {0}")]
    Verilator(String),
    /// The waveform cannot be written.
    #[error(transparent)]
    Waveform(#[from] io::Error),
    /// The run cannot be copied.
    #[error("a run under Verilator cannot be forked, since its model cannot be copied; use the built-in engine")]
    CannotFork,
}
