//! The sizes and widths that the blocks are built from.

use sharebuf_spec::{Calendar, Charge, Datasheet, Design, Headroom, Port, ReadOn, Release, Scheduler, WhenFull};

use crate::kit::{Const, Num, index_bits, value_bits};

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
    pub multicast: bool,
    /// Whether there is a `[policy.input]`; and per account, what it has if it is lossless.
    pub limits_inputs: bool,
    pub headrooms: Vec<Option<Headroom>>,
    /// Per input, the output that is one port with it.
    pub outputs_beside: Vec<Option<usize>>,
    /// The counts that add up to the buffer's total.
    pub summed_counts: usize,
    /// A frame's *route* is its queue's number or, with multicast, its mask above its class. Per queue, these are the
    /// bits of a route that matter, and what they are in one that names it.
    pub names: Vec<[usize; 2]>,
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
    /// The design has a `[[port]]`.
    pub is_listed: bool,
    /// The widths of a port's `tkeep`, of the bad flag on an output, and of its own clock. Each may be 0.
    pub keep_bits: usize,
    pub bad_bits: usize,
    pub clock_bits: usize,
    /// A bit for each class, on a port with a `pause_delay`. Elsewhere in the core, if any output has one.
    pub pause_bits: usize,
    pub dest_bits: usize,
    pub route_bits: usize,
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
    /// All the rest are 0 in a design without the feature.
    pub class_bits: usize,
    pub meta_bits: usize,
    pub source_bits: usize,
    pub mark_bits: usize,
    /// The source tag, the user's bits and the mark.
    pub label_bits: usize,
    /// With multicast, a bit for each output.
    pub mask_bits: usize,
    /// A stored frame's *tag* has, from the lowest bit: whether it is a *guest* of its queues, which count its units but
    /// do not pay for them; its *owner*, which is its input above its class; and the number of its other copies.
    pub guest_bits: usize,
    pub owner_bits: usize,
    pub others_bits: usize,
    /// Counts the unused bytes of a unit, for a scheduler that charges bytes.
    pub unused_bits: usize,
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
        let bits_if = |needed: bool, bits: usize| if needed { bits } else { 0 };
        let (multicast, pauses, limits_inputs) = (buffer.multicast, buffer.pauses(), !design.policy.input.is_empty());
        let class_bits = bits_if(buffer.classes > 1, index_bits(buffer.classes));
        let (source_bits, mark_bits) =
            (bits_if(buffer.source_tag, index_bits(buffer.inputs)), usize::from(!design.policy.mark.is_empty()));
        let (mask_bits, queue_bits) = (bits_if(multicast, buffer.outputs), index_bits(buffer.queues()));
        let name = |queue: usize| {
            let output = 1 << (class_bits + queue / buffer.classes);
            if multicast {
                [output | ((1 << class_bits) - 1), output | (queue % buffer.classes)]
            } else {
                [(1 << queue_bits) - 1, queue]
            }
        };
        // A guest counts in its queue until it has left the port, by when others may hold its unit.
        let port_rows = calendar.outputs.iter().map(|turns| turns.rows).fold(0, usize::max);
        let most_counted = units + bits_if(multicast || pauses, frame_units + 2 * port_rows);
        let obeys_pause = buffer.output_ports().iter().any(|port| port.pause_delay.is_some());
        let charges_bytes = buffer.charge == Charge::Bytes && buffer.classes > 1;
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
            multicast,
            limits_inputs,
            headrooms: buffer.account_headrooms(),
            outputs_beside: (0..buffer.inputs).map(|input| buffer.output_beside(input)).collect(),
            summed_counts: Datasheet::summed_counts(buffer),
            names: (0..buffer.queues()).map(name).collect(),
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
            is_listed: !buffer.ports.is_empty(),
            bad_bits: usize::from(!buffer.ports.is_empty() || mark_bits > 0),
            clock_bits: 0,
            pause_bits: bits_if(obeys_pause, buffer.classes),
            dest_bits: if multicast { mask_bits } else { index_bits(buffer.outputs) },
            route_bits: if multicast { mask_bits + class_bits } else { queue_bits },
            column_bits: index_bits(banks),
            turn_bits: if own_ports { value_bits(buffer.inputs.max(buffer.outputs)) } else { index_bits(banks) },
            queue_bits,
            unit_bits: index_bits(units),
            place_bits: index_bits(unit_rows),
            address_bits: index_bits(units * unit_rows),
            offset_bits: index_bits(stored_bytes.max(2 * most_lanes * row_bytes)),
            frame_units_bits: value_bits(frame_units),
            count_bits: value_bits(most_counted),
            grant_bits: more_bits.max(1),
            more_bits,
            class_bits,
            meta_bits: buffer.meta_bits,
            source_bits,
            mark_bits,
            label_bits: source_bits + buffer.meta_bits + mark_bits,
            mask_bits,
            guest_bits: usize::from(multicast || pauses),
            owner_bits: bits_if(limits_inputs || pauses, index_bits(buffer.inputs) + class_bits),
            others_bits: bits_if(multicast, index_bits(buffer.outputs)),
            unused_bits: bits_if(charges_bytes, index_bits(buffer.unit_bytes)),
        }
    }

    /// The shape as `port`'s pins have it, where a word is one of its beats.
    pub fn at_pins(&self, port: &Port) -> Self {
        let word_bytes = port.beat_bytes();
        let keep_bits = if self.is_listed && word_bytes == 1 { 0 } else { word_bytes };
        let clock_bits = port.clock_mhz.is_some().into();
        let pause_bits = port.pause_delay.map_or(0, |_| self.classes);
        Self { word_bytes, data_bits: port.data_width, keep_bits, clock_bits, pause_bits, ..self.clone() }
    }

    /// The shape as the inputs' limits see it: the accounts stand for the queues, and a frame's owner for its route.
    pub fn of_accounts(&self) -> Self {
        let (queues, all) = (self.inputs * self.classes, (1 << self.owner_bits) - 1);
        Self {
            queues,
            summed_counts: queues,
            names: (0..queues).map(|it| [all, (it / self.classes) << self.class_bits | (it % self.classes)]).collect(),
            route_bits: self.owner_bits,
            release: Release::Unit,
            multicast: false,
            headrooms: Vec::new(),
            mask_bits: 0,
            guest_bits: 0,
            ..self.clone()
        }
    }

    /// The two columns of `names`.
    pub fn name_constants(&self) -> [Vec<Const>; 2] {
        [0, 1].map(|column| self.names.iter().map(|name| Const::new(name[column])).collect())
    }

    /// What `tdest` is multiplied by in a route.
    pub fn route_stride(&self) -> usize {
        if self.multicast { 1 << self.class_bits } else { self.classes }
    }

    /// The least `tdest` that names an output, and the least above it that names none.
    pub fn dest_range(&self) -> [usize; 2] {
        if self.multicast { [1, 1 << self.outputs] } else { [0, self.outputs] }
    }

    /// The number of each lossless account, with what is set aside for it.
    pub fn lossless(&self) -> impl Iterator<Item = (usize, &Headroom)> {
        self.headrooms.iter().enumerate().filter_map(|(account, room)| Some((account, room.as_ref()?)))
    }

    /// Something for each lossless account.
    pub fn per_lossless<T>(&self, make: impl Fn(&Self) -> T) -> Vec<T> {
        self.lossless().map(|_| make(self)).collect()
    }

    /// Whether inputs have accounts: for their limits, or for pause.
    pub fn has_accounts(&self) -> bool {
        self.owner_bits > 0
    }

    /// The part of a tag that admission gives: all but the number of copies.
    pub fn charge_bits(&self) -> usize {
        self.guest_bits + self.owner_bits
    }

    pub fn tag_bits(&self) -> usize {
        self.charge_bits() + self.others_bits
    }

    /// A queue's `mark` as a count can hold it. The highest count is never passed.
    pub fn mark_level(&self, mark: Option<usize>) -> usize {
        mark.unwrap_or(usize::MAX).min((1 << self.count_bits) - 1)
    }

    /// Whether each queue's count is wanted outside the rule.
    pub fn shows_counts(&self) -> bool {
        self.evicts() || self.mark_bits > 0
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
