//! The `[traffic]` table. Rates are in the model's own unit of time.

use crate::capture::Capture;

use crate::buffer::Buffer;
use crate::flow::{Flow, Stall};
use crate::size::Size;

/// A traffic model with its parameters.
#[derive(Clone, Debug, PartialEq)]
pub enum Traffic {
    /// Poisson or on/off arrivals, and exponential service.
    Poisson(Poisson),
    /// Slotted bursts of geometric length.
    Bursts(Bursts),
    /// Sources with a least spacing, under priority.
    Periodic(Periodic),
    /// Messages of exponential length that take time to arrive.
    Messages(Messages),
    /// Frames in bytes, at line rate.
    Frames(Frames),
    /// A packet capture.
    Capture(Capture),
}

impl Traffic {
    /// The model's name in design files.
    pub fn model(&self) -> &'static str {
        match self {
            Self::Poisson(_) => "poisson",
            Self::Bursts(_) => "bursts",
            Self::Periodic(_) => "periodic",
            Self::Messages(_) => "messages",
            Self::Frames(_) => "frames",
            Self::Capture(_) => "capture",
        }
    }
}

/// Exponential on and off periods. A source keeps its mean rate, so it sends faster while on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OnOff {
    /// Mean length of an on period.
    pub mean_on: f64,
    /// Mean length of an off period, above 0.
    pub mean_off: f64,
}

/// `model = "poisson"`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Poisson {
    /// Mean frames per unit of time, per queue.
    pub arrival_rates: Vec<f64>,
    /// Frames per unit of time, per output.
    pub service_rates: Vec<f64>,
    /// Frame lengths in units.
    pub frame_units: Vec<Size>,
    /// Per queue; `None` is always on.
    pub on_off: Vec<Option<OnOff>>,
}

/// What happens to a burst that does not fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rejection {
    /// The units that fit are kept.
    Partial,
    /// All of it is dropped.
    Whole,
}

/// `model = "bursts"`. A slot is the time that one unit takes to leave.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bursts {
    /// Mean bursts per slot, over all queues.
    pub burst_rate: f64,
    /// In units; at least 1.
    pub mean_burst_length: f64,
    /// What happens to a burst that does not fit.
    pub rejection: Rejection,
}

/// `model = "periodic"`. Times are in ticks.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Periodic {
    /// Per class, the least time between two messages.
    pub periods: Vec<u64>,
    /// Per class, the time that a message takes to send.
    pub costs: Vec<u64>,
    /// How long a lower class can keep the output after a higher one's message has arrived.
    pub preemption_delay: u64,
}

/// `model = "messages"`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Messages {
    /// Messages per unit of time, per input.
    pub arrival_rates: Vec<f64>,
    /// Line rates in units per unit of time, per input.
    pub input_rates: Vec<f64>,
    /// Line rates in units per unit of time, per output.
    pub output_rates: Vec<f64>,
    /// In units.
    pub mean_length: f64,
    /// `routing[input][output]`: the share of an input's messages. Each row sums to 1.
    pub routing: Vec<Vec<f64>>,
}

/// `model = "frames"`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Frames {
    /// Per input, the share of the time that its line is busy, frame overhead included.
    pub load: Vec<f64>,
    /// Frame lengths in bytes.
    pub frame_bytes: Vec<Size>,
    /// `routing[input][queue]`: the share of an input's frames. Each row sums to 1.
    pub routing: Vec<Vec<f64>>,
    /// Mean frames in a burst, which goes back to back to one queue; at least 1.
    pub mean_burst_length: f64,
    /// What the inputs send beside their `load`.
    pub flows: Vec<Flow>,
    /// When outputs stop.
    pub stalls: Vec<Stall>,
}

impl Frames {
    /// No traffic at all.
    pub(crate) fn silent(buffer: &Buffer) -> Self {
        Self {
            load: vec![0.0; buffer.inputs],
            frame_bytes: Size::imix(),
            routing: vec![vec![1.0 / buffer.queues() as f64; buffer.queues()]; buffer.inputs],
            mean_burst_length: 1.0,
            flows: Vec::new(),
            stalls: Vec::new(),
        }
    }
}
