//! Checks every report and every byte that the core gives.

use std::collections::VecDeque;

use rust_hdl_core::prelude::Out;
use sharebuf_hdl::{DropCause, Num, OutputStream, Word};
use sharebuf_spec::Buffer;

use crate::frame::{Sent, keep, payload};

/// The core broke a promise of its ports. This is a bug in sharebuf, whatever the design file says.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the simulated core failed in cycle {cycle}: {what}")]
pub struct Fault {
    cycle: u64,
    what: String,
}

impl Fault {
    #[cold]
    pub(crate) fn new(cycle: u64, what: impl Into<String>) -> Self {
        Self { cycle, what: what.into() }
    }
}

/// What became of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// Its input reported it stored.
    Stored,
    /// Its input reported it dropped.
    Dropped(DropCause),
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
}

/// What is due from one output.
#[derive(Default)]
struct Sink {
    /// In the order in which they were reported stored, which is the order in which they must leave.
    due: VecDeque<Sent>,
    /// Bytes of the first that have left.
    offset: usize,
    first_out: u64,
    stalled: Option<Beat>,
}

/// Knows every frame between its last beat in and its last beat out.
pub(crate) struct Scoreboard {
    buffer: Buffer,
    /// Per input, the frames that await their report.
    unreported: Vec<VecDeque<Sent>>,
    sinks: Vec<Sink>,
}

impl Scoreboard {
    pub fn new(buffer: &Buffer) -> Self {
        Self {
            buffer: buffer.clone(),
            unreported: vec![VecDeque::new(); buffer.inputs],
            sinks: (0..buffer.outputs).map(|_| Sink::default()).collect(),
        }
    }

    /// Stored frames that `output` has not finished sending.
    pub fn due(&self, output: usize) -> usize {
        self.sinks[output].due.len()
    }

    pub fn accepted(&mut self, sent: Sent) {
        self.unreported[sent.input].push_back(sent);
    }

    /// Takes in a report from `input`'s status port.
    pub fn reported(&mut self, input: usize, code: Num, cycle: u64) -> Result<(Sent, Outcome), Fault> {
        let Some(sent) = self.unreported[input].pop_front() else {
            return Err(Fault::new(cycle, format!("input {input} reports a frame that was not sent")));
        };
        match (DropCause::from_code(code), sent.frame.flaw(&self.buffer)) {
            (None, None) if code == 0 => {
                self.sinks[sent.frame.queue].due.push_back(sent);
                Ok((sent, Outcome::Stored))
            }
            (Some(cause), flaw) if cause == flaw.unwrap_or(DropCause::Refused) => Ok((sent, Outcome::Dropped(cause))),
            _ => Err(Fault::new(cycle, format!("input {input} reports code {} for {:?}", code.0, sent.frame))),
        }
    }

    /// Looks at `output` in `cycle`, and gives the frame that it finishes in that cycle.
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
        let Some(sent) = sink.due.front() else { return fault("sends a frame that is not due") };
        let beat = Beat { data: port.tdata.val(), keep: port.tkeep.val(), last: port.tlast.val() };
        let (word_bytes, left) = (port.tkeep.bits(), sent.frame.bytes - sink.offset);
        if let Some(stalled) = &sink.stalled {
            if *stalled != beat {
                return fault("changed a stalled beat");
            }
        } else {
            let lanes = left.min(word_bytes);
            if beat.keep != keep(lanes) || beat.last != (left <= word_bytes) {
                return fault(&format!("gives the wrong length for {:?}", sent.frame));
            }
            if beat.data.to_bytes()[..lanes] != payload(sent.serial, sink.offset, word_bytes).to_bytes()[..lanes] {
                return fault(&format!("gives the wrong bytes at offset {} of {:?}", sink.offset, sent.frame));
            }
            if sink.offset == 0 {
                sink.first_out = cycle;
            }
        }
        if !port.tready.val() {
            sink.stalled = Some(beat);
            return Ok(None);
        }
        sink.stalled = None;
        if !beat.last {
            sink.offset += word_bytes;
            return Ok(None);
        }
        sink.offset = 0;
        Ok(sink.due.pop_front().map(|sent| (sent, Outcome::Delivered { first_out: sink.first_out })))
    }
}
