//! Writes each distinct module of a design once.

use std::collections::HashMap;

use super::domains::{Crossing, crossings};
use super::elaborate::elaborate;
use super::expression::Id;
use super::module::{Instance, Pin, write};
use super::netlist::{Module, Signal};
use super::prune::prune;
use super::rule::followed_inputs;
use super::text::Lines;
use crate::kit::Part;
use crate::kit::part::Item;

/// The modules of `block`. Its own comes first and is called `name`; every other's name starts with that.
///
/// # Panics
/// If a block breaks a rule of the kit.
pub fn modules(name: &str, block: &impl Part) -> String {
    Netlist::of(block).print(name, &HashMap::new(), "").text
}

/// A block, without what no output depends on.
pub struct Netlist {
    top: Module,
    signals: Vec<Signal>,
}

/// A netlist as Verilog.
pub struct Printed {
    pub text: String,
    /// The path from the top module to each register and RAM that a [`Crossing`] can name.
    pub paths: HashMap<Id, String>,
}

impl Netlist {
    pub fn of(block: &impl Part) -> Self {
        let Item::Block(block) = block.describe() else { panic!("only a block is a module") };
        let mut signals = Vec::new();
        let mut top = elaborate(String::new(), &block, &mut signals);
        prune(&mut top, &mut signals);
        debug_assert_eq!(followed_inputs(&top, &signals).err(), None);
        Self { top, signals }
    }

    /// What passes from one clock to another. `clocks` gives each port of the top module its clock, both by their paths.
    ///
    /// # Panics
    /// If something does so without being synchronised.
    pub fn crossings(&self, clocks: &HashMap<&str, &str>) -> Vec<Crossing> {
        crossings(&self.top, &self.signals, clocks).unwrap_or_else(|breach| panic!("{breach}"))
    }

    /// The top module has its ports as `pins` has them, by their paths, and ends with the lines of `epilogue`.
    pub fn print(&self, name: &str, pins: &HashMap<String, Pin>, epilogue: &str) -> Printed {
        let (names, variants, texts) = Default::default();
        let mut file = File { name, signals: &self.signals, names, variants, texts };
        let paths = file.add(&self.top, pins).names.state.into_iter().collect();
        let end = file.texts[0].len() - "endmodule\n".len();
        file.texts[0].insert_str(end, epilogue);
        file.texts.retain(|text| !text.is_empty());
        Printed { text: file.texts.join("\n"), paths }
    }
}

struct File<'a> {
    name: &'a str,
    signals: &'a [Signal],
    /// Of the modules so far, by their kinds and texts.
    names: HashMap<(&'static str, String), String>,
    /// How many of each kind there are.
    variants: HashMap<&'static str, usize>,
    /// One for each instance, parents first. It is empty if an earlier one is the same module.
    texts: Vec<String>,
}

impl File<'_> {
    fn add(&mut self, module: &Module, pins: &HashMap<String, Pin>) -> Instance {
        let place = self.texts.len();
        self.texts.push(String::new());
        let children: Vec<_> = module.children.iter().map(|child| self.add(child, &HashMap::new())).collect();
        let (text, names) = write(module, &children, self.signals, pins);
        let name = self.names.entry((module.kind, text)).or_insert_with_key(|(kind, text)| {
            let variants = self.variants.entry(kind).or_default();
            *variants += 1;
            let name = match (place, *variants) {
                (0, _) => self.name.to_owned(),
                (_, 1) => format!("{}_{}", self.name, snake_case(kind)),
                (_, number) => format!("{}_{}_{number}", self.name, snake_case(kind)),
            };
            let mut doc = Lines::default();
            doc.comment(module.doc);
            self.texts[place] = format!("{}module {name} {text}", doc.text);
            name
        });
        Instance { module: name.clone(), names }
    }
}

/// `QueueTable` as `_queue_table`. The first underscore keeps one design's modules apart from another's top module.
fn snake_case(kind: &str) -> String {
    let lower =
        |letter: char| if letter.is_uppercase() { format!("_{}", letter.to_lowercase()) } else { letter.into() };
    kind.chars().map(lower).collect()
}
