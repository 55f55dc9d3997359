//! A board in simulation: the whole self-test, cycle by cycle, down to the levels on its UART's pins.

use std::collections::VecDeque;
use std::io;
use std::time::Duration;

use crate::link::Line;
use crate::selftest::SerialTop;
use crate::{BoardError, SelfTest, Session};

/// The UART runs as fast as it can, since its every cycle costs as much as one of the core's.
const BIT_CYCLES: usize = 2;
const BYTE_CYCLES: usize = 10 * BIT_CYCLES;

/// A simulated board loses nothing, and a busy host may leave it waiting.
const PATIENCE: Duration = Duration::from_secs(60);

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

    /// Whether the LEDs for running and for a fault are lit.
    pub fn leds(&self) -> [bool; 2] {
        [self.top.running.val(), self.top.fault.val()]
    }

    fn is_talking(&self) -> bool {
        !self.levels.is_empty() || self.quiet <= self.longest_gap
    }

    fn run(&mut self, cycles: usize) {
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
        Ok(std::mem::take(&mut self.received))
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

#[cfg(target_os = "linux")]
pub use self::terminal::VirtualBoard;

#[cfg(target_os = "linux")]
mod terminal {
    use std::io::{ErrorKind, Read, Write};
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::thread::{self, JoinHandle};

    use serialport::{SerialPort, TTYPort};

    use super::*;
    use crate::link::{DEFAULT_BAUD, Link, Port};

    /// A simulated board behind a pseudo-terminal. Dropping it pulls the cable.
    pub struct VirtualBoard {
        port: String,
        unplugged: Arc<AtomicBool>,
        thread: Option<JoinHandle<()>>,
    }

    impl VirtualBoard {
        /// Powers up a board that holds `test`.
        ///
        /// # Errors
        /// If the system gives no pseudo-terminal.
        pub fn new(test: &SelfTest) -> Result<Self, BoardError> {
            let (own_end, other_end) = TTYPort::pair().map_err(|error| {
                BoardError::Link(format!("cannot make a pseudo-terminal: {error}; check that /dev/pts is mounted"))
            })?;
            let (port, unplugged) = (other_end.name().unwrap_or_default(), Arc::new(AtomicBool::new(false)));
            let (test, is_unplugged) = (test.clone(), unplugged.clone());
            let thread = thread::spawn(move || {
                // With no one at the other end, reading would fail.
                let _held_open = other_end;
                // The host finds out by itself that the board has gone.
                let _ = serve(Simulated::new(&test), own_end, &is_unplugged);
            });
            Ok(Self { port, unplugged, thread: Some(thread) })
        }

        /// The name of its serial port.
        pub fn port(&self) -> &str {
            &self.port
        }

        /// As [`Session::serial`] on its port, with more patience.
        ///
        /// # Errors
        /// As [`Session::serial`].
        pub fn session(&self, test: &SelfTest) -> Result<Session, BoardError> {
            let mut port = Port::open(&self.port, DEFAULT_BAUD)?;
            port.patience = PATIENCE;
            Session::open(Box::new(Link::new(port, &self.port)), test)
        }
    }

    impl Drop for VirtualBoard {
        fn drop(&mut self) {
            self.unplugged.store(true, Ordering::Relaxed);
            self.thread.take().map(JoinHandle::join);
        }
    }

    fn serve(mut board: Simulated, mut terminal: TTYPort, unplugged: &AtomicBool) -> io::Result<()> {
        let mut bytes = [0; 256];
        while !unplugged.load(Ordering::Relaxed) {
            // A board with nothing to do costs no time.
            let is_busy = board.is_talking() || board.top.running.val();
            terminal.set_timeout(Duration::from_millis(if is_busy { 0 } else { 50 }))?;
            match terminal.read(&mut bytes) {
                Ok(count) => board.send(&bytes[..count])?,
                Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
                Err(error) => return Err(error),
            }
            board.run(2 * BYTE_CYCLES);
            terminal.set_timeout(Duration::from_secs(1))?;
            terminal.write_all(&std::mem::take(&mut board.received))?;
        }
        Ok(())
    }
}

/// A simulated board. On Linux it is behind a pseudo-terminal; here the link hands it the bytes itself.
#[cfg(not(target_os = "linux"))]
pub struct VirtualBoard(SelfTest);

#[cfg(not(target_os = "linux"))]
impl VirtualBoard {
    /// Powers up a board that holds `test`.
    ///
    /// # Errors
    /// None on this system.
    pub fn new(test: &SelfTest) -> Result<Self, BoardError> {
        Ok(Self(test.clone()))
    }

    /// As [`Session::serial`].
    ///
    /// # Errors
    /// If `test` is not the board's.
    pub fn session(&self, test: &SelfTest) -> Result<Session, BoardError> {
        Session::over(Simulated::new(&self.0), test)
    }
}
