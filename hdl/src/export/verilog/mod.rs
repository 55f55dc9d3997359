//! Prints any block of the kit as Verilog, from RustHDL's syntax tree.
//!
//! | Step | File |
//! |---|---|
//! | A block's description becomes modules and signals | `elaborate`, into `netlist` |
//! | Its logic becomes statements whose every operand has a width, with constants folded | `lower`, `expression` |
//! | What no output depends on is removed | `prune` |
//! | The kit's rules are checked, and what crosses between clocks is found | `rule`, `domains` |
//! | Each module's statements are dealt out to `assign`s and `always` blocks | `arrange` |
//! | Each distinct module is written once | `module`, `notation`, `text` |

mod arrange;
mod domains;
mod elaborate;
mod expression;
mod file;
mod layers;
mod lower;
mod module;
mod netlist;
mod notation;
mod prune;
mod rule;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use self::domains::Carrier;
pub(crate) use self::file::Netlist;
pub use self::file::modules;
pub(crate) use self::module::Pin;
