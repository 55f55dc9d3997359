//! What a run counted.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sharebuf_hdl::DropCause;

use super::delays::Delays;
use super::slots::SlotTally;
use super::split::SplitTally;
use super::timeline::Timeline;

/// No run counts more of anything, and a sum of all that a point counts cannot overflow.
const MOST_COUNT: u64 = 1 << 56;

/// What one run counted after its warm-up. Times are in the traffic model's unit.
///
/// The run ends drained, so every frame that it counts as offered is also counted as delivered or as lost.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tally {
    /// Each queue's counts.
    pub queues: Vec<QueueTally>,
    /// The whole buffer's.
    pub overall: QueueTally,
    /// The time over which occupancy was watched.
    pub time: f64,
    /// Clock cycles from the start to the end, warm-up included.
    pub cycles: u64,
    /// Those that were simulated. In the others nothing could change.
    pub simulated_cycles: u64,
    /// Only for `bursts` and `periodic` traffic.
    pub slots: Option<SlotTally>,
    /// Only for a capture.
    pub timeline: Option<Timeline>,
    /// For each flow that sends `together`, the rounds that lost a frame, and all its rounds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rounds: Vec<[u64; 2]>,
    /// Each input's counts, for `frames` traffic and captures.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<InputTally>,
    /// Only for a run that was split. The other counts leave its copies out.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub split: Option<SplitTally>,
}

/// The counts of a queue, or of the whole buffer.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct QueueTally {
    /// Frames offered.
    pub offered_frames: u64,
    /// The sum of their lengths.
    pub offered_bytes: u64,
    /// Frames whose last beat an output accepted.
    pub delivered_frames: u64,
    /// The sum of their lengths.
    pub delivered_bytes: u64,
    /// Frames that an input reported dropped, by cause.
    #[serde(with = "by_code")]
    pub lost: BTreeMap<DropCause, u64>,
    /// Frames that were stored and then evicted.
    pub pushed_out_frames: u64,
    /// Delivered frames that were marked, for ECN.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub marked_frames: u64,
    /// The most units held at once.
    pub peak_units: usize,
    /// The longest stay of a delivered frame.
    pub max_delay: f64,
    total_delay: f64,
    delays: Delays,
    /// Units held, summed over time.
    area: f64,
}

/// The counts of an input. Each copy of a multicast frame counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InputTally {
    /// Frames offered.
    pub offered_frames: u64,
    /// Those that were dropped or evicted.
    pub lost_frames: u64,
    /// The time for which it asked for a pause in any class.
    pub paused: f64,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

impl Tally {
    pub(crate) fn new(queues: usize) -> Self {
        Self { queues: vec![QueueTally::default(); queues], ..Self::default() }
    }

    /// The counts of several runs of one design, taken together.
    pub fn sum(runs: &[Self]) -> Self {
        let mut sum = Self::new(runs.first().map_or(0, |run| run.queues.len()));
        for run in runs {
            sum.queues.iter_mut().zip(&run.queues).for_each(|(sum, queue)| sum.add(queue));
            sum.overall.add(&run.overall);
            sum.rounds.resize(run.rounds.len(), [0; 2]);
            for (sum, own) in sum.rounds.as_flattened_mut().iter_mut().zip(run.rounds.as_flattened()) {
                *sum += own;
            }
            sum.inputs.resize(sum.inputs.len().max(run.inputs.len()), InputTally::default());
            for (sum, own) in sum.inputs.iter_mut().zip(&run.inputs) {
                sum.offered_frames += own.offered_frames;
                sum.lost_frames += own.lost_frames;
                sum.paused += own.paused;
            }
            sum.time += run.time;
            sum.cycles += run.cycles;
            sum.simulated_cycles += run.simulated_cycles;
        }
        sum.slots = SlotTally::sum(runs.iter().filter_map(|run| run.slots.clone()));
        sum.split = SplitTally::sum(runs.iter().filter_map(|run| run.split.as_ref()));
        sum.timeline = runs.first().and_then(|run| run.timeline.clone());
        sum
    }

