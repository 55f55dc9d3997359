//! One view of every command's JSON. A field that is absent reads as null, and its figure as `None`.

use serde_json::Value;
use sharebuf_spec::Design;

use super::Kind;
use crate::describe;
use crate::table::estimate;

/// A command's result.
pub struct Results<'a> {
    pub kind: Kind,
    pub design: &'a Design,
    pub json: &'a Value,
    /// The settings of a sweep, or for `size` and `tune` the schemes.
    pub points: Vec<Point<'a>>,
}

/// One setting of a sweep, or one scheme.
#[derive(Clone, Copy)]
pub struct Point<'a> {
    pub json: &'a Value,
    pub predicted: Side<'a>,
    pub measured: Side<'a>,
}

/// What was predicted of a point, or what was measured.
#[derive(Clone, Copy)]
pub struct Side<'a>(pub &'a Value);

/// A figure, with its 95% interval if it was sampled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    pub value: f64,
    pub interval: Option<[f64; 2]>,
}

/// Figures that a prediction lists for the classes of one output, since all outputs are alike.
pub const BY_CLASS: [&str; 3] = ["buffers", "worst_response", "busy_period"];

impl<'a> Results<'a> {
    pub fn new(kind: Kind, design: &'a Design, json: &'a Value) -> Self {
        let point = |json: &'a Value| {
            let (predicted, measured) = match kind {
                Kind::Predict | Kind::Size | Kind::Tune => (json, &Value::Null),
                Kind::Simulate => (&Value::Null, json),
                Kind::Check | Kind::BoardCheck => (&json["predicted"], &json["measured"]),
            };
            Point { json, predicted: Side(predicted), measured: Side(measured) }
        };
        let points = list(&json["points"]).iter().chain(list(&json["results"])).map(point).collect();
        Self { kind, design, json, points }
    }

    pub fn compares_schemes(&self) -> bool {
        matches!(self.kind, Kind::Size | Kind::Tune)
    }

    pub fn queues(&self) -> usize {
        self.design.buffer.queues()
    }

    /// The different values that `setting` has among the points, in rising order.
    pub fn settings(&self, setting: impl Fn(&Point<'a>) -> f64) -> Vec<f64> {
        let mut values: Vec<f64> = self.points.iter().map(setting).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        values
    }

    /// Where `point` is in the sweep, as " at …", or nothing if it is the only one.
    pub fn place(&self, point: &Point) -> String {
        let units = (self.settings(Point::units).len() > 1).then(|| format!("{} units", point.units()));
        let load = self.settings(Point::load_scale).len() > 1;
        let load = load.then(|| format!("load scale {}", super::axis::short(point.load_scale())));
        let parts: Vec<String> = units.into_iter().chain(load).collect();
        if parts.is_empty() { String::new() } else { format!(" at {}", parts.join(" and ")) }
    }

    /// The unit of delays.
    pub fn time_unit(&self) -> &'static str {
        self.design.traffic.as_ref().map_or("cycles", describe::time_unit)
    }

    /// The bound on blocking, if all queues have the same one.
    pub fn target(&self) -> Option<f64> {
        let bounds = &self.design.target.as_ref()?.blocking;
        bounds.first().copied().filter(|&first| first > 0.0 && first < 1.0 && bounds.iter().all(|&it| it == first))
    }

    /// Every warning in the result, once.
    pub fn warnings(&self) -> Vec<&'a str> {
        let sides = self.points.iter().flat_map(|point| [point.predicted.0, point.measured.0]);
        let holders = [self.json, &self.json["capture"]].into_iter().chain(sides);
        let mut warnings = Vec::new();
        for warning in holders.flat_map(|holder| list(&holder["warnings"])).filter_map(Value::as_str) {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        warnings
    }
}

impl<'a> Point<'a> {
    pub fn load_scale(&self) -> f64 {
        self.seen().0["load_scale"].as_f64().unwrap_or(1.0)
    }

    pub fn units(&self) -> f64 {
        self.seen().0["units"].as_f64().unwrap_or(0.0)
    }

    /// The measurement if there is one, and otherwise the prediction.
    pub fn seen(&self) -> Side<'a> {
        if self.measured.0.is_null() { self.predicted } else { self.measured }
    }

    pub fn text(&self, field: &str) -> &'a str {
        self.json[field].as_str().unwrap_or_default()
    }
}

impl<'a> Side<'a> {
    /// A queue's entry in the list `name`, or for `None` the whole buffer's figure.
    pub fn field(&self, name: &str, queue: Option<usize>) -> &'a Value {
        let Some(queue) = queue else { return self.0.get(format!("overall_{name}")).unwrap_or(&self.0[name]) };
        let entries = list(&self.0[name]);
        let index = if BY_CLASS.contains(&name) { queue % entries.len().max(1) } else { queue };
        entries.get(index).unwrap_or(&Value::Null)
    }

    pub fn sample(&self, name: &str, queue: Option<usize>) -> Option<Sample> {
        // One run has no sampling error to show, nor have the patterns of `periodic` traffic, nor has an idle queue.
        let is_sampled = self.0["replications"] != 1
            && self.0["worst_case_lost_frames"].is_null()
            && self.field("offered_frames", queue) != 0;
        let ends = self.field(&format!("{name}_interval"), queue);
        let interval = ends[0].as_f64().zip(ends[1].as_f64()).map(<[f64; 2]>::from).filter(|_| is_sampled);
        Some(Sample { value: self.field(name, queue).as_f64()?, interval })
    }

    /// The queue's figure that may be highest.
    pub fn worst(&self, name: &str) -> Option<Sample> {
        let samples = (0..list(&self.0[name]).len()).filter_map(|queue| self.sample(name, Some(queue)));
        samples.max_by(|a, b| a.high().total_cmp(&b.high())).or_else(|| self.sample(name, None))
    }
}

impl Sample {
    pub fn exact(value: f64) -> Self {
        Self { value, interval: None }
    }

    pub fn low(&self) -> f64 {
        self.interval.map_or(self.value, |[low, _]| low)
    }

    pub fn high(&self) -> f64 {
        self.interval.map_or(self.value, |[_, high]| high)
    }
}

/// A figure as a cell of a table.
pub fn cell(sample: Option<Sample>) -> String {
    estimate(sample.map(|sample| sample.value), sample.and_then(|sample| sample.interval))
}

/// The entries of a list, or none.
pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}
