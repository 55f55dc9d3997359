//! What a frame-level model must know about the core: its rows and its latencies.

use crate::Buffer;

/// The core's delays, in cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Latency {
    /// From the last word of a unit's first row, or the end of its padding, to the admission rule deciding on it.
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
        // A queue's own count moves first. The buffer's total follows through a tree of adders.
        let (count, total) = (3, 4 + buffer.queues().next_power_of_two().max(2).ilog2() as usize);
        // A row may wait for padding, for its input's turn and for its output's.
        let (forward, wait) = (if row_words > 4 { 14 } else { 13 }, row_words - 1);
        let best = Latency { claim: 3 + wait, forward, release: count, discard: count };
        let worst = Latency { claim: 3, forward: forward + 3 * wait, release: total, discard: total };
        Self { row_words, best, worst }
    }

    /// Words in a row, for these port counts. A unit is a whole number of rows.
    ///
    /// Each port needs a bank, and its turn must not come round before a block RAM has answered, which takes four.
    pub fn row_words(inputs: usize, outputs: usize) -> usize {
        inputs.max(outputs).max(4).next_power_of_two()
    }
}
