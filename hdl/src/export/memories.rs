//! The memories of a design.

use crate::kit::Part;
use crate::kit::part::Item;

/// One array in the Verilog.
#[non_exhaustive]
pub struct Memory {
    /// The fields that lead to it, without their numbers.
    pub path: Vec<&'static str>,
    pub words: usize,
    pub bits: usize,
}

/// Every RAM of `block`.
pub fn memories(block: &impl Part) -> Vec<Memory> {
    let mut found = Vec::new();
    search(&block.describe(), &mut Vec::new(), &mut found);
    found
}

fn search(item: &Item, path: &mut Vec<&'static str>, found: &mut Vec<Memory>) {
    match item {
        Item::Ram { width, depth, .. } => found.push(Memory { path: path.clone(), words: *depth, bits: width.bits }),
        Item::Many(items) => items.iter().for_each(|item| search(item, path, found)),
        Item::Block(block) => {
            for field in &block.fields {
                path.push(field.name);
                search(&field.item, path, found);
                path.pop();
            }
        }
        _ => {}
    }
}
