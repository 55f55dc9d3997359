//! Control at run time: limits, counters and flushing, behind an AXI4-Lite port.

mod access;
mod account_bank;
mod counter;
mod global_bank;
mod host;
mod input_bank;
mod limit_table;
mod limits;
mod map;
mod port;
mod queue_bank;
mod side;
mod upper;

pub use self::host::{Bus, Register};
pub use self::map::{Global, PerAccount, PerInput, PerQueue};
pub(crate) use self::side::Control;
