//! The sizes and widths that the blocks are built from.

use sharebuf_spec::{Calendar, Design, Port, ReadOn, Release, Scheduler, WhenFull};

use crate::kit::{Num, index_bits, value_bits};

/// What follows from a design.
#[derive(Clone)]
pub(crate) struct Shape {
    pub inputs: usize,
    pub outputs: usize,
    pub classes: usize,
    pub queues: usize,
    /// In the frame memory, push-out's spare ones included.
    pub units: usize,
    /// The input pool, and the rest, which the admission rule shares out.
    pub input_units: Option<usize>,
    pub queue_units: usize,
    /// `queue_units` without the spare ones.
    pub usable_units: usize,
    pub waits: bool,
    pub release: Release,
    pub preemptive: bool,
    pub push_out: bool,
    pub registers: bool,
    /// The admission rule takes its limits from the registers.
    pub live_limits: bool,
    /// The inputs are lines, which carry no frame boundaries.
    pub lines: bool,
    /// `tdest` and `tid` are read on the last beat, and the user's bits on the first.
    pub routes_on_last: bool,
    pub meta_on_first: bool,
    /// Each port keeps its own pace. Otherwise all move in step with their turns, and each has a lane to the banks.
    pub own_ports: bool,
    pub input_ports: Vec<Port>,
    pub output_ports: Vec<Port>,
    pub core_mhz: f64,
    pub calendar: Calendar,
    /// Banks of the frame memory, so also words in a row and the fewest cycles between a port's turns. A power of two.
    pub banks: usize,
    pub word_bytes: usize,
    pub row_bytes: usize,
    /// A port's own row is one of these, or up to this many.
    pub most_lanes: usize,
    pub unit_rows: usize,
    /// Longer frames are oversize.
    pub max_frame_bytes: usize,
    /// The most units that a frame can hold.
    pub frame_units: usize,

    pub data_bits: usize,
    /// The widths of a port's `tkeep`, of the bad flag on an output, and of its own clock. Each may be 0.
    pub keep_bits: usize,
    pub bad_bits: usize,
    pub clock_bits: usize,
    /// Numbers a bank, and so a word in a row.
    pub column_bits: usize,
    /// Numbers the port whose turn it is. In a cycle that is no port's, the number is above them all.
    pub turn_bits: usize,
    pub queue_bits: usize,
    pub unit_bits: usize,
    /// Numbers a row within its unit.
    pub place_bits: usize,
    /// Numbers a row of the frame memory.
    pub address_bits: usize,
    /// Numbers a byte within a frame that can be stored.
    pub offset_bits: usize,
    /// Counts one frame's units.
    pub frame_units_bits: usize,
    /// Counts the whole buffer's units.
    pub count_bits: usize,
    /// Counts the units of one grant, and those beyond its first: none, where units are granted one by one.
    pub grant_bits: usize,
    pub more_bits: usize,
    /// These three are 0 in a design without the feature.
    pub class_bits: usize,
    pub meta_bits: usize,
    /// The source tag and the user's bits.
    pub label_bits: usize,
}

impl Shape {
    pub fn new(design: &Design) -> Self {
        let (buffer, push_out) = (&design.buffer, design.policy.push_out);
        let (calendar, own_ports) = (Calendar::of(buffer), buffer.has_own_ports());
        let (banks, word_bytes, row_bytes) = (calendar.banks, calendar.word_bytes, calendar.row_bytes());
        let most_lanes = calendar.longest_row_bytes() / row_bytes;
        let unit_rows = buffer.unit_bytes / row_bytes;
        let stored_bytes = buffer.longest_frame_bytes().min(buffer.units * buffer.unit_bytes);
        let frame_units = stored_bytes.div_ceil(buffer.unit_bytes);
        let spare_units = design.spare_units();
        let units = buffer.units + spare_units;
        let waits = buffer.when_full == WhenFull::Wait;
        let more_bits = if waits || buffer.input_units.is_some() { value_bits(frame_units) } else { 0 };
        Self {
            inputs: buffer.inputs,
            outputs: buffer.outputs,
            classes: buffer.classes,
            queues: buffer.queues(),
            units,
            input_units: buffer.input_units,
            queue_units: buffer.queue_units() + spare_units,
            usable_units: buffer.queue_units(),
            push_out,
            registers: buffer.registers,
            live_limits: buffer.registers && !push_out,
            lines: buffer.line_buffer.is_some(),
            waits,
            release: buffer.release,
            preemptive: buffer.classes > 1 && buffer.scheduler == Scheduler::Preemptive,
            routes_on_last: buffer.route_on == ReadOn::Last,
            meta_on_first: buffer.meta_on == ReadOn::First,
            own_ports,
            input_ports: buffer.input_ports(),
            output_ports: buffer.output_ports(),
            core_mhz: buffer.clock_mhz,
            calendar,
            banks,
            word_bytes,
            row_bytes,
            most_lanes,
            unit_rows,
            max_frame_bytes: buffer.longest_frame_bytes(),
            frame_units,
            data_bits: 8 * word_bytes,
            keep_bits: word_bytes,
            bad_bits: usize::from(!buffer.ports.is_empty()),
            clock_bits: 0,
            column_bits: index_bits(banks),
            turn_bits: if own_ports { value_bits(buffer.inputs.max(buffer.outputs)) } else { index_bits(banks) },
            queue_bits: index_bits(buffer.queues()),
            unit_bits: index_bits(units),
            place_bits: index_bits(unit_rows),
            address_bits: index_bits(units * unit_rows),
            offset_bits: index_bits(stored_bytes.max(2 * most_lanes * row_bytes)),
            frame_units_bits: value_bits(frame_units),
            count_bits: value_bits(units),
            grant_bits: more_bits.max(1),
            more_bits,
            class_bits: if buffer.classes > 1 { index_bits(buffer.classes) } else { 0 },
            meta_bits: buffer.meta_bits,
            label_bits: buffer.meta_bits + if buffer.source_tag { index_bits(buffer.inputs) } else { 0 },
        }
    }

