//! What a stretch of one replication counted.

use super::spread::Spread;

/// Inputs that are behind by this share of the time so far are taken to be overloaded.
const SATURATED_LAG: f64 = 0.02;

/// One queue's counts. Times are in the engine's own unit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct QueueTally {
    pub offered: u64,
    /// For any cause.
    pub lost: u64,
    /// Of `lost`.
    pub pushed_out: u64,
    pub delivered: u64,
    /// Of `delivered`.
    pub marked: u64,
    /// Summed over the delivered frames.
    pub delay: f64,
    pub longest_delay: f64,
    /// The time that the evicted frames had spent in the buffer.
    pub evicted_stay: f64,
    /// `bursts`: the delays of those that were stored in full.
    pub burst_delay: Mean,
    /// Units held, integrated over time.
    pub area: f64,
    /// The time for which it held any unit.
    pub busy: f64,
    pub peak: usize,
    pub peak_frames: usize,
}

impl QueueTally {
    fn add(&mut self, other: &Self) {
        self.offered += other.offered;
        self.lost += other.lost;
        self.pushed_out += other.pushed_out;
        self.delivered += other.delivered;
        self.marked += other.marked;
        self.delay += other.delay;
        self.longest_delay = self.longest_delay.max(other.longest_delay);
        self.evicted_stay += other.evicted_stay;
        self.burst_delay.add(&other.burst_delay);
        self.area += other.area;
        self.busy += other.busy;
        self.peak = self.peak.max(other.peak);
        self.peak_frames = self.peak_frames.max(other.peak_frames);
    }
}

/// One input's counts. Each copy of a frame counts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct InputTally {
    pub offered: u64,
    pub lost: u64,
    /// The time for which it asked for a pause in any class.
    pub paused: f64,
}

/// A sum, and the number of its terms.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Mean {
    pub sum: f64,
    pub count: u64,
}

impl Mean {
    #[inline]
    pub fn record(&mut self, value: f64) {
        self.add(&Self { sum: value, count: 1 });
    }

    pub fn value(&self) -> f64 {
        ratio(self.sum, self.count as f64)
    }

    #[inline]
    fn add(&mut self, other: &Self) {
        self.sum += other.sum;
        self.count += other.count;
    }
}

/// The whole buffer's counts.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Tally {
    pub time: f64,
    pub events: u64,
    pub queues: Vec<QueueTally>,
    /// Empty unless frames follow the core.
    pub inputs: Vec<InputTally>,
    /// Units of `input_units` held, integrated over time.
    pub input_area: f64,
    /// Likewise, the units by which the queues' counts exceed the memory that they take, since copies are stored once.
    pub copied_area: f64,
    /// The most units held at once, `input_units` included.
    pub peak: usize,
    /// The same, without those.
    pub peak_in_queues: usize,
    /// Frames lost before their last word.
    pub lost_arriving: u64,
    /// The lengths of the frames offered, lost and delivered, summed.
    pub offered_length: f64,
    pub lost_length: f64,
    pub delivered_length: f64,
    /// `bursts`: 1 for each burst that was not stored in full, and 0 for the others.
    pub burst_loss: Mean,
    pub unit_delay: Mean,
    /// Wait mode: how long the buffer held a frame back.
    pub wait: Mean,
    /// Whether some frame waited outside for a good part of the whole run, as in an overload of the inputs.
    pub saturated: bool,
    /// Likewise, for the wait that pauses alone have caused.
    pub held_back: bool,
    /// Frames that follow the core: each queue's delays.
    pub delays: Vec<Spread>,
    /// For each flow that sends `together`: 1 for each round that lost a frame, and 0 for the others.
    pub rounds: Vec<Mean>,
}

impl Tally {
    pub fn new(queues: usize) -> Self {
        Self { queues: vec![QueueTally::default(); queues], ..Self::default() }
    }

    /// One that counts the same things, and has counted none.
    pub fn blank(&self) -> Self {
        let (delays, rounds) = (vec![Spread::default(); self.delays.len()], vec![Mean::default(); self.rounds.len()]);
        Self { delays, rounds, inputs: vec![InputTally::default(); self.inputs.len()], ..Self::new(self.queues.len()) }
    }

    /// Notes a frame that was offered at `offered` and began to enter at `now`.
    #[inline]
    pub fn note_lag(&mut self, offered: f64, now: f64) {
        self.saturated |= now - offered > SATURATED_LAG * now;
    }

    /// Notes a frame that pauses have made `late` by so much at `now`.
    pub fn note_pause(&mut self, late: f64, now: f64) {
        self.held_back |= late > SATURATED_LAG * now;
    }

    /// The counts of several stretches as one.
    pub fn sum<'a>(tallies: impl IntoIterator<Item = &'a Tally>) -> Self {
        let mut sum = Self::default();
        for tally in tallies {
            sum.queues.resize(tally.queues.len(), QueueTally::default());
            sum.queues.iter_mut().zip(&tally.queues).for_each(|(sum, queue)| sum.add(queue));
            sum.time += tally.time;
            sum.events += tally.events;
            sum.inputs.resize(tally.inputs.len(), InputTally::default());
            for (sum, own) in sum.inputs.iter_mut().zip(&tally.inputs) {
                (sum.offered, sum.lost, sum.paused) =
                    (sum.offered + own.offered, sum.lost + own.lost, sum.paused + own.paused);
            }
            sum.input_area += tally.input_area;
            sum.copied_area += tally.copied_area;
            sum.peak = sum.peak.max(tally.peak);
            sum.peak_in_queues = sum.peak_in_queues.max(tally.peak_in_queues);
            sum.lost_arriving += tally.lost_arriving;
            sum.offered_length += tally.offered_length;
            sum.lost_length += tally.lost_length;
            sum.delivered_length += tally.delivered_length;
            sum.burst_loss.add(&tally.burst_loss);
            sum.unit_delay.add(&tally.unit_delay);
            sum.wait.add(&tally.wait);
            sum.saturated |= tally.saturated;
            sum.held_back |= tally.held_back;
            sum.delays.resize(tally.delays.len(), Spread::default());
            sum.delays.iter_mut().zip(&tally.delays).for_each(|(sum, own)| sum.add(own));
            sum.rounds.resize(tally.rounds.len(), Mean::default());
            sum.rounds.iter_mut().zip(&tally.rounds).for_each(|(sum, own)| sum.add(own));
        }
        sum
    }

    /// The counts of all queues as one.
    pub fn overall(&self) -> QueueTally {
        let mut sum = QueueTally::default();
        self.queues.iter().for_each(|queue| sum.add(queue));
        sum
    }
}

/// A share or a mean, which is 0 where there was nothing to count.
pub(super) fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}
