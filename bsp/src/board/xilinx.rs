//! Sources and scripts for Vivado and ISE.

use super::build::Build;
use super::description::{Description, Pin, Serial};
use crate::estimate::Family;
use crate::selftest::{TOP, WiredTop, verilog};
use crate::{BoardError, SelfTest, front_panel};

/// What makes the bitstream, where the open tools cannot.
pub(super) fn command(family: Family) -> Option<&'static str> {
    match family {
        Family::Xc7 => Some("vivado -mode batch -source selftest.tcl"),
        Family::Xc6s => Some("xtclsh selftest.tcl"),
        _ => None,
    }
}

pub(super) fn vivado(board: &Description, serial: &Serial, test: &SelfTest, build: &mut Build) {
    let lines = |Pin { port, site, rests_high }: &Pin| {
        let pull = rests_high.map_or("", |high| if high { " PULLUP TRUE" } else { " PULLDOWN TRUE" });
        format!("set_property -dict {{PACKAGE_PIN {site} IOSTANDARD LVCMOS33{pull}}} [get_ports {port}]\n")
    };
    let mut xdc = String::from_iter(serial.pins().iter().map(lines));
    xdc += "set_property CFGBVS VCCO [current_design]\nset_property CONFIG_VOLTAGE 3.3 [current_design]\n";
    xdc += &format!("create_clock -name oscillator -period {:.3} [get_ports clock]\n", 1e3 / board.clock_mhz);
    if board.clock_divide > 1 {
        // The divider's register has a name with no index when it has one bit.
        let index = board.clock_divide.ilog2().checked_sub(2).map_or(String::new(), |below| format!("[{}]", below + 1));
        xdc += &format!(
            "create_generated_clock -name system -source [get_ports clock] -divide_by {} \
             [get_pins {{divider_0/count_q_reg{index}/Q}}]\n",
            board.clock_divide
        );
    }
    build.add("v", board.verilog(serial, test));
    build.add("xdc", xdc);
    build.add("tcl", include_str!("../../kits/vivado.tcl").replace("@PART@", &board.device));
    build.vendor_command = command(Family::Xc7);
}

/// The top module and its constraints come from `sharebuf-xem6010`.
pub(super) fn ise(board: &Description, test: &SelfTest, build: &mut Build) -> Result<(), BoardError> {
    for (name, what) in [("top.v", "verilog"), ("top.ucf", "ucf"), (&format!("{TOP}.tcl"), "script")] {
        build.files.push((name.into(), front_panel::run(&[what])?.into()));
    }
    build.add("v", verilog(&WiredTop::new(test, board.clock_hz())));
    build.vendor_command = command(Family::Xc6s);
    Ok(())
}
