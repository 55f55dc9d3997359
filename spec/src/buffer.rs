//! The `[buffer]` table: the shape of the hardware.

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
    /// Bits per port and cycle.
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
}

impl Buffer {
    /// Queues in all. Queue number = output × classes + class.
    pub fn queues(&self) -> usize {
        self.outputs * self.classes
    }

    /// The units that the queues share: all but the input pool's.
    pub fn queue_units(&self) -> usize {
        self.units.saturating_sub(self.input_units.unwrap_or(0))
    }

    /// Bytes that a port moves in a cycle.
    pub fn word_bytes(&self) -> usize {
        self.data_width / 8
    }

    /// The longest frame that is not dropped as oversize.
    pub fn longest_frame_bytes(&self) -> usize {
        self.max_frame_bytes.unwrap_or(self.units * self.unit_bytes)
    }

    /// Bytes that a line carries in a cycle. It exceeds a word where the clock is too slow for `line_rate`.
    pub fn line_bytes_per_cycle(&self) -> f64 {
        self.line_rate.map_or(self.word_bytes() as f64, |rate| rate / 8.0 / (self.clock_mhz * 1e6))
    }
}
