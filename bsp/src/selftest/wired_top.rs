//! The self-test behind 16-bit wires that a host sets and reads, as FrontPanel's are.

use sharebuf_hdl::kit::*;

use super::shape::SelfTest;
use super::tester::Tester;

/// The module that `boards/xem6010` holds. The host changes all the inputs in one cycle.
#[derive(LogicBlock, Part)]
pub(crate) struct WiredTop {
    pub clock: Wire<In, Clock>,
    /// A tag in the low byte, and above it a bit for a write. A new tag starts an access.
    pub command: Wire<In>,
    pub address: Wire<In>,
    pub data_low: Wire<In>,
    pub data_high: Wire<In>,
    /// The tag of the last access that has ended, and the status above it.
    pub status: Wire<Out>,
    pub value_low: Wire<Out>,
    pub value_high: Wire<Out>,
    /// Alive, running and fault, from bit 0.
    pub leds: Wire<Out>,

    tester: Tester,
    started_tag: Reg,
    ended_tag: Reg,
    starts: Reg<bool>,
}

impl WiredTop {
    pub fn new(test: &SelfTest, clock_hz: usize) -> Self {
        Self {
            clock: Wire::default(),
            command: Wire::new(16),
            address: Wire::new(16),
            data_low: Wire::new(16),
            data_high: Wire::new(16),
            status: Wire::new(16),
            value_low: Wire::new(16),
            value_high: Wire::new(16),
            leds: Wire::new(8),
            tester: Tester::new(test, clock_hz),
            started_tag: Reg::new(8),
            ended_tag: Reg::new(8),
            starts: Reg::default(),
        }
    }
}

impl Logic for WiredTop {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, tester, started_tag, starts);
        dff_setup!(self, clock, ended_tag);
        self.started_tag.d.next = self.command.val();
        self.starts.d.next = (self.command.val() & 255) != self.started_tag.q.val();
        if self.tester.done.val() {
            self.ended_tag.d.next = self.started_tag.q.val();
        }

        self.tester.reset.next = false;
        self.tester.start.next = self.starts.q.val();
        self.tester.write.next = self.command.val().get_bit(8);
        self.tester.address.next = self.address.val();
        self.tester.data.next = (self.data_high.val() << 16) | self.data_low.val();
        self.status.next = (self.tester.status.val() << 8) | self.ended_tag.q.val();
        self.value_low.next = self.tester.value.val();
        self.value_high.next = self.tester.value.val() >> 16;
        self.leds.next = self.tester.fault.val().into();
        self.leds.next = (self.leds.val() << 1) | self.tester.running.val();
        self.leds.next = (self.leds.val() << 1) | self.tester.alive.val();
    }
}
