//! A test bench that brings a core of any size down to three pins: a clock, and the two ends of a scan chain.

use sharebuf_hdl::{Core, exported_ports};

/// The module `top`, which holds the module `name`.
///
/// Each port has a register. The inputs' registers shift the chain along; the outputs' are loaded into it, which costs
/// a LUT for each bit.
pub fn verilog(top: &str, name: &str, core: &Core) -> String {
    let (mut driven, mut seen) = (0, 0);
    let mut connections = vec![".clk(clock)".to_owned()];
    for port in exported_ports(core) {
        let Some(port_name) = port.name.filter(|port_name| port_name != "clk") else { continue };
        let (bus, used) = if port.is_input { ("driven", &mut driven) } else { ("results", &mut seen) };
        connections.push(format!(".{port_name}({bus}[{}:{used}])", *used + port.bits - 1));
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
