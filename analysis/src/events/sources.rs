//! What each input's line is offered.

use rand::Rng;
use rand_distr::Exp1;
use sharebuf_spec::{Buffer, Capture, Frames, Messages};
use sharebuf_traffic::{Arrival, Choice, FrameArrivals, Generator, Replay};

use crate::AnalysisError;

/// A capture is held in memory, at 16 bytes a frame.
const MOST_CAPTURED_FRAMES: usize = 50_000_000;

/// A frame that is ready for its input's line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Offer {
    pub time: f64,
    pub queue: usize,
    pub length: f64,
}

pub(super) fn frames(
    traffic: &Frames,
    buffer: &Buffer,
    input: usize,
    generator: Generator,
) -> impl Iterator<Item = Offer> + use<> {
    let arrivals = FrameArrivals::of_inputs(traffic, buffer, [input], generator);
    arrivals.map(|Arrival { time, queue, bytes, .. }| Offer { time, queue, length: bytes as f64 })
}

/// Poisson messages of exponential length. Each goes to class 0 of its output.
pub(super) fn messages(
    traffic: &Messages,
    buffer: &Buffer,
    input: usize,
    mut generator: Generator,
) -> impl Iterator<Item = Offer> + use<> {
    let (rate, mean_length) = (traffic.arrival_rates[input], traffic.mean_length);
    let routes = traffic.routing[input].iter().enumerate();
    let queues = Choice::new(routes.map(|(output, share)| (output * buffer.classes, rate * share)));
    let mut time = 0.0;
    std::iter::from_fn(move || {
        let queue = queues.as_ref()?.draw(&mut generator);
        time += generator.sample::<f64, _>(Exp1) / rate;
        Some(Offer { time, queue, length: mean_length * generator.sample::<f64, _>(Exp1) })
    })
}

/// A capture, read once and split by input.
#[derive(Clone, Debug, Default)]
pub(super) struct Trace {
    /// Each frame's time, queue and bytes.
    inputs: Vec<Vec<(f64, u32, u32)>>,
    pub warnings: Vec<String>,
}

impl Trace {
    pub fn read(capture: &Capture, buffer: &Buffer) -> Result<Self, AnalysisError> {
        let invalid = |error: sharebuf_traffic::CaptureError| AnalysisError::Invalid(error.to_string());
        let mut replay = Replay::open(capture, buffer).map_err(invalid)?;
        let mut trace = Self::default();
        for (count, arrival) in replay.by_ref().enumerate() {
            if count == MOST_CAPTURED_FRAMES {
                return Err(AnalysisError::Invalid(format!(
                    "the capture has more than {MOST_CAPTURED_FRAMES} frames; cut out its busiest part with `editcap`"
                )));
            }
            trace.push(arrival.map_err(invalid)?);
        }
        trace.warnings = replay.summary().warnings;
        Ok(trace)
    }

    pub fn push(&mut self, Arrival { time, input, queue, bytes }: Arrival) {
        self.inputs.resize(self.inputs.len().max(input + 1), Vec::new());
        self.inputs[input].push((time, queue as u32, bytes.try_into().unwrap_or(u32::MAX)));
    }

    pub fn sources(&self) -> impl Iterator<Item = impl Iterator<Item = Offer>> {
        let offer =
            |&(time, queue, bytes): &(f64, u32, u32)| Offer { time, queue: queue as usize, length: bytes.into() };
        self.inputs.iter().map(move |frames| frames.iter().map(offer))
    }
}
