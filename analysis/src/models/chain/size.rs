//! How large a chain is.

/// What the solvers' costs depend on.
#[derive(Clone, Copy)]
pub(super) struct Size {
    pub states: usize,
    /// At most this many.
    pub transitions: usize,
    /// No transition joins states whose numbers differ by more.
    pub band: usize,
    /// The most frames in one queue.
    pub depth: usize,
}
