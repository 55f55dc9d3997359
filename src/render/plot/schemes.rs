//! The schemes of `size` and `tune`, side by side.

use plotters::style::RGBColor;
use sharebuf_analysis::sizing::{Answer, Candidate};

use super::axis::Axis;
use super::figure::{ALARM, COLOURS, FAINT, Figure, Mark, Panel, Series};
use crate::render::findings::{Goal, Search};
use crate::render::side::{Quantity, Sample, Side};
use crate::render::view::View;

/// What became of a scheme.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    Chosen,
    Other,
    Misses,
}

const STANDINGS: [(Standing, &str, RGBColor); 3] = [
    (Standing::Chosen, "chosen", COLOURS[0]),
    (Standing::Other, "others", FAINT),
    (Standing::Misses, "misses the target", ALARM),
];

/// Series, each with its words in the legend.
type Labelled = (Vec<Series>, Vec<&'static str>);

pub fn figures(view: &View, search: &Search) -> Vec<Figure> {
    let answer = &search.answer;
    let worst = |quantity| move |best: &Candidate| Side::Predicted(&best.prediction).worst(quantity, view.queues());
    let sizes = || {
        let bars = series(answer, Mark::Bar, |best| Some(Sample::exact(best.design.buffer.units as f64)));
        let y = Axis::from_zero("size in units", Series::heights(&bars.0));
        figure(answer, "The smallest buffer under each scheme", "", y, bars)
    };
    let blocking = || {
        let (mut series, mut labels) = series(answer, Mark::Dot, worst(Quantity::Blocking));
        Series::heights(&series).find(|&height| height > 0.0)?;
        if let Some((target, label)) = view.target() {
            series.insert(0, Series::level(&x_axis(answer), target));
            labels.insert(0, label);
        }
        let y = Axis::log("share of frames lost", Series::heights(&series))?;
        let caption = "A simulated figure has its 95% interval, or where nothing was lost a triangle at its upper \
                       bound. Exactly no loss is not drawn.";
        figure(answer, "The worst queue's blocking under each scheme", caption, y, (series, labels))
    };
    let delay = || {
        let dots = series(answer, Mark::Dot, worst(Quantity::Delay));
        let y = Axis::from_zero(view.delay_axis(), Series::heights(&dots.0));
        figure(answer, "The worst queue's mean delay under each scheme", "", y, dots)
    };
    [if search.goal == Goal::Size { sizes() } else { None }, blocking(), delay()].into_iter().flatten().collect()
}

fn series(answer: &Answer, mark: Mark, sample: impl Fn(&Candidate) -> Option<Sample>) -> Labelled {
    let standing = |at: usize| match answer.results[at].feasible {
        true if answer.chosen == Some(at) => Standing::Chosen,
        true => Standing::Other,
        false => Standing::Misses,
    };
    let of_standing = |(wanted, label, colour)| {
        let results = answer.results.iter().enumerate().filter(|&(at, _)| standing(at) == wanted);
        let points = results.filter_map(|(at, result)| Some((at as f64, sample(result.best.as_ref()?)?)));
        (Series::new(mark, colour, points), label)
    };
    STANDINGS.into_iter().map(of_standing).filter(|(series, _)| !series.points.is_empty()).unzip()
}

fn x_axis(answer: &Answer) -> Axis {
    Axis::words("scheme", answer.results.iter().map(|result| result.scheme.name().to_owned()).collect())
}

fn figure(answer: &Answer, title: &str, caption: &str, y: Axis, (series, labels): Labelled) -> Option<Figure> {
    let unanswered = answer.results.iter().filter(|result| result.best.is_none());
    let unanswered: Vec<&str> = unanswered.map(|result| result.scheme.name()).collect();
    let mut caption = caption.to_owned();
    if !unanswered.is_empty() {
        caption += &format!(" The search has no answer for {}.", unanswered.join(", "));
    }
    let legend = Vec::from_iter(series.iter().zip(labels).map(|(it, label)| (it.mark, it.colour, label.to_owned())));
    let panels = vec![Panel { x: x_axis(answer), y, series }];
    (!legend.is_empty()).then(|| Figure { title: title.to_owned(), caption, legend, panels })
}
