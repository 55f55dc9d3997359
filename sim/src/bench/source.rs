//! Drives one input.

use std::collections::VecDeque;

use rust_hdl_core::prelude::In;
use sharebuf_hdl::{InputStream, Num, Value};
use sharebuf_spec::{Buffer, WhenFull};

use super::frame::{Frame, Sent, fill, keep};
use crate::error::Fault;

/// Sends an input's frames in order, and checks that it is held up only for padding, unless it is to wait.
#[derive(Clone, Default)]
pub(crate) struct Source {
    /// Frames not yet wholly accepted.
    pub waiting: VecDeque<Sent>,
    /// Bytes of the first that have been accepted.
    offset: usize,
    /// A beat is on the port, and must stay until it is accepted.
    offering: bool,
    /// The cycles for which the last frame's padding may still hold the port.
    padding: usize,
}

impl Source {
    pub fn push(&mut self, frame: Frame, input: usize, serial: u64) {
        self.waiting.push_back(Sent { frame, input, first_in: 0, last_in: 0, serial });
    }

    /// Drives the port for `cycle`, and gives the frame whose last beat it accepts in that cycle.
    #[inline]
    pub fn drive(
        &mut self,
        port: &mut InputStream<In>,
        may_offer: bool,
        buffer: &Buffer,
        row_words: usize,
        cycle: u64,
    ) -> Result<Option<Sent>, Fault> {
        let ready = port.tready.val();
        if !ready && self.padding == 0 && buffer.when_full == WhenFull::Drop {
            return Err(Fault::new(cycle, "an input is not ready, and has no row to pad"));
        }
        self.padding = self.padding.saturating_sub(1);
        let Some(sent) = self.waiting.front_mut().filter(|_| may_offer || self.offering) else {
            port.tvalid.next = false;
            return Ok(None);
        };
        let (frame, word_bytes) = (sent.frame, port.tkeep.bits());
        let left = frame.bytes - self.offset;
        let last = left < word_bytes || (left == word_bytes && !frame.empty_last_beat);
        fill(&mut port.tdata.next, sent.serial, self.offset, word_bytes);
        // Signals that mean nothing on this beat carry noise, which the core must ignore.
        let noise = Num(port.tdata.next.lane(0) & 0xff);
        port.tvalid.next = true;
        port.tlast.next = last;
        port.tkeep.next = keep(left.min(word_bytes));
        (port.tdest.next, port.tid.next) =
            if self.offset == 0 { address(frame.queue, buffer, port) } else { (noise, noise) };
        port.tuser.next = if last { sent.meta(buffer.meta_bits) << 1 | frame.bad } else { noise };
        self.offering = !ready;
        if !ready {
            return Ok(None);
        }
        if self.offset == 0 {
            sent.first_in = cycle;
        }
        if !last {
            self.offset += word_bytes;
            return Ok(None);
        }
        sent.last_in = cycle;
        self.padding = row_words - 1 - self.offset / word_bytes % row_words;
        self.offset = 0;
        Ok(self.waiting.pop_front())
    }
}

/// `tdest` and `tid` for `queue`. An output that `tdest` cannot name becomes a class that does not exist.
fn address(queue: usize, buffer: &Buffer, port: &InputStream<In>) -> (Num, Num) {
    let (output, class) = (queue / buffer.classes, queue % buffer.classes);
    if output >> port.tdest.bits() == 0 { (output.into(), class.into()) } else { (Num(0), buffer.classes.into()) }
}
