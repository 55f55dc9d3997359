//! Occupancy and loss over the time of a capture.

use serde::{Deserialize, Serialize};

const MOST_BINS: usize = 512;

/// Each queue's story, in at most 512 bins of equal length from time 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Timeline {
    /// The length of a bin.
    pub bin_cycles: u64,
    /// Per queue and bin, the most units held.
    pub peak_units: Vec<Vec<u64>>,
    /// Per queue and bin, the frames lost.
    pub lost_frames: Vec<Vec<u64>>,
}

impl Timeline {
    pub(crate) fn new(queues: usize) -> Self {
        Self { bin_cycles: 1, peak_units: vec![Vec::new(); queues], lost_frames: vec![Vec::new(); queues] }
    }

    /// Each queue held `units(queue)` from cycle `first` to cycle `last`.
    pub(crate) fn hold(&mut self, first: u64, last: u64, units: impl Fn(usize) -> usize) {
        let last = self.reach(last);
        let first = self.bin(first);
        for (queue, peaks) in self.peak_units.iter_mut().enumerate() {
            peaks[first..=last].iter_mut().for_each(|peak| *peak = (*peak).max(units(queue) as u64));
        }
    }

    pub(crate) fn lose(&mut self, cycle: u64, queue: usize) {
        let bin = self.reach(cycle);
        self.lost_frames[queue][bin] += 1;
    }

    fn bin(&self, cycle: u64) -> usize {
        (cycle >> self.bin_cycles.trailing_zeros()) as usize
    }

    /// The bin of `cycle`. Bins are joined in pairs until there is one.
    fn reach(&mut self, cycle: u64) -> usize {
        while self.bin(cycle) >= MOST_BINS {
            self.bin_cycles *= 2;
            let join = |queues: &mut [Vec<u64>], both: fn(u64, u64) -> u64| {
                for bins in queues {
                    *bins = bins.chunks(2).map(|pair| pair.iter().copied().fold(0, both)).collect();
                }
            };
            join(&mut self.peak_units, u64::max);
            join(&mut self.lost_frames, u64::saturating_add);
        }
        let bin = self.bin(cycle);
        if bin >= self.peak_units[0].len() {
            self.peak_units.iter_mut().chain(&mut self.lost_frames).for_each(|bins| bins.resize(bin + 1, 0));
        }
        bin
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn joining_bins_keeps_every_peak_and_loss_in_its_place() {
        let mut timeline = Timeline::new(2);
        timeline.hold(3, 3, |queue| 7 * queue);
        timeline.lose(2, 0);
        timeline.lose(3, 0);
        timeline.hold(4, 1500, |_| 1);
        assert_eq!((timeline.bin_cycles, timeline.peak_units[1].len()), (4, 376));
        assert_eq!((&timeline.peak_units[0][..2], &timeline.peak_units[1][..2]), (&[0, 1][..], &[7, 1][..]));
        assert_eq!(timeline.lost_frames[0][..2], [2, 0]);
    }
}
