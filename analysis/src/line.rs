//! How long a frame takes one port. Times are in cycles of the core's clock, and lengths in bytes.

use sharebuf_spec::{Buffer, Calendar, Port, Turns};

/// A port's line, its clock, and its turns at the memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Line {
    pub bytes_per_cycle: f64,
    pub overhead: f64,
    pub beat_bytes: f64,
    pub row_bytes: f64,
    /// The period of the port's clock, and the time from one beat to the next at line rate.
    pub clock: f64,
    pub beat: f64,
    pub has_own_clock: bool,
    pub stoppable: bool,
    pub turns: Turns,
}

impl Line {
    /// Those of the inputs, and those of the outputs.
    pub fn all(buffer: &Buffer) -> [Vec<Self>; 2] {
        let calendar = Calendar::of(buffer);
        let line = |(port, &turns): (&Port, &Turns)| {
            let (clock, beat_bytes) = (port.clock_period(buffer.clock_mhz), port.beat_bytes() as f64);
            let bytes_per_cycle = port.line_bytes_per_cycle(buffer.clock_mhz);
            Self {
                bytes_per_cycle,
                overhead: port.frame_overhead_bytes as f64,
                beat_bytes,
                row_bytes: turns.row_bytes as f64,
                clock,
                beat: (beat_bytes / bytes_per_cycle).max(clock),
                has_own_clock: port.clock_mhz.is_some(),
                stoppable: port.stoppable,
                turns,
            }
        };
        [(buffer.input_ports(), &calendar.inputs), (buffer.output_ports(), &calendar.outputs)]
            .map(|(ports, turns)| ports.iter().zip(turns).map(line).collect())
    }

    /// The cycles from one turn to the next.
    #[inline]
    pub fn period(&self) -> f64 {
        self.turns.period as f64
    }

    #[inline]
    pub fn beats(&self, bytes: f64) -> f64 {
        (bytes / self.beat_bytes).ceil().max(1.0)
    }

    #[inline]
    pub fn rows(&self, bytes: f64) -> f64 {
        (bytes / self.row_bytes).ceil().max(1.0)
    }

    /// A frame's time on the wire, with the overhead. A load is a share of this.
    #[inline]
    pub fn on_wire(&self, bytes: f64) -> f64 {
        (bytes + self.overhead) / self.bytes_per_cycle
    }

    /// From a frame's first beat until the next frame may start. A last beat takes a cycle, however little it holds.
    #[inline]
    pub fn busy(&self, bytes: f64) -> f64 {
        self.on_wire(bytes).max((self.beats(bytes) - 1.0) * self.beat + self.clock)
    }

    /// Whether `time` is a whole number of periods of its clock.
    pub fn is_on_edge(&self, time: f64) -> bool {
        (time / self.clock - (time / self.clock).round()).abs() < 1e-9
    }

    /// The turns that a frame's rows take.
    pub fn in_turns(&self, bytes: f64) -> f64 {
        self.rows(bytes) * self.period()
    }
}
