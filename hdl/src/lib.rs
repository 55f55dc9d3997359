//! The sharebuf core in RustHDL, and its Verilog export.
//!
//! Ports take turns, one per cycle, to send a row through the write pipeline or the read pipeline.
//!
//! | Write stage | Block | | Read stage | Block |
//! |---|---|---|---|---|
//! | 0, 1 | `intake` picks a row and judges its frame | | 0 | `queues` gives up a head, as `pacer` and `scheduler` ask |
//! | 2, 3 | `admission` grants a unit or drops the frame | | 1 | `reader` finds the row |
//! | 3 to 5 | `allocator` finds the unit | | 2 | `memory` reads bank 0 |
//! | 5 | `queues` takes a complete frame | | 3 | `allocator` takes the unit back |
//! | 6, 7 | `writer` starts the wave across `memory` | | 4 | `rotator` brings the first word to `egress` |

mod admission;
mod allocator;
mod core;
mod egress;
mod evictor;
mod ingress;
mod intake;
#[doc(hidden)]
pub mod kit;
mod labels;
mod memory;
mod pacer;
mod ports;
mod push_out;
mod queues;
mod reader;
pub mod registers;
mod rotator;
mod scanner;
mod scheduler;
mod shape;
mod suspension;
mod top;
mod verilog;
mod writer;

pub use self::core::Core;
pub use kit::{Num, Side, Value, Wire, Word};
pub use ports::{ControlPort, DropCause, InputStream, OutputStream, QueueStatus, Status};
pub use top::Top;
pub use verilog::verilog;
#[doc(hidden)]
pub use verilog::{ExportedMemory, ExportedPort, exported_memories, exported_modules, exported_port, exported_ports};