    /// The shape as `port`'s pins have it, where a word is one of its beats.
    pub fn at_pins(&self, port: &Port) -> Self {
        let (word_bytes, is_listed) = (port.beat_bytes(), self.bad_bits > 0);
        let keep_bits = if is_listed && word_bytes == 1 { 0 } else { word_bytes };
        let clock_bits = port.clock_mhz.is_some().into();
        Self { word_bytes, data_bits: port.data_width, keep_bits, clock_bits, ..self.clone() }
    }

    /// Something for the pins of each of `ports`.
    pub fn per_pins<T>(&self, ports: &[Port], make: impl Fn(&Self) -> T) -> Vec<T> {
        ports.iter().map(|port| make(&self.at_pins(port))).collect()
    }

    /// The lanes to the banks that the inputs use, and those that the outputs use.
    pub fn lanes(&self) -> [usize; 2] {
        [&self.calendar.inputs, &self.calendar.outputs]
            .map(|side| side.iter().map(|turns| turns.phase % self.banks + turns.lanes).max().unwrap_or(0))
    }

    /// Numbers a byte within the longest row of a port.
    pub fn row_offset_bits(&self) -> usize {
        index_bits(self.most_lanes * self.row_bytes)
    }

    /// Whether stored frames can be dropped.
    pub fn evicts(&self) -> bool {
        self.push_out || self.registers
    }

    /// Counts the units that one queue can release in a cycle: a frame's, and one that is evicted.
    pub fn released_bits(&self) -> usize {
        value_bits(self.frame_units + usize::from(self.evicts()))
    }

    /// Something for each input.
    pub fn per_input<T>(&self, make: impl Fn(&Self) -> T) -> Vec<T> {
        (0..self.inputs).map(|_| make(self)).collect()
    }

    /// Something for each output.
    pub fn per_output<T>(&self, make: impl Fn(&Self) -> T) -> Vec<T> {
        (0..self.outputs).map(|_| make(self)).collect()
    }

    /// One of something if it is `needed`, or none. That is how a block has a part that only some designs pay for.
    pub fn one_if<T>(&self, needed: bool, make: impl FnOnce(&Self) -> T) -> Vec<T> {
        Vec::from_iter(needed.then(|| make(self)))
    }

    /// Something for each queue, if it is `needed` at all.
    pub fn per_queue_if<T>(&self, needed: bool, make: fn(&Self) -> T) -> Vec<T> {
        (0..self.queues).filter(|_| needed).map(|_| make(self)).collect()
    }

    /// `tkeep` for a full word.
    pub fn all_lanes(&self) -> Num {
        Num(u64::MAX >> (64 - self.word_bytes))
    }

    /// Cycles that a word takes through the rotator to the banks.
    pub fn cycles_to_banks(&self) -> usize {
        if self.banks > 4 { 2 } else { 1 }
    }

    /// And through the one from them. Ports of their own lie far from the block RAMs, whose outputs are slow.
    pub fn cycles_from_banks(&self) -> usize {
        if self.own_ports { 2 } else { self.cycles_to_banks() }
    }
}
