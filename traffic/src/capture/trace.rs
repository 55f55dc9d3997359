//! A capture held in memory, for those who replay it many times.

use std::slice;

use super::error::CaptureError;
use crate::arrival::Arrival;

/// A frame takes 16 bytes.
const MOST_FRAMES: usize = 50_000_000;

/// A frame's time, queue and bytes.
type Packed = (f64, u32, u32);

/// Arrivals, read once and split by input.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Trace {
    inputs: Vec<Vec<Packed>>,
}

impl Trace {
    /// Takes `arrivals` to their end, such as those of a [`Replay`](crate::Replay).
    pub fn read(arrivals: impl IntoIterator<Item = Result<Arrival, CaptureError>>) -> Result<Self, CaptureError> {
        let mut inputs: Vec<Vec<Packed>> = Vec::new();
        for (count, arrival) in arrivals.into_iter().enumerate() {
            if count == MOST_FRAMES {
                return Err(CaptureError::TooLong { most_frames: MOST_FRAMES });
            }
            let Arrival { time, input, queue, bytes } = arrival?;
            inputs.resize(inputs.len().max(input + 1), Vec::new());
            inputs[input].push((time, queue as u32, bytes.try_into().unwrap_or(u32::MAX)));
        }
        Ok(Self { inputs })
    }

    /// The arrivals at each input, up to the last input that has any.
    pub fn inputs(&self) -> impl Iterator<Item = TraceArrivals<'_>> {
        self.inputs.iter().enumerate().map(|(input, frames)| TraceArrivals { input, frames: frames.iter() })
    }
}

/// The arrivals at one input of a [`Trace`]. They are not random, so there is nothing to reseed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TraceArrivals<'a> {
    input: usize,
    frames: slice::Iter<'a, Packed>,
}

impl Iterator for TraceArrivals<'_> {
    type Item = Arrival;

    #[inline]
    fn next(&mut self) -> Option<Arrival> {
        let &(time, queue, bytes) = self.frames.next()?;
        Some(Arrival { time, input: self.input, queue: queue as usize, bytes: bytes as usize })
    }
}
