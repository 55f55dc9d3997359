//! The AXI4-Lite port.

use super::access::{Reply, Turn};
use super::map::{COUNTER_BITS, Kind, WORD_BITS};
use crate::kit::*;
use crate::pins::{ADDRESS_BITS, ControlPort};
use crate::shape::Shape;

/// The cycles of an access, from its handshake. By the first of these the reply and every objection are steady; by
/// the second, a limit that was written has reached the admission rule.
const DECIDING_STEP: usize = 9;
const STEPS: usize = 15;
/// Those in which the counters' RAM is held: the last is a read's, and the first a write's.
const HELD_STEPS: usize = 4;

/// The most cycles in which the counters' RAM gets this many `visits` of its own, however busy the port is.
pub(super) fn cycles_for_visits(visits: usize) -> usize {
    // A write's steps come later than a read's, so two accesses can hold it with little in between.
    visits + (visits.div_ceil(STEPS + 2 - HELD_STEPS) + 1) * HELD_STEPS
}

/// Makes one access at a time, slowly, so that every path behind it can be pipelined. Reads and writes take turns.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Port {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    pub bus: ControlPort<In>,
    /// Of the access, steady throughout it.
    pub address: Wire<Out>,
    /// The value to write, steady likewise.
    pub data: Wire<Out>,
    /// For one cycle: the write is made.
    pub commit: Wire<Out, bool>,
    pub reply: Reply<In>,
    pub turn: Turn<Out>,
    /// At the deciding step, the whole of a counter that is read.
    pub count: Wire<In>,
    /// The write cannot be made.
    pub objection: Wire<In, bool>,

    busy: Reg<bool>,
    /// A bit for each cycle of the access.
    steps: Reg,
    writing: Reg<bool>,
    at: Reg,
    written: Reg,
    whole_word: Reg<bool>,
    commits: Reg<bool>,
    holds: Reg<bool>,
    reads: Reg<bool>,
    clears: Reg<bool>,
    fails: Reg<bool>,
    answer: Reg,
    high_word: Reg,
    answering: Reg<bool>,

    wants_to_write: Wire<Local, bool>,
    deciding_step: Const,
    /// The steps before those in which a read, and a write, hold the counters' RAM; and before that read itself.
    read_holds: Const,
    write_holds: Const,
    reading_step: Const,
    last_step: Const,
    write_kind: Const,
    counter_kind: Const,
    high_word_kind: Const,
}

impl Port {
    pub fn new(shape: &Shape) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            bus: ControlPort::new(shape),
            address: Wire::new(ADDRESS_BITS),
            data: Wire::new(32),
            commit: Wire::default(),
            reply: Reply::new(shape),
            turn: Turn::new(shape),
            count: Wire::new(COUNTER_BITS),
            objection: Wire::default(),
            busy: Reg::default(),
            steps: Reg::new(STEPS),
            writing: Reg::default(),
            at: Reg::new(ADDRESS_BITS),
            written: Reg::new(32),
            whole_word: Reg::default(),
            commits: Reg::default(),
            holds: Reg::default(),
            reads: Reg::default(),
            clears: Reg::default(),
            fails: Reg::default(),
            answer: Reg::new(32),
            high_word: Reg::new(COUNTER_BITS - WORD_BITS),
            answering: Reg::default(),
            wants_to_write: Wire::default(),
            deciding_step: Const::new(1 << DECIDING_STEP),
            read_holds: Const::new(Num(mask(HELD_STEPS) << (DECIDING_STEP - 4 - HELD_STEPS))),
            write_holds: Const::new(Num(mask(HELD_STEPS) << DECIDING_STEP)),
            reading_step: Const::new(1 << (DECIDING_STEP - 5)),
            last_step: Const::new(1 << (STEPS - 1)),
            write_kind: Const::new(Kind::Write),
            counter_kind: Const::new(Kind::Counter),
            high_word_kind: Const::new(Kind::HighWord),
        }
    }
}

