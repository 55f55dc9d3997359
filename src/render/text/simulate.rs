//! A simulation's loss, occupancy and delay.

use sharebuf_check::SimulatedPoint;
use sharebuf_hdl::DropCause;

use super::layout::{self, Cells};
use crate::render::evidence::damaged_rounds;
use crate::render::inputs::{Figures, cell};
use crate::render::ports::tail_percentile;
use crate::render::side::{Hardware, Quantity, Side};
use crate::render::table::{NONE, estimate, number, plain, time};
use crate::render::tallies::dropped;
use crate::render::view::View;

pub fn table(view: &View, points: &[SimulatedPoint]) -> String {
    let rounds = points.iter().zip(&view.points).flat_map(|(point, place)| {
        let all = &point.measured.measurement;
        let lines = damaged_rounds(&[("", &all.damaged_rounds, &all.damaged_rounds_interval)]);
        lines.into_iter().map(|line| line + &view.place(place))
    });
    let table = layout::curves(view, |index, queue| cells(&points[index], queue, tail_percentile(view.design)));
    layout::paragraphs([table, Vec::from_iter(rounds).join("\n")])
}

fn cells(point: &SimulatedPoint, queue: Option<usize>, percentile: Option<f64>) -> Cells {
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
        ("marked", cell(Figures::measured(all, point.measured.is_sampled(queue)).marked, queue)),
        ("mean queue", side.cell(Quantity::MeanQueue, queue)),
        ("peak buffers", plain(side.buffers(queue))),
        ("peak queue", counts.peak_units.to_string()),
        ("mean delay", delay(counts.mean_delay())),
        ("tail delay", plain(percentile.and_then(|it| counts.delay_percentile(it / 100.0)).map(delay))),
        ("max delay", delay(counts.max_delay)),
    ]);
    cells
}
