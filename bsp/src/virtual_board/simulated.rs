//! The whole self-test, cycle by cycle, down to the levels on its UART's pins.

use std::collections::VecDeque;
use std::io;
use std::time::Duration;

use crate::SelfTest;
use crate::link::Line;
use crate::selftest::SerialTop;

/// The UART runs as fast as it can, since its every cycle costs as much as one of the core's.
const BIT_CYCLES: usize = 2;
pub(super) const BYTE_CYCLES: usize = 10 * BIT_CYCLES;

/// A simulated board loses nothing, and a busy host may leave it waiting.
pub(super) const PATIENCE: Duration = Duration::from_secs(60);

/// The self-test, with a UART at the other end of its pins. As a [`Line`] it runs only while the host waits for it.
pub struct Simulated {
    top: Box<SerialTop>,
    /// The levels still to be put on `rx`, one for each cycle.
    levels: VecDeque<bool>,
    /// Those seen on `tx` since a start bit.
    seen: Vec<bool>,
    received: Vec<u8>,
    /// Cycles since either line was busy, and the most that can come before a reply or between its words.
    quiet: usize,
    longest_gap: usize,
}

#[allow(missing_docs)]
impl Simulated {
    pub fn new(test: &SelfTest) -> Self {
        let mut top = Box::new(SerialTop::new(test, 0, BIT_CYCLES));
        top.rx.next = true;
        top.cycle();
        let (levels, seen, received) = Default::default();
        Self { top, levels, seen, received, quiet: 0, longest_gap: test.counters() + 64 }
    }

    pub fn press_reset(&mut self) {
        for pressed in [true, false] {
            self.top.reset.next = pressed;
            self.run(4);
        }
    }

    pub(super) fn is_busy(&self) -> bool {
        self.is_talking() || self.top.running.val()
    }

    /// The bytes that the board has sent since the last call.
    pub(super) fn take_received(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.received)
    }

    /// Whether the LEDs for running and for a fault are lit.
    pub fn leds(&self) -> [bool; 2] {
        [self.top.running.val(), self.top.fault.val()]
    }

    fn is_talking(&self) -> bool {
        !self.levels.is_empty() || self.quiet <= self.longest_gap
    }

    pub(super) fn run(&mut self, cycles: usize) {
        for _ in 0..cycles {
            let level = self.levels.pop_front();
            self.top.rx.next = level.unwrap_or(true);
            self.top.cycle();
            if !self.seen.is_empty() || !self.top.tx.val() {
                self.seen.push(self.top.tx.val());
            }
            self.quiet = if level.is_some() || !self.seen.is_empty() { 0 } else { self.quiet.saturating_add(1) };
            if self.seen.len() == BYTE_CYCLES {
                let bit = |index: usize| u8::from(self.seen[(index + 1) * BIT_CYCLES + BIT_CYCLES / 2]) << index;
                self.received.push((0..8).map(bit).sum());
                self.seen.clear();
            }
        }
    }
}

impl Line for Simulated {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        for &byte in bytes {
            let bits = 1 << 9 | u16::from(byte) << 1;
            self.levels.extend((0..BYTE_CYCLES).map(|cycle| bits >> (cycle / BIT_CYCLES) & 1 == 1));
        }
        Ok(())
    }

    fn receive(&mut self, _time: Duration) -> io::Result<Vec<u8>> {
        while self.received.is_empty() && self.is_talking() {
            self.run(1);
        }
        Ok(self.take_received())
    }

    fn patience(&self) -> Duration {
        PATIENCE
    }

    fn pause(&mut self, _time: Duration) {
        while self.top.running.val() && self.quiet < 1 << 14 {
            self.run(1);
        }
    }
}
