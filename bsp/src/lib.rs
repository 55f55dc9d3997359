//! Boards, tool flows and the host link for the sharebuf core.
//!
//! A [`SelfTest`] is the hardware for a design. A [`Board`] builds and flashes it, and a [`Session`] runs it: over a
//! serial port, over FrontPanel, or on a [`VirtualBoard`].

mod board;
mod error;
pub mod estimate;
mod front_panel;
#[doc(hidden)]
pub mod link;
mod nextpnr;
mod selftest;
mod session;
pub mod tools;
mod virtual_board;

pub use board::{Board, Build};
pub use error::BoardError;
pub use link::DEFAULT_BAUD;
pub use nextpnr::Usage;
pub use selftest::SelfTest;
pub use session::{Batch, QueueCounts, Session, Stepping, Totals};
#[doc(hidden)]
pub use virtual_board::Simulated;
pub use virtual_board::VirtualBoard;
