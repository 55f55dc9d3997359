//! A plot's axes: their ranges, ticks and labels.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

use crate::render::table::short;

/// A log axis reaches no further down than this, lest one tiny value flatten all the others.
const MOST_DECADES: f64 = 15.0;

#[derive(Clone, Debug, PartialEq)]
enum Scale {
    Linear,
    /// Linear, with ticks at whole numbers only.
    Counts,
    Log,
    /// Logarithmic, with ticks at these values.
    LogAt(Vec<f64>),
    /// A name for each of 0, 1, 2 and so on.
    Names {
        names: Vec<String>,
        are_words: bool,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub title: String,
    scale: Scale,
    pub low: f64,
    pub high: f64,
}

impl Axis {
    fn new(title: impl Into<String>, scale: Scale, low: f64, high: f64) -> Self {
        Self { title: title.into(), scale, low, high }
    }

    /// From 0 to a little above the highest of `values`.
    pub fn from_zero(title: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().collect();
        let highest = values.iter().copied().fold(0.0, f64::max);
        let scale = if values.iter().all(|value| value.fract() == 0.0) { Scale::Counts } else { Scale::Linear };
        Self::new(title, scale, 0.0, if highest > 0.0 { 1.12 * highest } else { 1.0 })
    }

    /// From 0 to exactly `end`.
    pub fn up_to(title: impl Into<String>, end: f64) -> Self {
        Self::new(title, Scale::Linear, 0.0, end)
    }

    /// Whole decades around the positive `values`, if there are any.
    pub fn log(title: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let decades: Vec<f64> = values.into_iter().filter(|&value| value > 1e-280).map(f64::log10).collect();
        let high = decades.iter().copied().reduce(f64::max)?.ceil();
        let low = decades.iter().copied().filter(|&decade| decade >= high - MOST_DECADES).fold(high, f64::min);
        Some(Self::new(title, Scale::Log, 10f64.powf((low - 0.05).floor()), 10f64.powf(high)))
    }

    /// Around the rising settings of a sweep; logarithmic if they are spaced more like that.
    pub fn sweep(title: impl Into<String>, settings: &[f64]) -> Self {
        let (first, last) = (settings[0], settings[settings.len() - 1]);
        let middle = settings[(settings.len() - 1) / 2];
        if first > 0.0 && last >= 16.0 * first && settings.len() > 2 && middle < 0.26 * last {
            let margin = (last / first).powf(0.05);
            return Self::new(title, Scale::LogAt(settings.to_vec()), first / margin, last * margin);
        }
        let scale = if settings.iter().all(|setting| setting.fract() == 0.0) { Scale::Counts } else { Scale::Linear };
        let margin = if last > first { 0.05 * (last - first) } else { 0.5 };
        Self::new(title, scale, first - margin, last + margin)
    }

    /// A place for each of `words`.
    pub fn words(title: impl Into<String>, words: Vec<String>) -> Self {
        Self::names(title, words, true)
    }

    /// A place for each queue, by its name or number. A few names are all shown.
    pub fn queues(names: Vec<String>) -> Self {
        const MOST_WORDS: usize = 12;
        let are_words = names.len() <= MOST_WORDS && names.iter().all(|name| name.starts_with(char::is_alphabetic));
        Self::names("queue", names, are_words)
    }

    fn names(title: impl Into<String>, names: Vec<String>, are_words: bool) -> Self {
        let high = names.len().max(1) as f64 - 0.5;
        Self::new(title, Scale::Names { names, are_words }, -0.5, high)
    }

    pub fn is_log(&self) -> bool {
        matches!(self.scale, Scale::Log | Scale::LogAt(_))
    }

    /// The names along the axis, unless they are the numbers of queues.
    pub fn shown_words(&self) -> &[String] {
        match &self.scale {
            Scale::Names { names, are_words: true } => names,
            _ => &[],
        }
    }

    /// How many ticks to ask for in `pixels` of width. Words are all shown; numbers make room for each other.
    pub fn ticks_across(&self, pixels: u32) -> usize {
        match &self.scale {
            _ if !self.shown_words().is_empty() => self.shown_words().len(),
            Scale::Names { names, .. } if names.len() <= 17 => names.len(),
            Scale::Names { .. } => pixels as usize / 32,
            _ => pixels as usize / 52,
        }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let place = |value: f64| if self.is_log() { value.ln() } else { value };
        let share = (place(value.clamp(self.low, self.high)) - place(self.low)) / (place(self.high) - place(self.low));
        from + (share * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let most = hint.max_num_points();
        if most == 0 {
            return Vec::new();
        }
        let thinned = |all: Vec<f64>| all.iter().copied().step_by(all.len().div_ceil(most).max(1)).collect();
        let round = || RangedCoordf64::from(self.range()).key_points(most);
        match &self.scale {
            Scale::Linear => round(),
            Scale::Counts => round().into_iter().filter(|tick| (tick - tick.round()).abs() < 1e-6).collect(),
            Scale::Log => {
                let decades = self.low.log10().round() as i32..=self.high.log10().round() as i32;
                let steps: &[f64] = if decades.clone().count() <= 3 { &[5.0, 2.0, 1.0] } else { &[1.0] };
                let ticks = decades.rev().flat_map(|decade| steps.iter().map(move |step| step * 10f64.powi(decade)));
                thinned(ticks.filter(|&tick| tick < 1.01 * self.high).collect())
            }
            Scale::LogAt(ticks) => thinned(ticks.clone()),
            Scale::Names { names, .. } => thinned((0..names.len()).map(|index| index as f64).collect()),
        }
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        match &self.scale {
            Scale::Names { names, .. } => names.get(value.round() as usize).cloned().unwrap_or_default(),
            _ => short(*value),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_axis_gives_each_decade_the_same_room_and_leaves_out_zero() {
        let axis = Axis::log("", [0.0, 2e-4, 0.3, 1e-40]).unwrap();
        assert_eq!([1e-4, 1e-3, 1e-2, 1.0].map(|value| axis.map(&value, (0, 400))), [0, 100, 200, 400]);
        let labels: Vec<String> = axis.key_points(8).iter().map(|tick| axis.format_ext(tick)).collect();
        assert_eq!(labels, ["1", "0.1", "0.01", "0.001", "1e-4"]);
        assert_eq!(Axis::log("", [0.0]), None);
    }
}
