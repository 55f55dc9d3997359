//! Where the inputs' frames come from.

use sharebuf_traffic::{Arrival, CaptureError, FlowArrivals, FrameArrivals, Replay, Round};

use crate::drive::driver::Streams;

/// A frame, with its round if its flow sends `together`.
pub(crate) type Offer = (Arrival, Option<Round>);

/// Each input's frames, in order of time.
pub(crate) trait Feed: Send + Sized + 'static {
    fn read(&mut self, input: usize) -> Result<Option<Offer>, CaptureError>;

    fn fork(&self) -> Result<Self, CaptureError>;

    /// Draws the frames after those last read from `streams`. `unbegun` is the `after` that [`Self::redraw`] will be given.
    fn reseed(&mut self, _: Streams, _unbegun: impl Fn(usize) -> Option<f64>) {}

    /// Another frame in place of the last, which is only known to be later than `after`. `None` if they are not random.
    fn redraw(&mut self, _input: usize, _after: f64) -> Option<Offer> {
        None
    }
}

impl Feed for Vec<FrameArrivals> {
    fn read(&mut self, input: usize) -> Result<Option<Offer>, CaptureError> {
        Ok(self[input].next().map(|arrival| (arrival, None)))
    }

    fn fork(&self) -> Result<Self, CaptureError> {
        Ok(self.clone())
    }

    fn reseed(&mut self, streams: Streams, _: impl Fn(usize) -> Option<f64>) {
        self.iter_mut().enumerate().for_each(|(input, source)| source.reseed(streams(input)));
    }

    fn redraw(&mut self, input: usize, after: f64) -> Option<Offer> {
        self[input].redraw(after).map(|arrival| (arrival, None))
    }
}

impl Feed for FlowArrivals {
    fn read(&mut self, input: usize) -> Result<Option<Offer>, CaptureError> {
        Ok(self.offer(input))
    }

    fn fork(&self) -> Result<Self, CaptureError> {
        Ok(self.clone())
    }

    fn reseed(&mut self, streams: Streams, unbegun: impl Fn(usize) -> Option<f64>) {
        FlowArrivals::reseed(self, streams, unbegun);
    }

    fn redraw(&mut self, input: usize, _: f64) -> Option<Offer> {
        self.offer(input)
    }
}

/// Each input reads a capture for itself, so one that falls behind holds no backlog in memory.
impl Feed for Vec<Replay> {
    fn read(&mut self, input: usize) -> Result<Option<Offer>, CaptureError> {
        let read = self[input].find(|read| read.as_ref().map_or(true, |arrival| arrival.input == input));
        Ok(read.transpose()?.map(|arrival| (arrival, None)))
    }

    fn fork(&self) -> Result<Self, CaptureError> {
        self.iter().map(Replay::try_clone).collect()
    }
}
