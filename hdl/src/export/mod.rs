//! A core's description of itself in; its Verilog, and the files that go with it, out.

mod companions;
mod datasheet;
mod files;
mod markdown;
mod memories;
mod ports;
mod registers;
mod test_bench;
pub(crate) mod top_module;
mod verilog;

pub use self::companions::MARK;
pub use self::files::{REGISTER_ENDINGS, files};
pub use self::memories::{Memory, memories};
pub use self::ports::{Interface, Port, occupancy_wire, ports};
pub use self::verilog::modules;
