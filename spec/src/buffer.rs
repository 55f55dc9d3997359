//! The `[buffer]` table: the shape of the hardware.

use crate::port::{Direction, Port, PortGroup, ReadOn};

/// What happens to a frame that is refused a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WhenFull {
    /// The frame is discarded whole.
    Drop,
    /// The input is held until there is room.
    Wait,
}

/// When a departing frame's units stop counting against its queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Release {
    /// Each unit, once its last word has left.
    Unit,
    /// All of them, once the frame's last word has left.
    Frame,
}

/// How an output chooses among its classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheduler {
    /// The lowest class with a frame goes next; a frame is never interrupted.
    Priority,
    /// As `Priority`, but a frame yields at a unit boundary and resumes later.
    Preemptive,
    /// The classes take turns, a frame each.
    RoundRobin,
    /// The classes take turns, in proportion to [`Buffer::weights`].
    Deficit,
    /// Frames leave in the order in which they finished arriving.
    ArrivalOrder,
}

/// What the deficit scheduler counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Charge {
    /// A frame costs the units that it takes.
    Units,
    /// A frame costs its bytes. A weight of 1 is then the bytes of a unit.
    Bytes,
}

/// A buffer in front of each input, for a stream that has no frame boundaries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LineBuffer {
    /// Its size.
    pub bytes: usize,
    /// This much of it makes a frame.
    pub fill_bytes: usize,
    /// So does whatever it holds, once the line has been idle for this long.
    pub idle_cycles: usize,
}

/// The shape of the hardware, with every default filled in.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Buffer {
    /// Input ports.
    pub inputs: usize,
    /// Output ports.
    pub outputs: usize,
    /// Queues per output. Class 0 has the highest priority.
    pub classes: usize,
    /// Bits per port and cycle, unless a port has its own.
    pub data_width: usize,
    /// Bytes in a storage unit.
    pub unit_bytes: usize,
    /// Storage units in all; 0 where the file leaves the size to be worked out.
    pub units: usize,
    /// The longest frame accepted. `None` is the whole buffer.
    pub max_frame_bytes: Option<usize>,
    /// Drop or wait.
    pub when_full: WhenFull,
    /// When units stop counting.
    pub release: Release,
    /// Units, out of `units`, that form a separate pool for frames still arriving.
    pub input_units: Option<usize>,
    /// How an output chooses among its classes.
    pub scheduler: Scheduler,
    /// Per class, the units that the deficit scheduler grants in each round.
    pub weights: Vec<usize>,
    /// Turns seconds into cycles.
    pub clock_mhz: f64,
    /// Bits per second on each port. `None` is a word every cycle.
    pub line_rate: Option<f64>,
    /// Line time between frames, in bytes.
    pub frame_overhead_bytes: usize,
    /// Whether each output frame says which input it came from.
    pub source_tag: bool,
    /// The user's own bits, carried with each frame.
    pub meta_bits: usize,
    /// Whether the core has an AXI4-Lite port.
    pub registers: bool,
    /// `None` where the inputs carry frames.
    pub line_buffer: Option<LineBuffer>,
    /// The beat on which `tdest` and `tid` are read.
    pub route_on: ReadOn,
    /// The beat on which the user's bits are read.
    pub meta_on: ReadOn,
    /// The default of [`Port::min_frame_bytes`].
    pub min_frame_bytes: usize,
    /// The default of [`Port::stoppable`].
    pub stoppable: bool,
    /// The default of [`Port::idle_timeout`].
    pub idle_timeout: Option<usize>,
    /// The default of [`Port::pause_delay`].
    pub pause_delay: Option<usize>,
    /// The classes that pause their senders, on inputs with a `pause_delay`. In rising order.
    pub lossless_classes: Vec<usize>,
    /// Whether `tdest` is a mask, with a bit for each output.
    pub multicast: bool,
    /// What the deficit scheduler counts.
    pub charge: Charge,
    /// The `[[port]]` tables. With none, every port is as `[buffer]` says.
    pub ports: Vec<PortGroup>,
}

impl Buffer {
    /// Ethernet's shortest frame, without its checksum.
    pub(crate) const MIN_FRAME_BYTES: usize = 60;

    /// The inputs, in order.
    pub fn input_ports(&self) -> Vec<Port> {
        self.side(self.inputs, Direction::Out)
    }

    /// The outputs, in order.
    pub fn output_ports(&self) -> Vec<Port> {
        self.side(self.outputs, Direction::In)
    }

    fn side(&self, count: usize, left_out: Direction) -> Vec<Port> {
        if self.ports.is_empty() {
            return vec![self.default_port(); count];
        }
        self.ports.iter().flat_map(|group| group.ports(left_out)).collect()
    }

    pub(crate) fn default_port(&self) -> Port {
        Port {
            name: None,
            data_width: self.data_width,
            clock_mhz: None,
            line_rate: self.line_rate,
            frame_overhead_bytes: self.frame_overhead_bytes,
            min_frame_bytes: self.min_frame_bytes,
            stoppable: self.stoppable,
            idle_timeout: self.idle_timeout,
            pause_delay: self.pause_delay,
        }
    }

    /// The output that is one port with `input`, if any. Without a `[[port]]`, equal counts are paired by number.
    #[doc(hidden)]
    pub fn output_beside(&self, input: usize) -> Option<usize> {
        if self.ports.is_empty() {
            return (self.inputs == self.outputs).then_some(input);
        }
        let (mut inputs, mut outputs) = (0, 0);
        for group in &self.ports {
            if group.direction != Direction::Out && input < inputs + group.count {
                return (group.direction == Direction::Both).then(|| outputs + input - inputs);
            }
            inputs += if group.direction == Direction::Out { 0 } else { group.count };
            outputs += if group.direction == Direction::In { 0 } else { group.count };
        }
        None
    }

    /// Whether each port keeps its own pace, behind a few rows of its own. Otherwise all move in step with the core's
    /// turns, which is smaller.
    pub fn has_own_ports(&self) -> bool {
        !self.ports.is_empty() || !self.stoppable || self.idle_timeout.is_some() || self.pause_delay.is_some()
    }

    /// Queues in all. Queue number = output × classes + class.
    pub fn queues(&self) -> usize {
        self.outputs * self.classes
    }

    /// Accounts in all: each input has one for each class. Account number = input × classes + class.
    #[doc(hidden)]
    pub fn accounts(&self) -> usize {
        self.inputs * self.classes
    }

    /// The units that the queues share: all but the input pool's, and the headroom and reserves of lossless classes.
    pub fn queue_units(&self) -> usize {
        self.units.saturating_sub(self.units_aside())
    }

    /// The units that [`Self::queue_units`] leaves out. They do not depend on the size.
    #[doc(hidden)]
    pub fn units_aside(&self) -> usize {
        self.input_units.unwrap_or(0) + self.pause_units()
    }

    /// Bytes that a port moves in a cycle, unless it has a width of its own.
    pub fn word_bytes(&self) -> usize {
        self.data_width / 8
    }

    /// The longest frame that is not dropped as oversize.
    pub fn longest_frame_bytes(&self) -> usize {
        self.max_frame_bytes.unwrap_or(self.units * self.unit_bytes)
    }

    /// Bytes that a line carries in a cycle, unless its port has its own. It exceeds a word where the clock is too slow for `line_rate`.
    pub fn line_bytes_per_cycle(&self) -> f64 {
        self.line_rate.map_or(self.word_bytes() as f64, |rate| rate / 8.0 / (self.clock_mhz * 1e6))
    }
}
