//! The findings of any command, as a list of points.

use sharebuf_analysis::sizing::SchemeResult;
use sharebuf_analysis::verdict::{Bound, Mismatch};
use sharebuf_analysis::{Prediction, queue_name};
use sharebuf_check::{CheckedPoint, PredictedPoint, Setting, SimulatedPoint, Verdict};
use sharebuf_spec::Design;

use super::describe::{TimeUnit, cycle_length};
use super::findings::Findings;
use super::side::{Hardware, Quantity, Sample, Side};
use super::table::short;

/// A design, and what was found of it.
pub struct View<'a> {
    pub design: &'a Design,
    pub findings: &'a Findings,
    /// The settings of a sweep, or for `size` and `tune` the schemes.
    pub points: Vec<Point<'a>>,
}

/// One setting of a sweep, or one scheme.
#[derive(Clone, Copy)]
pub struct Point<'a> {
    pub load_scale: f64,
    /// 0 where there is no size.
    pub units: usize,
    pub prediction: Option<&'a Prediction>,
    pub hardware: Option<Hardware<'a>>,
    pub judged: Option<Judged<'a>>,
    pub scheme: Option<&'a SchemeResult>,
}

/// How the two sides of a check's point compare.
#[derive(Clone, Copy)]
pub struct Judged<'a> {
    pub verdict: Verdict,
    pub queue_verdicts: &'a [Verdict],
    pub mismatches: &'a [Mismatch],
    pub bound: Option<&'a Bound>,
}

impl<'a> View<'a> {
    pub fn new(design: &'a Design, findings: &'a Findings) -> Self {
        let points = match findings {
            Findings::Predicted(predicted) => predicted.points.iter().map(Point::of_prediction).collect(),
            Findings::Simulated(simulated) => {
                simulated.points.iter().map(|point| Point::of_hardware(Hardware::Simulated(point))).collect()
            }
            Findings::Checked(checked) => {
                checked.points.iter().map(|it| Point::of_check(it, Hardware::Simulated(&it.measured))).collect()
            }
            Findings::Board(line_rate, checked) => {
                let hardware = |measured| Hardware::Board(measured, &line_rate.totals);
                checked.points.iter().map(|it| Point::of_check(it, hardware(&it.measured))).collect()
            }
            Findings::Search(search) => search.answer.results.iter().map(Point::of_scheme).collect(),
        };
        Self { design, findings, points }
    }

    pub fn queues(&self) -> usize {
        self.design.buffer.queues()
    }

    /// The different load scales among the points, in rising order.
    pub fn load_scales(&self) -> Vec<f64> {
        self.settings(|point| point.load_scale)
    }

    /// Likewise, the sizes.
    pub fn sizes(&self) -> Vec<f64> {
        self.settings(|point| point.units as f64)
    }

    fn settings(&self, setting: impl Fn(&Point) -> f64) -> Vec<f64> {
        let mut values: Vec<f64> = self.points.iter().map(setting).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        values
    }

    /// Where `point` is in the sweep, as " at …", or nothing if it is the only one.
    pub fn place(&self, point: &Point) -> String {
        let units = (self.sizes().len() > 1).then(|| format!("{} units", point.units));
        let load = (self.load_scales().len() > 1).then(|| format!("load scale {}", short(point.load_scale)));
        let parts: Vec<String> = units.into_iter().chain(load).collect();
        if parts.is_empty() { String::new() } else { format!(" at {}", parts.join(" and ")) }
    }

