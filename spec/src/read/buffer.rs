//! Reads the `[buffer]` table.

use super::table::Table;
use super::value::Value;
use super::{keys, port, quantity};
use crate::error::Result;
use crate::{
    Buffer, Calendar, Charge, Direction, LineBuffer, Port, PortGroup, ReadOn, Release, Scheduler, WhenFull, bounds,
};

const DEFAULT_PORT: Port = Port {
    name: None,
    data_width: 32,
    clock_mhz: None,
    line_rate: None,
    frame_overhead_bytes: 0,
    min_frame_bytes: Buffer::MIN_FRAME_BYTES,
    stoppable: true,
    idle_timeout: None,
    pause_delay: None,
};
/// The default unit is the fewest rows that hold this much.
const DEFAULT_UNIT_BYTES: usize = 64;
const DEFAULT_CLOCK_MHZ: f64 = 125.0;
const DEFAULT_LINE_IDLE_CYCLES: usize = 1000;

/// `ports` is the file's `[[port]]` tables.
pub fn read(table: &Table, ports: Option<Value>) -> Result<Buffer> {
    table.allow(keys::BUFFER)?;
    table.at_most_one("units", "size")?;
    let whole = |key, range| table.optional(key, |value| value.whole(range));
    let flag = |key| table.optional(key, Value::boolean).map(Option::unwrap_or_default);

    let clock_mhz = table.optional("clock_mhz", |value| value.real(bounds::CLOCK_MHZ))?.unwrap_or(DEFAULT_CLOCK_MHZ);
    let default = port::keys_of(table, &DEFAULT_PORT, clock_mhz)?;
    let ports = ports.map(|tables| port::groups(tables, &default, clock_mhz)).transpose()?.unwrap_or_default();
    let listed = |left_out| {
        let count = |group: &PortGroup| group.ports(left_out).count();
        ports.iter().map(count).reduce(|sum, count| sum + count)
    };
    let outputs = match whole("outputs", 1..=bounds::PORTS)?.or(listed(Direction::In)) {
        Some(outputs) => outputs,
        None => table.required("outputs", "4")?.whole(1..=bounds::PORTS)?,
    };
    let inputs = whole("inputs", 1..=bounds::PORTS)?.or(listed(Direction::Out)).unwrap_or(outputs);
    let classes = whole("classes", 1..=bounds::CLASSES.min(bounds::QUEUES / outputs))?.unwrap_or(1);
    let scheduler = table.optional("scheduler", Value::word)?.unwrap_or(Scheduler::Priority);
    let mut buffer = Buffer {
        inputs,
        outputs,
        classes,
        data_width: default.data_width,
        unit_bytes: 0,
        units: 0,
        max_frame_bytes: whole("max_frame_bytes", 1..=bounds::FRAME_BYTES)?,
        when_full: table.optional("when_full", Value::word)?.unwrap_or(WhenFull::Drop),
        release: table.optional("release", Value::word)?.unwrap_or(Release::Unit),
        input_units: whole("input_units", 1..=bounds::UNITS)?,
        scheduler,
        weights: table.optional("weights", |value| weights(value, classes, scheduler))?.unwrap_or(vec![1; classes]),
        clock_mhz,
        line_rate: default.line_rate,
        frame_overhead_bytes: default.frame_overhead_bytes,
        source_tag: flag("source_tag")?,
        meta_bits: whole("meta_bits", 0..=bounds::META_BITS)?.unwrap_or(0),
        registers: flag("registers")?,
        line_buffer: line_buffer(table, default.beat_bytes())?,
        route_on: table.optional("route_on", Value::word)?.unwrap_or(ReadOn::First),
        meta_on: table.optional("meta_on", Value::word)?.unwrap_or(ReadOn::Last),
        min_frame_bytes: default.min_frame_bytes,
        stoppable: default.stoppable,
        idle_timeout: default.idle_timeout,
        pause_delay: default.pause_delay,
        lossless_classes: Vec::from_iter(0..classes),
        multicast: flag("multicast")?,
        charge: table.optional("charge", |value| charge(value, scheduler))?.unwrap_or(Charge::Units),
        ports,
    };
    if let Some(value) = table.get("lossless_classes") {
        buffer.lossless_classes = lossless_classes(value, &buffer)?;
    }
    buffer.unit_bytes = whole("unit_bytes", 1..=bounds::UNIT_BYTES)?.unwrap_or_else(|| default_unit_bytes(&buffer));
    let size = table.optional("size", |value| size_in_units(value, buffer.unit_bytes))?;
    buffer.units = whole("units", 1..=bounds::UNITS)?.or(size).unwrap_or(0);
    if let Some(value) = table.get("route_on").filter(|_| buffer.route_on == ReadOn::Last) {
        let pool = input_pool(value, &buffer)?;
        buffer.input_units.get_or_insert(pool);
    }
    Ok(buffer)
}

