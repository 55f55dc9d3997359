//! A test bench that brings a core of any size down to three pins: a clock, and the two ends of a scan chain.

use sharebuf_hdl::Core;
use sharebuf_hdl::export::ports;

/// The module `top`, which holds the module `name`.
///
/// Each port has a register. The inputs' registers shift the chain along; the outputs' are loaded into it, which costs
/// a LUT for each bit. A port's own clock is tied to the core's, so one clock rate covers all.
pub fn verilog(top: &str, name: &str, core: &Core) -> String {
    let (mut driven, mut seen) = (0, 0);
    let mut connections = Vec::new();
    for port in ports(core) {
        if port.is_clock() {
            connections.push(format!(".{}(clock)", port.name()));
            continue;
        }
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

#[cfg(test)]
mod tests {
    use sharebuf_spec::Design;

    use super::*;

    #[test]
    fn every_clock_is_the_one_that_is_timed() {
        let design = Design::parse("[buffer]\nunits = 4\n[[port]]\nclock_mhz = 25").unwrap();
        let text = verilog("top", "core", &Core::new(&design).unwrap());
        for connection in [".clk(clock)", ".s00_clk(clock)", ".m00_clk(clock)", ".s00_rst(driven["] {
            assert!(text.contains(connection), "wanted {connection} in {text}");
        }
    }
}
