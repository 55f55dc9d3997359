//! Why a check gave no verdict.

use std::path::PathBuf;

use sharebuf_analysis::AnalysisError;
use sharebuf_sim::RunError;
use sharebuf_spec::DesignError;
use sharebuf_traffic::CaptureError;

use crate::setting::Setting;

pub type Result<T> = std::result::Result<T, CheckError>;

const SIMULATE_INSTEAD: &str = "give the buffer a size, and `sharebuf simulate` shows what it loses";

/// Why a check gave no verdict. Each message names the cause and the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CheckError {
    /// The core cannot be built. It points at a line of the design file, so it is never inside [`Self::At`].
    #[error(transparent)]
    Design(#[from] DesignError),
    /// The capture cannot be read.
    #[error(transparent)]
    Capture(#[from] CaptureError),
    /// There is no prediction.
    #[error(transparent)]
    Analysis(#[from] AnalysisError),
    /// The core cannot be run.
    #[error(transparent)]
    Run(RunError),
    /// The first point of a sweep to fail.
    #[error("at {point}: {cause}")]
    #[non_exhaustive]
    At {
        /// Which point.
        point: Setting,
        /// What went wrong there.
        cause: Box<CheckError>,
    },

    /// A number of frames was given for a capture.
    #[error("a capture always runs whole; leave --frames out, or cut it with `editcap`")]
    CaptureRunsWhole,
    /// The run was to be split, and cannot be.
    #[error("--rare copies the simulation as it nears a loss, and {cause}; {fix}")]
    #[non_exhaustive]
    CannotSplit {
        /// What stands in the way.
        cause: &'static str,
        /// What to do instead.
        fix: &'static str,
    },
    /// `bursts` have several classes, and a scheduler that chooses among them.
    #[error(
        "the core chooses a class one slot before the model of `bursts` does, so the two differ; use \
         scheduler = \"arrival-order\", or `sharebuf simulate` alone"
    )]
    BurstsByClass,
    /// `periodic` traffic was to be held to saved curves, or to a method that gives no worst case.
    #[error(
        "`periodic` traffic is checked against its worst case; leave --expect out, and use --method busy-period or \
         published"
    )]
    OnlyWorstCase,
    /// `periodic` traffic has several classes, no preemption and no size.
    #[error(
        "the paper gives `periodic` traffic its sizes only for scheduler = \"preemptive\"; use that, or give the \
         buffer a size with `sharebuf size --write`"
    )]
    NotPreemptive,
    /// `periodic` traffic brings more work than an output can do.
    #[error("the sum of cost / period is above 1, so no buffer is large enough; lower it, or {SIMULATE_INSTEAD}")]
    Overloaded,
    /// The computed sizes of `periodic` traffic would replace the design's own limits.
    #[error(
        "the design has limits and no size; add `units` to [buffer], or leave out [policy] and `input_units` to take \
         the computed sizes"
    )]
    LimitsWithoutSize,
    /// The computed sizes of `periodic` traffic are more than a core can have.
    #[error("these messages need {needed} units, and the core has up to {most}; use a longer tick")]
    #[non_exhaustive]
    TooManyUnits {
        /// The units that would lose nothing.
        needed: u64,
        /// Those of the largest core.
        most: u64,
    },
    /// A core was to be exported for `periodic` traffic with no size.
    #[doc(hidden)]
    #[error(
        "the buffer has no size; if a tick sends one unit, it loses nothing with `units = {units}` in [buffer], and \
         `scheme = \"cp\"` and `max = {rooms:?}` in [policy]"
    )]
    #[non_exhaustive]
    Unsized { units: usize, rooms: Vec<usize> },

    /// The saved curves cannot be read, or are not of this design.
    #[error(
        "cannot check against {}: {cause}; save the output of `sharebuf predict FILE --json` for this design",
        file.display()
    )]
    #[non_exhaustive]
    Curves {
        /// Where they are.
        file: PathBuf,
        /// What is wrong with them.
        cause: String,
    },
    /// A board's batches are none, or are not counts of the design's queues.
    #[error(
        "the counts do not fit the design; give one batch or more, each with an entry for each of its {queues} queues \
         and no mean occupancy that is negative or not finite"
    )]
    #[non_exhaustive]
    Batches {
        /// The design's queues.
        queues: usize,
    },
    /// What was measured is not of the design's points.
    #[error("the measurements are not of the design's {points} points; give one for each, in the order of the sweep")]
    #[non_exhaustive]
    OtherPoints {
        /// The design's points.
        points: usize,
    },

    /// A file is not a shard.
    #[doc(hidden)]
    #[error(
        "cannot merge {}: {cause}; save all that `sharebuf check` or `simulate` prints with --shard K/N",
        file.display()
    )]
    #[non_exhaustive]
    NotAShard { file: PathBuf, cause: String },
    /// A shard is missing, repeated or of another run.
    #[doc(hidden)]
    #[error("{0}")]
    NotOneRun(String),
    /// The shards hold what no run would have written.
    #[doc(hidden)]
    #[error("the shards have been changed since they were written ({0}); run them again")]
    ShardsChanged(String),
}

impl CheckError {
    /// The same error, said to have happened at `point`.
    pub(crate) fn at(self, point: Setting) -> Self {
        if matches!(self, Self::Design(_)) { self } else { Self::At { point, cause: Box::new(self) } }
    }
}

impl From<RunError> for CheckError {
    /// A caller finds a bad design or a bad capture in one place, whichever step met it.
    fn from(error: RunError) -> Self {
        match error {
            RunError::Design(error) => Self::Design(error),
            RunError::Capture(error) => Self::Capture(error),
            other => Self::Run(other),
        }
    }
}
