//! The figures of each input: its blocking, and the time for which it pauses its sender.

use sharebuf_analysis::Prediction;
use sharebuf_analysis::verdict::Measurement;
use sharebuf_spec::Design;

use super::table::{Table, estimate, plain};
use super::view::{Point, View};

/// Inputs differ enough to be shown if one loses this many times what another does.
const UNFAIR: f64 = 2.0;

/// Figures, each with its interval if it was sampled.
pub type Sampled<'a> = (&'a [f64], &'a [[f64; 2]]);

/// What one side of a point says of the inputs, and of the queues' marks.
#[derive(Clone, Copy)]
pub struct Figures<'a> {
    pub blocking: Sampled<'a>,
    pub paused: Sampled<'a>,
    pub marked: Sampled<'a>,
}

impl<'a> Figures<'a> {
    pub fn predicted(all: &'a Prediction) -> Self {
        Self {
            blocking: (&all.blocking_by_input, &all.blocking_by_input_interval),
            paused: (&all.paused, &all.paused_interval),
            marked: (&all.marked, &all.marked_interval),
        }
    }

    /// The intervals are left out unless they show a sampling error.
    pub fn measured(all: &'a Measurement, is_sampled: bool) -> Self {
        let sampled = |values: &'a [f64], intervals: &'a [[f64; 2]]| (values, if is_sampled { intervals } else { &[] });
        Self {
            blocking: sampled(&all.input_blocking, &all.input_blocking_interval),
            paused: sampled(&all.paused, &all.paused_interval),
            marked: sampled(&all.marked, &all.marked_interval),
        }
    }

    /// The sides that `point` has, each with what goes before its headings.
    pub fn of(point: &Point<'a>) -> impl Iterator<Item = (&'static str, Self)> {
        let measured =
            point.hardware.map(|it| Self::measured(&it.measured().measurement, it.measured().is_sampled(None)));
        let names = if point.judged.is_some() { ["predicted ", "measured "] } else { [""; 2] };
        names
            .into_iter()
            .zip([point.prediction.map(Self::predicted), measured])
            .filter_map(|(name, side)| Some((name, side?)))
    }

    /// Whether some input is sure to lose far more than another.
    fn is_unfair(&self) -> bool {
        let (values, intervals) = self.blocking;
        let range = |input: usize| intervals.get(input).copied().unwrap_or([values[input]; 2]);
        let ranges = || (0..values.len()).map(range);
        let least = ranges().map(|[_, high]| high).fold(f64::INFINITY, f64::min);
        ranges().any(|[low, _]| low > UNFAIR * least)
    }
}

/// The entry at `place` as a cell.
pub fn cell((values, intervals): Sampled, place: Option<usize>) -> String {
    estimate(place.and_then(|at| values.get(at).copied()), place.and_then(|at| intervals.get(at).copied()))
}

/// A row for each input and point. It is given where the design limits or pauses its inputs, or they lose unequally.
pub fn table(view: &View) -> Option<Table> {
    let Design { buffer, policy, sweep, .. } = view.design;
    let points = Vec::from_iter(view.points.iter().filter(|point| point.scheme.is_none()));
    let sides = || points.iter().flat_map(|point| Figures::of(point)).filter(|(_, side)| !side.blocking.0.is_empty());
    let is_managed = buffer.pauses() || !policy.input.is_empty();
    sides().any(|(_, side)| is_managed || (points.len() == 1 && side.is_unfair())).then(|| {
        let mut table = Table::default();
        for (input, port) in buffer.input_ports().iter().enumerate() {
            for point in &points {
                let place = [
                    ("input".to_owned(), port.label(input)),
                    ("units".to_owned(), plain(Some(point.units).filter(|_| !sweep.units.is_empty()))),
                    ("load scale".to_owned(), plain(Some(point.load_scale).filter(|_| !sweep.load_scale.is_empty()))),
                ];
                let blocking =
                    Figures::of(point).map(|(name, it)| (format!("{name}blocking"), cell(it.blocking, Some(input))));
                let paused =
                    Figures::of(point).map(|(name, it)| (format!("{name}time paused"), cell(it.paused, Some(input))));
                table.row(place.into_iter().chain(blocking).chain(paused));
            }
        }
        table
    })
}
