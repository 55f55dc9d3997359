//! The counts that the admission rule is applied to.

use crate::Design;

/// What a buffer holds, by what is charged for it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Charged {
    /// Per queue, its units of unicast frames that can be dropped.
    pub own: Vec<usize>,
    /// Per queue, those of multicast and lossless frames.
    pub guests: Vec<usize>,
    /// The units that those take from the pool.
    pub common: usize,
    /// Empty, or per account its count under `[policy.input]`.
    pub accounts: Vec<usize>,
}

impl Charged {
    /// An empty buffer.
    pub fn new(design: &Design) -> Self {
        let queues = vec![0; design.buffer.queues()];
        Self { own: queues.clone(), guests: queues, common: 0, accounts: vec![0; design.policy.input.len()] }
    }
}
