//! The exported Verilog against the Rust simulation: every port, after every edge of any clock.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use sharebuf_hdl::{Clocks, Core, Side, Value, Wire, verilog};
use sharebuf_sim::{Bench, Links, Outcome};
use sharebuf_spec::Design;
use tempfile::TempDir;

use crate::harness::{ALL, BENCH4, design, tool};
use crate::lines::Lines;
use crate::managed::managed;
use crate::mixes::mix;
use crate::storm::Storm;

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

/// A clock's bit says whether it rises.
fn inputs(core: &Core, rising: Clocks) -> Vec<Port> {
    let clock = |name: String, rises: bool| Port { name, bits: u8::from(rises).to_string() };
    let mut ports = vec![clock("clk".to_owned(), rising.core), port("", "rst", &core.reset, true)];
    for (side, own, rising) in [('s', &core.input_clocks, rising.inputs), ('m', &core.output_clocks, rising.outputs)] {
        for (number, own) in own.iter().enumerate().filter(|(_, own)| own.rst.bits() > 0) {
            let prefix = &format!("{side}{number:02}_");
            ports.extend([
                clock(format!("{prefix}clk"), rising >> number & 1 == 1),
                port(prefix, "rst", &own.rst, true),
            ]);
        }
    }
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
    let pauses = core.output_pauses.iter().enumerate();
    ports.extend(pauses.map(|(number, pins)| port(&format!("m{number:02}_"), "pause", &pins.pause, true)));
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

/// Without `all`, a port matters only while its valid signal is high.
fn outputs(core: &Core, all: bool) -> Vec<Port> {
    let mut ports = Vec::new();
    for (number, (stream, status)) in core.inputs.iter().zip(&core.status).enumerate() {
        let prefix = &format!("s{number:02}_");
        ports.push(port(prefix, "axis_tready", &stream.tready, true));
        ports.push(port(prefix, "status_valid", &status.valid, true));
        ports.push(port(prefix, "status_drop", &status.drop, all || status.valid.val()));
        ports.push(port(prefix, "status_refused", &status.refused, all || status.valid.val()));
        ports.extend(core.input_pauses.get(number).map(|pins| port(prefix, "pause", &pins.pause, true)));
    }
    let pauses = core.output_pauses.iter().enumerate();
    ports.extend(pauses.map(|(number, pins)| port(&format!("m{number:02}_"), "paused", &pins.paused, true)));
    for (number, stream) in core.outputs.iter().enumerate() {
        let (prefix, matters) = (&format!("m{number:02}_axis_"), all || stream.tvalid.val());
        ports.push(port(prefix, "tvalid", &stream.tvalid, true));
        ports.push(port(
            prefix,
            "tdata",
            &stream.tdata,
            matters && (all || stream.tkeep.val().0.count_ones() as usize == stream.tkeep.bits()),
        ));
        ports.push(port(prefix, "tkeep", &stream.tkeep, matters));
        ports.push(port(prefix, "tlast", &stream.tlast, matters));
        ports.push(port(prefix, "tid", &stream.tid, matters));
        ports.push(port(prefix, "tuser", &stream.tuser, matters));
    }
    for (number, status) in core.queue_status.iter().enumerate() {
        let prefix = &format!("m{number:02}_status_");
        ports.extend([
            port(prefix, "valid", &status.valid, true),
            port(prefix, "evicted", &status.evicted, all || status.valid.val()),
            port(prefix, "id", &status.id, all || status.valid.val()),
        ]);
    }
    for bus in &core.control {
        let numbers = [
            ("bresp", &bus.bresp, &bus.bvalid),
            ("rdata", &bus.rdata, &bus.rvalid),
            ("rresp", &bus.rresp, &bus.rvalid),
        ];
        let flags = [
            ("awready", &bus.awready),
            ("wready", &bus.wready),
            ("bvalid", &bus.bvalid),
            ("arready", &bus.arready),
            ("rvalid", &bus.rvalid),
        ];
        ports.extend(numbers.map(|(name, wire, valid)| port("s_axil_", name, wire, all || valid.val())));
        ports.extend(flags.map(|(name, wire)| port("s_axil_", name, wire, true)));
    }
    ports
}

fn all_bits(ports: &[Port]) -> String {
    ports.iter().map(|port| port.bits.as_str()).collect()
}

/// A test bench that applies each edge's inputs, and counts the edges after which an output that matters differs in any
/// bit, X included.
fn test_bench(core: &Core, edges: usize) -> String {
    let mut connections = Vec::new();
    let [inputs, outputs] =
        [("applied", inputs(core, Clocks::CORE)), ("seen", outputs(core, true))].map(|(bus, ports)| {
            ports.iter().rev().filter(|port| !port.bits.is_empty()).fold(0, |low, port| {
                let pulse = if port.name.ends_with("clk") { "pulse & " } else { "" };
                connections.push(format!(".{}({pulse}{bus}[{low} +: {}])", port.name, port.bits.len()));
                low + port.bits.len()
            }) - 1
        });
    let connections = connections.join(", ");
    format!(
        "`timescale 1ns / 1ps
module bench;
    reg pulse = 0;
    reg [{inputs}:0] applied, inputs [1:{edges}];
    reg [{outputs}:0] outputs [1:{edges}], masks [1:{edges}];
    wire [{outputs}:0] seen;
    integer step, differences = 0;
    dut dut({connections});
    initial begin
        $readmemb(\"inputs.txt\", inputs);
        $readmemb(\"outputs.txt\", outputs);
        $readmemb(\"masks.txt\", masks);
        for (step = 1; step <= {edges}; step = step + 1) begin
            applied = inputs[step];
            #1 pulse = 1;
            #1 pulse = 0;
            #1 if ((seen & masks[step]) !== outputs[step]) begin
                if (differences == 0) $display(\"edge %0d:\\n%b\\n%b\", step, seen & masks[step], outputs[step]);
                differences = differences + 1;
            end
        end
        $display(\"%0d edges differ\", differences);
        $finish;
    end
endmodule
"
    )
}

/// What the Rust simulation was given and gave, a line for each edge. Bits that do not matter are `z`.
#[derive(Default)]
struct Trace {
    applied: String,
    seen: String,
}

impl Trace {
    fn note(&mut self, core: &Core, rising: Clocks, outputs: &[Port]) {
        writeln!(self.applied, "{}", all_bits(&inputs(core, rising))).unwrap();
        writeln!(self.seen, "{}", all_bits(outputs)).unwrap();
    }

    /// Adds `edges` of a storm, and more until a frame has been delivered and one dropped. With `all`, every output
    /// matters after each.
    fn weather(&mut self, design: &Design, bench: &mut Bench, edges: usize, all: bool) {
        let (mut storm, mut has_delivered, mut has_dropped) = (Storm::new(design, 1), false, false);
        for edge in 1..=20 * edges {
            let (rising, outcomes) = storm.edge(bench);
            self.note(bench.core(), rising, &outputs(bench.core(), all));
            has_delivered |= outcomes.iter().any(|(_, outcome)| matches!(outcome, Outcome::Delivered { .. }));
            has_dropped |= outcomes.iter().any(|(_, outcome)| matches!(outcome, Outcome::Dropped(_)));
            if edge >= edges && has_delivered && has_dropped {
                return;
            }
        }
        panic!("the storm shows too little: delivered {has_delivered}, dropped {has_dropped}");
    }

    /// A folder with `design`'s export, a test bench and this trace. Idle inputs are `idle`.
    fn save(&self, design: &Design, idle: &str) -> TempDir {
        let folder = TempDir::new().unwrap();
        let files = [
            ("dut.v", verilog(design).unwrap()),
            ("bench.v", test_bench(&Core::new(design).unwrap(), self.seen.lines().count())),
            ("inputs.txt", self.applied.replace('z', idle)),
            ("outputs.txt", self.seen.replace('z', "0")),
            ("masks.txt", self.seen.replace('0', "1").replace('z', "0")),
        ];
        files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        folder
    }
}

/// A storm from power-up on, as the Rust simulation saw it.
fn record(design: &Design, edges: usize) -> Trace {
    let mut trace = Trace::default();
    if design.buffer.line_buffer.is_some() {
        let mut lines = Lines::new(design);
        for cycle in 0..edges {
            lines.step([0.5, 0.01][cycle / 300 % 2], 0.1, 0.8);
            trace.note(&lines.core, Clocks::CORE, &outputs(&lines.core, true));
        }
    } else {
        let mut bench = Bench::new(design).unwrap();
        bench.reset();
        trace.note(bench.core(), Clocks::CORE, &outputs(bench.core(), true));
        trace.weather(design, &mut bench, edges, true);
    }
    trace
}

fn assert_no_edge_differs(printed: &str) {
    assert!(printed.lines().any(|line| line == "0 edges differ"), "{printed}");
}

fn under_icarus(design: &Design, edges: usize) {
    let folder = record(design, edges).save(design, "z");
    tool(folder.path(), "iverilog", &["-g2005", "-o", "bench", "bench.v", "dut.v"]);
    assert_no_edge_differs(&tool(folder.path(), "vvp", &["-n", "bench"]));
}

/// Builds the bench in `folder`, and gives its path.
fn verilate(folder: &Path) -> String {
    let unoptimised = "OPT_FAST=-O0 OPT_GLOBAL=-O0";
    tool(folder, "verilator", &["--binary", "-MAKEFLAGS", unoptimised, "--top-module", "bench", "bench.v", "dut.v"]);
    folder.join("obj_dir/Vbench").to_string_lossy().into_owned()
}

fn under_verilator(design: &Design, edges: usize) {
    let folder = record(design, edges).save(design, "1");
    tool(folder.path(), "verilator", &["--lint-only", "-Wall", "-Wno-DECLFILENAME", "dut.v"]);
    assert_no_edge_differs(&tool(folder.path(), &verilate(folder.path()), &[]));
}

/// The resets that the manual asks for where a chip ignores values at power-up. The last ports' clocks start late.
fn power_up(bench: &mut Bench, trace: &mut Trace) {
    let late = [bench.buffer().inputs, bench.buffer().outputs].map(|ports| 1 << (ports - 1));
    let links = bench.links();
    (links.reset, links.input_resets, links.output_resets) = (true, ALL, ALL);
    (links.stopped_inputs, links.stopped_outputs) = (late[0], late[1]);
    let mut edges_since = [[0; 32]; 2];
    while bench.cycle() < 300 {
        let (cycle, rising) = (bench.cycle(), bench.next_edge());
        bench.edge(0, 0).unwrap();
        let mut seen = outputs(bench.core(), false);
        let links = bench.links();
        // A port shows anything until it has been reset, and until then it may be cleared a little sooner or later.
        let is_unknown = |port: &&mut Port| {
            let is_reset = |ports: u32| port.name[1..3].parse().is_ok_and(|number: u32| ports >> number & 1 == 1);
            let resets = if port.name.starts_with('s') { links.input_resets } else { links.output_resets };
            links.reset || (cycle < 150 && is_reset(resets)) || (cycle < 200 && port.name.ends_with("tready"))
        };
        seen.iter_mut().filter(is_unknown).for_each(|port| port.bits = "z".repeat(port.bits.len()));
        let sides = [(rising.inputs, &mut links.input_resets), (rising.outputs, &mut links.output_resets)];
        for ((rising, resets), edges) in sides.into_iter().zip(&mut edges_since).filter(|_| cycle >= 8) {
            for (port, edges) in edges.iter_mut().enumerate() {
                *edges += rising >> port & 1;
                *resets &= !(u32::from(*edges == 8) << port);
            }
        }
        links.reset = cycle + u64::from(rising.core) < 8;
        if cycle == 50 {
            (links.stopped_inputs, links.stopped_outputs) = (0, 0);
        }
        trace.note(bench.core(), rising, &seen);
    }
    *bench.links() = Links::default();
}

/// `text` without its `initial` blocks. Only the two RAMs that count a multicast unit's readers keep their zeros.
fn without_initial_values(text: &str) -> String {
    let mut is_inside = false;
    let is_kept = |line: &&str| {
        let was_inside = is_inside || line.trim() == "initial begin";
        is_inside = was_inside && line.trim() != "end";
        !was_inside
    };
    text.lines().filter(is_kept).flat_map(|line| [line, "\n"]).collect()
}

fn from_random_values(design: &Design) {
    let (mut bench, mut trace) = (Bench::new(design).unwrap(), Trace::default());
    power_up(&mut bench, &mut trace);
    trace.weather(design, &mut bench, 3000, false);
    let (folder, text) = (trace.save(design, "1"), verilog(design).unwrap());
    let bare = without_initial_values(&text);
    assert!(bare.len() < text.len() && !bare.contains("initial begin"));
    fs::write(folder.path().join("dut.v"), bare).unwrap();
    let program = verilate(folder.path());
    for seed in 1..=60 {
        let printed = tool(folder.path(), &program, &["+verilator+rand+reset+2", &format!("+verilator+seed+{seed}")]);
        assert_no_edge_differs(&format!("seed {seed}\n{printed}"));
    }
}

/// A port of each kind: slower and faster than the core and on its clock, stoppable or not, and one that times out.
const OWN_PORTS: &str = "clock_mhz = 100; classes = 2; units = 24; max_frame_bytes = 150; source_tag = true; \
    meta_bits = 3; registers = true; \
    [[port]]; data_width = 16; line_rate = '400 Mbit/s'; stoppable = false; \
    [[port]]; data_width = 32; clock_mhz = 41.3; idle_timeout = 60; \
    [[port]]; data_width = 8; clock_mhz = 125; stoppable = false";

#[test]
#[ignore = "needs Verilator"]
fn one_class_needs_no_value_at_power_up() {
    from_random_values(&design("outputs = 3; units = 24; max_frame_bytes = 150", "min = 2; alpha = 1"));
}

#[test]
#[ignore = "needs Verilator"]
fn ports_of_their_own_need_no_value_at_power_up() {
    from_random_values(&design(OWN_PORTS, "alpha = 1"));
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn random_mixes_of_ports_match_under_icarus() {
    for (keys, design) in (0..10).map(mix) {
        println!("{keys}");
        under_icarus(&design, 2500);
    }
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn random_crossings_of_multicast_input_limits_pause_and_marks_match_under_icarus() {
    for (keys, design) in (0..8).map(managed) {
        println!("{keys}");
        under_icarus(&design, 2000);
    }
}

/// The widest ports, and the most. Verilator takes long to build them.
const LARGEST: [(&str, &str); 2] = [
    ("inputs = 2; outputs = 3; data_width = 512; units = 16", "min = [4, 5, 7]; max = [4, 5, 7]"),
    ("inputs = 32; outputs = 5; data_width = 8; unit_bytes = 32; units = 127", "alpha = 0.0625"),
];

#[test]
#[ignore = "needs Icarus Verilog"]
fn the_largest_shapes_match_under_icarus() {
    LARGEST.into_iter().for_each(|(buffer, policy)| under_icarus(&design(buffer, policy), 1500));
}

mod long {
    use super::*;

    #[test]
    #[ignore = "needs Verilator, and a minute"]
    fn the_largest_shapes_match_under_verilator() {
        LARGEST.into_iter().for_each(|(buffer, policy)| under_verilator(&design(buffer, policy), 15_000));
    }

    #[test]
    #[ignore = "needs Icarus Verilog and Verilator, and minutes"]
    fn random_crossings_of_multicast_input_limits_pause_and_marks_match_under_both_simulators() {
        for (keys, design) in (8..24).map(managed) {
            println!("{keys}");
            under_icarus(&design, 4000);
            under_verilator(&design, 40_000);
        }
    }

    #[test]
    #[ignore = "needs Verilator, and a minute"]
    fn multicast_and_pause_need_no_other_value_at_power_up() {
        let buffer = "clock_mhz = 100; classes = 2; lossless_classes = [1]; units = 60; max_frame_bytes = 150; \
            multicast = true; registers = true; scheduler = 'deficit'; charge = 'bytes'; \
            [[port]]; data_width = 16; line_rate = '400 Mbit/s'; stoppable = false; pause_delay = 20; \
            [[port]]; data_width = 32; clock_mhz = 41.3; \
            [[port]]; data_width = 8; clock_mhz = 125; stoppable = false; pause_delay = 9";
        from_random_values(&design(buffer, "alpha = 1; mark = 3; [policy.input]; max = 9"));
    }

    #[test]
    #[ignore = "needs Icarus Verilog and Verilator, and minutes"]
    fn random_mixes_of_ports_match_under_both_simulators() {
        for (keys, design) in (10..30).map(mix) {
            println!("{keys}");
            under_icarus(&design, 5000);
            under_verilator(&design, 50_000);
        }
    }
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
    own_ports: OWN_PORTS, "push_out = true", 3000;
    live_limits: "outputs = 3; unit_bytes = 16; units = 21; registers = true", "alpha = 1; min = 1", 3000;
    multiplexer:
        "inputs = 3; outputs = 1; classes = 3; scheduler = \"arrival-order\"; data_width = 8; unit_bytes = 8; units = 7; \
         when_full = \"wait\"; max_frame_bytes = 11; source_tag = true; line_buffer_bytes = 22; line_idle_cycles = 30",
        "min = 1", 3000;
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_fault_in_the_verilog_is_noticed() {
    let design = design("outputs = 2; units = 9", "max = 5");
    let folder = record(&design, 2000).save(&design, "z");
    let path = folder.path().join("dut.v");
    let text = fs::read_to_string(&path).unwrap();
    assert!(text.contains("MAX_EXCESS = 4'd4;"));
    fs::write(&path, text.replace("MAX_EXCESS = 4'd4;", "MAX_EXCESS = 4'd5;")).unwrap();
    tool(folder.path(), "iverilog", &["-o", "bench", "bench.v", "dut.v"]);
    let printed = tool(folder.path(), "vvp", &["-n", "bench"]);
    assert!(printed.contains(" edges differ") && !printed.lines().any(|line| line == "0 edges differ"), "{printed}");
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
