//! An output's frames, where the order of their reports is that of their queues.

use std::collections::VecDeque;

use rust_hdl_core::prelude::Out;
use sharebuf_hdl::OutputStream;
use sharebuf_spec::Buffer;

use crate::bench::frame::{Outcome, Sent, keep};
use crate::bench::label::Layout;

/// What is due from one queue.
#[derive(Clone, Default)]
struct Queue {
    /// In the order in which they were reported stored, which is the order in which they must leave.
    due: VecDeque<Sent>,
    /// Bytes of the first that have left.
    offset: usize,
    first_out: u64,
    is_marked: bool,
    /// How many of them the output has reported fetching, in a core that reports it.
    fetched: usize,
}

/// Knows which frame each beat must be of.
#[derive(Clone)]
pub(super) struct Ordered {
    layout: Layout,
    queues: Vec<Queue>,
    /// Stored frames that have not wholly left.
    pub due: usize,
}

impl Ordered {
    pub fn new(buffer: &Buffer, layout: Layout) -> Self {
        Self { layout, queues: vec![Queue::default(); buffer.classes], due: 0 }
    }

    pub fn reported(&mut self, class: usize, (sent, outcome): (Sent, Outcome)) {
        if outcome == Outcome::Stored {
            self.queues[class].due.push_back(sent);
            self.due += 1;
        }
    }

    /// A frame has left the queue of `class`. False if that had none.
    pub fn dequeued(&mut self, class: usize, is_evicted: bool, outcomes: &mut Vec<(Sent, Outcome)>) -> bool {
        let Some(queue) = self.queues.get_mut(class).filter(|queue| queue.fetched < queue.due.len()) else {
            return false;
        };
        if is_evicted {
            self.due -= 1;
            outcomes.extend(queue.due.remove(queue.fetched).map(|sent| (sent, Outcome::Evicted)));
        } else {
            queue.fetched += 1;
        }
        true
    }

    /// Looks at a beat, whose class is known to exist.
    #[inline]
    pub fn watch(
        &mut self,
        port: &OutputStream<Out>,
        is_new: bool,
        buffer: &Buffer,
        cycle: u64,
        outcomes: &mut Vec<(Sent, Outcome)>,
    ) -> Result<(), String> {
        let queue = &mut self.queues[port.tid.val().0 as usize];
        let sent = queue.due.front().ok_or("sends a frame that is not due")?;
        let (last, word_bytes, left) = (port.tlast.val(), port.tkeep.bits(), sent.frame.bytes - queue.offset);
        if is_new {
            let lanes = left.min(word_bytes);
            if port.tkeep.val() != keep(lanes) || last != (left <= word_bytes) {
                return Err(format!("gives the wrong length for {:?}", sent.frame));
            }
            if !sent.is_in(&port.tdata.next, queue.offset, lanes) {
                return Err(format!("gives the wrong bytes at offset {} of {:?}", queue.offset, sent.frame));
            }
            let (label, is_bad) = self.layout.read(port);
            if queue.offset == 0 {
                (queue.first_out, queue.is_marked) = (cycle, label.is_marked);
            }
            if is_bad || label.value != sent.label(buffer, label.bits) || label.is_marked != queue.is_marked {
                return Err(format!("gives the wrong `tuser` for {:?}", sent.frame));
            }
        }
        if !port.tready.val() {
            return Ok(());
        }
        queue.offset += word_bytes;
        if last {
            (queue.offset, queue.fetched) = (0, queue.fetched.saturating_sub(1));
            self.due -= 1;
            let Queue { first_out, is_marked, .. } = *queue;
            outcomes
                .extend(queue.due.pop_front().map(|it| (Sent { is_marked, ..it }, Outcome::Delivered { first_out })));
        }
        Ok(())
    }

    pub fn forget(&mut self) {
        self.queues.fill_with(Queue::default);
        self.due = 0;
    }
}
