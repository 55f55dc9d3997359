//! The core's ports as two arrays of 64-bit lanes, in Rust and in the Verilog around the core.

use std::collections::HashMap;
use std::slice::{Iter, IterMut};

use sharebuf_hdl::export::{Interface, Port, occupancy_wire, ports, stored_wires};
use sharebuf_hdl::{Clocks, Core, Num, Side, Top, Value, Wire, Word};
use sharebuf_spec::Buffer;

/// The module name of every core, so that designs that differ only in name or traffic share a build.
pub(super) const CORE: &str = "dut";

/// Each change of `tick` gives a whole pulse, so that an edge of the clocks takes one evaluation and not two.
const PULSE: &str = "    reg tock = 0;\n    wire pulse = tick ^ tock;\n    always @(posedge pulse) tock <= !tock;\n";

/// With ports of their own, the last lanes say which clocks get the pulse: the core's, the inputs' and the outputs'.
const CLOCK_LANES: usize = 3;

/// A value that can be read back from its lanes.
trait Laned: Value {
    /// Whether it may need more than one.
    const IS_WIDE: bool = false;

    fn set_lane(&mut self, index: usize, lane: u64);
}

impl Laned for bool {
    fn set_lane(&mut self, _: usize, lane: u64) {
        *self = lane != 0;
    }
}

impl Laned for Num {
    fn set_lane(&mut self, _: usize, lane: u64) {
        self.0 = lane;
    }
}

impl Laned for Word {
    const IS_WIDE: bool = true;

    fn set_lane(&mut self, index: usize, lane: u64) {
        self.lanes_mut()[index] = lane;
    }
}

fn count<D: Side, T: Laned>(wire: &Wire<D, T>) -> usize {
    if T::IS_WIDE { wire.bits().div_ceil(64) } else { 1 }
}

/// Is shown the wires in the order of their lanes.
trait Visitor {
    /// `name` gives the wire's name among the ports of the RustHDL block.
    fn visit<D: Side, T: Laned>(&mut self, wire: &mut Wire<D, T>, name: impl Fn() -> String);
}

macro_rules! visit {
    ($visitor:ident, $top:ident, $($bundles:ident: $($wire:ident)+;)+) => {$(
        for (index, bundle) in $top.$bundles.iter_mut().enumerate() {
            $($visitor.visit(&mut bundle.$wire, || format!("{}${index}${}", stringify!($bundles), stringify!($wire)));)+
        }
    )+};
}

#[inline]
fn visit_inputs(top: &mut Top, visitor: &mut impl Visitor) {
    visitor.visit(&mut top.reset, || "reset".to_owned());
    visit! { visitor, top,
        inputs: tdata tkeep tvalid tlast tdest tid tuser;
        outputs: tready;
        input_clocks: rst;
        output_clocks: rst;
        output_pauses: pause;
        control: awaddr awvalid wdata wstrb wvalid bready araddr arvalid rready;
    }
}

#[inline]
fn visit_outputs(top: &mut Top, visitor: &mut impl Visitor) {
    visit! { visitor, top,
        inputs: tready;
        status: valid drop refused;
        input_pauses: pause;
        output_pauses: paused;
        outputs: tdata tkeep tvalid tlast tid tuser;
        queue_status: valid evicted id;
        control: awready wready bresp bvalid arready rdata rresp rvalid;
    }
}

impl Visitor for IterMut<'_, u64> {
    #[inline]
    fn visit<D: Side, T: Laned>(&mut self, wire: &mut Wire<D, T>, _: impl Fn() -> String) {
        (0..count(wire)).zip(self).for_each(|(index, lane)| *lane = wire.next.lane(index));
    }
}

impl Visitor for Iter<'_, u64> {
    #[inline]
    fn visit<D: Side, T: Laned>(&mut self, wire: &mut Wire<D, T>, _: impl Fn() -> String) {
        (0..count(wire)).zip(self).for_each(|(index, &lane)| wire.next.set_lane(index, lane));
    }
}

/// Each wire's name and number of lanes.
impl Visitor for Vec<(String, usize)> {
    fn visit<D: Side, T: Laned>(&mut self, wire: &mut Wire<D, T>, name: impl Fn() -> String) {
        self.push((name(), count(wire)));
    }
}

