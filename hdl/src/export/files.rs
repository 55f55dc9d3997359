//! The files of an export: the Verilog, and what goes with it.

use sharebuf_spec::{Design, DesignError};

use super::companions::{instance, notice};
use super::ports::{Interface, Port, ports};
use super::top_module::verilog_of;
use super::{datasheet, registers, test_bench};
use crate::core::Core;

/// What the names of the files for registers add to the design's.
pub const REGISTER_ENDINGS: [&str; 2] = [".h", ".rdl"];

/// Each file's name and text, the Verilog first.
///
/// # Errors
/// If the hardware cannot be built as described.
pub fn files(design: &Design) -> Result<Vec<(String, String)>, DesignError> {
    let core = Core::new(design)?;
    let ports = ports(&core);
    let mut files = vec![
        (".v", verilog_of(design, &core)),
        (".core", fusesoc_core(design)),
        (".md", datasheet::markdown(design, &core, &ports)),
        (".veo", template(design, &ports)),
        ("_tb.v", test_bench::verilog(design, &ports)),
    ];
    if design.buffer.registers {
        files.extend(REGISTER_ENDINGS.into_iter().zip([registers::c_header(design), registers::system_rdl(design)]));
    }
    Ok(files.into_iter().map(|(ending, text)| (format!("{}{ending}", design.name), text)).collect())
}

fn template(design: &Design, ports: &[Port]) -> String {
    let is_shared = |port: &Port| matches!(port.interface, Interface::Clock | Interface::Reset);
    let net = |port: &Port| if is_shared(port) { port.name() } else { format!("{}_{}", design.name, port.name()) };
    let declare = |port: &Port| {
        let range = if port.bits > 1 { format!("[{}:0]", port.bits - 1) } else { String::new() };
        format!("wire {range:7} {};{}\n", net(port), if port.is_input { " // drive this" } else { "" })
    };
    format!(
        "// {}\n// Copy it into a module that has `clk` and a synchronous, active-high `rst`.\n\n{}\n{}",
        notice("An instantiation template for", design),
        ports.iter().filter(|port| !is_shared(port)).map(declare).collect::<String>(),
        instance(design, &format!("{}_inst", design.name), ports, net),
    )
}

fn fusesoc_core(design: &Design) -> String {
    let (name, notice) = (&design.name, notice("The FuseSoC core", design));
    format!(
        r#"CAPI=2:
# {notice}
name: "::{name}:0"
description: A shared packet buffer

filesets:
  rtl:
    file_type: verilogSource
    files: ["{name}.v"]
  bench:
    file_type: verilogSource
    files: ["{name}_tb.v"]

targets:
  default:
    filesets: [rtl]
    toplevel: "{name}"
  lint:
    description: Lint with Verilator
    filesets: [rtl]
    toplevel: "{name}"
    flow: lint
    flow_options: {{tool: verilator}}
  sim:
    description: Run the self-checking test bench with Icarus Verilog
    filesets: [rtl, bench]
    toplevel: "{name}_tb"
    flow: sim
    flow_options: {{tool: icarus}}
"#
    )
}
