//! `idle_timeout`.

use crate::crossing::Synchroniser;
use crate::kit::*;

/// Tells the core that an input has fallen silent inside a frame. It counts in the core's time, as the port's clock may
/// have stopped.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Watchdog {
    /// The port's own.
    pub port_clock: Wire<In, Clock>,
    /// In the port's time: a frame has begun and not ended.
    pub is_open: Wire<In, bool>,
    /// In the port's time: a beat is offered.
    pub has_beat: Wire<In, bool>,
    pub clock: Wire<In, Clock>,
    /// The input has a row to offer, or is in reset.
    pub is_busy: Wire<In, bool>,
    /// The time is up.
    pub expires: Wire<Out, bool>,

    /// Bit 0 is `is_open`, and bit 1 changes with each beat. Neither depends on the other.
    signs: Reg,
    seen: Synchroniser,
    last_seen: Reg,
    time_left: Reg,
    expired: Reg<bool>,
    timeout: Const,
}

impl Watchdog {
    pub fn new(cycles: usize) -> Self {
        Self {
            port_clock: Wire::default(),
            is_open: Wire::default(),
            has_beat: Wire::default(),
            clock: Wire::default(),
            is_busy: Wire::default(),
            expires: Wire::default(),
            signs: Reg::new(2),
            seen: Synchroniser::new(2),
            last_seen: Reg::new(2),
            time_left: Reg::starting_at(value_bits(cycles), cycles),
            expired: Reg::default(),
            timeout: Const::new(cycles),
        }
    }
}

impl Logic for Watchdog {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, port_clock, signs);
        self.signs.d.next = (self.signs.q.val() & 2) | self.is_open.val();
        if self.has_beat.val() {
            self.signs.d.next = self.signs.d.val() ^ 2;
        }

        clock!(self, clock, seen, last_seen, time_left, expired);
        self.seen.reset.next = false;
        self.seen.d.next = self.signs.q.val();
        self.last_seen.d.next = self.seen.q.val();
        self.time_left.d.next = self.time_left.q.val() - 1;
        self.expired.d.next = self.time_left.q.val() == 0;
        if self.is_busy.val() || !self.seen.q.val().get_bit(0) || self.seen.q.val() != self.last_seen.q.val() {
            self.time_left.d.next = self.timeout.val();
            self.expired.d.next = false;
        }
        self.expires.next = self.expired.q.val();
    }
}
