//! What periodic traffic needs at its worst phases.

use serde::{Deserialize, Serialize};

/// What a design's periodic traffic needs at its worst phases. A queue that chance can fill has `None`.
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
    #[serde(skip)]
    pub(crate) workings: Workings,
}

/// What the searches need of a bound beyond its figures. It is no part of the result, so it is neither saved nor compared.
#[derive(Clone, Debug, Default)]
pub(crate) struct Workings {
    /// Per queue, its longest frame.
    pub longest_bytes: Vec<usize>,
    /// Per output, from when it first has a frame until it holds the most.
    pub peak_times: Vec<f64>,
}

impl PartialEq for Workings {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
