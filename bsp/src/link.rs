//! The host's end of the link to a board.

mod frame;

pub use self::frame::{FrameError, decode, encode};
