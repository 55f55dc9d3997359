//! The sharebuf core in RustHDL, and its Verilog export.
//!
//! `top` is the block diagram, each of its boxes is a folder, and `wiring` has the arrows between them. Ports take
//! turns, one per cycle, to send a row through the write pipeline or the read pipeline.
//!
//! | Write stage | Block | | Read stage | Block |
//! |---|---|---|---|---|
//! | 0, 1 | `port::intake` picks a row and judges its frame | | 0 | `queue::table` gives up a head, as `port::pacer` asks |
//! | 2, 3 | `admit::admission` grants a unit or drops the frame | | 1 | `store::reader` finds the row |
//! | 3 to 5 | `store::allocator` finds the unit | | 2 | `store::memory` reads bank 0 |
//! | 5 | `queue::table` takes a complete frame | | 3 | `store::allocator` takes the unit back |
//! | 6, 7 | `store::writer` starts the wave across the banks | | 4 | `store::rotator` brings the first word to `port::egress` |

mod admit;
mod calendar;
mod control;
mod core;
mod crossing;
#[doc(hidden)]
pub mod export;
#[doc(hidden)]
pub mod kit;
mod pins;
mod port;
mod queue;
pub mod registers;
mod shape;
mod store;
#[cfg(test)]
mod testing;
mod top;
mod wiring;

pub use self::core::{Clocks, Core};
#[doc(inline)]
pub use export::top_module::verilog;
pub use kit::{Num, Side, Value, Wire, Word};
pub use pins::{
    ControlPort, DropCause, InputPause, InputStream, OutputPause, OutputStream, PortClock, QueueStatus, Status,
};
pub use top::Top;
