//! Reads the `[[traffic.flow]]` and `[[traffic.stall]]` tables.

use super::lengths::{burst_length, frame_bytes};
use super::table::Table;
use super::value::Value;
use super::{keys, quantity};
use crate::error::Result;
use crate::flow::{Flow, Rate, Spacing, Stall};
use crate::source::line_time;
use crate::word::{clip, nearest};
use crate::{Buffer, Direction, Size, bounds};

/// Lines whose times for a frame differ by less than this fraction are alike.
const ROUNDING: f64 = 1e-9;

/// Every flow. `default` is the `frame_bytes` of `[traffic]`, if it has any.
pub fn flows(tables: Value, buffer: &Buffer, default: Option<&[Size]>) -> Result<Vec<Flow>> {
    each_table(tables, bounds::FLOWS, |table| flow(table, buffer, default))
}

pub fn stalls(tables: Value, buffer: &Buffer) -> Result<Vec<Stall>> {
    each_table(tables, bounds::STALLS, |table| stall(table, buffer))
}

fn each_table<T>(tables: Value, most: usize, read: impl Fn(&Table) -> Result<T>) -> Result<Vec<T>> {
    if tables.as_list().is_none() {
        let (key, fix) = (tables.key, format!("start each with [[traffic.{}]]", tables.key));
        return Err(tables.error(format!("`{key}` must be a list of tables"), "this is one value", fix));
    }
    tables.list(most, |table| read(&Table::of(table)?))
}

fn flow(table: &Table, buffer: &Buffer, default: Option<&[Size]>) -> Result<Flow> {
    table.allow(keys::FLOW)?;
    let spacing = spacing(table, buffer)?;
    let lengths = frame_bytes(table)?.or(default.map(<[Size]>::to_vec));
    // A period says nothing without a length.
    if lengths.is_none() && matches!(spacing, Spacing::Periodic { .. }) {
        table.required("frame_bytes", "1024")?;
    }
    let broadcast = table.get("to").filter(|&value| is_all(value, buffer));
    let flow = Flow {
        from: ports(table, "from", buffer, Direction::In)?,
        to: match broadcast {
            Some(_) => Vec::from_iter(0..buffer.outputs),
            None => ports(table, "to", buffer, Direction::Out)?,
        },
        broadcast: broadcast.is_some(),
        class: table.optional("class", |value| class(value, buffer))?.unwrap_or(0),
        frame_bytes: lengths.unwrap_or_else(Size::imix),
        spacing,
        together: table.optional("together", Value::boolean)?.unwrap_or(false),
    };
    if let Some(to) = broadcast {
        check_broadcast(to, &flow, buffer)?;
    }
    let inputs = buffer.input_ports();
    let time = |input: usize| line_time(&flow.frame_bytes, &inputs[input], buffer);
    let differs = |&input: &usize| (time(input) / time(flow.from[0]) - 1.0).abs() > ROUNDING;
    match table.get("load") {
        Some(load) if flow.together && flow.from.iter().any(differs) => Err(load.error(
            "one trigger cannot give these inputs one load",
            "their lines differ in rate or overhead",
            "use `rate` or `mean_every`",
        )),
        _ => Ok(flow),
    }
}

/// Whether `to` is "all", and no output has that name.
fn is_all(to: Value, buffer: &Buffer) -> bool {
    let is_all = |name: &str| name.trim().eq_ignore_ascii_case("all");
    let only = to.as_list().filter(|list| list.len() == 1).map_or(to, |list| list[0]);
    only.as_string().is_some_and(is_all) && !names(buffer, Direction::Out).iter().any(|(name, _)| is_all(name))
}

fn check_broadcast(to: Value, flow: &Flow, buffer: &Buffer) -> Result<()> {
    if !buffer.multicast {
        let fix = "add multicast = true to [buffer]; or list the outputs, to spread the frames over them";
        return Err(to.error("this core cannot broadcast", "\"all\" sends each frame to every other port", fix));
    }
    if buffer.outputs == 1 && flow.from.iter().any(|&input| buffer.output_beside(input).is_some()) {
        return Err(to.error(
            "this broadcast has nowhere to go",
            "it leaves out its own port, the only output",
            "use to = 0",
        ));
    }
    Ok(())
}

fn class(value: Value, buffer: &Buffer) -> Result<usize> {
    let class = value.whole(0..=bounds::CLASSES - 1)?;
    if class < buffer.classes {
        return Ok(class);
    }
    let (cause, fix) =
        (format!("the last is {}", buffer.classes - 1), format!("use classes = {} in [buffer]", class + 1));
    Err(value.error(format!("the design has no class {class}"), cause, fix))
}

