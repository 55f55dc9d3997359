//! From a self-test to a bitstream, with Yosys and nextpnr.

use std::fs;

use super::build::Build;
use super::description::{Description, Pin, Serial};
use super::fit;
use crate::estimate::Family;
use crate::nextpnr::{Clock, Report, usage};
use crate::selftest::TOP;
use crate::tools::{Tool, ToolError, WRITE_NETLIST};
use crate::{BoardError, SelfTest};

/// What differs between the two families.
struct Flow {
    synthesis: &'static str,
    router: Tool,
    packer: Tool,
    /// The extension of the constraints, which is also nextpnr's option for them.
    constraints: &'static str,
    write_constraints: fn(&Description, &[Pin]) -> String,
    /// nextpnr's option for the routed design, and that file's extension.
    routed: [&'static str; 2],
}

const ICE40: Flow = Flow {
    synthesis: "synth_ice40",
    router: Tool::NEXTPNR_ICE40,
    packer: Tool::ICEPACK,
    constraints: "pcf",
    write_constraints: pcf,
    routed: ["asc", "asc"],
};

const ECP5: Flow = Flow {
    synthesis: "synth_ecp5",
    router: Tool::NEXTPNR_ECP5,
    packer: Tool::ECPPACK,
    constraints: "lpf",
    write_constraints: lpf,
    routed: ["textcfg", "config"],
};

pub(super) fn build(
    board: &Description,
    serial: &Serial,
    test: &SelfTest,
    build: &mut Build,
    doing: &dyn Fn(&'static str),
) -> Result<(), BoardError> {
    let flow = if board.family == Family::Ice40 { ICE40 } else { ECP5 };
    let folder = tempfile::Builder::new().prefix("sharebuf").tempdir()?;
    let folder = folder.path();
    [Tool::YOSYS, flow.router, flow.packer].into_iter().try_for_each(|tool| tool.require(folder))?;

    doing("synthesising");
    build.add("v", board.verilog(serial, test));
    build.add(flow.constraints, (flow.write_constraints)(board, &serial.pins()));
    build.files.iter().try_for_each(|(name, contents)| fs::write(folder.join(name), contents))?;
    let script = format!("read_verilog {TOP}.v; {} -top {TOP}; {WRITE_NETLIST} {TOP}.json", flow.synthesis);
    Tool::YOSYS.run(folder, &["-q", "-p", &script])?;

    doing("placing and routing");
    let ([option, extension], package) = (flow.routed, board.package.as_deref().unwrap_or_default());
    let (device, constraints, mhz) = (&board.device, flow.constraints, build.clock_mhz);
    let arguments = format!(
        "--{device} --package {package} --json {TOP}.json --{constraints} {TOP}.{constraints} --{option} \
         {TOP}.{extension} --report report.json --freq {mhz} --seed 1 --timing-allow-fail"
    );
    let routed = flow.router.run(folder, &Vec::from_iter(arguments.split(' ')));
    if let Ok(log) | Err(ToolError::Failed { log, .. }) = &routed {
        build.usage = usage(log);
        fit::check_usage(board, test, &mut build.usage, routed.is_ok())?;
    }
    build.add("log", routed?);
    let report = serde_json::from_slice(&fs::read(folder.join("report.json"))?);
    build.fmax_mhz =
        Some(fmax(board, report.map_or(Vec::new(), |report: Report| report.fmax.into_values().collect()))?);

    doing("packing");
    let routed = format!("{TOP}.{extension}");
    flow.packer.run(folder, &[&routed, &board.bitstream()])?;
    for name in [routed, board.bitstream()] {
        build.files.push((name.clone(), fs::read(folder.join(name))?));
    }
    Ok(())
}

/// The slowest clock's top rate, which is the self-test's, if every clock meets timing.
fn fmax(board: &Description, clocks: Vec<Clock>) -> Result<f64, BoardError> {
    let (name, wanted) = (&board.name, board.clock_mhz());
    let Some(slowest) = clocks.iter().map(|clock| clock.achieved).reduce(f64::min) else {
        return Err(BoardError::DoesNotFit("nextpnr reports no timing; use version 0.4 or later".into()));
    };
    if slowest >= wanted && clocks.iter().all(|clock| clock.achieved >= clock.constraint) {
        return Ok((slowest * 10.0).floor() / 10.0);
    }
    let divide = ((board.clock_mhz / slowest).ceil() as usize).next_power_of_two();
    Err(BoardError::DoesNotFit(format!(
        "the design misses timing on the {name}: it reaches {slowest:.1} MHz, and the clock is {wanted} MHz; give --board \
         a copy of the board's description with clock_divide = {divide}, or use fewer ports"
    )))
}

fn pcf(board: &Description, pins: &[Pin]) -> String {
    let line = |Pin { port, site, rests_high }: &Pin| {
        format!("set_io {}{port} {site}\n", if *rests_high == Some(true) { "-pullup yes " } else { "" })
    };
    format!("{}set_frequency clock {}\n", String::from_iter(pins.iter().map(line)), board.clock_mhz)
}

fn lpf(board: &Description, pins: &[Pin]) -> String {
    let lines = |Pin { port, site, rests_high }: &Pin| {
        let pull = rests_high.map_or("NONE", |high| if high { "UP" } else { "DOWN" });
        format!("LOCATE COMP \"{port}\" SITE \"{site}\";\nIOBUF PORT \"{port}\" IO_TYPE=LVCMOS33 PULLMODE={pull};\n")
    };
    format!("{}FREQUENCY PORT \"clock\" {} MHZ;\n", String::from_iter(pins.iter().map(lines)), board.clock_mhz)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::board::kits;

    #[test]
    fn a_design_that_misses_timing_is_told_which_divider_would_do() {
        let board = kits::all().map(|kit| kit.0).find(|kit| kit.name == "alchitry-cu").unwrap();
        let clocks =
            |achieved| vec![Clock { achieved: 600.0, constraint: 100.0 }, Clock { achieved, constraint: 25.0 }];
        assert_eq!(fmax(&board, clocks(25.07)).unwrap(), 25.0);
        let refusal = fmax(&board, clocks(24.9)).unwrap_err().to_string();
        assert!(refusal.contains("reaches 24.9 MHz") && refusal.contains("clock_divide = 8"), "{refusal}");
        assert!(fmax(&board, Vec::new()).is_err());
    }
}