fn default_unit_bytes(buffer: &Buffer) -> usize {
    let row_bytes = if buffer.has_own_ports() {
        Calendar::carrying(buffer, None).map_or(1, |calendar| calendar.longest_row_bytes())
    } else {
        Calendar::of(buffer).row_bytes()
    };
    DEFAULT_UNIT_BYTES.next_multiple_of(row_bytes).min(bounds::UNIT_BYTES)
}

/// The units for frames whose queue is not known until they end: a longest frame for each input.
fn input_pool(route_on: Value, buffer: &Buffer) -> Result<usize> {
    let Some(longest) = buffer.max_frame_bytes else {
        let cause =
            "until a frame has a queue it is kept in the input pool, which holds a longest frame for each input";
        return Err(route_on.error("route_on = \"last\" needs `max_frame_bytes`", cause, "add it to [buffer]"));
    };
    Ok((buffer.inputs * longest.div_ceil(buffer.unit_bytes)).min(bounds::UNITS))
}

fn line_buffer(table: &Table, word_bytes: usize) -> Result<Option<LineBuffer>> {
    let whole_words = |value: Value, most: usize| {
        let bytes = value.whole(1..=most)?;
        if bytes.is_multiple_of(word_bytes) {
            return Ok(bytes);
        }
        let fix = format!("use {}", bytes.next_multiple_of(word_bytes));
        Err(value.error("a line carries whole words", format!("a word has {word_bytes} bytes"), fix))
    };
    let Some(bytes) = table.optional("line_buffer_bytes", |value| whole_words(value, bounds::UNIT_BYTES))? else {
        let unused = |value: Value| -> Result<()> {
            Err(value.error("this key would have no effect", "there are no line buffers", "add line_buffer_bytes = 64"))
        };
        table.optional("line_fill_bytes", unused)?;
        table.optional("line_idle_cycles", unused)?;
        return Ok(None);
    };
    let fill_bytes = table.optional("line_fill_bytes", |value| whole_words(value, bytes))?;
    let idle_cycles = table.optional("line_idle_cycles", |value| value.whole(1..=bounds::IDLE_CYCLES))?;
    Ok(Some(LineBuffer {
        bytes,
        fill_bytes: fill_bytes.unwrap_or((bytes / 2).next_multiple_of(word_bytes).max(word_bytes)),
        idle_cycles: idle_cycles.unwrap_or(DEFAULT_LINE_IDLE_CYCLES),
    }))
}

fn size_in_units(value: Value, unit_bytes: usize) -> Result<usize> {
    let bytes = quantity::bytes(value)?;
    let units = bytes / unit_bytes;
    if units > bounds::UNITS {
        let cause = format!("this is {units} units, and the limit is {}", bounds::UNITS);
        return Err(value.error("the buffer is too large", cause, "use a smaller size, or a larger unit_bytes"));
    }
    if !bytes.is_multiple_of(unit_bytes) {
        let cause = format!("this is {bytes} bytes, and a unit has {unit_bytes}");
        let fix = format!("use units = {} instead, which is {} bytes", units.max(1), units.max(1) * unit_bytes);
        return Err(value.error("the size is not a whole number of units", cause, fix));
    }
    Ok(units)
}

fn weights(value: Value, classes: usize, scheduler: Scheduler) -> Result<Vec<usize>> {
    if scheduler != Scheduler::Deficit {
        let fix = "add scheduler = \"deficit\", or leave `weights` out";
        return Err(value.error("`weights` would have no effect", "only the deficit scheduler has weights", fix));
    }
    value.per(classes, "class", |weight| weight.whole(1..=bounds::FRAME_UNITS))
}

fn charge(value: Value, scheduler: Scheduler) -> Result<Charge> {
    let charge = value.word()?;
    if charge != Charge::Units && scheduler != Scheduler::Deficit {
        let fix = "add scheduler = \"deficit\", or leave `charge` out";
        return Err(value.error("`charge` would have no effect", "only the deficit scheduler charges for frames", fix));
    }
    Ok(charge)
}

fn lossless_classes(value: Value, buffer: &Buffer) -> Result<Vec<usize>> {
    if !buffer.pauses() {
        let fix = "add pause_delay = \"16 us\" to [buffer] or to a [[port]], or leave `lossless_classes` out";
        return Err(value.error("`lossless_classes` would have no effect", "no input can pause its sender", fix));
    }
    let mut classes = value.list(bounds::CLASSES, |class| class.whole(0..=buffer.classes - 1))?;
    classes.sort_unstable();
    classes.dedup();
    Ok(classes)
}
