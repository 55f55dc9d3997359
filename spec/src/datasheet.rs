//! What a frame-level model must know about the core: its rows and its latencies.

use crate::{Buffer, Scheduler, WhenFull};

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
    /// From an output accepting the beat that lets it fetch another row to that row's first word being ready.
    pub fetch: usize,
    /// In wait mode, from there being room to a held frame taking it. Frames take it one at a time, and one that must
    /// first learn that those before it cannot takes twice as long.
    pub retry: usize,
    /// With push-out, from the buffer's total passing its size to an eviction that no departure can call off.
    pub evict: usize,
}

/// The timing of the core that a [`Buffer`] describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Datasheet {
    /// Words in a row of the frame memory. A frame takes a port for a whole number of rows.
    pub row_words: usize,
    /// The most rows that an output has fetched and not yet sent.
    pub port_rows: usize,
    /// The most cycles that the deficit scheduler adds to `forward`, at one for each round that a class needs to get credit.
    pub credit_rounds: usize,
    /// With push-out, the units by which the total may pass the buffer's size until frames have been evicted.
    pub spare_units: usize,
    /// The cycles in which an evicted frame frees each of its units.
    pub evict_unit: usize,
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
        let (choice, credit_rounds) = match buffer.scheduler {
            _ if buffer.classes == 1 => (0, 0),
            Scheduler::Priority | Scheduler::Preemptive | Scheduler::RoundRobin => (1, 0),
            Scheduler::ArrivalOrder => (2, 0),
            Scheduler::Deficit => {
                let least_weight = buffer.weights.iter().min().map_or(1, |&weight| weight.max(1));
                (1, buffer.longest_frame_bytes().div_ceil(buffer.unit_bytes * least_weight))
            }
        };
        // Wide rows take a cycle more to cross the rotator.
        let fetch = if row_words > 4 { 9 } else { 8 };
        // A row may wait for padding, for its input's turn and for its output's.
        let (forward, wait) = (5 + choice + fetch, row_words - 1);
        let retry = if buffer.when_full == WhenFull::Wait { row_words } else { 0 };
        let best = Latency { claim: 3 + wait, forward, release: count, discard: count, fetch, retry, evict: 0 };
        let (forward, fetch) = (forward + 3 * wait, fetch + wait);
        let worst = Latency { claim: 3, forward, release: total, discard: total, fetch, retry: 0, evict: wait + 3 };
        Self { row_words, port_rows: 4, credit_rounds, spare_units: 2 * row_words, evict_unit: 3, best, worst }
    }

    /// Words in a row, for these port counts. A unit is a whole number of rows.
    ///
    /// Each port needs a bank, and its turn must not come round before a block RAM has answered, which takes four.
    pub fn row_words(inputs: usize, outputs: usize) -> usize {
        inputs.max(outputs).max(4).next_power_of_two()
    }
}
