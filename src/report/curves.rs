//! A figure against load, size or queue: predicted lines under measured points.

use super::axis::Axis;
use super::figure::{ALARM, COLOURS, Figure, INK, Mark, Panel, Series};
use super::results::{Point, Results, Sample, Side, list};

/// What a figure shows.
struct Measure {
    /// Its name in a prediction's JSON, and in a measurement's.
    fields: [&'static str; 2],
    title: &'static str,
    axis: &'static str,
    is_share: bool,
}

const BLOCKING: Measure =
    Measure { fields: ["blocking"; 2], title: "Blocking", axis: "share of frames lost", is_share: true };
const OVERFLOW: Measure =
    Measure { fields: ["overflow"; 2], title: "Overflow", axis: "share of units lost", is_share: true };
const OCCUPANCY: Measure =
    Measure { fields: ["mean_queue"; 2], title: "Mean occupancy", axis: "units held", is_share: false };
const BUFFERS: Measure =
    Measure { fields: ["buffers"; 2], title: "Most messages held", axis: "messages", is_share: false };
const RESPONSE: Measure =
    Measure { fields: ["worst_response", "max_delay"], title: "Worst response", axis: "ticks", is_share: false };

/// The points of one colour, each with its place on the x axis and its queue.
pub struct Curve<'a> {
    pub label: String,
    pub points: Vec<(f64, Point<'a>, Option<usize>)>,
}

pub fn figures(results: &Results) -> Vec<Figure> {
    let is_periodic = results.points.iter().any(|point| !point.seen().0["buffers"].is_null());
    let measures = if is_periodic { [BUFFERS, RESPONSE, BLOCKING] } else { [BLOCKING, OVERFLOW, OCCUPANCY] };
    measures.iter().filter_map(|measure| figure(results, measure)).collect()
}

/// The x axis of a sweep, and a curve for each size if there are several besides. `None` for a single point.
pub fn sweep<'a>(results: &Results<'a>) -> Option<(Axis, Vec<Curve<'a>>)> {
    let (loads, sizes) = (results.settings(Point::load_scale), results.settings(Point::units));
    let curve = |label: String, place: &dyn Fn(&Point) -> Option<f64>| {
        let mut points: Vec<_> =
            results.points.iter().filter_map(|point| Some((place(point)?, *point, None))).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Curve { label, points }
    };
    // The setting with fewer values makes the family, and the other the axis.
    if loads.len() > 1 && loads.len() >= sizes.len() {
        let of_size = |&units: &f64| {
            curve(format!("{units} units"), &|point| (point.units() == units).then(|| point.load_scale()))
        };
        Some((Axis::sweep("load scale", &loads), sizes.iter().map(of_size).collect()))
    } else if sizes.len() > 1 {
        let of_load = |&load: &f64| {
            let label = format!("load scale {}", super::axis::short(load));
            curve(label, &|point| (point.load_scale() == load).then(|| point.units()))
        };
        Some((Axis::sweep("size in units", &sizes), loads.iter().map(of_load).collect()))
    } else {
        None
    }
}

fn figure(results: &Results, measure: &Measure) -> Option<Figure> {
    let (x, mut curves, against) = layout(results, measure)?;
    let is_sweep = results.points.len() > 1;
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
    notes.splice(0..0, caption(results, &series, measure));
    if let Some(target) = results.target().filter(|_| measure.fields == BLOCKING.fields) {
        series.insert(0, Series::level(&x, target));
        legend.push((Mark::Limit, INK, "target".to_owned()));
    }
    let heights = Series::heights(&series);
    let y = if measure.is_share { Axis::log(measure.axis, heights)? } else { Axis::from_zero(measure.axis, heights) };
    let (title, caption) = (format!("{} {against}", measure.title), notes.join(" "));
    has_values.then(|| Figure { title, caption, legend, panels: vec![Panel { x, y, series }] })
}

