//! A worst case, with the workings that hold it to a size and limits, and that a search for bad phases starts from.

use crate::bound::WorstCase;

/// What a design's periodic traffic needs, whatever its size and limits.
#[derive(Clone, Debug, Default)]
pub(crate) struct Needs {
    /// Its figures. They hold if no sender is paused.
    pub most: WorstCase,
    /// Per output, from when it first has a frame until the buffer holds the most.
    pub peak_times: Vec<f64>,
    pub(super) routes: Vec<Route>,
    /// Per queue, the most units of multicast and lossless frames.
    pub(super) guests: Vec<usize>,
    /// Per account, the most units, if it has limits or a pause.
    pub(super) accounts: Vec<Option<usize>>,
}

/// The frames that one input sends to one queue in one way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Route {
    pub queue: usize,
    pub account: usize,
    pub is_multicast: bool,
    pub is_lossless: bool,
    pub longest_bytes: usize,
}
