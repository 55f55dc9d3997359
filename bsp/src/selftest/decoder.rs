//! The host's accesses, whichever link they came over.

use sharebuf_hdl::kit::*;
use sharebuf_hdl::registers::{Global, PerQueue, Register};

use super::map::{self, ADDRESS_BITS, COUNTER_BITS, LENGTH_BITS, REGION_AT};
use super::shape::{SelfTest, bits};

/// Makes one access at a time: to the core's AXI4-Lite port, a control register, a counter or the table of events.
///
/// Of the core's registers it reaches only the shape, the limits and the occupancy. Synthesis then leaves out the core's
/// own event counters, for which a small FPGA has no room; the self-test counts at the ports.
#[derive(LogicBlock, Part)]
pub(super) struct Decoder {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// For one cycle. The next two are steady from then until `done`.
    pub start: Wire<In, bool>,
    pub write: Wire<In, bool>,
    pub address: Wire<In>,
    /// For one cycle. The next two are steady from then until the next `start`.
    pub done: Wire<Out, bool>,
    pub refused: Wire<Out, bool>,
    pub value: Wire<Out>,

    /// An access is offered to the core, until it is `taken`. It is then `answered`.
    pub core_write: Wire<Out, bool>,
    pub core_read: Wire<Out, bool>,
    pub taken: Wire<In, bool>,
    pub answered: Wire<In, bool>,
    pub core_refuses: Wire<In, bool>,
    pub core_value: Wire<In>,
    /// The counter that the ledger shows.
    pub shown: Wire<In>,
    pub counter: Wire<In>,
    pub remaining: Wire<In>,
    /// Each for one cycle: that register is written.
    pub write_restart: Wire<Out, bool>,
    pub write_seed: Wire<Out, bool>,
    pub write_last_slot: Wire<Out, bool>,
    pub write_run: Wire<Out, bool>,
    pub write_table: Wire<Out, bool>,

    asks_write: Reg<bool>,
    asks_read: Reg<bool>,
    seeks: Reg<bool>,
    /// A bit for each control register, and one for the table.
    strobes: Reg,
    is_done: Reg<bool>,
    is_refused: Reg<bool>,
    answer: Reg,

    region: Wire<Local>,
    offset: Wire<Local>,
    region_at: Const,
    reach: Const,
    counter_words: Const,
    table_words: Const,
    identity: Const,
    fingerprint: Const,
}

/// The bits that the byte address of an access to the core can have.
pub(super) fn core_reach(test: &SelfTest) -> usize {
    let queues = (0..test.buffer().queues()).map(|queue| Register::Queue(queue, PerQueue::Occupancy).address());
    queues.fold(Register::Global(Global::Units).address(), |all, one| all | one) as usize
}

impl Decoder {
    pub fn new(test: &SelfTest) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            start: Wire::default(),
            write: Wire::default(),
            address: Wire::new(ADDRESS_BITS),
            done: Wire::default(),
            refused: Wire::default(),
            value: Wire::new(32),
            core_write: Wire::default(),
            core_read: Wire::default(),
            taken: Wire::default(),
            answered: Wire::default(),
            core_refuses: Wire::default(),
            core_value: Wire::new(32),
            shown: Wire::new(bits(test.counters() - 1)),
            counter: Wire::new(COUNTER_BITS),
            remaining: Wire::new(LENGTH_BITS),
            write_restart: Wire::default(),
            write_seed: Wire::default(),
            write_last_slot: Wire::default(),
            write_run: Wire::default(),
            write_table: Wire::default(),
            asks_write: Reg::default(),
            asks_read: Reg::default(),
            seeks: Reg::default(),
            strobes: Reg::new(5),
            is_done: Reg::default(),
            is_refused: Reg::default(),
            answer: Reg::new(32),
            region: Wire::new(2),
            offset: Wire::new(REGION_AT),
            region_at: Const::new(REGION_AT),
            reach: Const::new(core_reach(test)),
            counter_words: Const::new(2 * test.counters()),
            table_words: Const::new(4 * test.slots()),
            identity: Const::new(map::IDENTITY as usize),
            fingerprint: Const::new(test.fingerprint() as usize),
        }
    }
}

impl Logic for Decoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, asks_write, asks_read, seeks, is_refused, answer);
        clock!(self, clock, strobes, is_done);
        self.done.next = self.is_done.q.val();
        self.refused.next = self.is_refused.q.val();
        self.value.next = self.answer.q.val();
        self.core_write.next = self.asks_write.q.val();
        self.core_read.next = self.asks_read.q.val();
        self.write_restart.next = self.strobes.q.val().get_bit(0);
        self.write_seed.next = self.strobes.q.val().get_bit(1);
        self.write_last_slot.next = self.strobes.q.val().get_bit(2);
        self.write_run.next = self.strobes.q.val().get_bit(3);
        self.write_table.next = self.strobes.q.val().get_bit(4);

        self.region.next = self.address.val() >> self.region_at.val();
        self.offset.next = self.address.val();
        self.strobes.d.next = 0.into();
        self.is_done.d.next = self.strobes.q.val().any();
        if self.start.val() {
            self.is_refused.d.next = false;
            if self.region.val() == 0 && ((self.offset.val() << 2) | self.reach.val()) == self.reach.val() {
                self.asks_write.d.next = self.write.val();
                self.asks_read.d.next = !self.write.val();
            } else if self.region.val() == 1 && self.offset.val() < 4 && self.write.val() {
                self.strobes.d.next = 1.into();
                self.strobes.d.next = self.strobes.d.val() << (self.offset.val() & 3);
            } else if self.region.val() == 1 && self.offset.val() < 3 {
                self.is_done.d.next = true;
            } else if self.region.val() == 2 && self.offset.val() < self.counter_words.val() && !self.write.val() {
                self.seeks.d.next = true;
            } else if self.region.val() == 3 && self.offset.val() < self.table_words.val() && self.write.val() {
                self.strobes.d.next = 16.into();
            } else {
                self.is_done.d.next = true;
                self.is_refused.d.next = true;
            }
        }

        if self.taken.val() {
            self.asks_write.d.next = false;
            self.asks_read.d.next = false;
        }
        if self.answered.val() {
            self.is_done.d.next = true;
            self.is_refused.d.next = self.core_refuses.val();
        }
        if self.seeks.q.val() && self.shown.val() == (self.offset.val() >> 1) {
            self.seeks.d.next = false;
            self.is_done.d.next = true;
        }

        if self.is_done.d.val() {
            if self.region.val() == 0 {
                self.answer.d.next = self.core_value.val();
            } else if self.region.val().get_bit(1) && self.offset.val().get_bit(0) {
                self.answer.d.next = self.counter.val() >> 32;
            } else if self.region.val().get_bit(1) {
                self.answer.d.next = self.counter.val();
            } else if self.offset.val().get_bit(1) {
                self.answer.d.next = self.remaining.val();
            } else if self.offset.val().get_bit(0) {
                self.answer.d.next = self.fingerprint.val();
            } else {
                self.answer.d.next = self.identity.val();
            }
        }

        if self.reset.val() {
            self.asks_write.d.next = false;
            self.asks_read.d.next = false;
            self.seeks.d.next = false;
            self.strobes.d.next = 0.into();
        }
    }
}
