//! Checks one output's handshake.

use rust_hdl_core::prelude::Out;
use sharebuf_hdl::{Num, OutputStream, Word};
use sharebuf_spec::{Buffer, Port, Scheduler};

/// Keeps rounding from making a beat due a whole cycle early.
const ROUNDING: f64 = 1e-6;

/// An output's beat.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Beat {
    data: Word,
    keep: Num,
    last: bool,
    class: Num,
    user: Num,
}

impl Beat {
    fn on(port: &OutputStream<Out>) -> Self {
        let (data, keep, last) = (port.tdata.val(), port.tkeep.val(), port.tlast.val());
        Self { data, keep, last, class: port.tid.val(), user: port.tuser.val() }
    }
}

/// Checks that a beat stays until it is taken, and that a frame leaves in one piece, with no gap.
#[derive(Clone)]
pub(super) struct Sink {
    classes: usize,
    /// The beats after which a frame may yield to another class.
    piece_beats: usize,
    /// The port's cycles for a beat, at the fastest pace that must find no gap.
    beat_cycles: f64,
    stalled: Option<Beat>,
    /// The class that must have the next beat, and the beats that it has had.
    held_by: Option<Num>,
    beats: usize,
    /// The cycles until a sink at that pace wants the next beat.
    slack: f64,
    was_reset: bool,
}

impl Sink {
    pub fn new(port: &Port, buffer: &Buffer) -> Self {
        let yields = buffer.scheduler == Scheduler::Preemptive;
        Self {
            classes: buffer.classes,
            piece_beats: if yields { buffer.unit_bytes / port.beat_bytes() } else { usize::MAX },
            beat_cycles: if buffer.has_own_ports() { beat_cycles(port, buffer) } else { 1.0 },
            stalled: None,
            held_by: None,
            beats: 0,
            slack: 0.0,
            was_reset: false,
        }
    }

    /// Looks at the port at an edge of its clock. If it has a beat, gives whether that is a new one.
    #[inline]
    pub fn watch(&mut self, port: &OutputStream<Out>) -> Result<Option<bool>, &'static str> {
        self.slack -= 1.0;
        if !port.tvalid.val() {
            self.was_reset = false;
            return match (&self.stalled, self.held_by) {
                (Some(_), _) => Err("withdrew a stalled beat"),
                (_, Some(_)) if self.slack < 1.0 - ROUNDING => Err("leaves a gap inside a frame"),
                _ => Ok(None),
            };
        }
        let class = port.tid.val();
        if self.was_reset {
            return Err("has a beat straight after a reset");
        }
        if class >= self.classes || self.held_by.is_some_and(|holder| holder != class) {
            return Err("breaks into a frame, or names no class");
        }
        if self.stalled.as_ref().is_some_and(|stalled| *stalled != Beat::on(port)) {
            return Err("changed a stalled beat");
        }
        let is_new = self.stalled.is_none();
        if !port.tready.val() {
            self.stalled.get_or_insert_with(|| Beat::on(port));
            return Ok(Some(is_new));
        }
        self.stalled = None;
        self.slack = self.beat_cycles + if self.held_by.is_some() && self.slack > 0.0 { self.slack } else { 0.0 };
        (self.held_by, self.beats) = (Some(class), self.beats + 1);
        if port.tlast.val() || self.beats == self.piece_beats {
            (self.held_by, self.beats) = (None, 0);
        }
        Ok(Some(is_new))
    }

    /// The port is reset at this edge.
    pub fn reset(&mut self) {
        (self.stalled, self.held_by, self.beats, self.was_reset) = (None, None, 0, true);
    }

    /// The frame under way has lost its rest to the core's reset, and may pause before it is ended.
    pub fn excuse_gaps(&mut self) {
        self.slack = f64::INFINITY;
    }
}

/// The cycles of `port`'s clock that its line takes for a beat.
pub(super) fn beat_cycles(port: &Port, buffer: &Buffer) -> f64 {
    let core_cycles = port.beat_bytes() as f64 / port.line_bytes_per_cycle(buffer.clock_mhz);
    (core_cycles / port.clock_period(buffer.clock_mhz)).max(1.0)
}
