//! An input's line, and where its frames come from.

use sharebuf_traffic::{Arrival, CaptureError, FrameArrivals, Generator, Replay};

use super::pace::Pace;
use crate::drive::line::Line;

/// One input's frames, in order of time.
pub(crate) trait Feed: Send + Sized + 'static {
    fn read(&mut self) -> Result<Option<Arrival>, CaptureError>;

    fn fork(&self) -> Result<Self, CaptureError>;

    /// What draws the frames, if they are random.
    fn random(&mut self) -> Option<&mut FrameArrivals>;
}

impl Feed for FrameArrivals {
    fn read(&mut self) -> Result<Option<Arrival>, CaptureError> {
        Ok(self.next())
    }

    fn fork(&self) -> Result<Self, CaptureError> {
        Ok(self.clone())
    }

    fn random(&mut self) -> Option<&mut FrameArrivals> {
        Some(self)
    }
}

/// Each input reads a capture for itself, so one that falls behind holds no backlog in memory.
pub(crate) struct Captured {
    pub replay: Replay,
    pub input: usize,
}

impl Feed for Captured {
    fn read(&mut self) -> Result<Option<Arrival>, CaptureError> {
        self.replay.find(|read| read.as_ref().map_or(true, |arrival| arrival.input == self.input)).transpose()
    }

    fn fork(&self) -> Result<Self, CaptureError> {
        Ok(Self { replay: self.replay.try_clone()?, input: self.input })
    }

    fn random(&mut self) -> Option<&mut FrameArrivals> {
        None
    }
}

/// It reads one frame ahead, so that frames that wait for it take no memory.
pub(super) struct Input<F> {
    feed: F,
    pub line: Line,
    /// The next frame, with the edge that has its first word as its time.
    pub next: Option<Arrival>,
    pub pace: Pace,
    /// When the line is free for the next frame, and when it will be free again after it.
    free_at: f64,
    free_again_at: f64,
    /// The last cycle in which the next frame could have started, and had not come.
    awaited_at: f64,
}

impl<F: Feed> Input<F> {
    pub fn new(feed: F, line: Line) -> Self {
        Self {
            feed,
            line,
            next: None,
            pace: Pace::default(),
            free_at: 0.0,
            free_again_at: 0.0,
            awaited_at: f64::NEG_INFINITY,
        }
    }

    /// Reads the next frame, unless it would start at `end` or later.
    pub fn read_ahead(&mut self, end: f64) -> Result<(), CaptureError> {
        self.free_at = self.free_again_at;
        let arrival = self.feed.read()?;
        self.expect(arrival, end);
        Ok(())
    }

    /// The next frame, if its first word is there by `now`. Ask only while the port has no other.
    pub fn arrived(&mut self, now: f64) -> Option<Arrival> {
        let arrival = self.next.filter(|next| Pace::starting_at(next.time).is_due(now));
        if arrival.is_none() {
            self.awaited_at = now;
        }
        arrival
    }

    pub fn fork(&self) -> Result<Self, CaptureError> {
        Ok(Self { feed: self.feed.fork()?, ..*self })
    }

    /// Draws the frames after the next from `generator`.
    pub fn reseed(&mut self, generator: Generator) {
        if let Some(source) = self.feed.random() {
            source.reseed(generator);
        }
    }

    /// Draws the next frame again.
    pub fn redraw(&mut self, end: f64) {
        let Some(source) = self.feed.random() else { return };
        // A line that is still busy shows nothing of whether a frame waits for it.
        let arrival = source.redraw(if self.awaited_at >= self.free_at { self.awaited_at } else { f64::NEG_INFINITY });
        self.expect(arrival, end);
    }

    fn expect(&mut self, arrival: Option<Arrival>, end: f64) {
        self.next = arrival.and_then(|arrival| {
            let start = arrival.time.max(self.free_at);
            self.free_again_at = start + self.line.busy(arrival.bytes);
            (start < end).then_some(Arrival { time: self.line.edge_from(start), ..arrival })
        });
    }
}
