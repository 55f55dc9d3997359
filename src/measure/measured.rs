//! What any run of the hardware measures, in simulation or on a board.

use serde::Serialize;
use sharebuf_analysis::verdict::{Counts, Measurement};
use sharebuf_spec::Point;

use crate::table;

/// Blocking and occupancy at one point.
#[derive(Serialize)]
pub struct Measured {
    load_scale: f64,
    units: usize,
    /// Whether the run was long enough for the buffer to forget that it started empty.
    pub settled: bool,
    #[serde(flatten)]
    pub measurement: Measurement,
    /// A capture runs once, and has no sampling error to show. Nor are `periodic` patterns a sample.
    #[serde(skip)]
    pub is_sample: bool,
    /// Where every burst is one unit, overflow would only repeat blocking.
    #[serde(skip)]
    pub has_long_bursts: bool,
    /// Per queue, whether it was offered any frame.
    #[serde(skip)]
    is_used: Vec<bool>,
}

impl Measured {
    /// From independent `replications` of equal length, each with an entry per queue.
    pub fn new(point: &Point, replications: &[Vec<Counts>], settled: bool) -> Self {
        let is_used = |queue: usize| replications.iter().any(|counts| counts[queue].offered > 0);
        Self {
            load_scale: point.load_scale,
            units: point.design.buffer.units,
            settled,
            measurement: Measurement::new(&point.design, replications),
            is_sample: replications.len() > 1,
            has_long_bursts: false,
            is_used: (0..point.design.buffer.queues()).map(is_used).collect(),
        }
    }

    /// The widest interval of a queue's blocking, or else of its occupancy, as a fraction of the figure on either side.
    pub fn precision(&self, of_blocking: bool) -> f64 {
        let used = (0..self.is_used.len()).filter(|&queue| self.is_used[queue]);
        let figures = used.map(|queue| self.figures(Some(queue))[usize::from(!of_blocking)]);
        figures.map(|(value, [low, high])| (high - low) / 2.0 / value).reduce(f64::max).unwrap_or(f64::INFINITY)
    }

    /// The whole buffer's overflow, as a cell of its row. Only `bursts` have one.
    pub fn overflow_cell(&self, queue: Option<usize>) -> String {
        table::estimate(self.measurement.overflow.filter(|_| queue.is_none()), self.measurement.overflow_interval)
    }

    /// The blocking and the mean occupancy of a queue, or for `None` of the whole buffer, as cells of a table.
    pub fn cells(&self, queue: Option<usize>) -> [String; 2] {
        let is_sampled = self.is_sample && queue.map_or(self.is_used.contains(&true), |queue| self.is_used[queue]);
        self.figures(queue).map(|(value, interval)| table::estimate(Some(value), is_sampled.then_some(interval)))
    }

    fn figures(&self, queue: Option<usize>) -> [(f64, [f64; 2]); 2] {
        let all = &self.measurement;
        match queue {
            Some(queue) => [
                (all.blocking[queue], all.blocking_interval[queue]),
                (all.mean_queue[queue], all.mean_queue_interval[queue]),
            ],
            None => [
                (all.overall_blocking, all.overall_blocking_interval),
                (all.overall_mean_queue, all.overall_mean_queue_interval),
            ],
        }
    }
}

impl AsRef<Self> for Measured {
    fn as_ref(&self) -> &Self {
        self
    }
}
