//! One queue's registers.

use sharebuf_spec::{Design, Scheduler};

use super::access::{Access, Reply};
use super::counter::{Counter, Numbering};
use super::map::{KIND_BITS, QueueDecoder, WORD_BITS};
use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::{Count, Setting};

bundle! {
    /// What happens to a queue in this cycle.
    pub(super) struct Events(shape) {
        /// A frame joins it.
        admitted: bool = 1,
        /// A frame is refused a unit.
        refused: bool = 1,
        /// A frame leaves the queue, for the port or to be evicted.
        dequeued: bool = 1,
        /// That frame is evicted.
        evicted: bool = 1,
        /// A frame has left the output.
        sent: bool = 1,
        /// A frame that joins it is marked.
        marked: bool = shape.mark_bits,
    }
}

/// Decodes a queue's bank, and keeps its peaks, its counters and a flush under way.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct QueueBank {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub access: Access<In>,
    /// The access is to this bank.
    pub selected: Wire<In, bool>,
    pub reply: Reply<Out>,
    /// A write to the addressed register cannot be made.
    pub refuses: Wire<Out, bool>,
    /// A bit each for min, max, threshold and alpha: the access is to it.
    pub at_limit: Wire<Out>,
    pub setting: Setting<In>,
    pub count: Count<In>,
    pub events: Events<In>,
    /// A flush has frames still to drop.
    pub flushing: Wire<Out, bool>,
    /// Its `mark`, where the design has one.
    pub live_mark: Wire<Out>,
    /// Of each of its counters.
    pub parities: Vec<Wire<Out, bool>>,

    decoder: QueueDecoder,
    /// Admitted, sent, refused, evicted, and with a `mark`, marked.
    counters: Vec<Counter>,
    held: Reg,
    shared: Reg,
    peak: Reg,
    peak_shared: Reg,
    frames: Reg,
    to_flush: Reg,
    mark: Reg,
    value: Reg,
    kind: Reg,
    limit: Reg,
    refusal: Reg<bool>,

    first_mark: Const,
    highest_mark: Const,
    has_limits: Const<bool>,
    can_flush: Const<bool>,
}

impl QueueBank {
    pub fn new(shape: &Shape, design: &Design, numbering: Numbering, queue: usize) -> Self {
        let Numbering { per_queue, first_of_queues, low_bits, .. } = numbering;
        let (mark, mark_bits) =
            (shape.mark_level(design.policy.mark.get(queue).copied().flatten()), shape.mark_bits * shape.count_bits);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            access: Access::new(shape),
            selected: Wire::default(),
            reply: Reply::new(shape),
            refuses: Wire::default(),
            at_limit: Wire::new(4),
            setting: Setting::new(shape),
            count: Count::new(shape),
            events: Events::new(shape),
            flushing: Wire::default(),
            live_mark: Wire::new(mark_bits),
            parities: Wire::many(per_queue, 1),
            decoder: QueueDecoder::new(shape, design),
            counters: (0..per_queue)
                .map(|at| Counter::new(first_of_queues + queue * per_queue + at, low_bits))
                .collect(),
            held: Reg::new(shape.count_bits),
            shared: Reg::new(shape.count_bits),
            peak: Reg::new(shape.count_bits),
            peak_shared: Reg::new(shape.count_bits),
            frames: Reg::new(shape.count_bits),
            to_flush: Reg::new(shape.count_bits),
            mark: Reg::starting_at(mark_bits, mark),
            value: Reg::new(WORD_BITS),
            kind: Reg::new(KIND_BITS),
            limit: Reg::new(4),
            refusal: Reg::default(),
            first_mark: Const::new(mark),
            highest_mark: Const::new(shape.mark_level(None)),
            has_limits: Const::new(shape.live_limits),
            // The arrival order list cannot give up entries from its middle.
            can_flush: Const::new(shape.classes == 1 || design.buffer.scheduler != Scheduler::ArrivalOrder),
        }
    }
}

