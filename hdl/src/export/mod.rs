//! A core's description of itself in; its Verilog, and the files that go with it, out.

mod companions;
mod constraints;
mod datasheet;
mod files;
mod markdown;
mod memories;
mod misuse;
mod ports;
mod registers;
mod stalls;
mod test_bench;
pub(crate) mod top_module;
mod verilog;

pub use self::companions::MARK;
pub use self::files::{CONSTRAINT_ENDINGS, REGISTER_ENDINGS, files};
pub use self::memories::{Memory, memories};
pub use self::ports::{Interface, Port, occupancy_wire, ports, stored_wires};
pub use self::stalls::{stall_note, stalling_inputs};
pub use self::verilog::modules;
