//! A serial port of the host.

use std::io::{self, ErrorKind, Read, Write};
use std::time::Duration;

use serialport::{ClearBuffer, SerialPort};

use super::channel::{Line, MOST_WORDS};
use super::frame::BYTES_PER_WORD;
use crate::BoardError;

/// What USB and the host's scheduler may add to the time on the wire.
const LATENCY: Duration = Duration::from_millis(500);

pub(crate) struct Port {
    port: Box<dyn SerialPort>,
    pub patience: Duration,
}

impl Port {
    /// Opens `name`, for this process alone.
    pub fn open(name: &str, baud: u32) -> Result<Self, BoardError> {
        let port = serialport::new(name, baud).open().map_err(|error| {
            let fix = match error.kind() {
                serialport::ErrorKind::Io(ErrorKind::PermissionDenied) => {
                    "join the group that owns it, usually with `sudo usermod -aG dialout $USER`, and log in again"
                }
                _ => "plug the board in, close any terminal on it, and give its port, such as /dev/ttyUSB1 or COM4",
            };
            BoardError::Link(format!("cannot open the serial port {name}: {error}; {fix}"))
        })?;
        // Whatever is left over fails its checksum or its tag, so this only saves time.
        let _ = port.clear(ClearBuffer::All);
        let longest_bits = 10 * BYTES_PER_WORD * (MOST_WORDS + 5);
        Ok(Self { port, patience: LATENCY + Duration::from_secs(longest_bits as u64) / baud.max(1) })
    }
}

impl Line for Port {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.port.set_timeout(self.patience)?;
        self.port.write_all(bytes)
    }

    fn receive(&mut self, time: Duration) -> io::Result<Vec<u8>> {
        let mut bytes = [0; 512];
        // To some systems no time at all means for ever.
        self.port.set_timeout(time.max(Duration::from_millis(1)))?;
        match self.port.read(&mut bytes) {
            Ok(count) => Ok(bytes[..count].to_vec()),
            Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => Ok(Vec::new()),
            Err(error) => Err(error),
        }
    }

    fn patience(&self) -> Duration {
        self.patience
    }

    fn pause(&mut self, time: Duration) {
        std::thread::sleep(time);
    }
}
