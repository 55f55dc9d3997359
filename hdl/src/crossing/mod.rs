//! What passes between a port's own clock and the core's.
//!
//! Only a register's value crosses, one bit changing at a time, into two flip-flops in a row. Anything wider waits in a
//! RAM until a count that crossed that way says that it is there.

mod fifo;
mod gray;
mod handshake;
mod synchroniser;
#[cfg(test)]
mod tests;

pub(crate) use self::fifo::Fifo;
pub(crate) use self::handshake::Handshake;
pub(crate) use self::synchroniser::Synchroniser;
