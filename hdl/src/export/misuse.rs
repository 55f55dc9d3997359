//! Joins a checker to each input, which tells in simulation what its source does wrong.

use sharebuf_spec::{Design, ReadOn};

use super::ports::{Interface, Port};

/// The macros under which there is no checker.
const SILENCERS: [&str; 3] = ["SYNTHESIS", "FORMAL", "SHAREBUF_QUIET"];

fn in_simulation(text: &str) -> String {
    let tests = SILENCERS.map(|name| format!("`ifndef {name}\n")).concat();
    format!("{tests}{text}{}", "`endif\n".repeat(SILENCERS.len()))
}

/// The checker's module.
pub fn module(design: &Design) -> String {
    in_simulation(&include_str!("misuse.v").replace("\r\n", "\n").replace("@NAME@", &design.name))
}

/// Its instances, for the end of the top module.
pub fn instances(design: &Design, ports: &[Port]) -> String {
    let inputs = design.buffer.input_ports().into_iter().enumerate();
    let instances: String =
        inputs.map(|(number, input)| instance(design, number, &input.label(number), ports)).collect();
    format!("\n{}", in_simulation(&instances))
}

fn instance(design: &Design, number: usize, label: &str, ports: &[Port]) -> String {
    let (buffer, bus) = (&design.buffer, Interface::Input(number));
    let wires = Vec::from_iter(ports.iter().filter(|port| port.interface == bus));
    // Those of `wanted` that the input has, side by side, and their width. Without any, a constant breaks no rule.
    let joined = |wanted: &[&str]| {
        let found = Vec::from_iter(wires.iter().filter(|port| port.wire.is_some_and(|wire| wanted.contains(&wire))));
        let names = Vec::from_iter(found.iter().map(|port| port.name())).join(", ");
        match found[..] {
            [] => ("1'b1".to_owned(), 1),
            [one] => (names, one.bits),
            _ => (format!("{{{names}}}"), found.iter().map(|port| port.bits).sum()),
        }
    };
    let holds_route = buffer.route_on == ReadOn::First && buffer.line_buffer.is_none();
    let (route, route_bits) = joined(if holds_route { &["tdest", "tid"] } else { &[] });
    let (keep, keep_bits) = joined(&["tkeep"]);
    let (rest, rest_bits) = joined(&["tdata", "tdest", "tid", "tuser"]);
    let [valid, ready, last] = ["tvalid", "tready", "tlast"].map(|wire| joined(&[wire]).0);
    let clock = wires[0].clock(ports).name();
    let (name, bus, reset) = (&design.name, bus.name(), clock.replace("clk", "rst"));
    format!(
        "    {name}__misuse #(\"{label}\", {keep_bits}, {route_bits}, {rest_bits}) {bus}_misuse (
        .clock({clock}), .reset({reset}), .valid({valid}), .ready({ready}), .last({last}),
        .keep({keep}), .route({route}), .rest({rest})
    );
"
    )
}
