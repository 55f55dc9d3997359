//! Control at run time: the registers behind the AXI4-Lite port, as a host reaches them.

pub use crate::control::{Bus, Global, PerAccount, PerInput, PerQueue, Register};
