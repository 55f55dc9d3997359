//! The lines that say what a capture holds, which ports it takes, and how far a result from it can be trusted.

use sharebuf_traffic::{CaptureSummary, PortUse};

use super::table::number;

/// A line names this many of a port's hosts.
const MOST_HOSTS: usize = 4;

/// The totals, the ports, and then each doubt.
pub fn lines(summary: &CaptureSummary) -> String {
    let ports = ports(summary).map(|port| format!("\n  {port}"));
    let doubts = summary.doubts.iter().map(|doubt| format!("\ndoubt: {doubt}"));
    totals(summary) + &ports.chain(doubts).collect::<String>()
}

fn totals(summary: &CaptureSummary) -> String {
    let load = summary.load.map(|load| format!("; load {} on the busiest output", number(load))).unwrap_or_default();
    format!("capture: {} frames, {} bytes, {} s{load}", summary.frames, summary.bytes, number(summary.seconds))
}

/// A line for each input and output that has frames.
pub fn ports(summary: &CaptureSummary) -> impl Iterator<Item = String> {
    let inputs = summary.inputs.iter().map(|it| port(it, "input", "from"));
    inputs.chain(summary.outputs.iter().map(|it| port(it, "output", "to")))
}

fn port(port: &PortUse, side: &str, towards: &str) -> String {
    let mut line = format!("{side} {}", port.name.clone().unwrap_or_else(|| port.port.to_string()));
    if !port.origins.is_empty() {
        line += &format!(" ({})", port.origins.join(", "));
    }
    line += &format!(": {} frame{}", port.frames, if port.frames == 1 { "" } else { "s" });
    let hosts = &port.hosts[..port.hosts.len().min(MOST_HOSTS)];
    if !hosts.is_empty() {
        line += &format!(" {towards} {}", hosts.join(", "));
    }
    if port.host_count > hosts.len() {
        line += &format!(" and {} more", port.host_count - hosts.len());
    }
    line
}
