//! An output's frames, where the pins do not show the order in which they were queued.
//!
//! A report takes its own time to reach an input's clock, and may come after its frame has left. So a frame is recognised
//! by its bytes once it has left, and must then not have passed one that was surely queued before it.

use std::collections::VecDeque;

use rust_hdl_core::prelude::Out;
use sharebuf_hdl::{Num, OutputStream};
use sharebuf_spec::{Buffer, Port};

use crate::bench::crossing::Crossing;
use crate::bench::frame::{Outcome, Sent, keep};
use crate::bench::label::{Label, Layout};
use crate::bench::source::Accepted;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// If it is stored, it must leave or be evicted.
    Owed,
    /// A reset may have discarded it.
    Optional,
    /// It came before the core's reset, and may leave only until that reaches the port.
    Stale,
    /// A later frame of its input has left, so its report must say that it was dropped, unless it was evicted.
    Passed,
    /// It has left, so its report must say that it was stored.
    Delivered,
}

#[derive(Clone)]
struct Entry {
    sent: Sent,
    state: State,
    /// The output's count of accepted frames, with this one; and the same when it was known to be in its queue.
    number: u64,
    queued_by: Option<u64>,
}

#[derive(Clone, Default)]
struct Queue {
    /// In the order of their last beats.
    entries: VecDeque<Entry>,
    /// Evictions whose frames are not yet known.
    evictions: usize,
}

/// Collects each frame that leaves, and finds it among those that may.
#[derive(Clone)]
pub(super) struct Recognised {
    beat_bytes: usize,
    layout: Layout,
    queues: Vec<Queue>,
    accepted: u64,
    /// The frame that is leaving: its bytes so far, and the cycle and label of its first beat.
    bytes: Vec<u8>,
    first: Option<(u64, Label)>,
    /// The core's reset is on its way to the port; and it was when that frame began.
    clearing: Option<Crossing>,
    may_be_stale: bool,
}

impl Recognised {
    pub fn new(port: &Port, buffer: &Buffer, layout: Layout) -> Self {
        Self {
            beat_bytes: port.beat_bytes(),
            layout,
            queues: vec![Queue::default(); buffer.classes],
            accepted: 0,
            bytes: Vec::new(),
            first: None,
            clearing: None,
            may_be_stale: false,
        }
    }

    pub fn due(&self) -> usize {
        let is_due = |entry: &&Entry| entry.state == State::Owed && entry.queued_by.is_some();
        let due = |queue: &Queue| queue.entries.iter().filter(is_due).count().saturating_sub(queue.evictions);
        self.queues.iter().map(due).sum()
    }

    /// Whether the frame that is leaving may lose its rest to the core's reset.
    pub fn is_clearing(&self) -> bool {
        self.clearing.is_some()
    }

    pub fn accepted(&mut self, class: usize, Accepted { sent, is_followed }: Accepted) {
        self.accepted += 1;
        let state = if is_followed { State::Owed } else { State::Optional };
        self.queues[class].entries.push_back(Entry { sent, state, number: self.accepted, queued_by: None });
    }

    pub fn reported(
        &mut self,
        class: usize,
        (sent, outcome): (Sent, Outcome),
        outcomes: &mut Vec<(Sent, Outcome)>,
    ) -> Result<(), String> {
        let queue = &mut self.queues[class];
        let Some(place) = queue.entries.iter().rposition(|it| it.sent.serial == sent.serial) else { return Ok(()) };
        match (queue.entries[place].state, outcome == Outcome::Stored) {
            (State::Delivered, false) => return Err(format!("sent {:?}, which is reported dropped", sent.frame)),
            (State::Passed, true) => queue.evict(place, outcomes)?,
            (State::Delivered, true) | (_, false) => drop(queue.entries.remove(place)),
            (_, true) => queue.entries[place].queued_by = Some(self.accepted),
        }
        queue.settle(outcomes);
        Ok(())
    }

    /// A frame has left the queue of `class`. False if that had none.
    pub fn dequeued(&mut self, class: usize, is_evicted: bool, outcomes: &mut Vec<(Sent, Outcome)>) -> bool {
        let Some(queue) = self.queues.get_mut(class).filter(|queue| queue.evictions < queue.entries.len()) else {
            return false;
        };
        if is_evicted && queue.entries.iter().any(|entry| entry.state == State::Optional) {
            queue.excuse();
        } else if is_evicted {
            queue.evictions += 1;
            queue.settle(outcomes);
        }
        true
    }

