//! Where preempted frames wait.

use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::Departure;

/// Remembers, per queue, how far a frame had got when it yielded.
///
/// It yields between two units, so what is left of it looks like a frame of its own, and departs again as one.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Suspension {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// At read stage 0: a frame yields.
    pub suspend: Wire<In, bool>,
    /// Whose frame yields.
    pub suspended_queue: Wire<In>,
    /// At stage 0: a frame that had yielded goes on.
    pub restore: Wire<In, bool>,
    /// Whose frame goes on.
    pub restored_queue: Wire<In>,
    /// At stage 1: what is left of the frame that the reader was following.
    pub remainder: Departure<In>,
    pub departure: Departure<Out>,

    entries: Ram,
    suspends: Reg<bool>,
    queue: Reg,
    restores: Reg<bool>,
    unit_bits: Const,
    tag_at: Const,
}

impl Suspension {
    pub fn new(shape: &Shape) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            suspend: Wire::default(),
            suspended_queue: Wire::new(shape.queue_bits),
            restore: Wire::default(),
            restored_queue: Wire::new(shape.queue_bits),
            remainder: Departure::new(shape),
            departure: Departure::new(shape),
            entries: Ram::new(shape.unit_bits + shape.offset_bits + shape.tag_bits(), shape.queues),
            suspends: Reg::default(),
            queue: Reg::new(shape.queue_bits),
            restores: Reg::default(),
            unit_bits: Const::new(shape.unit_bits),
            tag_at: Const::new(shape.unit_bits + shape.offset_bits),
        }
    }
}

impl Logic for Suspension {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, entries, suspends, queue, restores);
        self.suspends.d.next = self.suspend.val();
        self.queue.d.next = self.suspended_queue.val();
        self.restores.d.next = self.restore.val() && !self.reset.val();
        self.entries.read.next = true;
        self.entries.read_at.next = self.restored_queue.val();

        self.entries.write.next = self.suspends.q.val();
        self.entries.write_at.next = self.queue.q.val();
        self.entries.d.next = (self.remainder.tag.val() << self.tag_at.val())
            | (self.remainder.last_byte.val() << self.unit_bits.val())
            | self.remainder.unit.val();
        self.departure.valid.next = self.restores.q.val();
        self.departure.unit.next = self.entries.q.val();
        self.departure.last_byte.next = self.entries.q.val() >> self.unit_bits.val();
        self.departure.tag.next = self.entries.q.val() >> self.tag_at.val();
    }
}
