//! What passes between a host and a self-test, and what carries it.

use std::io;
use std::time::Duration;

use crate::BoardError;

/// Where the fields of a request's first word start. The address is below them.
pub(crate) const TAG_AT: usize = 16;
pub(crate) const MORE_WORDS_AT: usize = 24;
pub(crate) const WRITE_AT: usize = 30;

/// The most words that one request reads.
pub(crate) const MOST_WORDS: usize = 1 << (WRITE_AT - MORE_WORDS_AT);

/// An access to the self-test's registers.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Request {
    /// Of 1 to [`MOST_WORDS`] words.
    Read {
        address: usize,
        words: usize,
    },
    Write {
        address: usize,
        value: u32,
    },
}

pub(crate) struct Reply {
    pub words: Vec<u32>,
    pub status: u8,
}

/// Whatever carries requests to a self-test.
pub(crate) trait Channel {
    fn exchange(&mut self, request: Request) -> Result<Reply, BoardError>;

    /// Lets the board get on with its run.
    fn pause(&mut self, time: Duration);
}

/// Whatever carries bytes to a UART and back. It may lose, change and add them.
pub trait Line {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Some bytes, or none if none came in `time`.
    fn receive(&mut self, time: Duration) -> io::Result<Vec<u8>>;

    /// How long a reply may take.
    fn patience(&self) -> Duration;

    /// Lets the board get on with its run.
    fn pause(&mut self, time: Duration);
}
