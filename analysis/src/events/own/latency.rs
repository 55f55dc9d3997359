//! The latencies that are the same for every port, and those that a port's clock adds.

use sharebuf_spec::{Buffer, Calendar, Datasheet};

use crate::line::Line;

/// Keeps rounding from making a beat miss its cycle, or a row its turn.
pub(super) const ROUNDING: f64 = 1e-6;

/// An end of the core's range of latencies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::events) enum End {
    /// The buffer is emptiest.
    Best,
    /// It is fullest.
    Worst,
}

impl End {
    pub fn pick<T>(self, best: T, worst: T) -> T {
        if self == Self::Best { best } else { worst }
    }
}

/// The core's latencies with no wait for a turn and no crossing, named as in the [`Datasheet`].
#[derive(Clone, Copy, Debug)]
pub(in crate::events) struct Pipeline {
    pub claim: f64,
    pub forward: f64,
    pub fetch: f64,
    pub banks: f64,
}

impl Pipeline {
    /// They are the least latencies of a core with the same classes whose ports move in step, and are so many that
    /// its rotator is as slow.
    pub fn of(buffer: &Buffer) -> Self {
        let (banks, mut in_step) = (Calendar::of(buffer).banks, buffer.clone());
        (in_step.ports, in_step.stoppable, in_step.idle_timeout) = (Vec::new(), true, None);
        (in_step.inputs, in_step.outputs) = (8, 1);
        let Datasheet { best, worst, .. } = Datasheet::of(&in_step);
        Self { claim: worst.claim as f64, forward: best.forward as f64, fetch: best.fetch as f64, banks: banks as f64 }
    }
}

/// The least and the most cycles of the reader's clock that news takes between a port and the core: one to read a RAM,
/// and between two clocks two flip-flops, the first of which may be a whole cycle away.
pub(super) fn crossing(line: &Line) -> [f64; 2] {
    if line.has_own_clock { [2.0, 3.0] } else { [1.0; 2] }
}

/// The first time from `time` on that is `offset` after a turn of `line`'s port.
pub(super) fn turn_from(time: f64, line: &Line, offset: f64) -> f64 {
    let (period, phase) = (line.period(), line.turns.phase as f64 + offset);
    ((time - ROUNDING - phase) / period).ceil() * period + phase
}
