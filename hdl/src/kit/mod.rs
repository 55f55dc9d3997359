//! What RustHDL lacks for a core that is sized at run time: values, wires, bundles, registers and RAM.
//!
//! These types do not track changes. Instead a cycle is two passes over the blocks, which `#[derive(Part)]` writes:
//! down the hierarchy, where every register loads, and up again, where the outputs follow. That is exact under one
//! rule: **a block's outputs depend only on the registers and RAMs inside it**, its children's included. A block
//! marked `#[mealy]` may also use inputs that come from its parent's registers. The export checks the rule.
//!
//! A register or a RAM port belongs to the clock that its block wires to it, and loads in a pass only if that clock is
//! high. So one pass is an edge of any set of clocks.

mod bundle;
pub mod part;
mod ram;
mod register;
mod unroll;
mod value;
mod wire;

pub(crate) use bundle::bundle;
pub use part::Part;
pub use ram::Ram;
pub use register::{Delay, Reg, clock, dff_setup};
pub use rust_hdl_core::prelude::{Block, Clock, In, Local, Logic, LogicBlock, Out, ast, block, hdl_gen, logic, probe};
pub use sharebuf_hdl_derive::Part;
pub(crate) use unroll::{Unrolling, unrolled};
pub use value::{Num, Value, Word};
pub(crate) use value::{index_bits, mask, tree_levels, value_bits};
pub use wire::{Const, Side, Wire};
