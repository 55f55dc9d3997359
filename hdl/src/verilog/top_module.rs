//! The exported top module, which only renames the ports and tells Vivado what they are.

use rust_hdl_core::prelude::{Atom, AtomKind, Block, Probe, TypeKind};

use super::{ROOT, plain};
use crate::Core;

/// The name by which tools recognise the core's port `wire`, in `bundle`. `None` if the design has no use for it.
#[doc(hidden)]
pub fn exported_port(bundle: Option<&str>, wire: &str, signal: &dyn Atom) -> Option<String> {
    let name = match (bundle.and_then(|bundle| bundle.split_once('$')), wire) {
        (Some(("inputs", number)), _) => format!("s{number:0>2}_axis_{wire}"),
        (Some(("status", number)), _) => format!("s{number:0>2}_status_{wire}"),
        (Some(("outputs", number)), _) => format!("m{number:0>2}_axis_{wire}"),
        (Some(("queue_status", number)), _) => format!("m{number:0>2}_status_{wire}"),
        (Some(("control", _)), _) => format!("s_axil_{wire}"),
        (_, "clock") => "clk".to_owned(),
        (_, "reset") => "rst".to_owned(),
        _ => wire.to_owned(),
    };
    (!matches!(signal.descriptor().kind, TypeKind::Bits(0))).then_some(name)
}

/// A port of the exported top module.
#[doc(hidden)]
pub struct Port {
    /// `None` for a feature that the design lacks.
    pub name: Option<String>,
    /// The same port of the RustHDL block.
    pub inner: String,
    pub is_input: bool,
    pub bits: usize,
}

/// Collects the outermost block's ports.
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
        let inner = self.bundle.as_ref().map_or(wire.to_owned(), |bundle| format!("{bundle}${wire}"));
        let name = exported_port(self.bundle.as_deref(), wire, signal);
        self.found.push(Port { name, inner, is_input: signal.kind() == AtomKind::InputParameter, bits: signal.bits() });
    }
}

/// The ports of `core`, in the order of its top module.
#[doc(hidden)]
pub fn exported_ports(core: &Core) -> Vec<Port> {
    let mut ports = Ports::default();
    core.accept(ROOT, &mut ports);
    ports.found
}

/// The AXI bus that the port `name` belongs to, Vivado's word for its kind, and the signal's name in it.
fn bus(name: &str) -> Option<(&str, &str, &str)> {
    let (bus, signal) = name.rsplit_once('_')?;
    let (_, kind) = [("_axis", "axis"), ("_axil", "aximm")].into_iter().find(|(ending, _)| bus.ends_with(ending))?;
    Some((bus, kind, signal))
}

/// The lines by which Vivado infers the port `name`. The clock's rate is left for the block design to give.
fn attributes(name: &str, buses: &[&str]) -> String {
    let info = match (name, bus(name)) {
        ("clk", _) => "signal:clock:1.0 clk CLK".to_owned(),
        ("rst", _) => "signal:reset:1.0 rst RST".to_owned(),
        (_, Some((bus, kind, signal))) => format!("interface:{kind}:1.0 {bus} {}", signal.to_uppercase()),
        _ => return String::new(),
    };
    let parameter = match name {
        "clk" => Some(format!("ASSOCIATED_BUSIF {}, ASSOCIATED_RESET rst", buses.join(":"))),
        "rst" => Some("POLARITY ACTIVE_HIGH".to_owned()),
        "s_axil_awaddr" => Some("PROTOCOL AXI4LITE".to_owned()),
        _ => None,
    };
    let parameter = parameter.map(|text| format!("    (* X_INTERFACE_PARAMETER = \"{text}\" *)\n"));
    format!("    (* X_INTERFACE_INFO = \"xilinx.com:{info}\" *)\n{}", parameter.unwrap_or_default())
}

pub(super) fn top_module(name: &str, core: &Core) -> String {
    let ports = exported_ports(core);
    let mut buses: Vec<&str> = ports.iter().filter_map(|port| Some(bus(port.name.as_ref()?)?.0)).collect();
    buses.dedup();
    let declare = |port: &Port| {
        let range = if port.bits > 1 { format!("[{}:0]", port.bits - 1) } else { String::new() };
        let (direction, name) = (if port.is_input { "input " } else { "output" }, port.name.as_ref()?);
        Some(format!("{}    {direction} wire {range:7} {name}", attributes(name, &buses)))
    };
    let connect = |port: &Port| {
        let unused = if port.is_input { "1'b0" } else { "" };
        format!("        .{}({})", plain(&port.inner), port.name.as_deref().unwrap_or(unused))
    };
    let declarations = ports.iter().filter_map(declare).collect::<Vec<_>>().join(",\n");
    let connections = ports.iter().map(connect).collect::<Vec<_>>().join(",\n");
    format!("module {name} (\n{declarations}\n);\n    {name}__{ROOT} core (\n{connections}\n    );\nendmodule\n")
}
