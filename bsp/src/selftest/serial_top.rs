//! The self-test behind a UART.

use sharebuf_hdl::kit::*;

use super::responder::Responder;
use super::shape::SelfTest;
use super::tester::Tester;
use super::uart::{Receiver, Sender};

/// All of a board's logic but its clock and the polarity of its pins.
#[derive(LogicBlock, Part)]
pub(crate) struct SerialTop {
    pub clock: Wire<In, Clock>,
    /// A button: active high, and it may change at any time.
    pub reset: Wire<In, bool>,
    pub rx: Wire<In, bool>,
    pub tx: Wire<Out, bool>,
    pub alive: Wire<Out, bool>,
    pub running: Wire<Out, bool>,
    pub fault: Wire<Out, bool>,

    receiver: Receiver,
    sender: Sender,
    responder: Responder,
    tester: Tester,
    unsettled_reset: Reg<bool>,
    settled_reset: Reg<bool>,
}

impl SerialTop {
    pub fn new(test: &SelfTest, clock_hz: usize, bit_cycles: usize) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            rx: Wire::default(),
            tx: Wire::default(),
            alive: Wire::default(),
            running: Wire::default(),
            fault: Wire::default(),
            receiver: Receiver::new(bit_cycles),
            sender: Sender::new(bit_cycles),
            responder: Responder::new(),
            tester: Tester::new(test, clock_hz),
            unsettled_reset: Reg::default(),
            settled_reset: Reg::default(),
        }
    }

    /// One rising edge of the clock: the inputs are sampled, and the outputs show the next cycle's values.
    pub fn cycle(&mut self) {
        self.clock.next.clk = true;
        self.tick();
        self.settle();
    }
}

impl Logic for SerialTop {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, receiver, sender, responder, tester, unsettled_reset, settled_reset);
        self.unsettled_reset.d.next = self.reset.val();
        self.settled_reset.d.next = self.unsettled_reset.q.val();
        self.sender.reset.next = self.settled_reset.q.val();
        self.responder.reset.next = self.settled_reset.q.val();
        self.tester.reset.next = self.settled_reset.q.val();

        self.receiver.rx.next = self.rx.val();
        self.responder.frame_begins.next = self.receiver.frame_begins.val();
        self.responder.has_bit.next = self.receiver.has_bit.val();
        self.responder.heard_level.next = self.receiver.level.val();
        self.responder.heard_word.next = self.receiver.word_ends.val();

        self.tester.start.next = self.responder.start.val();
        self.tester.write.next = self.responder.write.val();
        self.tester.address.next = self.responder.address.val();
        self.tester.data.next = self.responder.data.val();
        self.responder.done.next = self.tester.done.val();
        self.responder.value.next = self.tester.value.val();
        self.responder.status.next = self.tester.status.val();

        self.sender.send.next = self.responder.send.val();
        self.sender.is_first.next = self.responder.is_first.val();
        self.sender.level.next = self.responder.level.val();
        self.responder.takes_bit.next = self.sender.takes_bit.val();
        self.responder.sent_word.next = self.sender.word_ends.val();

        self.tx.next = self.sender.tx.val();
        self.alive.next = self.tester.alive.val();
        self.running.next = self.tester.running.val();
        self.fault.next = self.tester.fault.val();
    }
}
