//! The exported top module, which only renames the ports.

use rust_hdl_core::prelude::{Atom, AtomKind, Block, Probe, TypeKind};

use super::{ROOT, plain};
use crate::Core;

/// A port of the exported top module.
struct Port {
    name: String,
    /// The same port of the RustHDL block.
    inner: String,
    is_input: bool,
    /// 0 for a feature that the design lacks, whose port is left out.
    bits: usize,
}

/// Collects the outermost block's ports, under the names by which tools recognise them.
#[derive(Default)]
struct Ports {
    depth: usize,
    bundle: Option<String>,
    found: Vec<Port>,
}

impl Probe for Ports {
    fn visit_start_scope(&mut self, _name: &str, _node: &dyn Block) {
        self.depth += 1;
    }

    fn visit_end_scope(&mut self, _name: &str, _node: &dyn Block) {
        self.depth -= 1;
    }

    fn visit_start_namespace(&mut self, name: &str, _node: &dyn Block) {
        self.bundle = Some(name.to_owned());
    }

    fn visit_end_namespace(&mut self, _name: &str, _node: &dyn Block) {
        self.bundle = None;
    }

    fn visit_atom(&mut self, wire: &str, signal: &dyn Atom) {
        if self.depth > 1 || !signal.kind().is_parameter() {
            return;
        }
        let name = match (self.bundle.as_deref().and_then(|bundle| bundle.split_once('$')), wire) {
            (Some(("inputs", number)), _) => format!("s{number:0>2}_axis_{wire}"),
            (Some(("status", number)), _) => format!("s{number:0>2}_status_{wire}"),
            (Some(("outputs", number)), _) => format!("m{number:0>2}_axis_{wire}"),
            (Some(("queue_status", number)), _) => format!("m{number:0>2}_status_{wire}"),
            (Some(("control", _)), _) => format!("s_axil_{wire}"),
            (_, "clock") => "clk".to_owned(),
            (_, "reset") => "rst".to_owned(),
            _ => wire.to_owned(),
        };
        let inner = self.bundle.as_ref().map_or(wire.to_owned(), |bundle| format!("{bundle}${wire}"));
        let bits = if matches!(signal.descriptor().kind, TypeKind::Bits(0)) { 0 } else { signal.bits() };
        self.found.push(Port { name, inner, is_input: signal.kind() == AtomKind::InputParameter, bits });
    }
}

pub(super) fn top_module(name: &str, core: &Core) -> String {
    let mut ports = Ports::default();
    core.accept(ROOT, &mut ports);
    let declare = |port: &Port| {
        let range = if port.bits > 1 { format!("[{}:0]", port.bits - 1) } else { String::new() };
        format!("    {} wire {range:7} {}", if port.is_input { "input " } else { "output" }, port.name)
    };
    let connect = |port: &Port| match (port.bits, port.is_input) {
        (0, true) => format!("        .{}(1'b0)", plain(&port.inner)),
        (0, false) => format!("        .{}()", plain(&port.inner)),
        _ => format!("        .{}({})", plain(&port.inner), port.name),
    };
    let declarations = ports.found.iter().filter(|port| port.bits > 0).map(declare).collect::<Vec<_>>().join(",\n");
    let connections = ports.found.iter().map(connect).collect::<Vec<_>>().join(",\n");
    format!("module {name} (\n{declarations}\n);\n    {name}__{ROOT} core (\n{connections}\n    );\nendmodule\n")
}