    /// Moves the counts of delays from all of `runs` to the first, which takes less room and leaves their sum as it is.
    pub(crate) fn pool_delays<'a>(mut runs: impl Iterator<Item = &'a mut Self>) {
        let Some(first) = runs.next() else { return };
        for run in runs {
            let pairs = first.queues.iter_mut().zip(&mut run.queues).chain([(&mut first.overall, &mut run.overall)]);
            pairs.for_each(|(pool, own)| pool.delays.add(&std::mem::take(&mut own.delays)));
        }
    }

    /// Whether a run of a core with this many `queues` could have counted this.
    pub(crate) fn is_sound(&self, queues: usize) -> bool {
        let slots_fit = |slots: &SlotTally| {
            slots.peak_frames.len() == queues && (slots.lost_units..=MOST_COUNT).contains(&slots.offered_units)
        };
        self.queues.len() == queues
            && self.queues.iter().chain([&self.overall]).all(QueueTally::is_sound)
            && total(self.queues.iter().map(|queue| queue.offered_frames)) == self.overall.offered_frames
            && self.cycles.max(self.simulated_cycles) <= MOST_COUNT
            && self.rounds.as_flattened().iter().all(|&count| count <= MOST_COUNT)
            && self.inputs.iter().all(|it| {
                (it.lost_frames..=MOST_COUNT).contains(&it.offered_frames) && (0.0..=self.time).contains(&it.paused)
            })
            && self.time >= 0.0
            && self.slots.as_ref().is_none_or(slots_fit)
            && self.split.as_ref().is_none_or(|split| split.is_sound(queues, MOST_COUNT))
    }

    /// The mean number of units that `queue` held.
    pub fn mean_units(&self, queue: usize) -> f64 {
        if self.time > 0.0 { self.queues[queue].area / self.time } else { 0.0 }
    }

    /// Applies `change` to `queue`'s counts and to the whole buffer's.
    pub(crate) fn count(&mut self, queue: usize, change: impl Fn(&mut QueueTally)) {
        change(&mut self.queues[queue]);
        change(&mut self.overall);
    }

    /// Each queue held `units(queue)` for `time`.
    pub(crate) fn hold(&mut self, time: f64, units: impl Fn(usize) -> usize) {
        self.hold_copies(time, units, None);
    }

    /// The same where queues may share units. The whole buffer's peak is of those `stored`, and its mean is the queues' sum.
    pub(crate) fn hold_copies(&mut self, time: f64, units: impl Fn(usize) -> usize, stored: Option<usize>) {
        if time <= 0.0 {
            return;
        }
        let mut total = 0;
        for (queue, tally) in self.queues.iter_mut().enumerate() {
            let units = units(queue);
            tally.hold(units, time);
            total += units;
        }
        self.overall.area += total as f64 * time;
        self.overall.peak_units = self.overall.peak_units.max(stored.unwrap_or(total));
        self.time += time;
    }
}

impl QueueTally {
    /// Frames lost for any cause.
    pub fn lost_frames(&self) -> u64 {
        self.lost.values().sum::<u64>() + self.pushed_out_frames
    }

    /// The mean stay of a delivered frame, or 0 if there was none.
    pub fn mean_delay(&self) -> f64 {
        self.total_delay / self.delivered_frames.max(1) as f64
    }

    /// The stay that this `share` of the delivered frames did not exceed, rounded down by at most 1.6%.
    pub fn delay_percentile(&self, share: f64) -> Option<f64> {
        self.delays.percentile(share)
    }

    /// The delivered frames that stayed longer than `delay`, leaving out some that passed it by less than 1.6%.
    #[doc(hidden)]
    pub fn frames_later_than(&self, delay: f64) -> u64 {
        self.delays.above(delay)
    }

    /// Forgets the frames that were oversize, which no memory would have saved.
    #[doc(hidden)]
    pub fn leave_out_oversize(&mut self) {
        self.offered_frames -= self.lost.remove(&DropCause::Oversize).unwrap_or(0);
    }

    pub(crate) fn count_delay(&mut self, delay: f64) {
        self.total_delay += delay;
        self.max_delay = self.max_delay.max(delay);
        self.delays.count(delay);
    }

    fn is_sound(&self) -> bool {
        let ended = total(self.lost.values().copied().chain([self.pushed_out_frames, self.delivered_frames]));
        let counts = [self.offered_frames, self.offered_bytes, self.delivered_bytes, total(self.delays.frames())];
        ended == self.offered_frames
            && self.marked_frames <= self.delivered_frames
            && counts.iter().all(|&count| count <= MOST_COUNT)
            && self.area >= 0.0
    }

    fn hold(&mut self, units: usize, time: f64) {
        self.area += units as f64 * time;
        self.peak_units = self.peak_units.max(units);
    }

    fn add(&mut self, other: &Self) {
        self.offered_frames += other.offered_frames;
        self.offered_bytes += other.offered_bytes;
        self.delivered_frames += other.delivered_frames;
        self.delivered_bytes += other.delivered_bytes;
        other.lost.iter().for_each(|(&cause, frames)| *self.lost.entry(cause).or_default() += frames);
        self.pushed_out_frames += other.pushed_out_frames;
        self.marked_frames += other.marked_frames;
        self.peak_units = self.peak_units.max(other.peak_units);
        self.max_delay = self.max_delay.max(other.max_delay);
        self.total_delay += other.total_delay;
        self.delays.add(&other.delays);
        self.area += other.area;
    }
}

fn total(counts: impl Iterator<Item = u64>) -> u64 {
    counts.fold(0, u64::saturating_add)
}

/// Causes are saved as the codes of the status port.
mod by_code {
    use serde::de::Error;
    use serde::{Deserializer, Serializer};
    use sharebuf_hdl::Num;

    use super::*;

    pub fn serialize<S: Serializer>(lost: &BTreeMap<DropCause, u64>, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(lost.iter().map(|(&cause, frames)| (Num::from(cause).0, frames)))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<BTreeMap<DropCause, u64>, D::Error> {
        let cause = |code| DropCause::from_code(Num(code)).ok_or_else(|| D::Error::custom("unknown cause of loss"));
        BTreeMap::<u64, u64>::deserialize(input)?.into_iter().map(|(code, frames)| Ok((cause(code)?, frames))).collect()
    }
}
