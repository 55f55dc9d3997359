//! Checks every byte that an output gives, and that every stored frame leaves, in order.

mod ordered;
mod recognised;

use rust_hdl_core::prelude::Out;
use sharebuf_hdl::{OutputStream, QueueStatus};
use sharebuf_spec::{Buffer, Design, Port};

use self::ordered::Ordered;
use self::recognised::Recognised;
use super::frame::{Outcome, Sent};
use super::label::Layout;
use super::sink::Sink;
use super::source::Accepted;

/// Knows one output's frames, between their last beat in and their last beat out. An error says what the output does.
#[derive(Clone)]
pub(super) struct Scoreboard {
    sink: Sink,
    frames: Frames,
}

#[derive(Clone)]
enum Frames {
    /// Ports in step report frames in the order in which they were queued.
    Ordered(Ordered),
    /// Ports of their own each report in their own time.
    Recognised(Recognised),
}

/// What became of frames at one edge.
pub(super) type Outcomes = Vec<(Sent, Outcome)>;

impl Scoreboard {
    pub fn new(port: &Port, design: &Design) -> Self {
        let (buffer, layout) = (&design.buffer, Layout::of(design));
        let frames = match buffer.has_own_ports() {
            true => Frames::Recognised(Recognised::new(port, buffer, layout)),
            false => Frames::Ordered(Ordered::new(buffer, layout)),
        };
        Self { sink: Sink::new(port, buffer), frames }
    }

    /// Stored frames that the output has not finished sending.
    #[inline]
    pub fn due(&self) -> usize {
        match &self.frames {
            Frames::Ordered(frames) => frames.due,
            Frames::Recognised(frames) => frames.due(),
        }
    }

    /// Whether the core's reset is on its way to the port.
    pub fn is_clearing(&self) -> bool {
        matches!(&self.frames, Frames::Recognised(frames) if frames.is_clearing())
    }

    /// An input has taken the last beat of a frame for `class`.
    pub fn accepted(&mut self, class: usize, frame: Accepted) {
        if let Frames::Recognised(frames) = &mut self.frames {
            frames.accepted(class, frame);
        }
    }

    /// An input has reported a frame for `class`.
    pub fn reported(&mut self, class: usize, report: (Sent, Outcome), outcomes: &mut Outcomes) -> Result<(), String> {
        match &mut self.frames {
            Frames::Ordered(frames) => frames.reported(class, report),
            Frames::Recognised(frames) => frames.reported(class, report, outcomes)?,
        }
        Ok(())
    }

    /// Takes in a report from the output's status port.
    pub fn dequeued(&mut self, status: &QueueStatus<Out>, outcomes: &mut Outcomes) -> Result<(), String> {
        let (class, is_evicted) = (status.id.val().0 as usize, status.evicted.val());
        let has_frame = match &mut self.frames {
            Frames::Ordered(frames) => frames.dequeued(class, is_evicted, outcomes),
            Frames::Recognised(frames) => frames.dequeued(class, is_evicted, outcomes),
        };
        if has_frame { Ok(()) } else { Err("reports a frame from an empty queue".to_owned()) }
    }

    /// Looks at the output at an edge of its clock in `cycle`.
    #[inline]
    pub fn watch(
        &mut self,
        port: &OutputStream<Out>,
        buffer: &Buffer,
        cycle: u64,
        outcomes: &mut Outcomes,
    ) -> Result<(), String> {
        let Some(is_new) = self.sink.watch(port)? else { return Ok(()) };
        match &mut self.frames {
            Frames::Ordered(frames) => frames.watch(port, is_new, buffer, cycle, outcomes),
            Frames::Recognised(frames) => {
                if frames.is_clearing() {
                    self.sink.excuse_gaps();
                }
                frames.watch(port, is_new, buffer, cycle, outcomes)
            }
        }
    }

    /// The output's own reset is high at this edge.
    pub fn reset_port(&mut self) {
        self.sink.reset();
        if let Frames::Recognised(frames) = &mut self.frames {
            frames.discard();
        }
    }

    /// The core is reset. The port hears of it at once, unless it has its own clock.
    pub fn forget(&mut self, has_own_clock: bool) {
        if has_own_clock {
            self.sink.excuse_gaps()
        } else {
            self.sink.reset()
        }
        match &mut self.frames {
            Frames::Ordered(frames) => frames.forget(),
            Frames::Recognised(frames) => frames.forget(has_own_clock),
        }
    }

    /// Counts an edge of the core's clock, the port's, or both.
    pub fn pass(&mut self, core: bool, port: bool) {
        if let Frames::Recognised(frames) = &mut self.frames {
            frames.pass(core, port);
        }
    }
}
