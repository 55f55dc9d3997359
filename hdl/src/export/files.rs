//! The files of an export: the Verilog, and what goes with it.

use sharebuf_spec::{Design, DesignError};

use super::companions::{instance, notice};
use super::ports::{Interface, Port, ports};
use super::top_module::verilog_of;
use super::{constraints, datasheet, registers, test_bench};
use crate::core::Core;

/// What the names of the files for registers add to the design's.
pub const REGISTER_ENDINGS: [&str; 2] = [".h", ".rdl"];
/// The same for the constraints of a design in which a port has its own clock.
pub const CONSTRAINT_ENDINGS: [&str; 2] = [".xdc", ".sdc"];

/// Each file's name and text, the Verilog first.
///
/// # Errors
/// If the hardware cannot be built as described.
pub fn files(design: &Design) -> Result<Vec<(String, String)>, DesignError> {
    let core = Core::new(design)?;
    let ports = ports(&core);
    let (verilog, crossings) = verilog_of(design, &core, &ports);
    let mut files = vec![
        (".v", verilog),
        (".core", fusesoc_core(design, !crossings.is_empty())),
        (".md", datasheet::markdown(design, &core, &ports)),
        (".veo", template(design, &ports)),
        ("_tb.v", test_bench::verilog(design, &ports)),
    ];
    if design.buffer.registers {
        files.extend(REGISTER_ENDINGS.into_iter().zip([registers::c_header(design), registers::system_rdl(design)]));
    }
    if !crossings.is_empty() {
        let texts = [constraints::xdc, constraints::sdc].map(|text| text(design, &crossings));
        files.extend(CONSTRAINT_ENDINGS.into_iter().zip(texts));
    }
    Ok(files.into_iter().map(|(ending, text)| (format!("{}{ending}", design.name), text)).collect())
}

fn template(design: &Design, ports: &[Port]) -> String {
    let is_shared = |port: &Port| matches!(port.interface, Interface::Clock | Interface::Reset);
    let net = |port: &Port| if is_shared(port) { port.name() } else { format!("{}_{}", design.name, port.name()) };
    let declare = |port: &Port| {
        let range = if port.bits > 1 { format!("[{}:0]", port.bits - 1) } else { String::new() };
        let remark = match (port.is_input, port.wire) {
            (true, Some("clk")) => " // drive this with the port's clock",
            (true, Some("rst")) => " // drive this with a synchronous, active-high reset on that clock",
            (true, _) => " // drive this",
            (false, _) => "",
        };
        format!("wire {range:7} {};{remark}\n", net(port))
    };
    let named = |side: char, ports: Vec<sharebuf_spec::Port>| -> String {
        let line = |(number, name)| format!("// {side}{number:02} is {name}.\n");
        ports.into_iter().enumerate().filter_map(|(number, port)| Some(line((number, port.name?)))).collect()
    };
    format!(
        "// {}\n// Copy it into a module that has `clk` and a synchronous, active-high `rst`.\n{}{}\n{}\n{}",
        notice("An instantiation template for", design),
        named('s', design.buffer.input_ports()),
        named('m', design.buffer.output_ports()),
        ports.iter().filter(|port| !is_shared(port)).map(declare).collect::<String>(),
        instance(design, &format!("{}_inst", design.name), ports, net),
    )
}

fn fusesoc_core(design: &Design, has_constraints: bool) -> String {
    let (name, notice) = (&design.name, notice("The FuseSoC core", design));
    let constraints = format!(
        r#"  # These must be told where the core is, as their first lines say, so they are copied and not read.
  constraints:
    file_type: user
    files: ["{name}.xdc", "{name}.sdc"]
"#
    );
    let (constraints, default) = if has_constraints { (&*constraints, "rtl, constraints") } else { ("", "rtl") };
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
{constraints}
targets:
  default:
    filesets: [{default}]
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
