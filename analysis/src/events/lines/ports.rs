//! The state of each line.

use std::collections::VecDeque;

use super::super::output::Frame;
use super::super::prefetch::Prefetch;
use super::super::timing::Span;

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
}

impl<S> Input<S> {
    pub fn idle(source: S) -> Self {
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
        }
    }

    /// Whether the frame has only been drawn, and none of it has reached the buffer by `now`.
    pub fn is_ahead_of(&self, now: f64) -> bool {
        self.begins.max(self.had_entered_at) > now
    }

    /// When the frame gets as far as `point`.
    #[inline]
    pub fn reaches(&self, point: impl Fn(&Span) -> f64) -> f64 {
        let on_line = self.starts + point(&self.span);
        if self.frame.born > self.starts { on_line.max(self.frame.born + point(&self.catching_up)) } else { on_line }
    }
}

/// An output's line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Port {
    /// Whether a `Send` is on the agenda.
    pub sending: bool,
    /// When the line has carried everything chosen so far.
    pub free_at: f64,
    pub prefetch: Option<Prefetch>,
    /// When the deficit scheduler is done with the rounds that it has begun, at a cycle each.
    pub refilled_at: f64,
}

impl Port {
    pub fn new(prefetch: Option<Prefetch>) -> Self {
        Self { sending: false, free_at: 0.0, prefetch, refilled_at: 0.0 }
    }
}