impl Logic for QueueBank {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, peak, peak_shared, to_flush, mark);
        clock!(self, clock, decoder, held, shared, frames, value, kind, limit, refusal);
        for c in 0..self.counters.len() {
            clock!(self, clock, counters[c]);
            self.counters[c].reset.next = self.reset.val();
            self.parities[c].next = self.counters[c].parity.val();
        }
        self.counters[0].happens.next = self.events.admitted.val();
        self.counters[1].happens.next = self.events.sent.val();
        self.counters[2].happens.next = self.events.refused.val();
        self.counters[3].happens.next = self.events.evicted.val();
        self.counters[0].clear.next = self.access.commit.val() && self.decoder.admitted.addressed.val();
        self.counters[1].clear.next = self.access.commit.val() && self.decoder.sent.addressed.val();
        self.counters[2].clear.next = self.access.commit.val() && self.decoder.refused.addressed.val();
        self.counters[3].clear.next = self.access.commit.val() && self.decoder.evicted.addressed.val();
        self.live_mark.next = self.mark.q.val();
        self.decoder.mark.value.next = self.mark.q.val();
        self.decoder.marked.value.next = 0.into();
        for c in 4..self.counters.len() {
            self.counters[c].happens.next = self.events.admitted.val() && self.events.marked.val();
            self.counters[c].clear.next = self.access.commit.val() && self.decoder.marked.addressed.val();
            self.decoder.marked.value.next = self.counters[c].value.val();
            if self.access.commit.val() && self.decoder.mark.addressed.val() {
                self.mark.d.next = self.highest_mark.val();
                if self.access.data.val() < self.highest_mark.val() {
                    self.mark.d.next = self.access.data.val();
                }
            }
        }

        self.held.d.next = self.count.held.val();
        self.shared.d.next = self.count.shared.val();
        if self.held.q.val() > self.peak.q.val() || (self.access.commit.val() && self.decoder.peak.addressed.val()) {
            self.peak.d.next = self.held.q.val();
        }
        if self.shared.q.val() > self.peak_shared.q.val()
            || (self.access.commit.val() && self.decoder.peak_shared.addressed.val())
        {
            self.peak_shared.d.next = self.shared.q.val();
        }

        // A flush counts off the frames that were there, so it ends however fast others arrive.
        self.flushing.next = self.to_flush.q.val().any();
        self.frames.d.next = self.frames.q.val() + self.events.admitted.val() - self.events.dequeued.val();
        if self.access.commit.val() && self.decoder.flush.addressed.val() {
            self.to_flush.d.next = self.frames.d.val();
        } else if self.flushing.val() && self.events.dequeued.val() {
            self.to_flush.d.next = self.to_flush.q.val() - 1;
        }

        self.decoder.selected.next = self.selected.val();
        self.decoder.offset.next = self.access.offset.val();
        self.decoder.min.value.next = self.setting.min.val();
        self.decoder.max.value.next = self.setting.max.val();
        self.decoder.threshold.value.next = self.setting.threshold.val();
        self.decoder.alpha.value.next = self.setting.alpha.val();
        self.decoder.occupancy.value.next = self.held.q.val();
        self.decoder.peak.value.next = self.peak.q.val();
        self.decoder.peak_shared.value.next = self.peak_shared.q.val();
        self.decoder.flush.value.next = self.to_flush.q.val();
        self.decoder.admitted.value.next = self.counters[0].value.val();
        self.decoder.sent.value.next = self.counters[1].value.val();
        self.decoder.refused.value.next = self.counters[2].value.val();
        self.decoder.evicted.value.next = self.counters[3].value.val();
        self.value.d.next = self.decoder.value.val();
        self.kind.d.next = self.decoder.kind.val();
        self.limit.d.next = self.decoder.alpha.addressed.val().into();
        self.limit.d.next = (self.limit.d.val() << 1) | self.decoder.threshold.addressed.val();
        self.limit.d.next = (self.limit.d.val() << 1) | self.decoder.max.addressed.val();
        self.limit.d.next = (self.limit.d.val() << 1) | self.decoder.min.addressed.val();
        self.refusal.d.next = (self.limit.d.val().any() && !self.has_limits.val())
            || (self.decoder.alpha.addressed.val() && self.access.data.val() > 15)
            || (self.decoder.flush.addressed.val() && !self.can_flush.val());
        self.reply.value.next = self.value.q.val();
        self.reply.kind.next = self.kind.q.val();
        self.at_limit.next = self.limit.q.val();
        self.refuses.next = self.refusal.q.val();

        if self.reset.val() {
            self.held.d.next = 0.into();
            self.shared.d.next = 0.into();
            self.peak.d.next = 0.into();
            self.peak_shared.d.next = 0.into();
            self.frames.d.next = 0.into();
            self.to_flush.d.next = 0.into();
            self.mark.d.next = self.first_mark.val();
        }
    }
}
