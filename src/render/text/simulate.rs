//! A simulation's loss, occupancy and delay.

use sharebuf_check::SimulatedPoint;
use sharebuf_hdl::DropCause;

use super::layout::{self, Cells};
use crate::render::side::{Hardware, Quantity, Side};
use crate::render::table::{NONE, estimate, number, plain, time};
use crate::render::tallies::dropped;
use crate::render::view::View;

pub fn table(view: &View, points: &[SimulatedPoint]) -> String {
    layout::curves(view, |index, queue| cells(&points[index], queue))
}

fn cells(point: &SimulatedPoint, queue: Option<usize>) -> Cells {
    let (counts, side, all) =
        (point.counts(queue), Side::Measured(Hardware::Simulated(point)), &point.measured.measurement);
    let delay = |delay: f64| match point.cycle_seconds {
        _ if counts.delivered_frames == 0 => NONE.to_owned(),
        Some(seconds) => format!("{} ({})", number(delay), time(delay * seconds)),
        None => number(delay),
    };
    let mut cells = vec![("offered", counts.offered_frames.to_string()), ("lost", counts.lost_frames().to_string())];
    // Most losses are refusals, so causes take room only where there is another.
    if point.tally.overall.lost.keys().any(|&cause| cause != DropCause::Refused) {
        let causes = [("refused", DropCause::Refused), ("oversize", DropCause::Oversize)];
        cells.extend(causes.map(|(name, cause)| (name, dropped(counts, cause).to_string())));
    }
    if dropped(&point.tally.overall, DropCause::Overrun) > 0 {
        cells.push(("overrun", dropped(counts, DropCause::Overrun).to_string()));
    }
    if point.tally.overall.pushed_out_frames > 0 {
        cells.push(("pushed out", counts.pushed_out_frames.to_string()));
    }
    if let Some(split) = &point.tally.split {
        let losses = split.losses[queue.unwrap_or(split.losses.len() - 1)];
        cells.push(("lost in copies", losses.lost_frames.to_string()));
    }
    cells.extend([
        ("blocking", side.cell(Quantity::Blocking, queue)),
        ("overflow", estimate(all.overflow.filter(|_| queue.is_none()), all.overflow_interval)),
        ("mean queue", side.cell(Quantity::MeanQueue, queue)),
        ("peak buffers", plain(side.buffers(queue))),
        ("peak queue", counts.peak_units.to_string()),
        ("mean delay", delay(counts.mean_delay())),
        ("max delay", delay(counts.max_delay)),
    ]);
    cells
}
