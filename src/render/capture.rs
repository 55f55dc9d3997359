//! The lines that say what a capture holds, and how far a result from it can be trusted.

use sharebuf_traffic::CaptureSummary;

use super::table::number;

/// The totals, and then each doubt.
pub fn lines(summary: &CaptureSummary) -> String {
    let doubts = summary.doubts.iter().map(|doubt| format!("\ndoubt: {doubt}"));
    totals(summary) + &doubts.collect::<String>()
}

fn totals(summary: &CaptureSummary) -> String {
    let load = summary.load.map(|load| format!("; load {} on the busiest output", number(load))).unwrap_or_default();
    format!("capture: {} frames, {} bytes, {} s{load}", summary.frames, summary.bytes, number(summary.seconds))
}
