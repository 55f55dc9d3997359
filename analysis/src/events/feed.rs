//! The sources of `traffic`, as an input's line sees them.

use sharebuf_spec::{Buffer, Frames, Messages};
use sharebuf_traffic::{
    Arrival, FlowArrivals, FrameArrivals, Generator, Message, MessageArrivals, Round, TraceArrivals,
};

use super::convert::real;

/// A frame that is ready for its input's line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Offer {
    pub time: f64,
    pub queue: usize,
    pub length: f64,
    pub round: Option<Round>,
}

impl From<Arrival> for Offer {
    #[inline]
    fn from(Arrival { time, queue, bytes, .. }: Arrival) -> Self {
        Self { time, queue, length: real(bytes), round: None }
    }
}

/// What all the inputs are offered.
pub(super) trait Feeds: Clone + Send {
    fn offer(&mut self, input: usize) -> Option<Offer>;

    /// Draws every offer after the last one anew. `unbegun` is the `after` that [`Self::redraw`] will be given, if it will.
    fn reseed(&mut self, streams: impl FnMut(usize) -> Generator, unbegun: impl Fn(usize) -> Option<f64>);

    /// As [`Feed::redraw`].
    fn redraw(&mut self, input: usize, after: f64) -> Option<Offer>;

    /// As [`Feed::lengthen`].
    fn lengthen(&mut self, _input: usize, _seen: f64) -> Option<f64> {
        None
    }

    fn follow(&mut self, other: &Self);
}

/// Inputs that have nothing to do with one another. Those past the end are silent.
impl<F: Feed> Feeds for Vec<F> {
    #[inline]
    fn offer(&mut self, input: usize) -> Option<Offer> {
        self.get_mut(input)?.offer()
    }

    #[inline]
    fn reseed(&mut self, mut streams: impl FnMut(usize) -> Generator, _: impl Fn(usize) -> Option<f64>) {
        self.iter_mut().enumerate().for_each(|(input, feed)| feed.reseed(streams(input)));
    }

    #[inline]
    fn redraw(&mut self, input: usize, after: f64) -> Option<Offer> {
        self[input].redraw(after)
    }

    #[inline]
    fn lengthen(&mut self, input: usize, seen: f64) -> Option<f64> {
        self[input].lengthen(seen)
    }

    #[inline]
    fn follow(&mut self, other: &Self) {
        self.iter_mut().zip(other).for_each(|(own, other)| own.follow(other));
    }
}

impl Feeds for FlowArrivals {
    #[inline]
    fn offer(&mut self, input: usize) -> Option<Offer> {
        FlowArrivals::offer(self, input).map(|(arrival, round)| Offer { round, ..arrival.into() })
    }

    fn reseed(&mut self, streams: impl FnMut(usize) -> Generator, unbegun: impl Fn(usize) -> Option<f64>) {
        FlowArrivals::reseed(self, streams, unbegun);
    }

    fn redraw(&mut self, input: usize, _: f64) -> Option<Offer> {
        Feeds::offer(self, input)
    }

    #[inline]
    fn follow(&mut self, other: &Self) {
        FlowArrivals::follow(self, other);
    }
}

/// What one input is offered.
pub(super) trait Feed: Clone + Send {
    fn offer(&mut self) -> Option<Offer>;

    /// Draws every offer after the last one anew.
    fn reseed(&mut self, generator: Generator);

    /// Another offer in place of the last one, which is only known to be later than `after`. `None` if it stands.
    fn redraw(&mut self, after: f64) -> Option<Offer>;

    /// Another length for the last offer, which is only known to be longer than `seen`. `None` if it stands.
    fn lengthen(&mut self, _seen: f64) -> Option<f64> {
        None
    }

    /// Takes on the state of `other`, a source of the same traffic.
    fn follow(&mut self, other: &Self);
}

/// Each input's `frames`.
pub(super) fn frames(traffic: &Frames, buffer: &Buffer, streams: impl Fn(usize) -> Generator) -> Vec<FrameArrivals> {
    (0..buffer.inputs).map(|input| FrameArrivals::of_inputs(traffic, buffer, [input], streams(input))).collect()
}

impl Feed for FrameArrivals {
    #[inline]
    fn offer(&mut self) -> Option<Offer> {
        self.next().map(Offer::from)
    }

    fn reseed(&mut self, generator: Generator) {
        FrameArrivals::reseed(self, generator);
    }

    fn redraw(&mut self, after: f64) -> Option<Offer> {
        FrameArrivals::redraw(self, after).map(Offer::from)
    }

    #[inline]
    fn follow(&mut self, other: &Self) {
        FrameArrivals::follow(self, other);
    }
}

/// Messages go to class 0 of their output.
#[derive(Clone, Debug)]
pub(super) struct MessageFeed {
    source: MessageArrivals,
    classes: usize,
}

/// Each input's `messages`. A sender starts idle, since a run finds its own warm-up.
pub(super) fn messages(traffic: &Messages, buffer: &Buffer, streams: impl Fn(usize) -> Generator) -> Vec<MessageFeed> {
    let sources = (0..buffer.inputs).map(|input| MessageArrivals::from_idle(traffic, input, streams(input)));
    sources.map(|source| MessageFeed { source, classes: buffer.classes }).collect()
}

impl MessageFeed {
    #[inline]
    fn offer_of(&self, message: Message) -> Offer {
        Offer { time: message.ready, queue: message.output * self.classes, length: message.length, round: None }
    }
}

impl Feed for MessageFeed {
    #[inline]
    fn offer(&mut self) -> Option<Offer> {
        self.source.next().map(|message| self.offer_of(message))
    }

    fn reseed(&mut self, generator: Generator) {
        self.source.reseed(generator);
    }

    fn redraw(&mut self, after: f64) -> Option<Offer> {
        self.source.redraw(after).map(|message| self.offer_of(message))
    }

    fn lengthen(&mut self, seen: f64) -> Option<f64> {
        Some(self.source.lengthen(seen))
    }

    fn follow(&mut self, other: &Self) {
        self.source.follow(&other.source);
    }
}

impl Feed for TraceArrivals<'_> {
    #[inline]
    fn offer(&mut self) -> Option<Offer> {
        self.next().map(Offer::from)
    }

    fn reseed(&mut self, _: Generator) {}

    fn redraw(&mut self, _: f64) -> Option<Offer> {
        None
    }

    fn follow(&mut self, other: &Self) {
        self.clone_from(other);
    }
}
