//! What a verdict says.

use std::fmt;

use serde::Serialize;

/// Whether a measurement bears out a prediction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Every figure matches, and there were enough losses to tell.
    Agree,
    /// Some figure differs by more than noise can explain.
    Disagree,
    /// Nothing differs, but there were too few losses to tell.
    Unresolved,
}

impl Verdict {
    /// The verdict on a whole: any disagreement decides, and it is unresolved only if every part is.
    #[doc(hidden)]
    pub fn of_all(parts: impl Iterator<Item = Self> + Clone) -> Self {
        let any = |verdict: &Self| parts.clone().any(|part| part == *verdict);
        [Self::Disagree, Self::Agree].into_iter().find(any).unwrap_or(Self::Unresolved)
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Agree => "agree",
            Self::Disagree => "disagree",
            Self::Unresolved => "unresolved",
        })
    }
}

/// A figure that the verdict compares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Measure {
    /// The share of frames lost.
    Blocking,
    /// The mean number of units held.
    MeanQueue,
    /// `bursts`: the share of units lost.
    Overflow,
    /// `periodic`: the most messages held at once.
    Buffers,
    /// `periodic`: the longest stay of a message.
    WorstResponse,
    /// `frames` and `capture`: the mean stay of a delivered frame.
    Delay,
    /// The share of the rounds of a flow that sends `together` that lose any frame.
    DamagedRounds,
    /// The share of frames that take longer than `tail_delay`.
    LateFrames,
    /// Periodic flows: the most units held at once.
    WorstUnits,
    /// Periodic flows: the longest stay of a frame.
    WorstDelay,
    /// `frames` and `capture`: the share of one input's frames that is lost.
    InputBlocking,
    /// The share of delivered frames that is marked.
    Marked,
}

/// A figure that differs by more than noise can explain.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Mismatch {
    /// Which figure.
    pub measure: Measure,
    /// `None` for the whole buffer.
    pub queue: Option<usize>,
    /// The input, for a figure of one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input: Option<usize>,
    /// The prediction; of a range, the nearer end.
    pub predicted: f64,
    /// The measurement.
    pub measured: f64,
}

impl fmt::Display for Mismatch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.told(|queue| queue.to_string()))
    }
}

impl Mismatch {
    /// One of a figure that is `measured` against what was `predicted`.
    #[doc(hidden)]
    pub fn new(measure: Measure, queue: Option<usize>, predicted: f64, measured: f64) -> Self {
        Self { measure, queue, input: None, predicted, measured }
    }

    /// As it is displayed, with each queue called by its `name`.
    #[doc(hidden)]
    pub fn told(&self, name: impl Fn(usize) -> String) -> String {
        let place = self.queue.map_or("the whole buffer".to_owned(), |queue| format!("queue {}", name(queue)));
        let place = self.input.map_or(place, |input| format!("input {input}"));
        let (predicted, measured) = (self.predicted, self.measured);
        match self.measure {
            Measure::Blocking | Measure::InputBlocking if predicted == 0.0 => {
                format!("{place}: blocking is {measured:.3e}, not 0")
            }
            Measure::Blocking | Measure::InputBlocking => {
                format!("{place}: blocking is {measured:.3e}, not {predicted:.3e}")
            }
            Measure::Marked => format!("{place}: {measured:.3e} of the frames are marked, not {predicted:.3e}"),
            Measure::MeanQueue if predicted.max(measured) < 0.01 => {
                format!("{place}: mean occupancy is {measured:.3e}, not {predicted:.3e}")
            }
            Measure::MeanQueue => format!("{place}: mean occupancy is {measured:.4}, not {predicted:.4}"),
            Measure::Delay => format!("{place}: mean delay is {measured:.3} cycles, not {predicted:.3}"),
            Measure::Overflow => format!("{place}: overflow is {measured:.3e}, not {predicted:.3e}"),
            Measure::DamagedRounds => format!("{measured:.3e} of a trigger's rounds are damaged, not {predicted:.3e}"),
            Measure::LateFrames => format!("{place}: {measured:.3e} of the frames are late, not {predicted:.3e}"),
            Measure::WorstUnits => format!("{place}: the most units held is {measured}, not {predicted}"),
            Measure::WorstDelay => format!("{place}: the longest delay is {measured:.0} cycles, not {predicted:.0}"),
            Measure::Buffers => format!("{place}: the most messages held is {measured}, not {predicted}"),
            Measure::WorstResponse => format!("{place}: the worst response is {measured}, not {predicted}"),
        }
    }
}

/// The verdict on one point.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PointJudgement {
    /// The verdict on the point as a whole.
    pub verdict: Verdict,
    /// The verdict on each queue.
    pub queue_verdicts: Vec<Verdict>,
    /// What disagrees.
    pub mismatches: Vec<Mismatch>,
}

/// The verdict on a whole check.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Judgement {
    /// `Disagree` if any point does; `Unresolved` only if every point is.
    pub verdict: Verdict,
    /// In the order given.
    pub points: Vec<PointJudgement>,
}