/// The x axis, the curves, and the words that end the title.
fn layout<'a>(results: &Results<'a>, measure: &Measure) -> Option<(Axis, Vec<Curve<'a>>, String)> {
    let first = *results.points.first()?;
    let by_queue = measure.sides(&first).iter().any(|(side, field)| side.0[field].is_array());
    let has_whole = measure.sides(&first).iter().any(|(side, field)| side.sample(field, None).is_some());
    let Some((x, mut curves)) = sweep(results) else {
        let mut queues: Vec<_> = (0..results.queues()).filter(|_| by_queue).map(Some).collect();
        // The whole buffer's share belongs among its queues'. Its sum would dwarf theirs.
        if queues.is_empty() || measure.is_share && (2..=16).contains(&queues.len()) {
            queues.push(None);
        }
        let names = queues.iter().map(|queue| queue.map_or("all".to_owned(), |queue| queue.to_string())).collect();
        let points = queues.iter().enumerate().map(|(at, &queue)| (at as f64, first, queue)).collect();
        return Some((Axis::names("queue", names), vec![Curve { label: String::new(), points }], "by queue".into()));
    };
    let differ = curves.len() == 1 && results.queues() <= COLOURS.len() && queues_differ(results, measure);
    if by_queue && (differ || !has_whole) {
        let of_queue = |queue: usize| Curve {
            label: format!("queue {queue}"),
            points: curves[0].points.iter().map(|&(x, point, _)| (x, point, Some(queue))).collect(),
        };
        curves = (0..results.queues()).map(of_queue).collect();
    }
    let whole = if curves[0].points[0].2.is_none() && results.queues() > 1 { ", for the whole buffer" } else { "" };
    let against = format!("against {}{whole}", x.title.split(' ').next().unwrap_or_default());
    Some((x, curves, against))
}

/// Whether the queues' curves would be more than one curve drawn several times.
fn queues_differ(results: &Results, measure: &Measure) -> bool {
    results.points.iter().any(|point| {
        let (side, field) = measure.sides(point)[usize::from(point.predicted.0.is_null())];
        let samples = || (0..results.queues()).filter_map(|queue| side.sample(field, Some(queue)));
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
        let [predicted, measured] = measure.fields;
        let one_end = samples(&|point, queue| measure.sides(point)[0].0.sample(predicted, queue));
        let other_end = samples(&|point, queue| Side(&point.predicted.0["other_latency"]).sample(predicted, queue));
        layers[0].extend([one_end, other_end].map(|end| Series::new(predicted_mark, colour, end)));
        layers[1].push(Series::new(Mark::Dot, colour, samples(&|point, queue| point.measured.sample(measured, queue))));
        let disagreeing = samples(&|point, queue| {
            let mut mismatches = list(&point.json["mismatches"]).iter().filter(|it| it["measure"] == predicted);
            let disagrees =
                mismatches.any(|it| queue.is_none_or(|queue| it["queue"] == queue || it["queue"].is_null()));
            point.measured.sample(measured, queue).filter(|_| disagrees)
        });
        layers[2].push(Series::new(Mark::Ring, ALARM, disagreeing));
    }
    layers.into_iter().flatten().filter(|series| !series.points.is_empty()).collect()
}

fn caption(results: &Results, series: &[Series], measure: &Measure) -> Vec<String> {
    let samples = |is_measured: bool| {
        let chosen = series.iter().filter(move |series| (series.mark == Mark::Dot) == is_measured);
        chosen.flat_map(|series| &series.points).map(|(_, sample)| sample)
    };
    let has_range = results.points.iter().any(|point| !point.predicted.0["other_latency"].is_null());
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
    /// The prediction and the measurement, each with this measure's name in it.
    fn sides<'a>(&self, point: &Point<'a>) -> [(Side<'a>, &'static str); 2] {
        // The core's bound for `periodic` traffic has its preemption delay, which the plain prediction lacks.
        let bound = &point.json["bound"];
        let predicted = if bound[self.fields[0]].is_null() { point.predicted } else { Side(bound) };
        [(predicted, self.fields[0]), (point.measured, self.fields[1])]
    }
}
