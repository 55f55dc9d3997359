//! Reads the `[buffer]` table.

use super::keys;
use super::quantity;
use super::table::Table;
use super::value::Value;
use crate::error::Result;
use crate::{Buffer, Datasheet, LineBuffer, Release, Scheduler, WhenFull, bounds};

const DEFAULT_DATA_WIDTH: usize = 32;
/// The default unit is the fewest rows that hold this much.
const DEFAULT_UNIT_BYTES: usize = 64;
const DEFAULT_CLOCK_MHZ: f64 = 125.0;
const DEFAULT_LINE_IDLE_CYCLES: usize = 1000;

pub fn read(table: &Table) -> Result<Buffer> {
    table.allow(keys::BUFFER)?;
    table.at_most_one("units", "size")?;
    let whole = |key, range| table.optional(key, |value| value.whole(range));
    let flag = |key| table.optional(key, Value::boolean).map(Option::unwrap_or_default);

    let outputs = table.required("outputs", "4")?.whole(1..=bounds::PORTS)?;
    let inputs = whole("inputs", 1..=bounds::PORTS)?.unwrap_or(outputs);
    let classes = whole("classes", 1..=bounds::CLASSES.min(bounds::QUEUES / outputs))?.unwrap_or(1);
    let data_width = table.optional("data_width", data_width)?.unwrap_or(DEFAULT_DATA_WIDTH);
    let row_bytes = Datasheet::row_words(inputs, outputs) * data_width / 8;
    let default_unit = DEFAULT_UNIT_BYTES.next_multiple_of(row_bytes).min(bounds::UNIT_BYTES);
    let unit_bytes = whole("unit_bytes", 1..=bounds::UNIT_BYTES)?.unwrap_or(default_unit);
    let size = table.optional("size", |value| size_in_units(value, unit_bytes))?;
    let scheduler = table.optional("scheduler", Value::word)?.unwrap_or(Scheduler::Priority);
    Ok(Buffer {
        inputs,
        outputs,
        classes,
        data_width,
        unit_bytes,
        units: whole("units", 1..=bounds::UNITS)?.or(size).unwrap_or(0),
        max_frame_bytes: whole("max_frame_bytes", 1..=bounds::FRAME_BYTES)?,
        when_full: table.optional("when_full", Value::word)?.unwrap_or(WhenFull::Drop),
        release: table.optional("release", Value::word)?.unwrap_or(Release::Unit),
        input_units: whole("input_units", 1..=bounds::UNITS)?,
        scheduler,
        weights: table.optional("weights", |value| weights(value, classes, scheduler))?.unwrap_or(vec![1; classes]),
        clock_mhz: table.optional("clock_mhz", |value| value.real(0.001..=10_000.0))?.unwrap_or(DEFAULT_CLOCK_MHZ),
        line_rate: table.optional("line_rate", quantity::bit_rate)?,
        frame_overhead_bytes: whole("frame_overhead_bytes", 0..=bounds::UNIT_BYTES)?.unwrap_or(0),
        source_tag: flag("source_tag")?,
        meta_bits: whole("meta_bits", 0..=bounds::META_BITS)?.unwrap_or(0),
        registers: flag("registers")?,
        line_buffer: line_buffer(table, data_width / 8)?,
    })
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

fn data_width(value: Value) -> Result<usize> {
    let bits = value.whole(8..=bounds::DATA_WIDTH)?;
    if bits.is_multiple_of(8) {
        return Ok(bits);
    }
    let fix = format!("use data_width = {}", bits.next_power_of_two());
    Err(value.error("a port carries whole bytes", format!("{bits} bits is not a multiple of 8"), fix))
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
