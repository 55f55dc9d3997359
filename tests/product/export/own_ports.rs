//! The companions of a design whose ports are their own.

use crate::harness::Folder;

/// Every kind of port, and every feature that has a part in one.
pub const MIXED: &str = "name = 'mixed'
[buffer]
units = 12
classes = 2
max_frame_bytes = 100
frame_overhead_bytes = 24
registers = true
source_tag = true
meta_bits = 3
route_on = 'last'
meta_on = 'first'
[[port]]
name = 'lan'
data_width = 8
clock_mhz = 125
line_rate = '1 Gbit/s'
stoppable = false
idle_timeout = '2 us'
[[port]]
name = 'up'
data_width = 32
clock_mhz = 322
line_rate = '2.5 Gbit/s'
stoppable = false
[[port]]
direction = 'out'
data_width = 16
";

pub fn exported(design: &str) -> Folder {
    let folder = Folder::with(design);
    folder.run("export a.toml --out .").text();
    folder
}

#[track_caller]
fn assert_holds(text: &str, wanted: &[&str]) {
    wanted.iter().for_each(|part| assert!(text.contains(part), "wanted {part} in {text}"));
}

#[test]
fn vivado_is_told_each_streams_own_clock_and_reset() {
    let verilog = exported(MIXED).read("mixed.v");
    let ports = verilog.split_once("module mixed (").unwrap().1.split_once(");").unwrap().0;
    let declaration = |name: &str| ports.split(",\n").find(|it| it.split_whitespace().last() == Some(name)).unwrap();
    assert_holds(declaration("clk"), &["\"ASSOCIATED_BUSIF m02_axis:s_axil, ASSOCIATED_RESET rst\""]);
    for port in ["s00", "s01", "m00", "m01"] {
        let (clock, reset) = (format!("{port}_clk"), format!("{port}_rst"));
        let associated = format!("\"ASSOCIATED_BUSIF {port}_axis, ASSOCIATED_RESET {reset}\"");
        assert_holds(declaration(&clock), &[&associated, &format!("signal:clock:1.0 {clock} CLK")]);
        assert_holds(declaration(&reset), &["POLARITY ACTIVE_HIGH", &format!("signal:reset:1.0 {reset} RST")]);
    }
}

#[test]
fn the_datasheet_has_each_port_by_name_with_its_clock_and_its_turns() {
    let sheet = exported(MIXED).read("mixed.md");
    let rows = [
        "| `s00` | lan | 8 | `s00_clk`, 125 MHz | 1.000 Gbit/s | 24 B | no | 250 cycles, 2.000 µs |",
        "| `m02` | - | 16 | `clk`, 125 MHz | a beat a cycle | 24 B | yes | - |",
        "| `sNN_axis_tdata` | in | 8 or 32 | The earliest byte is in the lowest lane |\n| `sNN_axis_tkeep` | in | 4 |",
        "| The output, read on the last beat |",
        "Read on the first beat: bits 3:1 are your own |",
        "as bad. On every beat: bits 1:1 are the frame's input; bits 4:2 are your own |",
        "6 overrun, 7 cut off",
        "| Pins | Name | A turn every |",
        "| `mixed.xdc` |",
    ];
    assert_holds(&sheet, &rows);
    let is_meaningless = |line: &&str| line.contains("NN_") && line.ends_with("| - |");
    assert_eq!(sheet.lines().find(is_meaningless), None);
}

#[test]
fn a_line_whose_tready_can_fall_is_told_in_the_export_and_its_datasheet() {
    let plain = "name = 'a'\n[buffer]\noutputs = 2\nunits = 8\n";
    let port = |keys: &str| format!("[[port]]\nline_rate = '1 Gbit/s'\n{keys}\n");
    let cases = [
        (plain.to_owned(), None),
        (format!("{plain}line_rate = '1 Gbit/s'"), Some(("every input", 2))),
        (format!("{plain}line_rate = '1 Gbit/s'\nstoppable = false"), None),
        (format!("{plain}{}{}", port("stoppable = false"), port("name = 'dma'")), Some(("input dma", 1))),
    ];
    for (design, told) in cases {
        let folder = Folder::with(&design);
        let json = folder.run("export a.toml --out . --json").json();
        assert_eq!(json["stalling_inputs"].as_array().unwrap().len(), told.map_or(0, |(_, count)| count), "{design}");
        for text in [folder.run("export a.toml --out .").stdout, folder.read("a.md")] {
            match told {
                Some((inputs, _)) => {
                    assert_holds(&text, &[&format!("tready can fall on {inputs};"), "stoppable = false"])
                }
                None => assert!(!text.contains("tready can fall"), "{text}"),
            }
        }
    }
}

