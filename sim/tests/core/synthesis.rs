//! What Yosys makes of the export.

use std::fs;

use sharebuf_hdl::verilog;
use tempfile::TempDir;

use crate::harness::{BENCH4, design, tool};

/// Synthesises 32 KiB of frame memory in four banks, and checks that each bank is `per_bank` block RAMs.
fn assert_banks_are_block_ram(synthesis: &str, cell: &str, per_bank: usize) {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("dut.v"), verilog(&design(BENCH4.0, BENCH4.1)).unwrap()).unwrap();
    let script = format!(
        "read_verilog dut.v; hierarchy -top dut; proc; check -assert; select -assert-none t:$dlatch; \
         {synthesis} -top dut -run :map_ffram; select -assert-count {} t:{cell} c:*memory.banks* %i",
        4 * per_bank
    );
    tool(folder.path(), "yosys", &["-q", "-p", &script]);
}

#[test]
#[ignore = "needs Yosys"]
fn the_frame_memory_is_block_ram_on_ice40() {
    assert_banks_are_block_ram("synth_ice40", "SB_RAM40_4K", 16);
}

#[test]
#[ignore = "needs Yosys"]
fn the_frame_memory_is_block_ram_on_ecp5() {
    assert_banks_are_block_ram("synth_ecp5", "DP16KD", 4);
}

#[test]
#[ignore = "needs Yosys"]
fn the_frame_memory_is_block_ram_on_7_series() {
    assert_banks_are_block_ram("synth_xilinx -flatten -family xc7", "RAMB36E1", 2);
}

#[test]
#[ignore = "needs Yosys"]
fn the_frame_memory_is_block_ram_on_spartan_6() {
    assert_banks_are_block_ram("synth_xilinx -flatten -family xc6s", "RAMB16BWER", 4);
}
