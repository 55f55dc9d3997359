//! The memories that the export declares.

use rust_hdl_core::prelude::{Block, Probe, Verilog};

use super::ROOT;
use crate::Core;

/// One array in the Verilog.
#[doc(hidden)]
pub struct Memory {
    /// The instances that lead to it from the core, without their numbers.
    pub path: Vec<String>,
    pub words: usize,
    pub bits: usize,
}

#[derive(Default)]
struct Memories {
    path: Vec<String>,
    found: Vec<Memory>,
}

impl Probe for Memories {
    fn visit_start_scope(&mut self, name: &str, node: &dyn Block) {
        self.path.push(name.split('$').next().unwrap_or(name).to_owned());
        if let Verilog::Custom(text) = node.hdl()
            && let Some((words, bits)) = array(&text)
        {
            self.found.push(Memory { path: self.path[1..].to_vec(), words, bits });
        }
    }

    fn visit_end_scope(&mut self, _name: &str, _node: &dyn Block) {
        self.path.pop();
    }
}

/// The words and bits of `reg [B:0] cells [0:W]`, if a primitive's `text` has that.
fn array(text: &str) -> Option<(usize, usize)> {
    let (before, after) = text.split_once(":0] cells [0:")?;
    let count = |highest: &str| highest.parse::<usize>().ok().map(|highest| highest + 1);
    Some((count(after.split_once(']')?.0)?, count(before.rsplit_once('[')?.1)?))
}

/// Every memory of `core`.
pub fn exported_memories(core: &Core) -> Vec<Memory> {
    let mut memories = Memories::default();
    core.accept(ROOT, &mut memories);
    memories.found
}
