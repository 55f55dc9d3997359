//! What the datasheet says of each port of its own.

use sharebuf_spec::figures::{bit_rate, number};
use sharebuf_spec::{Buffer, Calendar, Port, PortRate};

use crate::export::markdown::{NONE, Table};

/// Each side's letter, and its ports.
fn sides(buffer: &Buffer) -> [(char, Vec<Port>); 2] {
    [('s', buffer.input_ports()), ('m', buffer.output_ports())]
}

/// The cells that say which port a row is of.
fn heading(side: char, number: usize, port: &Port) -> [(&'static str, String); 2] {
    [("Pins", format!("`{side}{number:02}`")), ("Name", port.name.clone().unwrap_or(NONE.to_owned()))]
}

/// Cycles of the core's clock, and the time that they take.
fn time(cycles: usize, buffer: &Buffer) -> String {
    let microseconds = cycles as f64 / buffer.clock_mhz;
    let (value, unit) = if microseconds < 1.0 { (1e3 * microseconds, "ns") } else { (microseconds, "µs") };
    format!("{cycles} cycles, {} {unit}", number(value))
}

/// Their widths, clocks and lines.
pub fn ports(buffer: &Buffer) -> String {
    let mut table = Table::default();
    for (side, ports) in sides(buffer) {
        for (number, port) in ports.iter().enumerate() {
            let clock = match port.clock_mhz {
                Some(mhz) => format!("`{side}{number:02}_clk`, {mhz} MHz"),
                None => format!("`clk`, {} MHz", buffer.clock_mhz),
            };
            let timeout = port.idle_timeout.filter(|_| side == 's').map(|cycles| time(cycles, buffer));
            table.row(heading(side, number, port).into_iter().chain([
                ("Bits", port.data_width.to_string()),
                ("Clock", clock),
                ("Line rate", port.line_rate.map_or("a beat a cycle".to_owned(), bit_rate)),
                ("Between frames", format!("{} B", port.frame_overhead_bytes)),
                ("Stoppable", if port.stoppable { "yes" } else { "no" }.to_owned()),
                ("Idle time-out", timeout.unwrap_or(NONE.to_owned())),
            ]));
        }
    }
    format!(
        "{}\n\nAn input that is not stoppable never lowers `tready`. An output leaves no gap inside a frame for a sink \
         that is no faster than its line.",
        table.markdown()
    )
}

/// Their turns at the frame memory, and what those carry.
pub fn calendar(buffer: &Buffer) -> String {
    let (calendar, mut table) = (Calendar::of(buffer), Table::default());
    let turns = [&calendar.inputs, &calendar.outputs];
    for (((side, ports), turns), rates) in sides(buffer).into_iter().zip(turns).zip(PortRate::of_each(buffer)) {
        for (number, ((port, turns), rate)) in ports.iter().zip(turns).zip(rates).enumerate() {
            table.row(heading(side, number, port).into_iter().chain([
                ("A turn every", time(turns.period, buffer)),
                ("From cycle", turns.phase.to_string()),
                ("Row", format!("{} B", turns.row_bytes)),
                ("Holds", format!("{} rows", turns.rows)),
                ("Of frames from", format!("{} B", port.min_frame_bytes.min(buffer.longest_frame_bytes()))),
                ("The worst has", format!("{} B", rate.frame_bytes)),
                ("And is carried at", bit_rate(rate.line_rate)),
            ]));
        }
    }
    format!(
        "In each cycle of `clk`, the memory writes {} bytes and reads as many, so a longer row takes the next cycles \
         too. The turns repeat after {} cycles. A frame takes whole rows, and whole beats of its port.\n\n{}",
        calendar.row_bytes(),
        calendar.length(),
        table.markdown()
    )
}
