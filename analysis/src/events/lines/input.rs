//! An input's line, with the frame that is on it.

use super::super::feed::{Feed, Offer};
use super::inlet::Inlet;

/// What the frame does when its time on the agenda comes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Stage {
    /// Its first row is decided on.
    #[default]
    Begins,
    /// In wait mode, it asks again for room to start.
    AsksToStart,
    /// It asks for its next unit.
    Claims,
    /// Its last row is decided on, or the row that shows it to be oversize.
    Ends,
    /// In wait mode, it asks again for room to leave `input_units`.
    AsksToJoin,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Arriving {
    pub offer: Option<Offer>,
    pub stage: Stage,
    pub queue: usize,
    pub length: f64,
    /// When it begins to enter, which its delay counts from.
    pub born: f64,
    /// The units that it asks for, those of them that count as held already, and those that it has.
    pub units: u32,
    pub promised: u32,
    pub taken: u32,
    /// When it is ready and the line is free for it.
    pub begins: f64,
    /// When the line was free of the frame before, and when it is free of this one.
    pub was_free_at: f64,
    pub free_at: f64,
    /// In wait mode, when it first asked for what it is asking for.
    pub asked_at: f64,
}

#[derive(Clone)]
pub(super) struct Input<S> {
    pub source: S,
    pub frame: Arriving,
    pub inlet: Inlet,
}

impl<S: Feed> Input<S> {
    pub fn idle(source: S) -> Self {
        Self { source, frame: Arriving::default(), inlet: Inlet::default() }
    }

    #[inline]
    pub fn follow(&mut self, other: &Self) {
        self.source.follow(&other.source);
        self.frame = other.frame;
        self.inlet.follow(&other.inlet);
    }
}
