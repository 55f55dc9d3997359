//! One input or output: its width, its line and its clock.

/// The beat of a frame on which a signal is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadOn {
    /// Its first.
    First,
    /// Its last.
    Last,
}

/// Whether a `[[port]]` gives inputs, outputs, or one of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// An input and an output.
    Both,
    /// An input alone.
    In,
    /// An output alone.
    Out,
}

/// An input or an output, with the defaults of `[buffer]` filled in.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Port {
    /// What tables and errors call it.
    pub name: Option<String>,
    /// Bits in a beat.
    pub data_width: usize,
    /// Its own clock. `None` is the core's.
    pub clock_mhz: Option<f64>,
    /// Bits per second. `None` is a beat in every cycle of its clock.
    pub line_rate: Option<f64>,
    /// Line time between frames, in bytes.
    pub frame_overhead_bytes: usize,
    /// The shortest frame that must be carried at line rate.
    pub min_frame_bytes: usize,
    /// Whether its source obeys `tready`.
    pub stoppable: bool,
    /// In cycles of the core's clock: a frame that is silent for this long is dropped.
    pub idle_timeout: Option<usize>,
    /// In cycles of the core's clock: from an input's pause pin rising to the start of the last frame that may still
    /// come. With it, an input is lossless and an output has pause pins.
    pub pause_delay: Option<usize>,
}

/// A `[[port]]` table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PortGroup {
    /// What each of its ports is. With several, each has its number in the group after the name.
    pub port: Port,
    /// How many there are.
    pub count: usize,
    /// Which way they go.
    pub direction: Direction,
}

impl Port {
    /// Bytes in a beat.
    pub fn beat_bytes(&self) -> usize {
        self.data_width / 8
    }

    /// The period of its clock, in cycles of a core clock of `core_mhz`.
    pub fn clock_period(&self, core_mhz: f64) -> f64 {
        self.clock_mhz.map_or(1.0, |own| core_mhz / own)
    }

    /// Bytes that its line carries in one of those cycles.
    pub fn line_bytes_per_cycle(&self, core_mhz: f64) -> f64 {
        let full = self.beat_bytes() as f64 / self.clock_period(core_mhz);
        self.line_rate.map_or(full, |rate| rate / 8.0 / (core_mhz * 1e6))
    }

    /// Its name, or else its `number` among the inputs or the outputs.
    pub fn label(&self, number: usize) -> String {
        self.name.clone().unwrap_or_else(|| number.to_string())
    }
}

impl PortGroup {
    /// Its ports, unless they go only in the direction that is `left_out`.
    pub(crate) fn ports(&self, left_out: Direction) -> impl Iterator<Item = Port> {
        (0..self.count).filter(move |_| self.direction != left_out).map(|number| {
            let numbered = |name: &String| if self.count > 1 { format!("{name}{number}") } else { name.clone() };
            Port { name: self.port.name.as_ref().map(numbered), ..self.port.clone() }
        })
    }
}
