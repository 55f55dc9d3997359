//! The percentiles of measured delay.

use super::axis::Axis;
use super::curves::{self, Sweep};
use super::figure::{COLOURS, Figure, Mark, Panel, Series};
use crate::render::side::Sample;
use crate::render::tallies::Percentiles;
use crate::render::view::{Point, View};

/// The names of what [`delays`] gives.
const LABELS: [&str; 5] = ["50%", "90%", "99%", "99.9%", "longest"];

pub fn figure(view: &View) -> Option<Figure> {
    let mut caption = "The time from a delivered frame's arrival to its departure.".to_owned();
    let (x, lines): (_, Vec<(String, Vec<_>)>) = match curves::sweep(view) {
        Some(Sweep { x, curves, .. }) => {
            let curve = curves.last()?;
            if curves.len() > 1 {
                caption += &format!(" These are for {}.", curve.label);
            }
            let line = |(at, label): (usize, &str)| {
                let points = curve.points.iter().filter_map(|(x, point, _)| Some((*x, delays(point, None)?[at])));
                (label.to_owned(), points.collect())
            };
            (x, LABELS.into_iter().enumerate().map(line).collect())
        }
        None => {
            let point = view.points.first()?;
            let line = |queue: Option<usize>| {
                let points = (0..).map(f64::from).zip(delays(point, queue).into_iter().flatten());
                (queue.map_or("all queues".to_owned(), |queue| view.queue_label(queue)), points.collect())
            };
            let by_queue = (2..=COLOURS.len()).contains(&view.queues());
            let lines = if by_queue { (0..view.queues()).map(Some).map(line).collect() } else { vec![line(None)] };
            (Axis::words("percentile", LABELS.map(str::to_owned).into()), lines)
        }
    };
    let (mut legend, mut series) = (Vec::new(), Vec::new());
    for ((label, points), colour) in lines.into_iter().zip(COLOURS) {
        if !points.is_empty() {
            legend.push((Mark::Line, colour, label));
            series.extend([Mark::Line, Mark::Dot].map(|mark| Series::new(mark, colour, points.clone())));
        }
    }
    let y = Axis::log(view.delay_axis(), Series::heights(&series))?;
    Some(Figure { title: "Delay percentiles".to_owned(), caption, legend, panels: vec![Panel { x, y, series }] })
}

/// The percentiles and the longest stay. `None` unless a simulation delivered something.
fn delays(point: &Point, queue: Option<usize>) -> Option<[Sample; 5]> {
    let counts = point.simulated()?.counts(queue);
    let Percentiles { p50, p90, p99, p999 } = Percentiles::of(counts)?;
    Some([p50, p90, p99, p999, counts.max_delay].map(Sample::exact))
}