    /// How many points have this `verdict`.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.points.iter().filter(|point| point.verdict(None) == Some(verdict)).count()
    }

    /// As "queue 3", or "queue uplink" where its output has a name.
    pub fn queue_label(&self, queue: usize) -> String {
        format!("queue {}", queue_name(&self.design.buffer, queue))
    }

    /// The title of an axis of delays.
    pub fn delay_axis(&self) -> String {
        self.design.traffic.as_ref().map_or(TimeUnit::Cycles, TimeUnit::of).delay_axis() + &cycle_length(self.design)
    }

    /// The strictest bound on any queue's blocking, with what to call it.
    pub fn target(&self) -> Option<(f64, &'static str)> {
        let bounds = &self.design.target.as_ref()?.blocking;
        let least = bounds.iter().copied().filter(|&bound| bound > 0.0 && bound < 1.0).reduce(f64::min)?;
        Some((least, if bounds.iter().all(|&bound| bound == least) { "target" } else { "strictest target" }))
    }

    /// Every warning that the JSON holds, once.
    pub fn warnings(&self) -> Vec<&'a String> {
        let general =
            [self.findings.search().map(|it| &it.answer.warnings), self.findings.capture().map(|it| &it.warnings)];
        let of_point = |point: &Point<'a>| {
            [point.prediction.map(|it| &it.warnings), point.hardware.map(|it| &it.measured().warnings)]
        };
        let mut warnings = Vec::new();
        for warning in general.into_iter().chain(self.points.iter().flat_map(of_point)).flatten().flatten() {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        warnings
    }
}

impl<'a> Point<'a> {
    const BLANK: Self =
        Self { load_scale: 1.0, units: 0, prediction: None, hardware: None, judged: None, scheme: None };

    fn of_prediction(point: &'a PredictedPoint) -> Self {
        Self { load_scale: point.load_scale, units: point.units, prediction: Some(&point.prediction), ..Self::BLANK }
    }

    fn of_hardware(hardware: Hardware<'a>) -> Self {
        let Setting { load_scale, units, .. } = hardware.measured().setting;
        Self { load_scale, units, hardware: Some(hardware), ..Self::BLANK }
    }

    fn of_check<M>(point: &'a CheckedPoint<M>, hardware: Hardware<'a>) -> Self {
        let CheckedPoint { predicted, verdict, queue_verdicts, mismatches, bound, .. } = point;
        let judged = Judged { verdict: *verdict, queue_verdicts, mismatches, bound: bound.as_ref() };
        Self { prediction: Some(&predicted.prediction), judged: Some(judged), ..Self::of_hardware(hardware) }
    }

    fn of_scheme(scheme: &'a SchemeResult) -> Self {
        let best = scheme.best.as_ref();
        let units = best.map_or(0, |best| best.design.buffer.units);
        Self { units, prediction: best.map(|best| &best.prediction), scheme: Some(scheme), ..Self::BLANK }
    }

    pub fn predicted(&self) -> Option<Side<'a>> {
        self.prediction.map(Side::Predicted)
    }

    pub fn measured(&self) -> Option<Side<'a>> {
        self.hardware.map(Side::Measured)
    }

    pub fn simulated(&self) -> Option<&'a SimulatedPoint> {
        self.hardware?.simulated()
    }

    /// The measurement if there is one, and otherwise the prediction.
    pub fn seen(&self) -> Option<Side<'a>> {
        self.measured().or(self.predicted())
    }

    /// The whole buffer's figure, as [`Self::seen`].
    pub fn overall(&self, quantity: Quantity) -> Option<Sample> {
        self.seen()?.sample(quantity, None)
    }

    /// Whether each queue has a figure of its own, as [`Self::seen`].
    pub fn is_by_queue(&self, quantity: Quantity) -> bool {
        self.seen().is_some_and(|side| side.is_by_queue(quantity))
    }

    /// The verdict on a queue, or for `None` on the point.
    pub fn verdict(&self, queue: Option<usize>) -> Option<Verdict> {
        self.judged.map(|judged| queue.map_or(judged.verdict, |queue| judged.queue_verdicts[queue]))
    }

    /// Whether the verdict covers delay.
    pub fn judges_delay(&self) -> bool {
        let is_measured = self.hardware.is_some_and(|it| it.measured().measurement.delay_interval(None).is_some());
        is_measured && self.prediction.is_some_and(Prediction::has_one_delay)
    }

    pub fn mismatches(&self) -> &'a [Mismatch] {
        self.judged.map_or(&[], |judged| judged.mismatches)
    }
}
