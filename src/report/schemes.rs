//! The schemes of `size` and `tune`, side by side.

use super::Kind;
use super::axis::Axis;
use super::figure::{ALARM, COLOURS, FAINT, Figure, INK, Mark, Panel, Series};
use super::results::{Point, Results, Sample};

pub fn figures(results: &Results) -> Vec<Figure> {
    let sizes = || {
        let series = series(results, Mark::Bar, |point| point.json["units"].as_f64().map(Sample::exact));
        let y = Axis::from_zero("size in units", Series::heights(&series));
        figure(results, "The smallest buffer under each scheme", "", y, series)
    };
    let blocking = || {
        let mut series = series(results, Mark::Dot, |point| point.predicted.worst("blocking"));
        Series::heights(&series).find(|&height| height > 0.0)?;
        series.splice(0..0, results.target().map(|target| Series::level(&x_axis(results), target)));
        let y = Axis::log("share of frames lost", Series::heights(&series))?;
        let caption = "A simulated figure has its 95% interval, or where nothing was lost a triangle at its upper \
                       bound. Exactly no loss is not drawn.";
        figure(results, "The worst queue's blocking under each scheme", caption, y, series)
    };
    let delay = || {
        let series = series(results, Mark::Dot, |point| point.predicted.worst("delay"));
        let unit = results.time_unit().replace("its", "the");
        let y = Axis::from_zero(format!("delay in {unit}"), Series::heights(&series));
        figure(results, "The worst queue's mean delay under each scheme", "", y, series)
    };
    [if results.kind == Kind::Size { sizes() } else { None }, blocking(), delay()].into_iter().flatten().collect()
}

/// What became of a scheme, and its colour.
const STANDINGS: [(&str, plotters::style::RGBColor); 3] =
    [("chosen", COLOURS[0]), ("others", FAINT), ("misses the target", ALARM)];

fn series(results: &Results, mark: Mark, sample: impl Fn(&Point) -> Option<Sample>) -> Vec<Series> {
    let standing = |point: &Point| match point.json["feasible"].as_bool() {
        Some(true) => usize::from(point.json["scheme"] != results.json["chosen"]),
        _ => 2,
    };
    let of_standing = |index: usize| {
        let points = (0..).zip(&results.points).filter(|(_, point)| standing(point) == index);
        Series::new(mark, STANDINGS[index].1, points.filter_map(|(x, point)| Some((x.into(), sample(point)?))))
    };
    (0..STANDINGS.len()).map(of_standing).filter(|series| !series.points.is_empty()).collect()
}

fn x_axis(results: &Results) -> Axis {
    Axis::names("scheme", results.points.iter().map(|point| point.text("scheme").to_owned()).collect())
}

fn figure(results: &Results, title: &str, caption: &str, y: Axis, series: Vec<Series>) -> Option<Figure> {
    let key = |series: &Series| {
        let standing = STANDINGS.iter().find(|(_, colour)| *colour == series.colour);
        standing.map_or((Mark::Limit, INK, "target".to_owned()), |it| (series.mark, it.1, it.0.to_owned()))
    };
    let unanswered = results.points.iter().filter(|point| point.json["units"].is_null());
    let unanswered: Vec<&str> = unanswered.map(|point| point.text("scheme")).collect();
    let mut caption = caption.to_owned();
    if !unanswered.is_empty() {
        caption += &format!(" The search has no answer for {}.", unanswered.join(", "));
    }
    let legend: Vec<_> = series.iter().map(key).collect();
    let panels = vec![Panel { x: x_axis(results), y, series }];
    (!legend.is_empty()).then(|| Figure { title: title.to_owned(), caption, legend, panels })
}
