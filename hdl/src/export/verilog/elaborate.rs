//! From a block's description of itself to a netlist.

use rust_hdl_core::prelude::{AtomKind, Verilog};

use super::expression::Id;
use super::lower::lower;
use super::netlist::{Heading, Module, Ram, Register, Role, Signal};
use crate::kit::part::{Item, Outline, Width};
use crate::kit::{index_bits, unrolled};

const FLAG: Width = Width { bits: 1, is_number: false };

/// The module of `block`, whose signals and whose descendants' are added to `signals`.
pub fn elaborate(path: String, block: &Outline, signals: &mut Vec<Signal>) -> Module {
    let &Outline { kind, doc, is_mealy, .. } = block;
    let (own, registers, rams, children, logic) = Default::default();
    let module = Module { path, kind, doc, is_mealy, signals: own, registers, rams, children, logic };
    let mut builder = Builder { module, signals, bundle: None };
    block.fields.iter().for_each(|field| builder.add(field.name.to_owned(), field.doc, &field.item));
    let mut module = builder.module;
    let Verilog::Combinatorial(code) = block.logic.hdl() else { panic!("{kind} has no #[hdl_gen] logic") };
    lower(&unrolled(&code), &mut module, signals);
    module
}

struct Builder<'a> {
    module: Module,
    signals: &'a mut Vec<Signal>,
    bundle: Option<Heading>,
}

impl Builder<'_> {
    fn signal(&mut self, path: String, doc: &'static str, width: Width, role: Role) -> Id {
        self.module.signals.push(self.signals.len());
        self.signals.push(Signal { path, width, role, doc, bundle: self.bundle.clone(), is_watched: false });
        self.signals.len() - 1
    }

    fn add(&mut self, path: String, doc: &'static str, item: &Item) {
        let mut pin = |name: &str, width: Width| {
            self.signal(format!("{path}${name}"), "", width, if name == "q" { Role::State } else { Role::Pin })
        };
        match *item {
            Item::Register { width, cycles, initial, synchronises } => {
                let (clock, d, q) = (pin("clock", FLAG), pin("d", width), pin("q", width));
                self.module.registers.push(Register { path, doc, clock, d, q, cycles, initial, synchronises });
            }
            Item::Ram { width, depth, is_defined, is_zeroed, has_two_clocks } => {
                let address = Width { bits: index_bits(depth), is_number: true };
                let (clock, write, read) = (pin("clock", FLAG), pin("write", FLAG), pin("read", FLAG));
                let read_clock = if has_two_clocks { pin("read_clock", FLAG) } else { clock };
                let (write_at, read_at) = (pin("write_at", address), pin("read_at", address));
                let (d, q) = (pin("d", width), pin("q", width));
                self.module.rams.push(Ram {
                    path,
                    doc,
                    clock,
                    write,
                    write_at,
                    d,
                    read_clock,
                    read,
                    read_at,
                    q,
                    depth,
                    is_defined,
                    is_zeroed,
                });
            }
            Item::Wire { kind, width, is_watched } => {
                let role = match kind {
                    AtomKind::InputParameter => Role::Input,
                    AtomKind::OutputParameter => Role::Output,
                    _ => Role::Local,
                };
                let id = self.signal(path, doc, width, role);
                self.signals[id].is_watched = is_watched;
            }
            Item::Flag(flag) => _ = self.signal(path, doc, FLAG, Role::Constant(flag.into())),
            Item::Number(value) => {
                self.signal(path, doc, Width { bits: 64, is_number: true }, Role::Constant(value));
            }
            Item::Bundle { doc: kind_doc, ref fields } => {
                self.bundle = Some(Heading { path: path.clone(), docs: [doc, kind_doc] });
                fields.iter().for_each(|field| self.add(format!("{path}${}", field.name), field.doc, &field.item));
                self.bundle = None;
            }
            Item::Many(ref items) => {
                items.iter().enumerate().for_each(|(index, item)| self.add(format!("{path}${index}"), doc, item));
            }
            Item::Block(ref block) => self.module.children.push(elaborate(path, block, self.signals)),
        }
    }
}
