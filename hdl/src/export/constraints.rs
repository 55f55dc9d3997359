//! Timing constraints for what crosses between clocks: for Vivado, and as plain SDC.

use sharebuf_spec::Design;

use super::companions::notice;
use super::ports::Interface;
use super::verilog::Carrier;

/// A way from one clock to another in the Verilog.
pub struct Path {
    pub carrier: Carrier,
    /// The register or array that it starts at and the register that it ends at, from the top module down.
    pub ends: [String; 2],
    /// Their clocks.
    pub clocks: [Interface; 2],
}

/// For Vivado, which names a register's cells `NAME_reg` and more.
pub fn xdc(design: &Design, paths: &[Path]) -> String {
    let lines = |path: &Path, limit: f64| {
        let [from, to] = &path.ends;
        let registers = format!("-from [get_cells {{{from}_reg*}}] -to [get_cells {{{to}_reg*}}]");
        let delay = format!("set_max_delay -datapath_only {limit:.3}");
        match path.carrier {
            Carrier::Register { bits: 1 } => format!("{delay} {registers}\n"),
            Carrier::Register { .. } => format!("{delay} {registers}\nset_bus_skew {limit:.3} {registers}\n"),
            Carrier::Ram => format!(
                "{delay} -quiet -from [get_cells -quiet {{{from}_reg* {from}_reg*/*}}] -to [get_cells -quiet {{{to}_reg*}}]\n"
            ),
        }
    };
    let name = &design.name;
    format!(
        "# {}
#
# Paths start inside the core, so read this for every instance of it:
#     read_xdc -ref {name} {name}.xdc
# In a project, set the file's SCOPED_TO_REF to {name} instead. Your own constraints create the clocks.
#
# set_clock_groups and set_false_path override set_max_delay, so put neither between these clocks. set_bus_skew
# holds even then. A RAM's line is -quiet because a block RAM takes in its register, and then has no such path.
{LIMITS}{}",
        notice("Vivado's constraints for the clock crossings of", design),
        sections(design, paths, lines),
    )
}

/// For any other tool. Without a command for skew, the limit on each bit's delay bounds it.
pub fn sdc(design: &Design, paths: &[Path]) -> String {
    let lines = |path: &Path, limit: f64| {
        let [from, to] = &path.ends;
        let ends = format!("-from [get_cells $core/{from}*] -to [get_cells $core/{to}*]");
        format!("set_max_delay {limit:.3} {ends}\nset_false_path -hold {ends}\n")
    };
    format!(
        "# {}
#
# Set `core` below to the path of your instance, and replace each / if your tool parts a path otherwise. Your own
# constraints create the clocks.
#
# set_clock_groups and set_false_path override set_max_delay, so put neither between these clocks. The limits here
# count the difference between two clocks' latencies too. A RAM that becomes a block RAM has no path for its lines.
{LIMITS}
set core {}_inst
{}",
        notice("SDC constraints for the clock crossings of", design),
        design.name,
        sections(design, paths, lines),
    )
}

const LIMITS: &str = "#
# Times are in ns, for the clocks of the design file. A register's bits get half a cycle of the core's clock, or a
# cycle of the port's if that is less. A RAM's data gets a cycle of the clock that reads it.
";

/// Each port's `lines`, under its name.
fn sections(design: &Design, paths: &[Path], lines: impl Fn(&Path, f64) -> String) -> String {
    let buffer = &design.buffer;
    let inputs = buffer.input_ports().into_iter().enumerate().map(|(at, it)| ("Input", Interface::InputClock(at), it));
    let outputs =
        buffer.output_ports().into_iter().enumerate().map(|(at, it)| ("Output", Interface::OutputClock(at), it));
    let mut text = String::new();
    for (side, clock, port) in inputs.chain(outputs) {
        let Some(mhz) = port.clock_mhz else { continue };
        let (label, core_mhz) = (port.label(clock.number().unwrap_or(0)), buffer.clock_mhz);
        text += &format!("\n# {side} {label}: {}_clk at {mhz} MHz, and clk at {core_mhz} MHz.\n", clock.name());
        for path in paths.iter().filter(|path| path.clocks.contains(&clock)) {
            let cycle_mhz = match path.carrier {
                Carrier::Register { .. } => mhz.max(2.0 * core_mhz),
                Carrier::Ram if path.clocks[1] == clock => mhz,
                Carrier::Ram => core_mhz,
            };
            text += &lines(path, (1e6 / cycle_mhz).floor() / 1e3);
        }
    }
    text
}
