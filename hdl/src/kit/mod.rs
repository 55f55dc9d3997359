//! What RustHDL lacks for a core that is sized at run time: values, wires, bundles, registers and RAM.
//!
//! These types do not track changes. Instead [`crate::Core`] makes exactly two passes over the blocks in each cycle:
//! one with the clock high, in which every register loads, and one with it low, which refreshes the blocks' outputs.
//! That is exact under one rule: **a block's outputs depend only on its own registers and RAMs**. A child may also use
//! inputs that come straight from its parent's registers, and the blocks that `Top::refresh_nested` updates once more
//! may use their children's outputs. Breaking the rule makes the Rust simulation differ from the Verilog, which
//! co-simulation shows.

mod bundle;
mod lower;
mod ram;
mod register;
mod value;
mod wire;

pub(crate) use bundle::bundle;
pub use lower::Lowering;
pub use ram::Ram;
pub use register::{Delay, Reg, clock, dff_setup};
pub use rust_hdl_core::prelude::{Block, Clock, In, Local, Logic, LogicBlock, Out, ast, block, hdl_gen, logic, probe};
pub use value::{Num, Value, Word};
pub use wire::Const;
pub use wire::{Side, Wire};
