//! A test bench that brings a core of any size down to three pins: a clock, and the two ends of a scan chain.

use sharebuf_hdl::Core;
use sharebuf_hdl::export::{Interface, ports};

/// The module `top`, which holds the module `name`.
///
/// Each port has a register. The inputs' registers shift the chain along; the outputs' are loaded into it, which costs
/// a LUT for each bit.
pub fn verilog(top: &str, name: &str, core: &Core) -> String {
    let (mut driven, mut seen) = (0, 0);
    let mut connections = vec![".clk(clock)".to_owned()];
    for port in ports(core).into_iter().filter(|port| port.interface != Interface::Clock) {
        let (bus, used) = if port.is_input { ("driven", &mut driven) } else { ("results", &mut seen) };
        connections.push(format!(".{}({bus}[{}:{used}])", port.name(), *used + port.bits - 1));
        *used += port.bits;
    }
    let (last_driven, last_seen, connections) = (driven - 1, seen - 1, connections.join(",\n        "));
    format!(
        "module {top} (input wire clock, input wire scan_in, output wire scan_out);
    reg [{last_driven}:0] driven;
    reg load;
    wire [{last_seen}:0] results;
    reg [{last_seen}:0] seen, chain;

    (* keep_hierarchy *) {name} core (
        {connections}
    );

    always @(posedge clock) begin
        {{load, driven}} <= {{driven, scan_in}};
        seen <= results;
        chain <= load ? seen : chain >> 1;
    end
    assign scan_out = chain[0];
endmodule
"
    )
}
