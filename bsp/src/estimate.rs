//! Area and clock rate of a core, from the open tools.
//!
//! The core is synthesised as a module of its own inside a harness with three pins, so that its area is counted
//! alone, and every path through its ports is timed from a register or to one.

mod family;
mod harness;
mod netlist;
mod result;
mod routing;

use std::fs;

use sharebuf_hdl::Core;
use sharebuf_spec::Design;

pub use self::family::Family;
use self::netlist::NETLIST;
pub use self::result::{Area, Estimate, EstimateError, Routed};
use crate::tools::{Tool, WRITE_NETLIST};

/// Synthesises `design` for `family` and, where an open router exists, routes it once for each of `seeds` seeds.
///
/// # Errors
/// If the core cannot be built or does not fit, or if a tool is missing or fails.
pub fn estimate(design: &Design, family: Family, seeds: usize) -> Result<Estimate, EstimateError> {
    let device = family.device();
    design.buildable()?;
    // Synthesis can take hours over a memory that is far too large, so what is plain is refused first.
    let frame_bits = design.buffer.units * design.buffer.unit_bytes * 8;
    device.must_hold(Area { block_rams: frame_bits.div_ceil(device.block_ram_kbit * 1024), ..Area::default() })?;

    let folder = tempfile::Builder::new().prefix("sharebuf").tempdir()?;
    let folder = folder.path();
    let router = device.router.as_ref().filter(|_| seeds > 0);
    let router = router.map(|router| routing::Session::open(device, router, folder)).transpose()?;

    let (core, top) = (design.name.to_string(), format!("{}__harness", design.name));
    fs::write(folder.join("core.v"), sharebuf_hdl::verilog(design)?)?;
    fs::write(folder.join("harness.v"), harness::verilog(&top, &core, &Core::new(design)?))?;
    let script = format!("read_verilog core.v harness.v; {} -top {top}; {WRITE_NETLIST} {NETLIST}", device.synthesis);
    Tool::YOSYS.run(folder, &["-q", "-p", &script])?;
    let (synthesiser, area) = netlist::read(&fs::read(folder.join(NETLIST))?, &core)?;
    device.must_hold(area)?;

    Ok(Estimate {
        family: family.name(),
        device: device.name,
        area,
        available: device.available,
        block_ram_kbit: device.block_ram_kbit,
        synthesiser,
        routed: router.map(|router| router.route(seeds)).transpose()?,
    })
}
