//! What any run of the hardware measures, in simulation or on a board.

use sharebuf_analysis::verdict::{Counts, Measurement};
use sharebuf_spec::Point;

use crate::setting::Setting;

/// Blocking and occupancy at one point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measured {
    /// Which point.
    pub setting: Setting,
    /// Whether the run was long enough for the buffer to forget that it started empty.
    pub settled: bool,
    /// The figures, with their intervals.
    pub measurement: Measurement,
    /// What the reader should know before trusting them.
    pub warnings: Vec<String>,
    /// Whether some burst had several units. Otherwise overflow would only repeat blocking.
    #[doc(hidden)]
    pub has_long_bursts: bool,
    /// A capture runs once, and has no sampling error to show. Nor are `periodic` patterns a sample.
    pub(crate) is_sample: bool,
    /// Whether it is a plain simulation that could have been split.
    pub(crate) can_split: bool,
    /// Per queue, whether it was offered any frame.
    is_used: Vec<bool>,
}

impl Measured {
    /// From independent `replications` of equal length, each with an entry per queue.
    pub(crate) fn new(point: &Point, replications: &[Vec<Counts>], settled: bool, warnings: Vec<String>) -> Self {
        let is_used = |queue: usize| replications.iter().any(|counts| counts[queue].offered > 0);
        Self {
            setting: Setting::of(point),
            settled,
            measurement: Measurement::new(&point.design, replications),
            warnings,
            has_long_bursts: false,
            is_sample: replications.len() > 1,
            can_split: false,
            is_used: (0..point.design.buffer.queues()).map(is_used).collect(),
        }
    }

    /// Whether the intervals of a queue, or for `None` of the whole buffer, show a sampling error.
    ///
    /// Those of a single run do not, nor those of `periodic` patterns, nor those of a queue that was offered nothing.
    pub fn is_sampled(&self, queue: Option<usize>) -> bool {
        self.is_sample && queue.map_or(self.is_used.contains(&true), |queue| self.is_used.get(queue) == Some(&true))
    }

    /// Whether these are the figures of `point`.
    pub(crate) fn is_of(&self, point: &Point) -> bool {
        self.setting == Setting::of(point) && self.is_used.len() == point.design.buffer.queues()
    }

    /// The widest interval of a queue's blocking, or else of its occupancy, as a fraction of the figure on either side.
    pub(crate) fn precision(&self, of_blocking: bool) -> f64 {
        let all = &self.measurement;
        let (values, intervals) = if of_blocking {
            (&all.blocking, &all.blocking_interval)
        } else {
            (&all.mean_queue, &all.mean_queue_interval)
        };
        let used = values.iter().zip(intervals).zip(&self.is_used).filter(|(_, is_used)| **is_used);
        used.map(|((value, [low, high]), _)| (high - low) / 2.0 / value).reduce(f64::max).unwrap_or(f64::INFINITY)
    }
}

impl AsRef<Self> for Measured {
    fn as_ref(&self) -> &Self {
        self
    }
}
