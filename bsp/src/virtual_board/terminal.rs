//! The simulated board behind a pseudo-terminal, so that the host uses its real serial port code.

use std::io::{self, ErrorKind, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use serialport::{SerialPort, TTYPort};

use super::simulated::{BYTE_CYCLES, PATIENCE, Simulated};
use crate::link::{DEFAULT_BAUD, Line, Link, Port};
use crate::{BoardError, SelfTest, Session};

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
        terminal.set_timeout(Duration::from_millis(if board.is_busy() { 0 } else { 50 }))?;
        match terminal.read(&mut bytes) {
            Ok(count) => board.send(&bytes[..count])?,
            Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
            Err(error) => return Err(error),
        }
        board.run(2 * BYTE_CYCLES);
        terminal.set_timeout(Duration::from_secs(1))?;
        terminal.write_all(&board.take_received())?;
    }
    Ok(())
}
