//! The export's files in the tools that they are for.

use crate::harness::{Folder, Ran};

const WITH_REGISTERS: &str = "inputs = 3; outputs = 2; classes = 2; units = 9; unit_bytes = 16; registers = true";

/// A folder with the export of the design `name`, whose tables are given with `; ` between their keys.
fn exported(name: &str, buffer: &str, policy: &str) -> Folder {
    let folder = Folder::with("");
    export_into(&folder, name, buffer, policy);
    folder
}

fn export_into(folder: &Folder, name: &str, buffer: &str, policy: &str) {
    folder.write("a.toml", format!("name = '{name}'; [buffer]; {buffer}; [policy]; {policy}").replace("; ", "\n"));
    folder.run("export a.toml --out .").text();
}

fn bench(folder: &Folder, name: &str) -> Ran {
    assert_eq!(folder.tool(&format!("iverilog -o bench {name}_tb.v {name}.v")).text(), "");
    folder.tool("vvp bench")
}

#[test]
#[ignore = "needs Icarus Verilog and Verilator"]
fn every_kind_of_core_is_lint_clean_and_passes_its_own_bench() {
    let designs = [
        ("outputs = 1; units = 1; data_width = 8; unit_bytes = 4", ""),
        ("outputs = 2; units = 2; max_frame_bytes = 1; source_tag = true", "max = [0, 2]"),
        ("inputs = 2; outputs = 3; units = 9; unit_bytes = 16; registers = true", "push_out = true"),
        ("outputs = 2; units = 12; unit_bytes = 16; input_units = 4", "min = 1; alpha = 2"),
        ("outputs = 1; classes = 2; scheduler = 'preemptive'; units = 8; when_full = 'wait'; max_frame_bytes = 99", ""),
        ("outputs = 2; units = 5; data_width = 512; meta_bits = 56; source_tag = true", "threshold = 4"),
        ("inputs = 2; outputs = 2; units = 8; line_buffer_bytes = 8; line_idle_cycles = 1", ""),
        ("outputs = 2; units = 24; max_frame_bytes = 99; route_on = 'last'; meta_on = 'first'; meta_bits = 3", ""),
        (
            "outputs = 3; classes = 3; units = 40; max_frame_bytes = 200; multicast = true; registers = true; \
             scheduler = 'deficit'; charge = 'bytes'",
            "min = 2; max = 20; mark = 8; [policy.input]; min = 1; alpha = 4",
        ),
        (
            "classes = 2; units = 60; max_frame_bytes = 99; multicast = true; lossless_classes = [0]; \
             [[port]]; count = 2; data_width = 8; clock_mhz = 100; pause_delay = '1 us'",
            "alpha = 1",
        ),
    ];
    for (buffer, policy) in designs {
        // A comment that began with this name would be an order to the linter.
        let folder = exported("verilator", buffer, policy);
        let lint = folder.tool("verilator --lint-only -Wall -Wno-DECLFILENAME verilator.v");
        assert_eq!((lint.status, lint.stderr.as_str()), (Some(0), ""), "{buffer}");
        let ran = bench(&folder, "verilator");
        assert!(ran.status == Some(0) && ran.stdout.starts_with("PASS: "), "{buffer}: {ran:?}");
    }
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn the_bench_fails_a_core_with_a_fault() {
    let folder = exported("dut", "outputs = 2; units = 9; unit_bytes = 16", "max = 5");
    let sound = folder.read("dut.v");
    export_into(&folder, "dut", "outputs = 2; units = 9; unit_bytes = 16", "max = 6");
    let one_more = folder.read("dut.v");
    export_into(&folder, "dut", "outputs = 2; units = 9; unit_bytes = 16", "max = 5");
    let faults = [
        (one_more, "more or fewer units"),
        (sound.replace("tdata(s01_axis_tdata)", "tdata(s01_axis_tdata ^ 32'h100)"), "came out changed"),
        (sound.replace("tdest(s00_axis_tdest)", "tdest(1'b0)"), "at the wrong queue"),
        (sound.replace("tready(m01_axis_tready)", "tready(1'b1)"), "a stalled beat changed"),
        (sound.replace("tvalid(s00_axis_tvalid)", "tvalid(1'b0)"), "never came out"),
    ];
    for (verilog, cause) in faults {
        folder.write("dut.v", verilog);
        let ran = bench(&folder, "dut");
        assert!(
            ran.status == Some(1) && ran.stdout.contains(cause) && !ran.stdout.contains("PASS"),
            "{cause}: {ran:?}"
        );
    }
}

#[test]
#[ignore = "needs Verilator"]
fn the_templates_of_two_exports_compile_into_one_project() {
    let folder = exported("first", WITH_REGISTERS, "");
    export_into(&folder, "second", "outputs = 1; units = 4; data_width = 8", "");
    let body = folder.read("first.veo") + &folder.read("second.veo");
    folder.write("top.v", format!("`timescale 1ns / 1ps\nmodule top (input clk, input rst);\n{body}endmodule\n"));
    assert_eq!(folder.tool("verilator --lint-only top.v first.v second.v").text(), "");
}

#[test]
#[ignore = "needs FuseSoC, Icarus Verilog and Verilator"]
fn fusesoc_runs_the_bench_and_the_linter() {
    // YAML would take this name for a truth value.
    let folder = exported("on", "outputs = 1; units = 4", "");
    assert!(folder.tool("fusesoc --cores-root . run --target sim on").text().contains("PASS: "));
    folder.tool("fusesoc --cores-root . run --target lint on").text();
}

#[test]
#[ignore = "needs PeakRDL and a C compiler"]
fn the_header_and_the_system_rdl_give_each_register_the_same_address() {
    let folder = exported("field", WITH_REGISTERS, "");
    let dump = folder.tool("peakrdl dump --unroll field.rdl");
    let mut program = "#include \"field.h\"\n#include \"field.h\"\n".to_owned();
    // Each line is like `0x2080-0x2083: field_regs.per_queue[1].min`.
    for line in dump.text().lines() {
        let (address, path) = (line.split_once('-').unwrap().0, line.split_once("_regs.").unwrap().1.to_uppercase());
        let name = match path.strip_prefix("PER_").and_then(|rest| rest.split_once('[')) {
            Some((bank, rest)) => rest.split_once("].").map(|(index, name)| format!("{bank}_{name}({index})")).unwrap(),
            None => path,
        };
        program += &format!("_Static_assert(FIELD_{name} == {address}, \"{line}\");\n");
    }
    assert_eq!(dump.text().lines().count(), 12 + 3 * 14 + 4 * 16);
    // These are from the manual.
    program += "_Static_assert(FIELD_QUEUE_SENT_HIGH(FIELD_QUEUE(1, 1)) == 0x21ac && FIELD_INPUT_BAD_LOW(2) == 0x1110, \"\");\n\
                _Static_assert(FIELD_IDENTITY_VALUE == 0x53484246 && FIELD_QUEUE_COUNT == 4, \"\");\n";
    folder.write("both.c", program);
    folder.tool("gcc -std=c11 -pedantic -Wall -Werror -fsyntax-only both.c").text();
    folder.tool("peakrdl c-header field.rdl -o theirs.h").text();
}