#[test]
fn only_a_design_with_a_port_clock_has_constraints() {
    let design = "name = 'a'\n[buffer]\nunits = 8\n[[port]]\nidle_timeout = 100\n";
    let has_them = |folder: &Folder| ["a.xdc", "a.sdc"].map(|name| folder.path(name).exists());
    let (without, with) = (exported(design), exported(&format!("{design}clock_mhz = 50")));
    assert_eq!((has_them(&without), has_them(&with)), ([false; 2], [true; 2]));
    assert!(with.read("a.core").contains("a.xdc") && !without.read("a.core").contains("a.xdc"));
    with.write("a.toml", design);
    assert!(with.run("export a.toml --out .").stderr.contains("a.xdc is left from an earlier export"));
}

#[test]
#[ignore = "needs Icarus Verilog and Verilator"]
fn ports_of_their_own_are_lint_clean_and_pass_their_bench() {
    let others = [
        "outputs = 2; units = 16; data_width = 64; clock_mhz = 156.25; line_rate = 1e10; stoppable = false",
        "units = 8; max_frame_bytes = 64; when_full = 'wait'; [[port]]; data_width = 16; clock_mhz = 33; \
         idle_timeout = 100; [[port]]; data_width = 32; line_rate = '1 Gbit/s'",
        "units = 2; max_frame_bytes = 4; [[port]]; data_width = 8; line_rate = 9600; stoppable = false",
    ];
    let others = others.map(|buffer| format!("name = 'mixed'; [buffer]; {buffer}").replace("; ", "\n"));
    for design in others.iter().map(String::as_str).chain([MIXED]) {
        let folder = exported(design);
        assert_eq!(folder.tool("iverilog -o bench mixed_tb.v mixed.v").text(), "");
        let ran = folder.tool("vvp bench");
        assert!(ran.status == Some(0) && ran.stdout.starts_with("PASS: "), "{design}: {ran:?}");
        let lint = folder.tool("verilator --lint-only -Wall -Wno-DECLFILENAME mixed.v");
        assert_eq!((lint.status, lint.stderr.as_str()), (Some(0), ""), "{design}");
    }
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn the_bench_fails_a_port_that_breaks_its_promise() {
    let folder = exported(MIXED);
    let faults = [
        ("force s_tready = 2'b10;", "tready fell on an input that is not stoppable"),
        ("wait (sink[0].in_frame) force m_tvalid = 0;", "an output left a gap inside a frame"),
        ("force m_tuser = ~0;", "came out changed"),
    ];
    let sound = folder.read("mixed_tb.v");
    for (fault, cause) in faults {
        folder.write("mixed_tb.v", sound.replace("endmodule", &format!("initial {fault}\nendmodule")));
        folder.tool("iverilog -o bench mixed_tb.v mixed.v").text();
        let ran = folder.tool("vvp bench");
        assert!(ran.status == Some(1) && ran.stdout.contains(cause), "{cause}: {ran:?}");
    }
}

#[test]
#[ignore = "needs FuseSoC and Verilator"]
fn the_template_and_the_fusesoc_core_of_own_ports_compile() {
    let folder = exported(MIXED);
    let body = folder.read("mixed.veo");
    assert_holds(&body, &["// s01 is up.", "mixed_m01_clk; // drive this with the port's clock"]);
    folder.write("top.v", format!("`timescale 1ns / 1ps\nmodule top (input clk, input rst);\n{body}endmodule\n"));
    assert_eq!(folder.tool("verilator --lint-only top.v mixed.v").text(), "");
    assert_holds(folder.tool("fusesoc --cores-root . core show mixed").text(), &["::mixed:0"]);
}
