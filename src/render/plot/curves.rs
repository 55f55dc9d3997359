//! A figure against load, size or queue: predicted lines under measured points.

use super::axis::Axis;
use super::figure::{ALARM, COLOURS, Figure, INK, Mark, Panel, Series};
use crate::render::ports::queue_cell;
use crate::render::side::{Quantity, Sample, Side};
use crate::render::table::short;
use crate::render::view::{Point, View};

/// What a figure shows.
struct Measure {
    quantity: Quantity,
    title: &'static str,
    axis: &'static str,
    is_share: bool,
}

const BLOCKING: Measure =
    Measure { quantity: Quantity::Blocking, title: "Blocking", axis: "share of frames lost", is_share: true };
const OVERFLOW: Measure =
    Measure { quantity: Quantity::Overflow, title: "Overflow", axis: "share of units lost", is_share: true };
const OCCUPANCY: Measure =
    Measure { quantity: Quantity::MeanQueue, title: "Mean occupancy", axis: "units held", is_share: false };
const BUFFERS: Measure =
    Measure { quantity: Quantity::Buffers, title: "Most messages held", axis: "messages", is_share: false };
const RESPONSE: Measure =
    Measure { quantity: Quantity::WorstResponse, title: "Worst response", axis: "ticks", is_share: false };

/// The points of one colour, each with its place on the x axis and its queue.
pub struct Curve<'a> {
    pub label: String,
    pub points: Vec<(f64, Point<'a>, Option<usize>)>,
}

/// A sweep as curves against one of its settings.
pub struct Sweep<'a> {
    pub x: Axis,
    /// That setting, in a word.
    against: &'static str,
    /// One for each value of the other setting.
    pub curves: Vec<Curve<'a>>,
}

pub fn figures(view: &View) -> Vec<Figure> {
    let is_periodic = view.points.iter().any(|point| point.is_by_queue(Quantity::Buffers));
    let measures = if is_periodic { [BUFFERS, RESPONSE, BLOCKING] } else { [BLOCKING, OVERFLOW, OCCUPANCY] };
    measures.iter().filter_map(|measure| figure(view, measure)).collect()
}

/// `None` for a single point.
pub fn sweep<'a>(view: &View<'a>) -> Option<Sweep<'a>> {
    let (loads, sizes) = (view.load_scales(), view.sizes());
    let curve = |label: String, place: &dyn Fn(&Point) -> Option<f64>| {
        let mut points: Vec<_> = view.points.iter().filter_map(|point| Some((place(point)?, *point, None))).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Curve { label, points }
    };
    // The setting with fewer values makes the family, and the other the axis.
    if loads.len() > 1 && loads.len() >= sizes.len() {
        let of_size = |&units: &f64| {
            curve(format!("{units} units"), &|point| (point.units as f64 == units).then_some(point.load_scale))
        };
        Some(Sweep {
            x: Axis::sweep("load scale", &loads),
            against: "load",
            curves: sizes.iter().map(of_size).collect(),
        })
    } else if sizes.len() > 1 {
        let of_load = |&load: &f64| {
            let label = format!("load scale {}", short(load));
            curve(label, &|point| (point.load_scale == load).then_some(point.units as f64))
        };
        Some(Sweep {
            x: Axis::sweep("size in units", &sizes),
            against: "size",
            curves: loads.iter().map(of_load).collect(),
        })
    } else {
        None
    }
}

fn figure(view: &View, measure: &Measure) -> Option<Figure> {
    let (x, mut curves, against) = layout(view, measure)?;
    let is_sweep = view.points.len() > 1;
    let mut notes = Vec::new();
    if curves.len() > COLOURS.len() {
        notes.push(format!("{} of the {} curves are shown; --csv gives all.", COLOURS.len(), curves.len()));
        let shown: Vec<usize> = (0..COLOURS.len()).map(|at| at * (curves.len() - 1) / (COLOURS.len() - 1)).collect();
        curves = curves.into_iter().enumerate().filter(|(at, _)| shown.contains(at)).map(|(_, it)| it).collect();
    }
    let mut series = series(&curves, measure, if is_sweep { Mark::Line } else { Mark::Dash });
    let has = |mark: Mark| series.iter().any(|series| series.mark == mark);
    let mut legend = Vec::new();
    if curves.len() > 1 {
        legend.extend(curves.iter().zip(COLOURS).map(|(curve, colour)| (Mark::Bar, colour, curve.label.clone())));
    }
    let colour = if curves.len() > 1 { INK } else { COLOURS[0] };
    let keys = [(Mark::Line, "predicted"), (Mark::Dash, "predicted"), (Mark::Dot, "measured")];
    legend.extend(keys.into_iter().filter(|key| has(key.0)).map(|(mark, label)| (mark, colour, label.to_owned())));
    if has(Mark::Ring) {
        legend.push((Mark::Ring, ALARM, "disagrees".to_owned()));
    }
    let has_values = Series::heights(&series).any(|height| height > 0.0);
    notes.splice(0..0, caption(view, &series, measure));
    if let Some((target, label)) = view.target().filter(|_| measure.quantity == Quantity::Blocking) {
        series.insert(0, Series::level(&x, target));
        legend.push((Mark::Limit, INK, label.to_owned()));
    }
    let heights = Series::heights(&series);
    let y = if measure.is_share { Axis::log(measure.axis, heights)? } else { Axis::from_zero(measure.axis, heights) };
    let (title, caption) = (format!("{} {against}", measure.title), notes.join(" "));
    has_values.then(|| Figure { title, caption, legend, panels: vec![Panel { x, y, series }] })
}

