//! Reads the `[[port]]` tables, and the keys that they share with `[buffer]`.

use std::collections::HashSet;

use super::table::Table;
use super::value::Value;
use super::{keys, quantity};
use crate::bounds;
use crate::error::Result;
use crate::port::{Direction, Port, PortGroup};
use crate::word::clip;

/// A port as `table` describes it, and otherwise as `default`. Times count cycles of a clock of `core_mhz`.
pub fn keys_of(table: &Table, default: &Port, core_mhz: f64) -> Result<Port> {
    let whole = |key, range| table.optional(key, |value| value.whole(range));
    let time = |value: Value| quantity::cycles(value, core_mhz, bounds::IDLE_CYCLES);
    Ok(Port {
        data_width: table.optional("data_width", data_width)?.unwrap_or(default.data_width),
        line_rate: table.optional("line_rate", quantity::bit_rate)?.or(default.line_rate),
        frame_overhead_bytes: whole("frame_overhead_bytes", 0..=bounds::UNIT_BYTES)?
            .unwrap_or(default.frame_overhead_bytes),
        min_frame_bytes: whole("min_frame_bytes", 1..=bounds::FRAME_BYTES)?.unwrap_or(default.min_frame_bytes),
        stoppable: table.optional("stoppable", Value::boolean)?.unwrap_or(default.stoppable),
        idle_timeout: table.optional("idle_timeout", time)?.or(default.idle_timeout),
        pause_delay: table.optional("pause_delay", time)?.or(default.pause_delay),
        ..default.clone()
    })
}

/// Every `[[port]]`, where `tables` is the file's `port`.
pub fn groups(tables: Value, default: &Port, core_mhz: f64) -> Result<Vec<PortGroup>> {
    if tables.as_list().is_none() {
        return Err(tables.error("`port` must be a list of tables", "this is one value", "start each with [[port]]"));
    }
    let groups = tables.list(2 * bounds::PORTS, |table| group(&Table::of(table)?, default, core_mhz))?;
    for (side, left_out) in [("input", Direction::Out), ("output", Direction::In)] {
        let (mut names, mut count) = (HashSet::new(), 0);
        for (group, table) in groups.iter().zip(tables.as_list().unwrap_or_default()) {
            for port in group.ports(left_out) {
                count += 1;
                if count > bounds::PORTS {
                    let cause = format!("a design has up to {} {side}s", bounds::PORTS);
                    return Err(table.error("there are too many ports", cause, "use a lower count"));
                }
                if let Some(name) = port.name.filter(|name| !names.insert(name.to_ascii_lowercase())) {
                    let cause = format!("an earlier {side} is called {name} too");
                    return Err(table.error("two ports have one name", cause, "rename one of them"));
                }
            }
        }
        if count == 0 {
            let cause = "every [[port]] goes the other way";
            return Err(tables.error(format!("the design has no {side}"), cause, "add one, or leave `direction` out"));
        }
    }
    Ok(groups)
}

fn group(table: &Table, default: &Port, core_mhz: f64) -> Result<PortGroup> {
    table.allow(keys::PORT)?;
    let direction = table.optional("direction", Value::word)?.unwrap_or(Direction::Both);
    if let Some(value) = table.get("idle_timeout").filter(|_| direction == Direction::Out) {
        return Err(value.error("this key would have no effect", "only an input times out", "leave it out"));
    }
    let port = Port {
        name: table.optional("name", name)?,
        clock_mhz: table.optional("clock_mhz", |value| value.real(bounds::CLOCK_MHZ))?,
        ..keys_of(table, default, core_mhz)?
    };
    let count = table.optional("count", |value| value.whole(1..=bounds::PORTS))?.unwrap_or(1);
    Ok(PortGroup { port, count, direction })
}

/// A name stays plain, since it goes into comments, tables and constraints.
fn name(value: Value) -> Result<String> {
    let text = value.string()?.trim();
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "_-".contains(letter);
    let fits = text.len() <= bounds::PORT_NAME_LENGTH && text.chars().all(is_plain);
    if fits && text.starts_with(|letter: char| letter.is_ascii_alphabetic()) {
        return Ok(text.to_owned());
    }
    let cause =
        format!("a name has up to {} ASCII letters, digits, `_` and `-`, a letter first", bounds::PORT_NAME_LENGTH);
    Err(value.error(format!("\"{}\" cannot be a port's name", clip(text)), cause, "use one such as \"uplink\""))
}

fn data_width(value: Value) -> Result<usize> {
    let bits = value.whole(8..=bounds::DATA_WIDTH)?;
    if bits.is_multiple_of(8) {
        return Ok(bits);
    }
    let fix = format!("use data_width = {}", bits.next_power_of_two());
    Err(value.error("a port carries whole bytes", format!("{bits} bits is not a multiple of 8"), fix))
}
