//! The exported Verilog against the Rust simulation: every port, in every cycle.

use std::fmt::Write;
use std::fs;

use sharebuf_hdl::{Core, Side, Value, Wire, verilog};
use sharebuf_sim::{Bench, Outcome};
use sharebuf_spec::Design;
use tempfile::TempDir;

use crate::harness::{BENCH4, Storm, design, tool};
use crate::lines::Lines;

/// A port and its value, highest bit first.
struct Port {
    name: String,
    bits: String,
}

fn port<D: Side, T: Value>(prefix: &str, name: &str, wire: &Wire<D, T>, matters: bool) -> Port {
    let bit = |index: usize| match (matters, wire.val().lane(index / 64) >> (index % 64) & 1) {
        (false, _) => 'z',
        (true, 0) => '0',
        (true, _) => '1',
    };
    Port { name: format!("{prefix}{name}"), bits: (0..wire.bits()).rev().map(bit).collect() }
}

fn inputs(core: &Core) -> Vec<Port> {
    let mut ports = vec![port("", "rst", &core.reset, true)];
    for (number, stream) in core.inputs.iter().enumerate() {
        // An idle source may drive anything, so under Icarus it drives nothing.
        let (prefix, valid) = (&format!("s{number:02}_axis_"), stream.tvalid.val());
        ports.extend([
            port(prefix, "tvalid", &stream.tvalid, true),
            port(prefix, "tdata", &stream.tdata, valid),
            port(prefix, "tkeep", &stream.tkeep, valid),
            port(prefix, "tlast", &stream.tlast, valid),
            port(prefix, "tdest", &stream.tdest, valid),
            port(prefix, "tid", &stream.tid, valid),
            port(prefix, "tuser", &stream.tuser, valid),
        ]);
    }
    let ready = core.outputs.iter().enumerate();
    ports.extend(ready.map(|(number, stream)| port(&format!("m{number:02}_axis_"), "tready", &stream.tready, true)));
    for bus in &core.control {
        let numbers = [("awaddr", &bus.awaddr), ("wdata", &bus.wdata), ("wstrb", &bus.wstrb), ("araddr", &bus.araddr)];
        let flags = [
            ("awvalid", &bus.awvalid),
            ("wvalid", &bus.wvalid),
            ("bready", &bus.bready),
            ("arvalid", &bus.arvalid),
            ("rready", &bus.rready),
        ];
        ports.extend(numbers.map(|(name, wire)| port("s_axil_", name, wire, true)));
        ports.extend(flags.map(|(name, wire)| port("s_axil_", name, wire, true)));
    }
    ports
}

fn outputs(core: &Core) -> Vec<Port> {
    let mut ports = Vec::new();
    for (number, (stream, status)) in core.inputs.iter().zip(&core.status).enumerate() {
        let prefix = &format!("s{number:02}_");
        ports.push(port(prefix, "axis_tready", &stream.tready, true));
        ports.push(port(prefix, "status_valid", &status.valid, true));
        ports.push(port(prefix, "status_drop", &status.drop, true));
    }
    for (number, stream) in core.outputs.iter().enumerate() {
        let prefix = &format!("m{number:02}_axis_");
        ports.push(port(prefix, "tvalid", &stream.tvalid, true));
        ports.push(port(prefix, "tdata", &stream.tdata, true));
        ports.push(port(prefix, "tkeep", &stream.tkeep, true));
        ports.push(port(prefix, "tlast", &stream.tlast, true));
        ports.push(port(prefix, "tid", &stream.tid, true));
        ports.push(port(prefix, "tuser", &stream.tuser, true));
    }
    for (number, status) in core.queue_status.iter().enumerate() {
        let prefix = &format!("m{number:02}_status_");
        ports.extend([
            port(prefix, "valid", &status.valid, true),
            port(prefix, "evicted", &status.evicted, true),
            port(prefix, "id", &status.id, true),
        ]);
    }
    for bus in &core.control {
        let numbers = [("bresp", &bus.bresp), ("rdata", &bus.rdata), ("rresp", &bus.rresp)];
        let flags = [
            ("awready", &bus.awready),
            ("wready", &bus.wready),
            ("bvalid", &bus.bvalid),
            ("arready", &bus.arready),
            ("rvalid", &bus.rvalid),
        ];
        ports.extend(numbers.map(|(name, wire)| port("s_axil_", name, wire, true)));
        ports.extend(flags.map(|(name, wire)| port("s_axil_", name, wire, true)));
    }
    ports
}