impl Logic for Port {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, busy, steps, writing, at, written, whole_word, commits, fails, answer, high_word);
        dff_setup!(self, clock, answering);
        clock!(self, clock, holds, reads, clears);
        self.turn.holds.next = self.holds.q.val();
        self.turn.reads.next = self.reads.q.val();
        self.turn.clears.next = self.clears.q.val();
        self.address.next = self.at.q.val();
        self.data.next = self.written.q.val();
        self.commit.next = self.commits.q.val();
        self.bus.awready.next = self.steps.q.val().get_bit(0) && self.writing.q.val();
        self.bus.wready.next = self.bus.awready.val();
        self.bus.arready.next = self.steps.q.val().get_bit(0) && !self.writing.q.val();
        self.bus.bvalid.next = self.answering.q.val() && self.writing.q.val();
        self.bus.rvalid.next = self.answering.q.val() && !self.writing.q.val();
        self.bus.rdata.next = self.answer.q.val();
        self.bus.bresp.next = self.fails.q.val().into();
        self.bus.bresp.next = self.bus.bresp.val() << 1;
        self.bus.rresp.next = self.bus.bresp.val();

        self.steps.d.next = self.steps.q.val() << 1;
        self.wants_to_write.next = self.bus.awvalid.val() && self.bus.wvalid.val();
        if !self.busy.q.val() && (self.wants_to_write.val() || self.bus.arvalid.val()) {
            self.busy.d.next = true;
            self.steps.d.next = 1.into();
            self.writing.d.next = self.wants_to_write.val() && !(self.bus.arvalid.val() && self.writing.q.val());
            self.at.d.next = (self.bus.araddr.val() >> 2) << 2;
            if self.writing.d.val() {
                self.at.d.next = (self.bus.awaddr.val() >> 2) << 2;
                self.written.d.next = self.bus.wdata.val();
                self.whole_word.d.next = self.bus.wstrb.val() == 15;
            }
        }

        self.commits.d.next = false;
        if (self.steps.q.val() & self.deciding_step.val()).any() {
            if self.writing.q.val() {
                self.commits.d.next = self.whole_word.q.val()
                    && !self.objection.val()
                    && ((self.reply.kind.val() & self.write_kind.val()).any()
                        || (self.reply.kind.val() & self.counter_kind.val()).any());
                self.fails.d.next = !self.commits.d.val();
            } else {
                self.fails.d.next = self.reply.kind.val() == 0;
                self.answer.d.next = self.reply.value.val();
                if (self.reply.kind.val() & self.counter_kind.val()).any() {
                    self.answer.d.next = self.count.val();
                    self.high_word.d.next = self.count.val() >> 32;
                } else if (self.reply.kind.val() & self.high_word_kind.val()).any() {
                    self.answer.d.next = self.high_word.q.val();
                }
            }
        }

        self.holds.d.next = (self.steps.q.val() & self.read_holds.val()).any();
        if self.writing.q.val() {
            self.holds.d.next = (self.steps.q.val() & self.write_holds.val()).any();
        }
        self.reads.d.next = (self.steps.q.val() & self.reading_step.val()).any()
            && !self.writing.q.val()
            && (self.reply.kind.val() & self.counter_kind.val()).any();
        self.clears.d.next = self.commits.d.val() && (self.reply.kind.val() & self.counter_kind.val()).any();

        if (self.steps.q.val() & self.last_step.val()).any() {
            self.answering.d.next = true;
        }
        if (self.bus.bvalid.val() && self.bus.bready.val()) || (self.bus.rvalid.val() && self.bus.rready.val()) {
            self.answering.d.next = false;
            self.busy.d.next = false;
        }

        if self.reset.val() {
            self.busy.d.next = false;
            self.steps.d.next = 0.into();
            self.commits.d.next = false;
            self.holds.d.next = false;
            self.reads.d.next = false;
            self.clears.d.next = false;
            self.answering.d.next = false;
            self.high_word.d.next = 0.into();
        }
    }
}

#[cfg(test)]
mod tests {
    use sharebuf_spec::Design;

    use super::*;

    fn read(port: &mut Port, kind: Kind, value: u64) -> u64 {
        (port.reply.kind.next, port.reply.value.next, port.count.next) = (kind.into(), Num(value), Num(value));
        (port.bus.arvalid.next, port.bus.rready.next, port.clock.next.clk) = (true, true, true);
        port.update_all();
        port.bus.arvalid.next = false;
        (0..STEPS + 2).for_each(|_| port.update_all());
        port.bus.rdata.val().0
    }

    #[test]
    fn a_counters_high_word_is_as_it_was_when_the_low_one_was_read() {
        let mut port = Port::new(&Shape::new(&Design::parse("[buffer]\noutputs = 1\nunits = 1").unwrap()));
        assert_eq!(read(&mut port, Kind::Counter, 0x7_ffff_ffff), 0xffff_ffff);
        assert_eq!(read(&mut port, Kind::Read, 5), 5);
        assert_eq!(read(&mut port, Kind::HighWord, 0x8_0000_0000), 7);
    }
}