/// Copies the inputs of `core` to `lanes`.
#[inline]
pub(super) fn pack(core: &mut Core, lanes: &mut [u64]) {
    visit_inputs(core, &mut lanes.iter_mut());
}

/// Sets the last of `lanes`.
pub(super) fn pack_clocks(clocks: Clocks, lanes: &mut [u64]) {
    if let Some(last) = lanes.last_chunk_mut::<CLOCK_LANES>() {
        *last = [clocks.core.into(), clocks.inputs.into(), clocks.outputs.into()];
    }
}

/// Copies the first of `lanes` to the outputs of `core`.
#[inline]
pub(super) fn unpack(core: &mut Core, lanes: &[u64]) {
    visit_outputs(core, &mut lanes.iter());
}

/// The module `wrapper`, which holds the core and has those lanes as its ports.
pub(super) struct Wrapper {
    pub text: String,
    /// How many lanes go in, and how many come out. The last are the queues' occupancy, and then the units stored.
    pub driven: usize,
    pub seen: usize,
}

impl Wrapper {
    pub fn new(core: &mut Core, buffer: &Buffer) -> Self {
        let queues = buffer.queues();
        let in_order = ports(core);
        let ports: HashMap<_, _> = in_order.iter().map(|port| (&port.path, port)).collect();
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        visit_inputs(core, &mut inputs);
        visit_outputs(core, &mut outputs);
        let (mut body, mut connections) = (String::new(), String::new());
        let [driven, first_occupancy] = [(true, inputs), (false, outputs)].map(|(are_inputs, wires)| {
            let array = if are_inputs { "driven" } else { "seen" };
            wires.iter().fold(0, |first, (inner, lanes)| {
                if let Some(port) = ports.get(inner) {
                    let name = &port.name();
                    let lanes: Vec<_> = (first..first + lanes).rev().map(|lane| format!("{array}[{lane}]")).collect();
                    let lanes = format!("{{{}}}", lanes.join(", "));
                    let (to, from) = if port.is_input { (name, &lanes) } else { (&lanes, name) };
                    body += &format!("    wire [{}:0] {name};\n    assign {to} = {from};\n", port.bits - 1);
                    connections += &format!(", .{name}({name})");
                } else if !are_inputs {
                    body += &format!("    assign {array}[{first}] = 0;\n");
                }
                first + lanes
            })
        });
        for queue in 0..queues {
            let lane = first_occupancy + queue;
            body += &format!("    assign seen[{lane}] = held.{};\n", occupancy_wire(queue));
        }
        let stored = String::from_iter(stored_wires(buffer).iter().map(|wire| format!(" + held.{wire}")));
        body += &format!("    assign seen[{}] = 64'd0{stored};\n", first_occupancy + queues);
        let has_own_ports = !core.input_clocks.is_empty();
        for (port, (lane, bit)) in in_order.iter().filter_map(|port| Some((port, clock_bit(port)?))) {
            let gate = if has_own_ports { format!(" & driven[{}][{bit}]", driven + lane) } else { String::new() };
            connections += &format!(", .{}(pulse{gate})", port.name());
        }
        let (driven, seen) = (driven + if has_own_ports { CLOCK_LANES } else { 0 }, first_occupancy + queues + 1);
        let connections = connections.trim_start_matches(", ");
        let text = format!(
            "`timescale 1ns / 1ps\n// verilator lint_off WIDTH\n\
             module wrapper(input tick, input [63:0] driven [{driven}], output [63:0] seen [{seen}]);\n\
             {PULSE}{body}    {CORE} held({connections});\nendmodule\n"
        );
        Self { text, driven, seen }
    }
}

/// If `port` is a clock: which of the clocks' lanes has it, and which bit of that.
fn clock_bit(port: &Port) -> Option<(usize, usize)> {
    match (port.interface, port.wire) {
        (Interface::Clock, _) => Some((0, 0)),
        (Interface::InputClock(input), Some("clk")) => Some((1, input)),
        (Interface::OutputClock(output), Some("clk")) => Some((2, output)),
        _ => None,
    }
}
