//! The core's reset, on its way to a port's own clock.

use super::synchroniser::Synchroniser;
use crate::kit::*;

/// Asks a port to forget its rows, and hears that it has.
///
/// The request stays until it is answered, so one cycle of reset reaches a port however slow its clock is. The core does
/// not wait: it only keeps away from that port meanwhile.
#[derive(Clone, LogicBlock, Part)]
pub(crate) struct Handshake {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// From a reset until the port has been cleared: nothing may pass either way.
    pub is_offline: Wire<Out, bool>,
    /// The port is not looking, so counts that cross to it may jump to 0.
    pub may_clear: Wire<Out, bool>,
    /// The port's own.
    pub port_clock: Wire<In, Clock>,
    /// In the port's time: it must forget its rows.
    pub clears_port: Wire<Out, bool>,

    /// A bit for each of the last two cycles: it was a reset, and `answer_seen` may still be what it powered up as.
    recent: Reg,
    /// A reset has yet to be answered.
    is_owed: Reg<bool>,
    request: Reg<bool>,
    offline: Reg<bool>,
    answer_seen: Synchroniser,
    request_seen: Synchroniser,
    answer: Reg<bool>,
}

impl Handshake {
    pub fn new() -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            is_offline: Wire::default(),
            may_clear: Wire::default(),
            port_clock: Wire::default(),
            clears_port: Wire::default(),
            recent: Reg::new(2),
            is_owed: Reg::default(),
            request: Reg::default(),
            offline: Reg::default(),
            answer_seen: Synchroniser::new(1),
            request_seen: Synchroniser::new(1),
            answer: Reg::default(),
        }
    }
}

impl Logic for Handshake {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, is_owed, request);
        clock!(self, clock, recent, offline, answer_seen);
        self.recent.d.next = (self.recent.q.val() << 1) | self.reset.val();
        self.answer_seen.reset.next = false;
        self.answer_seen.d.next = self.answer.q.val().into();
        self.may_clear.next = self.request.q.val() && self.answer_seen.q.val().any();
        if self.may_clear.val() && !self.reset.val() && self.recent.q.val() == 0 {
            self.is_owed.d.next = false;
            self.request.d.next = false;
        }
        if self.is_owed.q.val() && self.answer_seen.q.val() == 0 {
            self.request.d.next = true;
        }
        if self.reset.val() {
            self.is_owed.d.next = true;
        }
        self.offline.d.next = self.reset.val() || self.is_owed.q.val() || self.answer_seen.q.val().any();
        self.is_offline.next = self.offline.q.val();

        clock!(self, port_clock, request_seen, answer);
        self.request_seen.reset.next = false;
        self.request_seen.d.next = self.request.q.val().into();
        self.answer.d.next = self.request_seen.q.val().any();
        self.clears_port.next = self.request_seen.q.val().any() || self.answer.q.val();
    }
}
