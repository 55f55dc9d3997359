//! Checks every report and every byte that the core gives.

use std::collections::VecDeque;

use rust_hdl_core::prelude::Out;
use sharebuf_hdl::{DropCause, Num, OutputStream, QueueStatus, Word};
use sharebuf_spec::{Buffer, Scheduler, WhenFull};

use super::frame::{Sent, is_filled, keep};
use crate::error::Fault;

/// What became of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// Its input reported it stored.
    Stored,
    /// Its input reported it dropped.
    Dropped(DropCause),
    /// It was stored, and then flushed or pushed out.
    Evicted,
    /// Its output has accepted its last beat.
    Delivered {
        /// The cycle in which the output first showed its first beat.
        first_out: u64,
    },
}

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

/// What is due from one queue.
#[derive(Clone, Default)]
struct Queue {
    /// In the order in which they were reported stored, which is the order in which they must leave.
    due: VecDeque<Sent>,
    /// Bytes of the first that have left.
    offset: usize,
    first_out: u64,
    /// How many of them the output has reported fetching, in a core that reports it.
    fetched: usize,
}

/// One output.
#[derive(Clone, Default)]
struct Sink {
    frames_due: usize,
    stalled: Option<Beat>,
    /// The class that must have the next beat.
    held_by: Option<Num>,
}

/// Knows every frame between its last beat in and its last beat out.
#[derive(Clone)]
pub(crate) struct Scoreboard {
    buffer: Buffer,
    /// Per input, the frames that await their report.
    unreported: Vec<VecDeque<Sent>>,
    queues: Vec<Queue>,
    sinks: Vec<Sink>,
}

impl Scoreboard {
    pub fn new(buffer: &Buffer) -> Self {
        Self {
            buffer: buffer.clone(),
            unreported: vec![VecDeque::new(); buffer.inputs],
            queues: vec![Queue::default(); buffer.queues()],
            sinks: vec![Sink::default(); buffer.outputs],
        }
    }

    /// Stored frames that `output` has not finished sending.
    pub fn due(&self, output: usize) -> usize {
        self.sinks[output].frames_due
    }

    pub fn accepted(&mut self, sent: Sent) {
        self.unreported[sent.input].push_back(sent);
    }

    /// Takes in a report from `input`'s status port.
    pub fn reported(&mut self, input: usize, code: Num, cycle: u64) -> Result<(Sent, Outcome), Fault> {
        let Some(sent) = self.unreported[input].pop_front() else {
            return Err(Fault::new(cycle, format!("input {input} reports a frame that was not sent")));
        };
        let may_refuse = self.buffer.when_full == WhenFull::Drop;
        match (DropCause::from_code(code), sent.frame.flaw(&self.buffer)) {
            (None, None) if code == 0 => {
                self.queues[sent.frame.queue].due.push_back(sent);
                self.sinks[sent.frame.queue / self.buffer.classes].frames_due += 1;
                Ok((sent, Outcome::Stored))
            }
            (Some(cause), flaw) if Some(cause) == flaw.or(may_refuse.then_some(DropCause::Refused)) => {
                Ok((sent, Outcome::Dropped(cause)))
            }
            _ => Err(Fault::new(cycle, format!("input {input} reports code {} for {:?}", code.0, sent.frame))),
        }
    }

    /// Takes in a report from `output`'s status port, and gives the frame that it says was evicted.
    pub fn dequeued(
        &mut self,
        output: usize,
        status: &QueueStatus<Out>,
        cycle: u64,
    ) -> Result<Option<(Sent, Outcome)>, Fault> {
        let queue = self.queues.get_mut(output * self.buffer.classes + status.id.val().0 as usize);
        let Some(queue) = queue.filter(|queue| queue.fetched < queue.due.len()) else {
            return Err(Fault::new(cycle, format!("output {output} reports a frame from an empty queue")));
        };
        if !status.evicted.val() {
            queue.fetched += 1;
            return Ok(None);
        }
        self.sinks[output].frames_due -= 1;
        Ok(queue.due.remove(queue.fetched).map(|sent| (sent, Outcome::Evicted)))
    }

    /// Looks at `output` in `cycle`, and gives the frame that it finishes in that cycle.
    #[inline]
    pub fn watch(
        &mut self,
        output: usize,
        port: &OutputStream<Out>,
        cycle: u64,
    ) -> Result<Option<(Sent, Outcome)>, Fault> {
        let fault = |what: &str| Err(Fault::new(cycle, format!("output {output} {what}")));
        let sink = &mut self.sinks[output];
        if !port.tvalid.val() {
            return if sink.stalled.is_some() { fault("withdrew a stalled beat") } else { Ok(None) };
        }
        let (buffer, class) = (&self.buffer, port.tid.val());
        if class >= buffer.classes || sink.held_by.is_some_and(|holder| holder != class) {
            return fault("breaks into a frame, or names no class");
        }
        let queue = &mut self.queues[output * buffer.classes + class.0 as usize];
        let Some(sent) = queue.due.front() else { return fault("sends a frame that is not due") };
        let last = port.tlast.val();
        let (word_bytes, left) = (port.tkeep.bits(), sent.frame.bytes - queue.offset);
        if let Some(stalled) = &sink.stalled {
            if *stalled != Beat::on(port) {
                return fault("changed a stalled beat");
            }
        } else {
            let lanes = left.min(word_bytes);
            if port.tkeep.val() != keep(lanes) || last != (left <= word_bytes) {
                return fault(&format!("gives the wrong length for {:?}", sent.frame));
            }
            if !is_filled(&port.tdata.next, sent.serial, queue.offset, lanes) {
                return fault(&format!("gives the wrong bytes at offset {} of {:?}", queue.offset, sent.frame));
            }
            let tag = if buffer.source_tag { sent.input } else { 0 };
            if port.tuser.val() != sent.meta(buffer.meta_bits) << (port.tuser.bits() - buffer.meta_bits) | tag {
                return fault(&format!("gives the wrong `tuser` for {:?}", sent.frame));
            }
            if queue.offset == 0 {
                queue.first_out = cycle;
            }
        }
        if !port.tready.val() {
            sink.stalled.get_or_insert_with(|| Beat::on(port));
            return Ok(None);
        }
        sink.stalled = None;
        if !last {
            queue.offset += word_bytes;
            let may_yield = buffer.scheduler == Scheduler::Preemptive && queue.offset.is_multiple_of(buffer.unit_bytes);
            sink.held_by = (!may_yield).then_some(class);
            return Ok(None);
        }
        (queue.offset, sink.held_by) = (0, None);
        sink.frames_due -= 1;
        queue.fetched = queue.fetched.saturating_sub(1);
        Ok(queue.due.pop_front().map(|sent| (sent, Outcome::Delivered { first_out: queue.first_out })))
    }
}