    /// Looks at a beat, whose class is known to exist.
    pub fn watch(
        &mut self,
        port: &OutputStream<Out>,
        is_new: bool,
        buffer: &Buffer,
        cycle: u64,
        outcomes: &mut Vec<(Sent, Outcome)>,
    ) -> Result<(), String> {
        let (last, (label, is_bad)) = (port.tlast.val(), self.layout.read(port));
        if self.first.is_none() {
            self.may_be_stale = self.clearing.is_some();
        }
        let (first_out, first_label) = *self.first.get_or_insert((cycle, label));
        if is_bad && !(last && self.may_be_stale) {
            return Err("marks a frame as bad".to_owned());
        }
        if is_new && !is_bad {
            let kept = if port.tkeep.bits() == 0 { Num(1) } else { port.tkeep.val() };
            let lanes = kept.0.count_ones() as usize;
            if kept != keep(lanes) || lanes == 0 || (lanes < self.beat_bytes && !last) {
                return Err(format!("gives a `tkeep` of {:#b}", kept.0));
            }
            if label != first_label {
                return Err("changes `tuser` inside a frame".to_owned());
            }
            self.bytes.extend(&port.tdata.next.to_bytes()[..lanes]);
            if self.bytes.len() > buffer.longest_frame_bytes() {
                return Err("sends a frame that is longer than any that is stored".to_owned());
            }
        }
        if !(last && port.tready.val()) {
            return Ok(());
        }
        let (queue, bytes) = (&mut self.queues[port.tid.val().0 as usize], &self.bytes);
        let find = |state: State| {
            queue.entries.iter().position(|Entry { sent, state: its, .. }| {
                *its == state
                    && (is_bad || sent.frame.bytes == bytes.len())
                    && sent.starts_with(bytes)
                    && sent.label(buffer, first_label.bits) == first_label.value
            })
        };
        let current = || find(State::Owed).or_else(|| find(State::Optional)).filter(|_| !is_bad);
        let Some(place) = current().or_else(|| find(State::Stale).filter(|_| self.may_be_stale)) else {
            return Err(format!("sends {} bytes that are no frame that is due", bytes.len()));
        };
        if queue.entries[place].state == State::Stale {
            queue.entries.remove(place);
        } else {
            queue.entries[place].sent.is_marked = first_label.is_marked;
            queue.deliver(place, first_out, outcomes)?;
        }
        self.end_frame();
        Ok(())
    }

    /// The port is reset, so whatever has come so far may be discarded.
    pub fn discard(&mut self) {
        self.queues.iter_mut().for_each(Queue::excuse);
        self.end_frame();
    }

    /// The core is reset. The port hears of it at once, unless it has its own clock.
    pub fn forget(&mut self, has_own_clock: bool) {
        for queue in &mut self.queues {
            queue.entries.retain(|entry| has_own_clock && !matches!(entry.state, State::Passed | State::Delivered));
            queue.entries.iter_mut().for_each(|entry| entry.state = State::Stale);
            queue.evictions = 0;
        }
        if has_own_clock {
            (self.clearing, self.may_be_stale) = (Some(Crossing::RESET), true);
        } else {
            self.end_frame();
        }
    }

    /// Counts an edge of the core's clock, the port's, or both.
    pub fn pass(&mut self, core: bool, port: bool) {
        if self.clearing.take_if(|wait| wait.is_over_after(core, port)).is_some() && self.first.is_none() {
            self.end_frame();
        }
    }

    fn end_frame(&mut self) {
        self.bytes.clear();
        self.first = None;
        if self.may_be_stale && self.clearing.is_none() {
            self.may_be_stale = false;
            self.queues.iter_mut().for_each(|queue| queue.entries.retain(|entry| entry.state != State::Stale));
        }
    }
}

impl Queue {
    /// The frame at `place` has left, so none that was surely queued before it still can.
    fn deliver(&mut self, place: usize, first_out: u64, outcomes: &mut Vec<(Sent, Outcome)>) -> Result<(), String> {
        let Entry { sent, state, number, queued_by } = self.entries[place];
        if state == State::Owed && queued_by.is_none() {
            self.entries[place].state = State::Delivered;
        } else {
            self.entries.remove(place);
        }
        for earlier in (0..place).rev() {
            let entry = &mut self.entries[earlier];
            if entry.sent.input != sent.input && entry.queued_by.is_none_or(|by| by >= number) {
                continue;
            }
            match (entry.state, entry.queued_by) {
                (State::Owed, None) => entry.state = State::Passed,
                (State::Owed, Some(_)) => self.evict(earlier, outcomes)?,
                (State::Optional | State::Stale, _) => drop(self.entries.remove(earlier)),
                (State::Passed | State::Delivered, _) => {}
            }
        }
        outcomes.push((sent, Outcome::Delivered { first_out }));
        self.settle(outcomes);
        Ok(())
    }

    /// The frame at `place` was stored and will not leave, for which there must have been an eviction.
    fn evict(&mut self, place: usize, outcomes: &mut Vec<(Sent, Outcome)>) -> Result<(), String> {
        let sent = self.entries[place].sent;
        self.evictions = self.evictions.checked_sub(1).ok_or_else(|| format!("passes over {:?}", sent.frame))?;
        self.entries.remove(place);
        outcomes.push((sent, Outcome::Evicted));
        Ok(())
    }

    /// Pairs the evictions with their frames, once no others are left.
    fn settle(&mut self, outcomes: &mut Vec<(Sent, Outcome)>) {
        let owed = || self.entries.iter().filter(|entry| matches!(entry.state, State::Owed | State::Passed));
        if self.evictions > 0 && owed().nth(self.evictions).is_none() && owed().all(|it| it.queued_by.is_some()) {
            self.evictions -= owed().count();
            outcomes.extend(owed().map(|entry| (entry.sent, Outcome::Evicted)));
            self.entries.retain(|entry| entry.state != State::Owed);
        }
    }

    /// Any of its frames may be gone.
    fn excuse(&mut self) {
        self.entries.retain(|entry| entry.state != State::Passed);
        self.entries.iter_mut().filter(|it| it.state == State::Owed).for_each(|it| it.state = State::Optional);
        self.evictions = 0;
    }
}
