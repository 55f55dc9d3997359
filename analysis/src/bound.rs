//! What periodic traffic needs at its worst phases.

use serde::{Deserialize, Serialize};

/// What a design's periodic traffic needs at its worst phases. A queue that chance can fill has `None`, and so has every
/// queue if a sender may be paused.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WorstCase {
    /// Whether the design's size and limits lose no frame at any phase.
    pub guaranteed: bool,
    /// The units in which the queues together lose nothing.
    pub units: Option<usize>,
    /// Per queue, the units in which it loses nothing.
    pub queue_units: Vec<Option<usize>>,
    /// Per queue, the cycles that no frame's delay exceeds.
    pub delay: Vec<Option<f64>>,
    /// In a design with an input pool, the units in which that refuses no frame.
    pub input_units: Option<usize>,
    /// How `units` comes about.
    pub explanation: Option<String>,
    /// Why a design with a size is not `guaranteed`, or why a sender may be paused.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
}
