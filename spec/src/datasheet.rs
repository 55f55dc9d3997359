//! What a frame-level model must know about the core: its rows and its latencies.

use crate::Buffer;

/// The core's delays, in cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Latency {
    /// From an input accepting a unit's first word to the admission rule deciding on that unit.
    pub claim: usize,
    /// From an input accepting a frame's last word to an idle output showing its first.
    pub forward: usize,
    /// From an output accepting a unit's last word to the unit no longer counting.
    pub release: usize,
    /// From a frame being refused a unit to its other units no longer counting.
    pub discard: usize,
}

/// The timing of the core that a [`Buffer`] describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Datasheet {
    /// Words in a row of the frame memory. A frame takes a port for a whole number of rows.
    pub row_words: usize,
    /// The latencies under which the buffer is emptiest.
    pub best: Latency,
    /// The latencies under which it is fullest.
    pub worst: Latency,
}

impl Datasheet {
    /// The timing of `buffer`'s core.
    pub fn of(buffer: &Buffer) -> Self {
        let row_words = Self::row_words(buffer.inputs, buffer.outputs);
        let best = Latency { claim: row_words + 3, forward: 10, release: 2, discard: 2 };
        let worst = Latency { claim: 2, forward: 10 + 3 * row_words, release: 2 + row_words, discard: 2 + row_words };
        Self { row_words, best, worst }
    }

    /// Words in a row, for these port counts. A unit is a whole number of rows.
    pub fn row_words(inputs: usize, outputs: usize) -> usize {
        inputs.max(outputs).max(4).next_power_of_two()
    }
}
