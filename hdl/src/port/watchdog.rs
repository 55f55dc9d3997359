//! `idle_timeout`.

use crate::crossing::Synchroniser;
use crate::kit::*;

/// Beats in a cycle of the core's clock beyond this many fill rows, which show that the input is alive.
const MOST_BEATS: usize = 63;

/// Tells the core that an input has fallen silent inside a frame. It counts in the core's time, as the port's clock may
/// have stopped.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct Watchdog {
    /// The port's own.
    pub port_clock: Wire<In, Clock>,
    /// In the port's time: a frame has begun and not ended. It comes from a register, and is right even if the clock stops.
    pub is_open: Wire<In, bool>,
    /// In the port's time: a beat is offered.
    pub has_beat: Wire<In, bool>,
    pub clock: Wire<In, Clock>,
    /// The input has a row to offer, or is in reset.
    pub is_busy: Wire<In, bool>,
    /// The time is up.
    pub expires: Wire<Out, bool>,

    /// A Johnson count of the beats: one bit changes with each, and it cannot come round between two of the core's edges.
    /// Its width is a power of two, so that holds from any value at power-up.
    beats: Reg,
    beats_seen: Synchroniser,
    open_seen: Synchroniser,
    last_seen: Reg,
    time_left: Reg,
    expired: Reg<bool>,
    timeout: Const,
    top: Const,
}

impl Watchdog {
    /// `cycles` and the `port_period` are in the core's time.
    pub fn new(cycles: usize, port_period: f64) -> Self {
        // Two clocks that are said to be equal may not be.
        let most_beats = ((1.001 / port_period).ceil() as usize).min(MOST_BEATS);
        let bits = (most_beats / 2 + 1).next_power_of_two();
        Self {
            port_clock: Wire::default(),
            is_open: Wire::default(),
            has_beat: Wire::default(),
            clock: Wire::default(),
            is_busy: Wire::default(),
            expires: Wire::default(),
            beats: Reg::new(bits),
            beats_seen: Synchroniser::new(bits),
            open_seen: Synchroniser::new(1),
            last_seen: Reg::new(bits),
            time_left: Reg::starting_at(value_bits(cycles), cycles),
            expired: Reg::default(),
            timeout: Const::new(cycles),
            top: Const::new(bits - 1),
        }
    }
}

impl Logic for Watchdog {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, port_clock, beats);
        if self.has_beat.val() {
            self.beats.d.next = (self.beats.q.val() << 1) | !(self.beats.q.val() >> self.top.val()).any();
        }

        clock!(self, clock, beats_seen, open_seen, last_seen, time_left, expired);
        self.beats_seen.reset.next = false;
        self.beats_seen.d.next = self.beats.q.val();
        self.open_seen.reset.next = false;
        self.open_seen.d.next = self.is_open.val().into();
        self.last_seen.d.next = self.beats_seen.q.val();
        self.time_left.d.next = self.time_left.q.val() - 1;
        self.expired.d.next = self.time_left.q.val() == 0;
        if self.is_busy.val() || self.open_seen.q.val() == 0 || self.beats_seen.q.val() != self.last_seen.q.val() {
            self.time_left.d.next = self.timeout.val();
            self.expired.d.next = false;
        }
        self.expires.next = self.expired.q.val();
    }
}
