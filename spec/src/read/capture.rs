//! Reads the `[traffic]` table of a capture.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::keys;
use super::place::Place;
use super::table::Table;
use super::value::Value;
use crate::error::Result;
use crate::figures::count;
use crate::word::clip;
use crate::{Buffer, Capture, HostPorts, Port, Traffic, bounds};

/// Whether a table without a `model` only says how to read a capture, as one for `--capture` does.
pub fn is_implied(table: &Table) -> bool {
    let has_any = ["stream", "hosts", "ports", "mtu"].into_iter().any(|key| table.get(key).is_some());
    has_any && table.keys().all(|(key, _)| keys::CAPTURE.1.contains(&key))
}

pub fn read(table: &Table, buffer: &Buffer, place: &Place) -> Result<Traffic> {
    let files = table.optional("file", |value| per_input(value, buffer, |value| path(value, place)))?;
    let mut files = files.unwrap_or_else(|| vec![PathBuf::new()]);
    let mut hosts = BTreeMap::new();
    if let Some(table) = table.table("hosts")? {
        add_hosts(&table, "", buffer, &mut hosts)?;
    }
    Ok(Traffic::Capture(Capture {
        file: files.remove(0),
        more_files: files,
        streams: table.optional("stream", |value| per_input(value, buffer, stream))?.unwrap_or_default(),
        hosts,
        ports: table.optional("ports", Value::word)?.unwrap_or(HostPorts::InOrder),
        mtu: table.optional("mtu", |value| value.whole(Capture::MTUS))?,
        load: table.optional("load", |value| value.real(Capture::LOADS))?,
        speed: table.optional("speed", |value| value.real(1e-9..=1e9))?.unwrap_or(1.0),
    }))
}

/// One value, or a list of at most one for each input.
fn per_input<T>(value: Value, buffer: &Buffer, read: impl Fn(Value) -> Result<T>) -> Result<Vec<T>> {
    let items = value.list(bounds::PORTS, read)?;
    if items.len() > buffer.inputs {
        let cause = format!("it names {}, and the design has {}", items.len(), count(buffer.inputs, "input"));
        return Err(value.error(format!("each `{}` needs an input", value.key), cause, "add inputs, or name fewer"));
    }
    Ok(items)
}

fn stream(value: Value) -> Result<String> {
    match value.string()?.trim() {
        "" => Err(value.error("`stream` names no signals", "it is empty", "write their start, as in \"s00_axis\"")),
        prefix => Ok(prefix.to_owned()),
    }
}

/// TOML takes an IPv4 address without quotes for tables within tables. `outer` is the part of it that led here.
fn add_hosts(table: &Table, outer: &str, buffer: &Buffer, hosts: &mut BTreeMap<String, String>) -> Result<()> {
    for (key, value) in table.keys().filter_map(|(key, _)| Some((key, table.get(key)?))) {
        let address = format!("{outer}{}", key.trim());
        if value.is_table() {
            add_hosts(&Table::of(value)?, &format!("{address}."), buffer, hosts)?;
        } else if hosts.insert(address.clone(), port(value, buffer)?).is_some() {
            return Err(value.error(format!("{} has two ports", clip(&address)), "it is given twice", "keep one"));
        }
    }
    Ok(())
}

/// A port's name, or its number as text.
fn port(value: Value, buffer: &Buffer) -> Result<String> {
    let ports = buffer.inputs.max(buffer.outputs);
    let Some(name) = value.as_string().map(str::trim) else { return Ok(value.whole(0..=ports - 1)?.to_string()) };
    let sides = [buffer.input_ports(), buffer.output_ports()].concat();
    let mut names: Vec<String> = sides.into_iter().filter_map(|Port { name, .. }| name).collect();
    if names.iter().any(|known| known == name) {
        return Ok(name.to_owned());
    }
    if let Some(number) = name.parse::<usize>().ok().filter(|&number| number < ports) {
        return Ok(number.to_string());
    }
    names.sort();
    names.dedup();
    let or_names = if names.is_empty() { String::new() } else { format!(", or one of {}", names.join(", ")) };
    let fix = format!("give a number from 0 to {}{or_names}", ports - 1);
    Err(value.error(format!("unknown port \"{}\"", clip(name)), "no single port has this name", fix))
}

fn path(value: Value, place: &Place) -> Result<PathBuf> {
    let text = value.string()?;
    let unusable = |cause: &str, fix: &str| Err(value.error("`file` is not a usable path", cause, fix));
    if text.is_empty() {
        return unusable("it is empty", "name a pcap, pcapng, CSV or VCD file");
    }
    if text.contains(char::is_control) {
        return unusable(
            "a backslash between double quotes starts an escape",
            "write it with / or between single quotes",
        );
    }
    let mut path = place.folder.join(text);
    // A design written on Windows should find its capture elsewhere too.
    if !path.exists() {
        path = place.folder.join(text.replace('\\', "/"));
    }
    if text.starts_with(['~', '$', '%']) && !path.exists() {
        return unusable("`~` and variables are a shell's, and mean nothing here", "write the path in full");
    }
    if place.code_page && !text.is_ascii() && !path.exists() {
        return unusable(
            "the design is in a code page, and read as Windows-1252 this names no file",
            "save it as UTF-8",
        );
    }
    Ok(std::path::absolute(&path).unwrap_or(path))
}
