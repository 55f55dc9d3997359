//! The low bits of an event counter.

use sharebuf_spec::Design;

use super::map::WORD_BITS;
use super::{port, upper};
use crate::kit::*;
use crate::shape::Shape;

/// How a design's counters are numbered: the inputs' first, then the queues', then the accounts'.
#[derive(Clone, Copy)]
pub(super) struct Numbering {
    pub per_input: usize,
    pub per_queue: usize,
    pub per_account: usize,
    pub first_of_queues: usize,
    pub first_of_accounts: usize,
    pub count: usize,
    /// Those of each count that only its [`Counter`] has. They cannot wrap twice between two visits of [`upper::UpperBits`].
    pub low_bits: usize,
}

impl Numbering {
    pub fn new(shape: &Shape, design: &Design) -> Self {
        let per_input = 5 + 2 * usize::from(shape.own_ports) + usize::from(shape.multicast);
        let (per_queue, per_account) = (4 + shape.mark_bits, usize::from(design.buffer.pauses()));
        let first_of_queues = shape.inputs * per_input;
        let first_of_accounts = first_of_queues + shape.queues * per_queue;
        let count = first_of_accounts + design.buffer.accounts() * per_account;
        let low_bits = index_bits(port::cycles_for_visits(count) + upper::VISIT_CYCLES);
        Self { per_input, per_queue, per_account, first_of_queues, first_of_accounts, count, low_bits }
    }
}

/// Counts events in a few bits, and leaves the rest to [`upper::UpperBits`]. An event that meets a `clear` is still counted.
///
/// Events, `clear` and `reset` all act a cycle late, so that the count hangs on two registers of its own.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Counter {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// Start again from 0.
    pub clear: Wire<In, bool>,
    /// One event.
    pub happens: Wire<In, bool>,
    /// The count's low bits, and above them this counter's number.
    pub value: Wire<Out>,
    /// The count's next bit.
    pub parity: Wire<Out, bool>,

    pending: Reg<bool>,
    clearing: Reg<bool>,
    count: Reg,
    low_bits: Const,
    low_mask: Const,
    number: Const,
}

impl Counter {
    pub fn new(number: usize, low_bits: usize) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            clear: Wire::default(),
            happens: Wire::default(),
            value: Wire::new(WORD_BITS),
            parity: Wire::default(),
            pending: Reg::default(),
            clearing: Reg::default(),
            count: Reg::new(low_bits + 1),
            low_bits: Const::new(low_bits),
            low_mask: Const::new(Num(mask(low_bits))),
            number: Const::new(number << low_bits),
        }
    }
}

impl Logic for Counter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, pending, clearing, count);
        self.value.next = self.number.val() | (self.count.q.val() & self.low_mask.val());
        self.parity.next = (self.count.q.val() >> self.low_bits.val()).any();
        self.pending.d.next = self.happens.val() && !self.reset.val();
        self.clearing.d.next = self.clear.val() || self.reset.val();
        self.count.d.next = self.count.q.val() + self.pending.q.val();
        if self.clearing.q.val() {
            self.count.d.next = self.pending.q.val().into();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Control, PerQueue, Register};
    use super::*;

    fn cycle(control: &mut Control) {
        control.tick();
        control.settle();
    }

    /// Makes an access at once, while every queue admits a frame in each cycle. It gives the word read, and the cycles taken.
    fn access(control: &mut Control, queue: usize, writes: bool) -> (u64, u64) {
        let address = Num(Register::Queue(queue, PerQueue::Admitted).address().into());
        let bus = &mut control.bus;
        (bus.araddr.next, bus.awaddr.next, bus.wstrb.next) = (address, address, Num(15));
        (bus.arvalid.next, bus.awvalid.next, bus.wvalid.next) = (!writes, writes, writes);
        (bus.rready.next, bus.bready.next) = (true, true);
        let is_answered = |_: &u64| (cycle(control), control.bus.rvalid.val() || control.bus.bvalid.val()).1;
        let cycles = (1..).find(is_answered).unwrap();
        cycle(control);
        (control.bus.rdata.val().0, cycles + 1)
    }

    #[test]
    fn no_event_is_missed_or_counted_twice_however_busy_the_port_is() {
        // 40 counters leave 64 cycles between visits with the least to spare.
        for (inputs, outputs) in [(1, 1), (4, 4), (4, 5), (3, 6), (8, 8)] {
            let file = format!("[buffer]\ninputs = {inputs}\noutputs = {outputs}\nunits = 9\nregisters = true");
            let design = Design::parse(&file).unwrap();
            let mut control = Control::new(&Shape::new(&design), &design);
            control.clock.next.clk = true;
            control.queues.iter_mut().for_each(|queue| queue.joins.next = true);
            let (mut counts, mut state) = (vec![0; outputs], 1_u64);
            for _ in 0..1200 {
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                let (queue, kind) = ((state >> 50) as usize % outputs, (state >> 33) % 200);
                if kind == 0 {
                    control.reset.next = true;
                    cycle(&mut control);
                    (control.reset.next, counts) = (false, vec![0; outputs]);
                }
                // Most writes go to no queue, so that counts grow long.
                let (writes, queue) = (kind >= 100, if kind >= 104 { outputs } else { queue });
                let (value, cycles) = access(&mut control, queue, writes);
                assert!(
                    cycles == 17 && (writes || value == counts[queue] + 6),
                    "{value} for {counts:?} at {queue} in {cycles}"
                );
                counts.iter_mut().for_each(|count| *count += cycles);
                if writes && queue < outputs {
                    counts[queue] = 6;
                }
            }
        }
    }
}
