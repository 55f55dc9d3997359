//! What every format says of ports of their own: their names, their rates, and the time that a cycle takes.

use serde::Serialize;
use sharebuf_analysis::queue_name;
use sharebuf_spec::figures::bit_rate;
use sharebuf_spec::{Buffer, Design, Direction, Port, PortGroup, Traffic};

use super::table::{short, time};

/// A queue by its output's name, or for `None` the whole buffer.
pub fn queue_cell(buffer: &Buffer, queue: Option<usize>) -> String {
    queue.map_or("all".to_owned(), |queue| queue_name(buffer, queue))
}

/// The length of the core's cycle, where results are in cycles and the design speaks of other clocks or of times.
pub fn cycle_seconds(design: &Design) -> Option<f64> {
    let in_cycles = matches!(design.traffic, Some(Traffic::Frames(_) | Traffic::Capture(_)));
    let has_times = design.frames().is_some_and(|traffic| !traffic.is_plain()) || tail_percentile(design).is_some();
    (in_cycles && (design.buffer.has_own_ports() || has_times)).then(|| 1e-6 / design.buffer.clock_mhz)
}

/// The percentile of the design's target for tail delay, if it has one.
pub fn tail_percentile(design: &Design) -> Option<f64> {
    design.target.as_ref().filter(|target| target.has_tail_delay()).map(|target| target.tail_percentile)
}

/// The `cell` of a delay of so many `cycles`, with its time beside it where [`cycle_seconds`] gives one.
pub fn with_time(design: &Design, cell: String, cycles: Option<f64>) -> String {
    match cycle_seconds(design).zip(cycles.filter(|&cycles| cycles > 0.0)) {
        Some((seconds, cycles)) => format!("{cell} ({})", time(cycles * seconds)),
        None => cell,
    }
}

/// A line for each `[[port]]`.
pub fn lines(buffer: &Buffer) -> impl Iterator<Item = String> {
    buffer.ports.iter().map(|PortGroup { port, count, direction, .. }| {
        let kind = match direction {
            Direction::In => "input",
            Direction::Out => "output",
            _ => "port",
        };
        let called = match (&port.name, count) {
            (Some(name), 1) => format!("{kind} {name}"),
            (Some(name), _) => format!("{kind}s {name}0 to {name}{}", count - 1),
            (None, 1) => format!("1 {kind}"),
            (None, _) => format!("{count} {kind}s"),
        };
        let clock = port.clock_mhz.map_or("on the core's clock".to_owned(), |mhz| format!("at {} MHz", short(mhz)));
        let stops = if port.stoppable { "" } else { ", not stoppable" };
        let pauses =
            port.pause_delay.map(|cycles| format!(", pauses within {}", time(cycles as f64 * 1e-6 / buffer.clock_mhz)));
        let stops = stops.to_owned() + &pauses.unwrap_or_default();
        format!("{called}: {}, {} bits {clock}{stops}", bit_rate(line_rate(port, buffer)), port.data_width)
    })
}

/// The fields that the JSON has for a design with ports of their own.
#[derive(Serialize)]
pub struct Fields {
    inputs: Vec<Entry>,
    outputs: Vec<Entry>,
    queue_names: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cycle_seconds: Option<f64>,
}

#[derive(Serialize)]
struct Entry {
    name: String,
    data_width: usize,
    clock_mhz: f64,
    line_rate: f64,
    stoppable: bool,
}

impl Fields {
    pub fn of(design: &Design) -> Option<Self> {
        let buffer = &design.buffer;
        let entry = |(number, port): (usize, Port)| Entry {
            name: port.label(number),
            data_width: port.data_width,
            clock_mhz: port.clock_mhz.unwrap_or(buffer.clock_mhz),
            line_rate: line_rate(&port, buffer),
            stoppable: port.stoppable,
        };
        buffer.has_own_ports().then(|| Self {
            inputs: buffer.input_ports().into_iter().enumerate().map(entry).collect(),
            outputs: buffer.output_ports().into_iter().enumerate().map(entry).collect(),
            queue_names: (0..buffer.queues()).map(|queue| queue_name(buffer, queue)).collect(),
            cycle_seconds: cycle_seconds(design),
        })
    }
}

/// In bit/s.
fn line_rate(port: &Port, buffer: &Buffer) -> f64 {
    port.line_rate.unwrap_or(port.data_width as f64 * port.clock_mhz.unwrap_or(buffer.clock_mhz) * 1e6)
}
