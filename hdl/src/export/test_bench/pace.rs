//! How fast the test bench runs each port.

use sharebuf_spec::{Buffer, Calendar, Port, Turns};

/// Of the core's clock in `test_bench.v`, in ps. The others keep their ratios to it.
const CORE_HALF_PERIOD: f64 = 4000.0;
/// A beat's time is in these parts of a cycle.
const PARTS: f64 = 1000.0;
/// Keeps an exact fit from being rounded up.
const ROUNDING: f64 = 1e-6;

/// A source or a sink. Every time is rounded up, so that it is never faster than it may be.
pub struct Pace {
    pub beat_bytes: usize,
    /// Of its own clock, in ps, or 0.
    pub half_period: usize,
    /// In [`PARTS`] of a cycle of its clock.
    pub beat_time: usize,
    pub overhead_bytes: usize,
    pub shortest_bytes: usize,
    pub stoppable: bool,
}

impl Pace {
    /// The inputs', and then the outputs'. A source that can be stopped goes as fast as `tready` lets it.
    pub fn of_ports(buffer: &Buffer, calendar: &Calendar) -> Vec<Self> {
        let (inputs, outputs) = (buffer.input_ports(), buffer.output_ports());
        let source = |(port, turns): (&Port, _)| Self::of(port, turns, buffer, !port.stoppable);
        let sink = |(port, turns)| Self {
            overhead_bytes: 0,
            shortest_bytes: 0,
            ..Self::of(port, turns, buffer, buffer.has_own_ports())
        };
        let sources = inputs.iter().zip(&calendar.inputs).map(source);
        sources.chain(outputs.iter().zip(&calendar.outputs).map(sink)).collect()
    }

    fn of(port: &Port, turns: &Turns, buffer: &Buffer, keeps_to_line: bool) -> Self {
        let period = port.clock_period(buffer.clock_mhz);
        let line = port.beat_bytes() as f64 / port.line_bytes_per_cycle(buffer.clock_mhz) / period;
        // In this many cycles a row has had its turn and come back. To go slower would only make the run longer.
        let round = (2 * turns.period + 32) as f64;
        let period = period.min(round);
        let at_leisure = round / period + 8.0;
        let (beat_cycles, is_framed) =
            if keeps_to_line { (line.clamp(1.0, at_leisure), line < at_leisure) } else { (1.0, false) };
        let up = |value: f64| (value - ROUNDING).ceil().max(1.0) as usize;
        Self {
            beat_bytes: port.beat_bytes(),
            half_period: port.clock_mhz.map_or(0, |_| up(CORE_HALF_PERIOD * period)),
            beat_time: up(PARTS * beat_cycles),
            overhead_bytes: if is_framed { port.frame_overhead_bytes } else { 0 },
            shortest_bytes: if is_framed { port.min_frame_bytes.min(buffer.longest_frame_bytes()) } else { 0 },
            stoppable: port.stoppable,
        }
    }

    /// The core's cycles in one of its own.
    pub fn clock_cycles(&self) -> f64 {
        if self.half_period == 0 { 1.0 } else { self.half_period as f64 / CORE_HALF_PERIOD }
    }

    /// The core's cycles for a byte.
    pub fn byte_cycles(&self) -> f64 {
        self.clock_cycles() * self.beat_time as f64 / PARTS / self.beat_bytes as f64
    }

    /// The core's cycles for a frame of one byte.
    pub fn frame_cycles(&self) -> f64 {
        self.byte_cycles() * (self.shortest_bytes + self.overhead_bytes).max(self.beat_bytes) as f64
    }
}
