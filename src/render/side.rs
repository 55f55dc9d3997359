//! The figures of a prediction and of a measurement, asked for in one way.
//!
//! Throughout, a `queue` of `None` is the whole buffer, and a figure that does not apply is `None`.

use sharebuf_analysis::Prediction;
use sharebuf_analysis::verdict::{Bound, Measure};
use sharebuf_bsp::Totals;
use sharebuf_check::{Measured, SimulatedPoint};

use super::findings::BoardPoint;
use super::table::{estimate, number};

/// Something that may be both predicted and measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Blocking,
    Overflow,
    MeanQueue,
    Delay,
    Buffers,
    WorstResponse,
}

/// A figure, with its 95% interval if it was sampled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    pub value: f64,
    pub interval: Option<[f64; 2]>,
}

/// What the core did at a point.
#[derive(Clone, Copy)]
pub enum Hardware<'a> {
    Simulated(&'a SimulatedPoint),
    /// With the totals of the board's run at line rate.
    Board(&'a BoardPoint, &'a Totals),
}

/// What was predicted of a point, or what was measured.
#[derive(Clone, Copy)]
pub enum Side<'a> {
    Predicted(&'a Prediction),
    /// The core's bound for `periodic` traffic has its preemption delay, which the plain prediction lacks.
    Bound(&'a Bound),
    Measured(Hardware<'a>),
}

impl Quantity {
    /// The one that a verdict calls `measure`.
    pub fn of(measure: Measure) -> Option<Self> {
        match measure {
            Measure::Blocking => Some(Self::Blocking),
            Measure::MeanQueue => Some(Self::MeanQueue),
            Measure::Delay => Some(Self::Delay),
            Measure::Overflow => Some(Self::Overflow),
            Measure::Buffers => Some(Self::Buffers),
            Measure::WorstResponse => Some(Self::WorstResponse),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Blocking => "blocking",
            Self::Overflow => "overflow",
            Self::MeanQueue => "mean queue",
            Self::Delay => "delay",
            Self::Buffers => "buffers",
            Self::WorstResponse => "worst response",
        }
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

impl<'a> Hardware<'a> {
    pub fn measured(self) -> &'a Measured {
        match self {
            Self::Simulated(point) => &point.measured,
            Self::Board(point, _) => &point.measured,
        }
    }

    pub fn simulated(self) -> Option<&'a SimulatedPoint> {
        if let Self::Simulated(point) = self { Some(point) } else { None }
    }
}

impl<'a> Side<'a> {
    pub fn sample(self, quantity: Quantity, queue: Option<usize>) -> Option<Sample> {
        match (self, quantity) {
            (_, Quantity::Buffers) => self.buffers(queue).map(|messages| Sample::exact(messages as f64)),
            (Self::Predicted(prediction), _) => predicted(prediction, quantity, queue),
            (Self::Bound(bound), Quantity::WorstResponse) => of_class(&bound.worst_response, queue).map(Sample::exact),
            (Self::Bound(_), _) => None,
            (Self::Measured(hardware), Quantity::Delay) => {
                let measured = hardware.measured();
                let interval = measured.measurement.delay_interval(queue).filter(|_| measured.is_sampled(queue));
                Some(Sample { value: hardware.simulated()?.counts(queue).mean_delay(), interval })
            }
            (Self::Measured(hardware), Quantity::WorstResponse) => {
                Some(Sample::exact(hardware.simulated()?.counts(queue).max_delay))
            }
            (Self::Measured(hardware), _) => measured(hardware.measured(), quantity, queue),
        }
    }

    /// Whether each queue has a figure of its own.
    pub fn is_by_queue(self, quantity: Quantity) -> bool {
        self.sample(quantity, Some(0)).is_some()
    }

    /// The most `periodic` messages held at once.
    pub fn buffers(self, queue: Option<usize>) -> Option<u64> {
        match self {
            Self::Predicted(Prediction { buffers, .. }) | Self::Bound(Bound { buffers, .. }) => {
                of_class(buffers, queue)
            }
            Self::Measured(hardware) => hardware.simulated()?.buffers.get(queue?).copied(),
        }
    }

    /// Of saved curves that give the core's latency as a range, the other end.
    pub fn other_end(self) -> Option<Self> {
        let Self::Predicted(prediction) = self else { return None };
        prediction.other_end().map(Self::Predicted)
    }

    /// The figure that may be highest among those of the `queues`.
    pub fn worst(self, quantity: Quantity, queues: usize) -> Option<Sample> {
        let samples = (0..queues).filter_map(|queue| self.sample(quantity, Some(queue)));
        samples.max_by(|a, b| a.high().total_cmp(&b.high())).or_else(|| self.sample(quantity, None))
    }

    /// A figure as a cell of a table, or its range if it has two ends.
    pub fn cell(self, quantity: Quantity, queue: Option<usize>) -> String {
        match [Some(self), self.other_end()].map(|end| end?.sample(quantity, queue)) {
            [Some(one), Some(other)] if one.value != other.value => {
                format!("{} to {}", number(one.value.min(other.value)), number(one.value.max(other.value)))
            }
            [sample, _] => cell(sample),
        }
    }
}

/// A figure as a cell of a table.
pub fn cell(sample: Option<Sample>) -> String {
    estimate(sample.map(|sample| sample.value), sample.and_then(|sample| sample.interval))
}

/// A queue's entry in a list for the classes of one output, since all outputs are alike.
pub fn of_class<T: Copy>(classes: &[T], queue: Option<usize>) -> Option<T> {
    classes.get(queue?.checked_rem(classes.len())?).copied()
}

fn of_queue(values: &[f64], intervals: &[[f64; 2]], queue: usize) -> (Option<f64>, Option<[f64; 2]>) {
    (values.get(queue).copied(), intervals.get(queue).copied())
}

fn predicted(all: &Prediction, quantity: Quantity, queue: Option<usize>) -> Option<Sample> {
    let (value, interval) = match (quantity, queue) {
        (Quantity::Blocking, Some(queue)) => of_queue(&all.blocking, &all.blocking_interval, queue),
        (Quantity::Blocking, None) => (all.overall_blocking, all.overall_blocking_interval),
        (Quantity::MeanQueue, Some(queue)) => of_queue(&all.mean_queue, &all.mean_queue_interval, queue),
        (Quantity::MeanQueue, None) => (all.overall_mean_queue, all.overall_mean_queue_interval),
        (Quantity::Delay, Some(queue)) => of_queue(&all.delay, &all.delay_interval, queue),
        (Quantity::Delay, None) => (all.overall_delay, all.overall_delay_interval),
        (Quantity::Overflow, None) => (all.overflow, None),
        (Quantity::WorstResponse, _) => (of_class(&all.worst_response, queue).map(|ticks| ticks as f64), None),
        _ => (None, None),
    };
    Some(Sample { value: value?, interval })
}

fn measured(measured: &Measured, quantity: Quantity, queue: Option<usize>) -> Option<Sample> {
    let all = &measured.measurement;
    let (value, interval) = match (quantity, queue) {
        (Quantity::Blocking, Some(queue)) => of_queue(&all.blocking, &all.blocking_interval, queue),
        (Quantity::Blocking, None) => (Some(all.overall_blocking), Some(all.overall_blocking_interval)),
        (Quantity::MeanQueue, Some(queue)) => of_queue(&all.mean_queue, &all.mean_queue_interval, queue),
        (Quantity::MeanQueue, None) => (Some(all.overall_mean_queue), Some(all.overall_mean_queue_interval)),
        (Quantity::Overflow, None) => (all.overflow, all.overflow_interval),
        _ => (None, None),
    };
    Some(Sample { value: value?, interval: interval.filter(|_| measured.is_sampled(queue)) })
}
