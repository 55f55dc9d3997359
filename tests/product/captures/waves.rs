//! What real simulators dump of the benches in `waves`.

use std::fs;
use std::path::Path;

use crate::harness::Folder;

const BUFFER: &str = "[buffer]\noutputs = 2\nunits = 16\nunit_bytes = 16\n";

/// A folder with this file of `waves`, and with the benches' frames as a table.
fn with(name: &str) -> Folder {
    let folder = Folder::with(BUFFER);
    folder.write(
        name,
        fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/product/captures/waves").join(name)).unwrap(),
    );
    let row = |n, k| format!("{},{k},{},{}\n", 50 * n + 3 * k, (n + k) % 2, 17 + 9 * k + n);
    folder.write(
        "frames.csv",
        "cycle,input,output,bytes\n".to_owned() + &String::from_iter((0..12).map(|it| row(it / 2, it % 2))),
    );
    folder
}

#[track_caller]
fn assert_gives_the_benchs_frames(folder: &Folder, dump: &str) {
    let wanted = folder.run("check a.toml --capture frames.csv --json").json();
    assert_eq!((&wanted["verdict"], &wanted["capture"]["bytes"]), (&"agree".into(), &288.into()));
    for streams in ["", "--stream adc.m_axis --stream cam_"] {
        let json = folder.run(&format!("check a.toml --capture {dump} {streams} --json")).json();
        assert_eq!(json["points"][0]["measured"], wanted["points"][0]["measured"]);
        assert_eq!((&json["verdict"], &json["capture"]["cycles"]), (&wanted["verdict"], &wanted["capture"]["cycles"]));
        assert_eq!(json["capture"]["doubts"].as_array().unwrap().len(), 0);
    }
}

#[test]
fn ghdls_dump_packed_by_zstd_gives_the_benchs_frames() {
    assert_gives_the_benchs_frames(&with("ghdl.vcd.zst"), "ghdl.vcd.zst");
}

#[test]
fn verilators_dump_packed_by_xz_gives_the_benchs_frames() {
    assert_gives_the_benchs_frames(&with("verilator.vcd.xz"), "verilator.vcd.xz");
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn icaruss_dump_gives_the_benchs_frames_with_a_timescale_or_without() {
    let folder = with("bench.v");
    for flag in ["", "-DNO_TIMESCALE"] {
        folder.tool(&format!("iverilog {flag} -o bench bench.v")).text();
        folder.tool("vvp bench").text();
        assert_gives_the_benchs_frames(&folder, "bench.vcd");
    }
}

#[test]
fn an_xz_file_that_is_damaged_is_refused() {
    let folder = with("verilator.vcd.xz");
    let mut bytes = fs::read(folder.path("verilator.vcd.xz")).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 0x10;
    folder.write("bad.xz", bytes);
    folder.run("predict a.toml --capture bad.xz").assert_refused("bad.xz");
}

#[test]
fn a_sized_design_keeps_its_streams() {
    let folder = with("ghdl.vcd.zst");
    folder.run("size a.toml --scheme cs --capture ghdl.vcd.zst --stream cam --stream adc --write out.toml").text();
    assert!(folder.run("predict out.toml").text().contains("input 0 (bench.cam): 6 frames"));
    assert!(folder.run("predict out.toml --stream adc").text().contains("input 0 (bench.adc): 6 frames"));
    folder.run("predict a.toml --stream adc").assert_refused("give that file with --capture");
}