fn spacing(table: &Table, buffer: &Buffer) -> Result<Spacing> {
    let time = |value: Value| quantity::time(value, buffer.clock_mhz, bounds::PERIOD_CYCLES);
    let ways = ["every", "load", "rate", "mean_every"];
    let key = ways.into_iter().find(|key| table.get(key).is_some()).unwrap_or("every");
    ways.into_iter().filter(|&other| other != key).try_for_each(|other| table.at_most_one(key, other))?;
    let value = table.required(key, "\"20 us\"; or, for a random flow, load = 0.3 or rate = \"400 Mbit/s\"")?;
    let (strangers, cause, fix): (&[&str], _, _) = match key {
        "every" => (&["mean_burst_length"], "this flow is periodic", "use `burst_frames`"),
        _ => (&["jitter", "burst_frames"], "this flow is random", "use `every`, or `mean_burst_length` for its bursts"),
    };
    if let Some(stranger) = strangers.iter().find_map(|key| table.get(key)) {
        return Err(stranger.error("this key would have no effect", cause, fix));
    }
    let rate = match key {
        "load" => Rate::Load(value.real(bounds::SMALLEST_REAL..=1.0)?),
        "rate" => Rate::Bits(quantity::bit_rate(value)?),
        "mean_every" => Rate::MeanEvery(time(value)?),
        _ => {
            let jitter = |value| quantity::time(value, buffer.clock_mhz, 0.0..=*bounds::PERIOD_CYCLES.end());
            return Ok(Spacing::Periodic {
                every: time(value)?,
                jitter: table.optional("jitter", jitter)?.unwrap_or(0.0),
                burst_frames: table.optional("burst_frames", |it| it.whole(1..=bounds::BURST_FRAMES))?.unwrap_or(1),
            });
        }
    };
    Ok(Spacing::Random { rate, mean_burst_length: table.optional("mean_burst_length", burst_length)?.unwrap_or(1.0) })
}

fn stall(table: &Table, buffer: &Buffer) -> Result<Stall> {
    table.allow(keys::STALL)?;
    table.at_most_one("every", "mean_every")?;
    let time = |value: Value| quantity::time(value, buffer.clock_mhz, bounds::PERIOD_CYCLES);
    let (length, is_random) = (time(table.required("length", "\"50 us\"")?)?, table.get("mean_every").is_some());
    let spacing = table.required(if is_random { "mean_every" } else { "every" }, "\"1 ms\"")?;
    let every = time(spacing)?;
    if every <= length {
        let cause = "this is from the start of one stall to the start of the next";
        return Err(spacing.error("the output would never send", cause, "make it longer than `length`"));
    }
    Ok(Stall { outputs: ports(table, "output", buffer, Direction::Out)?, length, every, is_random })
}

/// The inputs or the outputs that `key` names. It may be left out where there is only one.
fn ports(table: &Table, key: &'static str, buffer: &Buffer, side: Direction) -> Result<Vec<usize>> {
    let (count, called) = if side == Direction::In { (buffer.inputs, "input") } else { (buffer.outputs, "output") };
    if count == 1 && table.get(key).is_none() {
        return Ok(vec![0]);
    }
    let (value, names) = (table.required(key, "0")?, names(buffer, side));
    let one = |value: Value| {
        let Some(name) = value.as_string().map(str::trim) else { return Ok(vec![value.whole(0..=count - 1)?]) };
        let named = names.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, ports)| ports.clone());
        match named.or_else(|| name.parse().ok().filter(|&number| number < count).map(|number| vec![number])) {
            Some(ports) => Ok(ports),
            None if name.eq_ignore_ascii_case("all") && key == "to" => Err(value.error(
                "\"all\" must stand alone",
                "it sends each frame to every other port, and a list spreads the frames over its outputs",
                "use to = \"all\", or leave it out of the list",
            )),
            None if name.eq_ignore_ascii_case("all") => Ok(Vec::from_iter(0..count)),
            None => {
                let known = Vec::from_iter(names.iter().map(|(name, _)| name.as_str()));
                let fix = match nearest(name, &known) {
                    Some(word) => format!("did you mean \"{word}\"?"),
                    None => format!("give a number from 0 to {}, or the `name` of a [[port]]", count - 1),
                };
                Err(value.error(
                    format!("unknown {called} \"{}\"", clip(name)),
                    format!("no {called} has this name"),
                    fix,
                ))
            }
        }
    };
    let mut ports = value.list(bounds::PORTS, one)?.concat();
    ports.sort_unstable();
    match ports.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(value.error(format!("{called} {} is named twice", pair[0]), "in this list", "name it once")),
        None => Ok(ports),
    }
}

/// The name of each port on one `side`, and then that of each group.
fn names(buffer: &Buffer, side: Direction) -> Vec<(String, Vec<usize>)> {
    let left_out = if side == Direction::In { Direction::Out } else { Direction::In };
    let (mut single, mut groups, mut numbers) = (Vec::new(), Vec::new(), 0..);
    for group in &buffer.ports {
        let ports = Vec::from_iter(group.ports(left_out).zip(&mut numbers));
        let all = Vec::from_iter(ports.iter().map(|(_, number)| *number));
        groups.extend(group.port.name.clone().filter(|_| all.len() > 1).map(|name| (name, all)));
        single.extend(ports.into_iter().filter_map(|(port, number)| Some((port.name?, vec![number]))));
    }
    [single, groups].concat()
}
