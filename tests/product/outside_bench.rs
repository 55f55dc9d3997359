//! The export under cocotb, driven by cocotbext-axi's stock classes: `examples/cocotb`.

use std::fs;
use std::process::Command;

use crate::harness::{Folder, Ran};

/// Runs the bench's tests that match `filter`, on the export as `change` leaves it.
fn bench(filter: &str, change: impl Fn(String) -> String) -> Ran {
    let folder = Folder::with(include_str!("../../examples/cocotb/switch.toml"));
    folder.run("export a.toml --out .").text();
    let verilog = folder.path("switch2.v");
    fs::write(&verilog, change(fs::read_to_string(&verilog).unwrap())).unwrap();
    let runner = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/cocotb/run.py");
    Ran::of(Command::new("python3").arg(runner).arg(verilog).args(["--filter", filter]))
}

#[test]
#[ignore = "needs cocotb and Icarus"]
fn stock_drivers_work_the_core_with_no_adapter_and_see_no_x() {
    let ran = bench(".", |verilog| verilog);
    assert!(ran.status == Some(0) && ran.stdout.contains("TESTS=8 PASS=8"), "{}{}", ran.stdout, ran.stderr);
}

#[test]
#[ignore = "needs cocotb and Icarus"]
fn an_x_on_an_idle_output_fails_the_bench() {
    let ran = bench("a_frame_reaches_its_output", |verilog| verilog.replace(" words_q = ", " // words_q = "));
    assert!(ran.status == Some(1) && ran.stdout.contains("X after reset"), "{}{}", ran.stdout, ran.stderr);
}