/// The x axis, the curves, and the words that end the title.
fn layout<'a>(view: &View<'a>, measure: &Measure) -> Option<(Axis, Vec<Curve<'a>>, String)> {
    let first = *view.points.first()?;
    let sides = || [measure.expected(&first), first.measured()].into_iter().flatten();
    let by_queue = sides().any(|side| side.is_by_queue(measure.quantity));
    let has_whole = sides().any(|side| side.sample(measure.quantity, None).is_some());
    let Some(Sweep { x, against, mut curves }) = sweep(view) else {
        let mut queues: Vec<_> = (0..view.queues()).filter(|_| by_queue).map(Some).collect();
        // The whole buffer's share belongs among its queues'. Its sum would dwarf theirs.
        if queues.is_empty() || measure.is_share && (2..=16).contains(&queues.len()) {
            queues.push(None);
        }
        let points = queues.iter().enumerate().map(|(at, &queue)| (at as f64, first, queue)).collect();
        let names = queues.iter().map(|&queue| queue_cell(&view.design.buffer, queue)).collect();
        return Some((Axis::queues(names), vec![Curve { label: String::new(), points }], "by queue".into()));
    };
    let differ = curves.len() == 1 && view.queues() <= COLOURS.len() && queues_differ(view, measure);
    if by_queue && (differ || !has_whole) {
        let of_queue = |queue: usize| Curve {
            label: view.queue_label(queue),
            points: curves[0].points.iter().map(|&(x, point, _)| (x, point, Some(queue))).collect(),
        };
        curves = (0..view.queues()).map(of_queue).collect();
    }
    let whole = if curves[0].points[0].2.is_none() && view.queues() > 1 { ", for the whole buffer" } else { "" };
    Some((x, curves, format!("against {against}{whole}")))
}

/// Whether the queues' curves would be more than one curve drawn several times.
fn queues_differ(view: &View, measure: &Measure) -> bool {
    view.points.iter().any(|point| {
        let side = measure.expected(point).or(point.measured());
        let samples = || (0..view.queues()).filter_map(|queue| side?.sample(measure.quantity, Some(queue)));
        samples().any(|one| samples().any(|other| one.low() > 1.1 * other.high()))
    })
}

/// Predictions first, so that they lie under the measurements.
fn series(curves: &[Curve], measure: &Measure, predicted_mark: Mark) -> Vec<Series> {
    let mut layers: [Vec<Series>; 3] = Default::default();
    for (curve, colour) in curves.iter().zip(COLOURS) {
        let samples = |side: &dyn Fn(&Point, Option<usize>) -> Option<Sample>| -> Vec<_> {
            curve.points.iter().filter_map(|(x, point, queue)| Some((*x, side(point, *queue)?))).collect()
        };
        let quantity = measure.quantity;
        let one_end = samples(&|point, queue| measure.expected(point)?.sample(quantity, queue));
        let other_end = samples(&|point, queue| point.predicted()?.other_end()?.sample(quantity, queue));
        layers[0].extend([one_end, other_end].map(|end| Series::new(predicted_mark, colour, end)));
        let measured = |point: &Point, queue| point.measured()?.sample(quantity, queue);
        layers[1].push(Series::new(Mark::Dot, colour, samples(&measured)));
        let disagreeing = samples(&|point, queue| {
            let mut mismatches = point.mismatches().iter().filter(|it| Quantity::of(it.measure) == Some(quantity));
            let disagrees = mismatches.any(|it| queue.is_none() || it.queue.is_none() || it.queue == queue);
            measured(point, queue).filter(|_| disagrees)
        });
        layers[2].push(Series::new(Mark::Ring, ALARM, disagreeing));
    }
    layers.into_iter().flatten().filter(|series| !series.points.is_empty()).collect()
}

fn caption(view: &View, series: &[Series], measure: &Measure) -> Vec<String> {
    let samples = |is_measured: bool| {
        let chosen = series.iter().filter(move |series| (series.mark == Mark::Dot) == is_measured);
        chosen.flat_map(|series| &series.points).map(|(_, sample)| sample)
    };
    let has_range = view.points.iter().any(|point| point.predicted().and_then(Side::other_end).is_some());
    let floor = Axis::log("", Series::heights(series)).filter(|_| measure.is_share).map_or(0.0, |axis| axis.low);
    let notes = [
        (samples(true).any(|sample| sample.interval.is_some()), "Bars are 95% intervals."),
        (
            samples(true).any(|sample| sample.value < floor && sample.high() >= floor),
            "A triangle is the upper bound of a point that lost nothing.",
        ),
        (has_range, "The two predictions are for the two ends of the core's range of latencies."),
        (
            samples(false).any(|sample| sample.value < floor) || samples(true).any(|sample| sample.high() < floor),
            "Values of 0, and others below the axis, are not drawn.",
        ),
    ];
    notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.to_owned()).collect()
}

impl Measure {
    /// What the core is held to at `point`: its bound where that has this measure, or else the prediction.
    fn expected<'a>(&self, point: &Point<'a>) -> Option<Side<'a>> {
        let bound = point.judged.and_then(|judged| judged.bound).map(Side::Bound);
        bound.filter(|bound| bound.is_by_queue(self.quantity)).or(point.predicted())
    }
}
