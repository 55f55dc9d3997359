//! A FIFO between two clocks.

use super::gray::GrayCount;
use super::synchroniser::Synchroniser;
use crate::kit::*;

/// Carries entries in order from one clock to another, at any ratio.
///
/// It is never full: each port has one in either direction, and the writer of the first counts its room by what comes
/// back through the second. A wider payload goes into RAMs beside it, at the same addresses.
#[derive(Clone, LogicBlock, Part)]
pub(crate) struct Fifo {
    /// The writer's.
    pub clock: Wire<In, Clock>,
    /// It may only come while the reader is held in reset too.
    pub reset: Wire<In, bool>,
    /// `d` joins the FIFO, at `write_at`.
    pub push: Wire<In, bool>,
    /// The entry.
    pub d: Wire<In>,
    /// Its address.
    pub write_at: Wire<Out>,
    /// The pushes so far, in Gray code.
    pub pushed: Wire<Out>,
    /// The same after one more.
    pub pushed_after: Wire<Out>,

    /// The reader's.
    pub read_clock: Wire<In, Clock>,
    /// It must last until the writer has been reset.
    pub read_reset: Wire<In, bool>,
    /// There is an oldest entry.
    pub valid: Wire<Out, bool>,
    /// That entry. It stays as it was while there is none.
    pub q: Wire<Out>,
    /// Its address.
    pub head_at: Wire<Out>,
    /// It leaves, if it is there.
    pub pop: Wire<In, bool>,
    /// The address of the next, which is read when there is none or it leaves.
    pub read_at: Wire<Out>,
    /// The entries that have been read so far, in Gray code.
    pub fetched: Wire<Out>,

    entries: Ram,
    writes: GrayCount,
    reads: GrayCount,
    /// None where both clocks are the same.
    synchroniser: Vec<Synchroniser>,
    has_head: Reg<bool>,
    head_slot: Reg,

    /// The pushes that the reader knows of.
    known: Wire<Local>,
}

impl Fifo {
    /// `slots` is a power of two from 4 up.
    pub fn new(bits: usize, slots: usize, crosses: bool) -> Self {
        let (address_bits, count_bits) = (index_bits(slots), value_bits(slots));
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            push: Wire::default(),
            d: Wire::new(bits),
            write_at: Wire::new(address_bits),
            pushed: Wire::new(count_bits),
            pushed_after: Wire::new(count_bits),
            read_clock: Wire::default(),
            read_reset: Wire::default(),
            valid: Wire::default(),
            q: Wire::new(bits),
            head_at: Wire::new(address_bits),
            pop: Wire::default(),
            read_at: Wire::new(address_bits),
            fetched: Wire::new(count_bits),
            entries: Ram::at_port(bits, slots).with_read_clock(),
            writes: GrayCount::new(slots),
            reads: GrayCount::new(slots),
            synchroniser: Vec::from_iter(crosses.then(|| Synchroniser::new(count_bits))),
            has_head: Reg::default(),
            head_slot: Reg::new(address_bits),
            known: Wire::new(count_bits),
        }
    }
}

impl Logic for Fifo {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, entries, writes);
        self.writes.reset.next = self.reset.val();
        self.writes.step.next = self.push.val();
        self.write_at.next = self.writes.slot.val();
        self.pushed.next = self.writes.now.val();
        self.pushed_after.next = self.writes.after.val();
        self.entries.write.next = self.push.val();
        self.entries.write_at.next = self.writes.slot.val();
        self.entries.d.next = self.d.val();

        dff_setup!(self, read_clock, has_head, head_slot);
        clock!(self, read_clock, reads);
        self.known.next = self.writes.now.val();
        for s in 0..self.synchroniser.len() {
            clock!(self, read_clock, synchroniser[s]);
            self.synchroniser[s].reset.next = self.read_reset.val();
            self.synchroniser[s].d.next = self.writes.now.val();
            self.known.next = self.synchroniser[s].q.val();
        }
        self.reads.reset.next = self.read_reset.val();
        self.reads.step.next = false;
        if !self.has_head.q.val() || self.pop.val() {
            self.reads.step.next = self.reads.now.val() != self.known.val();
            self.has_head.d.next = self.reads.step.val();
            self.head_slot.d.next = self.reads.slot.val();
        }
        self.entries.read_clock.next = self.read_clock.val();
        self.entries.read.next = self.reads.step.val();
        self.entries.read_at.next = self.reads.slot.val();
        self.valid.next = self.has_head.q.val();
        self.q.next = self.entries.q.val();
        self.head_at.next = self.head_slot.q.val();
        self.read_at.next = self.reads.slot.val();
        self.fetched.next = self.reads.now.val();
        if self.read_reset.val() {
            self.has_head.d.next = false;
        }
    }
}