fn all_bits(ports: &[Port]) -> String {
    ports.iter().map(|port| port.bits.as_str()).collect()
}

/// A test bench that applies each cycle's inputs, and counts the cycles whose outputs differ in any bit, X included.
fn test_bench(core: &Core, cycles: usize) -> String {
    let mut connections = String::new();
    let [inputs, outputs] = [("applied", inputs(core)), ("seen", outputs(core))].map(|(bus, ports)| {
        ports.iter().rev().filter(|port| !port.bits.is_empty()).fold(0, |low, port| {
            write!(connections, ", .{}({bus}[{low} +: {}])", port.name, port.bits.len()).unwrap();
            low + port.bits.len()
        }) - 1
    });
    format!(
        "`timescale 1ns / 1ps
module bench;
    reg clk = 0;
    reg [{inputs}:0] applied, inputs [1:{cycles}];
    reg [{outputs}:0] outputs [1:{cycles}];
    wire [{outputs}:0] seen;
    integer cycle, differences = 0;
    dut dut(.clk(clk){connections});
    initial begin
        $readmemb(\"inputs.txt\", inputs);
        $readmemb(\"outputs.txt\", outputs);
        for (cycle = 1; cycle <= {cycles}; cycle = cycle + 1) begin
            applied = inputs[cycle];
            #1 clk = 1;
            #1 clk = 0;
            if (seen !== outputs[cycle]) begin
                if (differences == 0) $display(\"cycle %0d:\\n%b\\n%b\", cycle, seen, outputs[cycle]);
                differences = differences + 1;
            end
        end
        $display(\"%0d cycles differ\", differences);
        $finish;
    end
endmodule
"
    )
}

/// A folder with the export, a test bench, and a storm as the Rust simulation saw it. Idle inputs are `idle`.
fn record(design: &Design, cycles: usize, idle: &str) -> TempDir {
    let (mut applied, mut seen) = (String::new(), String::new());
    let mut note = |core: &Core| {
        applied += &(all_bits(&inputs(core)).replace('z', idle) + "\n");
        seen += &(all_bits(&outputs(core)) + "\n");
    };
    if design.buffer.line_buffer.is_some() {
        let mut lines = Lines::new(design);
        for cycle in 0..cycles {
            lines.step([0.5, 0.01][cycle / 300 % 2], 0.1, 0.8);
            note(&lines.core);
        }
    } else {
        let (mut bench, mut storm, mut outcomes) = (Bench::new(design).unwrap(), Storm::new(design, 1), Vec::new());
        bench.reset();
        for _ in 0..cycles {
            note(bench.core());
            outcomes.extend(storm.step(&mut bench).into_iter().map(|(_, outcome)| outcome));
        }
        assert!(outcomes.iter().any(|outcome| matches!(outcome, Outcome::Delivered { .. })));
        assert!(outcomes.iter().any(|outcome| matches!(outcome, Outcome::Dropped(_))));
    }
    let folder = TempDir::new().unwrap();
    let bench = test_bench(&Core::new(design).unwrap(), cycles);
    let files =
        [("dut.v", verilog(design).unwrap()), ("bench.v", bench), ("inputs.txt", applied), ("outputs.txt", seen)];
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

fn assert_no_cycle_differs(printed: &str) {
    assert!(printed.lines().any(|line| line == "0 cycles differ"), "{printed}");
}

fn under_icarus(design: &Design, cycles: usize) {
    let folder = record(design, cycles, "z");
    tool(folder.path(), "iverilog", &["-g2005", "-o", "bench", "bench.v", "dut.v"]);
    assert_no_cycle_differs(&tool(folder.path(), "vvp", &["-n", "bench"]));
}

fn under_verilator(design: &Design, cycles: usize) {
    let folder = record(design, cycles, "1");
    tool(folder.path(), "verilator", &["--lint-only", "-Wall", "-Wno-DECLFILENAME", "dut.v"]);
    let unoptimised = "OPT_FAST=-O0 OPT_GLOBAL=-O0";
    tool(
        folder.path(),
        "verilator",
        &["--binary", "-MAKEFLAGS", unoptimised, "--top-module", "bench", "bench.v", "dut.v"],
    );
    assert_no_cycle_differs(&tool(folder.path(), &folder.path().join("obj_dir/Vbench").to_string_lossy(), &[]));
}

macro_rules! shapes {
    ($($name:ident: $buffer:expr, $policy:expr, $cycles:expr;)+) => {$(
        mod $name {
            use super::*;

            #[test]
            #[ignore = "needs Icarus Verilog"]
            fn matches_under_icarus() {
                under_icarus(&design($buffer, $policy), $cycles);
            }

            #[test]
            #[ignore = "needs Verilator"]
            fn matches_under_verilator() {
                under_verilator(&design($buffer, $policy), 10 * $cycles);
            }
        }
    )+};
}

shapes! {
    bench4: BENCH4.0, BENCH4.1, 4000;
    one_port_one_unit: "outputs = 1; data_width = 8; unit_bytes = 4; units = 1", "", 3000;
    odd_with_every_limit:
        "inputs = 5; outputs = 3; data_width = 16; unit_bytes = 48; units = 37; max_frame_bytes = 333; release = \"frame\"",
        "min = [4, 0, 2]; max = [20, 37, 9]; threshold = [30, 25, 37]; alpha = [2, 0.25, 128]", 4000;
    widest_partitioned: "inputs = 2; outputs = 3; data_width = 512; units = 16", "min = [4, 5, 7]; max = [4, 5, 7]", 2000;
    most_ports: "inputs = 32; outputs = 5; data_width = 8; unit_bytes = 32; units = 127", "alpha = 0.0625", 1500;
    preemptive_and_waiting_with_sidebands:
        "inputs = 3; outputs = 2; classes = 3; scheduler = \"preemptive\"; unit_bytes = 16; units = 29; release = \"frame\"; \
         when_full = \"wait\"; max_frame_bytes = 100; source_tag = true; meta_bits = 40; registers = true",
        "min = [0, 2, 0, 9, 0, 0]; alpha = 2", 3000;
    deficit_with_an_input_pool:
        "inputs = 5; outputs = 1; classes = 5; scheduler = \"deficit\"; weights = [1, 2, 3, 9, 1]; units = 33; input_units = 9",
        "min = 1; max = 12; threshold = 20; alpha = 0.5", 3000;
    most_classes_in_arrival_order:
        "inputs = 2; outputs = 1; classes = 64; scheduler = \"arrival-order\"; data_width = 8; unit_bytes = 4; units = 80",
        "min = 1", 600;
    push_out_in_rounds:
        "inputs = 4; outputs = 2; classes = 2; scheduler = \"round-robin\"; unit_bytes = 32; units = 14; max_frame_bytes = 99",
        "push_out = true", 3000;
    live_limits: "outputs = 3; unit_bytes = 16; units = 21; registers = true", "alpha = 1; min = 1", 3000;
    multiplexer:
        "inputs = 3; outputs = 1; classes = 3; scheduler = \"arrival-order\"; data_width = 8; unit_bytes = 8; units = 7; \
         when_full = \"wait\"; max_frame_bytes = 11; source_tag = true; line_buffer_bytes = 22; line_idle_cycles = 30",
        "min = 1", 3000;
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_fault_in_the_verilog_is_noticed() {
    let folder = record(&design("outputs = 2; units = 9", "max = 5"), 2000, "z");
    let path = folder.path().join("dut.v");
    let text = fs::read_to_string(&path).unwrap();
    assert!(text.contains("MAX_EXCESS = 4'd4;"));
    fs::write(&path, text.replace("MAX_EXCESS = 4'd4;", "MAX_EXCESS = 4'd5;")).unwrap();
    tool(folder.path(), "iverilog", &["-o", "bench", "bench.v", "dut.v"]);
    let printed = tool(folder.path(), "vvp", &["-n", "bench"]);
    assert!(printed.contains(" cycles differ") && !printed.lines().any(|line| line == "0 cycles differ"), "{printed}");
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn two_exports_share_a_project() {
    let (folder, mut design) = (TempDir::new().unwrap(), design("outputs = 2; units = 9", ""));
    for name in ["first", "second"] {
        design.name = name.into();
        let text = verilog(&design).unwrap();
        assert!(text.lines().filter_map(|line| line.strip_prefix("module ")).all(|module| module.starts_with(name)));
        fs::write(folder.path().join(format!("{name}.v")), text).unwrap();
    }
    tool(folder.path(), "iverilog", &["-o", "both", "first.v", "second.v"]);
}
