//! The host's end of the link to a board: requests, replies, time-outs and retries.

mod channel;
mod frame;
mod port;

use std::io;
use std::time::{Duration, Instant};

pub use self::channel::Line;
pub(crate) use self::channel::{Channel, MORE_WORDS_AT, MOST_WORDS, Reply, Request, TAG_AT, WRITE_AT};
use self::frame::{BYTES_PER_WORD, parse, starts_frame};
pub use self::frame::{FrameError, decode, encode};
pub(crate) use self::port::Port;
use crate::BoardError;

/// Bits a second on the serial line. It divides the usual oscillators exactly, and FTDI's bridges have it.
pub const DEFAULT_BAUD: u32 = 1_000_000;

const ATTEMPTS: usize = 8;

/// An attempt ends after this many bytes that hold no reply.
const MOST_NOISE: usize = 4096;

/// Repeats each request until a sound reply to it comes back.
pub(crate) struct Link<L> {
    line: L,
    name: String,
    /// A reply repeats its request's tag, so that a late one to an earlier request is known.
    tag: u8,
    has_answered: bool,
}

impl<L: Line> Link<L> {
    pub fn new(line: L, name: &str) -> Self {
        Self { line, name: name.to_owned(), tag: 0, has_answered: false }
    }

    /// Sends `frame` once. `heard` counts the bytes that come back.
    fn attempt(&mut self, frame: &[u8], words: usize, heard: &mut usize) -> io::Result<Option<Reply>> {
        self.line.send(frame)?;
        let (deadline, most) = (Instant::now() + self.line.patience(), *heard + MOST_NOISE);
        let mut piece = Vec::new();
        while *heard < most {
            let bytes = self.line.receive(deadline.saturating_duration_since(Instant::now()))?;
            if bytes.is_empty() {
                break;
            }
            *heard += bytes.len();
            for byte in bytes {
                if starts_frame(byte) {
                    piece.clear();
                }
                piece.push(byte);
                if piece.len() == (words + 2) * BYTES_PER_WORD
                    && let Ok(mut words) = parse(&piece)
                    && let Some([tag, status, 0, 0]) = words.pop().map(u32::to_le_bytes)
                    && tag == self.tag
                {
                    return Ok(Some(Reply { words, status }));
                }
            }
        }
        Ok(None)
    }

    fn no_reply(&self, heard: usize) -> BoardError {
        let (name, first) = (&self.name, !self.has_answered);
        BoardError::Link(match (first, heard) {
            (true, 0) => format!(
                "nothing answers on {name}; check that the board's `alive` LED blinks, and flash it if not; a board \
                 with two serial ports usually answers on the second"
            ),
            (true, _) => format!(
                "what answers on {name} is not a sharebuf self-test; check the port, flash the board, and give --baud \
                 if its description has another rate"
            ),
            (false, 0) => {
                format!("the board on {name} has stopped answering; check its cable and power, and run again")
            }
            (false, _) => {
                format!("{ATTEMPTS} replies in a row on {name} were damaged; try another cable or a lower baud")
            }
        })
    }
}

impl<L: Line> Channel for Link<L> {
    fn exchange(&mut self, request: Request) -> Result<Reply, BoardError> {
        self.tag = self.tag.wrapping_add(1);
        let (fields, value, words) = match request {
            Request::Read { address, words } => (address | (words - 1) << MORE_WORDS_AT, 0, words),
            Request::Write { address, value } => (address | 1 << WRITE_AT, value, 0),
        };
        let frame = encode(&[fields as u32 | u32::from(self.tag) << TAG_AT, value]);
        let mut heard = 0;
        for _ in 0..ATTEMPTS {
            let reply = self.attempt(&frame, words, &mut heard).map_err(|error| {
                BoardError::Link(format!("lost {}: {error}; check the board's cable, and run again", self.name))
            })?;
            if let Some(reply) = reply {
                self.has_answered = true;
                return Ok(reply);
            }
        }
        Err(self.no_reply(heard))
    }

    fn pause(&mut self, time: Duration) {
        self.line.pause(time);
    }
}
