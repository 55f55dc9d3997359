//! The state of each line.

use std::collections::VecDeque;
use std::ops::Range;

use super::super::output::Frame;
use super::super::own::{Inlet, Outlet};
use super::super::prefetch::Prefetch;
use super::super::timing::{Span, Timing};

/// An input's line, with the frame that is on it.
#[derive(Clone)]
pub(super) struct Input<S> {
    pub source: S,
    pub queue: usize,
    pub frame: Frame,
    /// When the frame starts on the line, and its times from then.
    pub starts: f64,
    pub span: Span,
    /// Its times from `frame.born`, which is later if the input has been held.
    pub catching_up: Span,
    /// The units that the frame has so far.
    pub taken: u32,
    /// When the line can start another frame.
    pub free_at: f64,
    /// When the frame is ready and the line is free for it, which `starts` rounds up to a cycle.
    pub begins: f64,
    /// What the frame before left behind: when the line is free, and in wait mode when that frame has entered.
    pub was_free_at: f64,
    pub had_entered_at: f64,
    /// Whole frames on their way to their outputs, with their queues.
    pub forwarding: VecDeque<(usize, Frame)>,
    /// Where it is a port of its own, this times the frame's rows.
    pub inlet: Option<Box<Inlet>>,
}

impl<S> Input<S> {
    pub fn idle(source: S, inlet: Option<&Inlet>) -> Self {
        Self {
            source,
            queue: 0,
            frame: Frame::default(),
            starts: 0.0,
            span: Span::default(),
            catching_up: Span::default(),
            taken: 0,
            free_at: 0.0,
            begins: 0.0,
            was_free_at: 0.0,
            had_entered_at: 0.0,
            forwarding: VecDeque::new(),
            inlet: inlet.cloned().map(Box::new),
        }
    }

    /// Whether the frame has only been drawn, and none of it has reached the buffer by `now`.
    pub fn is_ahead_of(&self, now: f64) -> bool {
        self.begins.max(self.had_entered_at) > now
    }

    /// When the frame asks for the unit with this index.
    #[inline]
    pub fn claims(&mut self, unit: u32, timing: &Timing) -> f64 {
        match &mut self.inlet {
            Some(inlet) => inlet.claims(unit),
            None => self.reaches(|span| span.first_row_of(unit)) + timing.claim,
        }
    }

    /// When its last row is decided on, or the row that shows it to be oversize.
    #[inline]
    pub fn ends(&mut self, timing: &Timing) -> f64 {
        match &mut self.inlet {
            Some(inlet) => inlet.ends(),
            None if self.frame.length > timing.longest => {
                self.reaches(|span| timing.until_oversize(span)) + timing.claim
            }
            None => self.reaches(|span| span.padded) + timing.claim,
        }
    }

    /// When the frame gets as far as `point`.
    #[inline]
    fn reaches(&self, point: impl Fn(&Span) -> f64) -> f64 {
        let on_line = self.starts + point(&self.span);
        if self.frame.born > self.starts { on_line.max(self.frame.born + point(&self.catching_up)) } else { on_line }
    }
}

/// An output's line.
#[derive(Clone, Debug)]
pub(super) struct Port {
    /// Whether a `Send` is on the agenda.
    pub sending: bool,
    /// When the line has carried everything chosen so far.
    pub free_at: f64,
    pub fetcher: Option<Fetcher>,
    /// When the deficit scheduler is done with the rounds that it has begun, at a cycle each.
    pub refilled_at: f64,
}

impl Port {
    pub fn new(fetcher: Option<Fetcher>) -> Self {
        Self { sending: false, free_at: 0.0, fetcher, refilled_at: 0.0 }
    }

    /// Where it is a port of its own, what times its turns and its crossing.
    #[inline]
    pub fn outlet(&self) -> Option<&Outlet> {
        if let Some(Fetcher::Own(outlet)) = &self.fetcher { Some(outlet) } else { None }
    }
}

/// What reads ahead for an output.
#[derive(Clone, Debug)]
pub(super) enum Fetcher {
    InStep(Prefetch),
    Own(Box<Outlet>),
}

impl Fetcher {
    /// As [`Prefetch::start`].
    pub fn start(&mut self, bytes: f64, units: Range<u32>, times: [f64; 2], word: f64) -> f64 {
        match self {
            Self::InStep(prefetch) => prefetch.start(bytes, units, times, word),
            Self::Own(outlet) => outlet.start(bytes, units, times),
        }
    }

    /// Until then the scheduler does nothing more.
    pub fn held_until(&self) -> f64 {
        match self {
            Self::InStep(prefetch) => prefetch.held_until,
            Self::Own(outlet) => outlet.chosen,
        }
    }

    pub fn units_fetched(&self, units: u32) -> f64 {
        match self {
            Self::InStep(prefetch) => prefetch.units_fetched(units),
            Self::Own(outlet) => outlet.units_fetched(units),
        }
    }
}
