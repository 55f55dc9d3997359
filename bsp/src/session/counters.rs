//! What the self-test counts.

use serde::Serialize;

use crate::selftest::map::{COUNTER_BITS, PER_QUEUE, TOTALS, Total};
use crate::{BoardError, SelfTest};

/// The counts of the whole core.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Totals {
    /// The clock cycles in which traffic was offered.
    pub cycles: u64,
    /// Frames that an input reported stored or dropped.
    pub offered_frames: u64,
    /// Frames dropped or pushed out.
    pub lost_frames: u64,
    /// Frames whose last word an output sent.
    pub delivered_frames: u64,
    /// Words sent, each of them checked.
    pub delivered_words: u64,
}

/// What one queue saw in a batch.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct QueueCounts {
    /// Frames offered.
    pub offered: u64,
    /// Frames dropped or pushed out.
    pub lost: u64,
    /// The mean number of units held, over steps.
    pub mean_queue: f64,
}

/// One stretch of a stepped run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Batch {
    /// The whole core's counts.
    pub totals: Totals,
    /// Each queue's.
    pub queues: Vec<QueueCounts>,
}

/// Every counter, in the order of their addresses.
#[derive(Clone)]
pub(super) struct Reading(Vec<u64>);

impl Reading {
    pub fn zero(test: &SelfTest) -> Self {
        Self(vec![0; test.counters()])
    }

    pub fn of_words(words: &[u32]) -> Self {
        Self(words.as_chunks().0.iter().map(|&[low, high]| u64::from(high) << 32 | u64::from(low)).collect())
    }

    /// Adds what the board's counters have gained from `before` to `after`, even if they have wrapped.
    pub fn add_growth(&mut self, before: &Self, after: &Self) {
        for (sum, growth) in self.0.iter_mut().zip(after.since(before).0) {
            *sum += growth % (1 << COUNTER_BITS);
        }
    }

    pub fn since(&self, before: &Self) -> Self {
        Self(self.0.iter().zip(&before.0).map(|(now, before)| now.wrapping_sub(*before)).collect())
    }

    pub fn totals(&self) -> Totals {
        let total = |which: Total| self.0[which as usize];
        Totals {
            cycles: total(Total::Cycles),
            offered_frames: total(Total::Offered),
            lost_frames: total(Total::Lost),
            delivered_frames: total(Total::Delivered),
            delivered_words: total(Total::DeliveredWords),
        }
    }

    /// These counts as those of `steps` steps. The queues' and the whole core's are counted apart, and must match.
    pub fn batch(&self, steps: u64) -> Result<Batch, BoardError> {
        let of_queue = |&[offered, lost, area]: &[u64; PER_QUEUE]| QueueCounts {
            offered,
            lost,
            mean_queue: area as f64 / steps as f64,
        };
        let (totals, queues) = (self.totals(), Vec::from_iter(self.0[TOTALS..].as_chunks().0.iter().map(of_queue)));
        let sums = queues.iter().fold([0, 0], |[offered, lost], queue| [offered + queue.offered, lost + queue.lost]);
        if sums != [totals.offered_frames, totals.lost_frames] {
            return Err(BoardError::Fault("the queues' counts do not add up to the ports'".into()));
        }
        Ok(Batch { totals, queues })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_counter_that_wraps_is_still_summed() {
        let mut sum = Reading(vec![1 << 50]);
        sum.add_growth(&Reading::of_words(&[u32::MAX - 1, 0xffff]), &Reading::of_words(&[5, 0]));
        assert_eq!(sum.0, [(1 << 50) + 7]);
    }
}
