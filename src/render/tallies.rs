//! A simulation's counts and delays, by the names that they have in every format.

use serde::Serialize;
use sharebuf_check::SimulatedPoint;
use sharebuf_hdl::DropCause;
use sharebuf_sim::{QueueTally, Timeline};

/// The frames of `counts` that an input dropped for `cause`.
pub fn dropped(counts: &QueueTally, cause: DropCause) -> u64 {
    counts.lost.get(&cause).copied().unwrap_or(0)
}

/// One figure of a queue, or of the whole buffer.
#[derive(Clone, Copy, Serialize)]
#[serde(untagged)]
pub enum Figure {
    Count(u64),
    Time(f64),
    /// `None` where nothing was delivered.
    Percentiles(Option<Percentiles>),
}

/// The stays that 50%, 90%, 99% and 99.9% of the delivered frames did not exceed.
#[derive(Clone, Copy, Serialize)]
pub struct Percentiles {
    pub p50: f64,
    pub p90: f64,
    pub p99: f64,
    pub p999: f64,
}

impl Percentiles {
    pub fn of(counts: &QueueTally) -> Option<Self> {
        let [p50, p90, p99, p999] = [0.5, 0.9, 0.99, 0.999].map(|share| counts.delay_percentile(share));
        Some(Self { p50: p50?, p90: p90?, p99: p99?, p999: p999? })
    }
}

/// The figures of a queue, or for `None` of the whole buffer. All have the same names, in the same order.
pub fn figures(point: &SimulatedPoint, queue: Option<usize>) -> Vec<(&'static str, Figure)> {
    let counts = point.counts(queue);
    let mut figures = vec![
        ("offered_frames", Figure::Count(counts.offered_frames)),
        ("offered_bytes", Figure::Count(counts.offered_bytes)),
        ("delivered_frames", Figure::Count(counts.delivered_frames)),
        ("delivered_bytes", Figure::Count(counts.delivered_bytes)),
        ("lost_frames", Figure::Count(counts.lost_frames())),
        ("refused_frames", Figure::Count(dropped(counts, DropCause::Refused))),
        ("oversize_frames", Figure::Count(dropped(counts, DropCause::Oversize))),
        ("pushed_out_frames", Figure::Count(counts.pushed_out_frames)),
        ("peak_queue", Figure::Count(counts.peak_units as u64)),
        ("delay", Figure::Time(counts.mean_delay())),
        ("max_delay", Figure::Time(counts.max_delay)),
        ("delay_percentiles", Figure::Percentiles(Percentiles::of(counts))),
    ];
    if let Some(seconds) = point.cycle_seconds {
        figures.push(("delay_seconds", Figure::Time(counts.mean_delay() * seconds)));
        figures.push(("max_delay_seconds", Figure::Time(counts.max_delay * seconds)));
    }
    if let Some(split) = &point.tally.split {
        let losses = split.losses[queue.unwrap_or(split.losses.len() - 1)];
        figures.push(("split_lost_frames", Figure::Count(losses.lost_frames)));
        figures.push(("split_excursions", Figure::Count(losses.excursions)));
    }
    if point.can_overrun {
        figures.push(("overrun_frames", Figure::Count(dropped(counts, DropCause::Overrun))));
    }
    figures
}

/// A capture's occupancy and loss, per queue and stretch of time.
#[derive(Serialize)]
pub struct Story<'a> {
    pub bin_seconds: f64,
    pub peak_queue: &'a [Vec<u64>],
    pub lost_frames: &'a [Vec<u64>],
}

impl<'a> Story<'a> {
    pub fn of(point: &'a SimulatedPoint) -> Option<Self> {
        let Timeline { bin_cycles, peak_units, lost_frames, .. } = point.tally.timeline.as_ref()?;
        Some(Self { bin_seconds: *bin_cycles as f64 * point.cycle_seconds?, peak_queue: peak_units, lost_frames })
    }
}
