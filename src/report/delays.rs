//! The percentiles of measured delay.

use super::axis::Axis;
use super::curves;
use super::figure::{COLOURS, Figure, Mark, Panel, Series};
use super::results::{Point, Results, Sample};

/// Each one's name in the JSON, and in a plot.
const PERCENTILES: [(&str, &str); 5] =
    [("p50", "50%"), ("p90", "90%"), ("p99", "99%"), ("p999", "99.9%"), ("max", "longest")];

pub fn figure(results: &Results) -> Option<Figure> {
    let mut caption = "The time from a delivered frame's arrival to its departure.".to_owned();
    let (x, lines): (_, Vec<(String, Vec<_>)>) = match curves::sweep(results) {
        Some((x, curves)) => {
            let curve = curves.last()?;
            if curves.len() > 1 {
                caption += &format!(" These are for {}.", curve.label);
            }
            let line = |(field, label): (&str, &str)| {
                let points = curve.points.iter().filter_map(|(x, point, _)| Some((*x, delay(point, None, field)?)));
                (label.to_owned(), points.collect())
            };
            (x, PERCENTILES.map(line).into())
        }
        None => {
            let point = results.points.first()?;
            let line = |queue: Option<usize>| {
                let points = (0..).zip(PERCENTILES).filter_map(|(x, it)| Some((x.into(), delay(point, queue, it.0)?)));
                (queue.map_or("all queues".to_owned(), |queue| format!("queue {queue}")), points.collect())
            };
            let by_queue = (2..=COLOURS.len()).contains(&results.queues());
            let lines = if by_queue { (0..results.queues()).map(Some).map(line).collect() } else { vec![line(None)] };
            (Axis::names("percentile", PERCENTILES.map(|(_, label)| label.to_owned()).into()), lines)
        }
    };
    let (mut legend, mut series) = (Vec::new(), Vec::new());
    for ((label, points), colour) in lines.into_iter().zip(COLOURS) {
        if !points.is_empty() {
            legend.push((Mark::Line, colour, label));
            series.extend([Mark::Line, Mark::Dot].map(|mark| Series::new(mark, colour, points.clone())));
        }
    }
    let unit = results.time_unit().replace("its", "the");
    let y = Axis::log(format!("delay in {unit}"), Series::heights(&series))?;
    Some(Figure { title: "Delay percentiles".to_owned(), caption, legend, panels: vec![Panel { x, y, series }] })
}

fn delay(point: &Point, queue: Option<usize>, field: &str) -> Option<Sample> {
    let percentiles = point.measured.field("delay_percentiles", queue).as_object()?;
    let delay = if field == "max" { point.measured.field("max_delay", queue) } else { percentiles.get(field)? };
    delay.as_f64().map(Sample::exact)
}
