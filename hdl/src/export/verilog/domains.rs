//! Finds what passes from one clock to another, and checks the kit's rule for it: a register's value goes straight into
//! two synchronising registers in a row, and anything else through a RAM.

use std::collections::HashMap;

use super::expression::{Expr, Form, Id};
use super::netlist::{Module, Ram, Register, Role, Signal, assignments, dependencies};

/// A way from one clock to another.
pub struct Crossing {
    pub carrier: Carrier,
    /// A register's `q`, or a RAM's `d`.
    pub from: Id,
    /// The `q` of the register that takes it, or the RAM's.
    pub to: Id,
    /// The paths of their clocks, among the top module's ports.
    pub clocks: [String; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carrier {
    Register { bits: usize },
    Ram,
}

/// A set of clocks, each a bit.
type Clocks = u128;

/// A design with its hierarchy taken away.
struct Flat<'a> {
    signals: &'a [Signal],
    /// Each with the kind of its block.
    registers: Vec<(&'a str, &'a Register)>,
    rams: Vec<(&'a str, &'a Ram)>,
    /// For each signal, its assignments: their conditions, and last their value.
    drivers: Vec<Vec<Vec<&'a Expr>>>,
    readers: Vec<Vec<Id>>,
    /// For each signal, the clocks at whose edges it can change.
    clocks: Vec<Clocks>,
}

/// The crossings of `top`. `port_clocks` gives each of its ports a clock, both by their paths.
///
/// # Errors
/// With the first breach of the rule.
pub fn crossings(top: &Module, signals: &[Signal], port_clocks: &HashMap<&str, &str>) -> Result<Vec<Crossing>, String> {
    let mut names = Vec::from_iter(port_clocks.values().copied());
    names.sort_unstable();
    names.dedup();
    let of_port = |port: Id| -> Clocks { 1 << names.partition_point(|&name| name < port_clocks[&*signals[port].path]) };
    let name = |clock: Clocks| names[clock.trailing_zeros() as usize].to_owned();

    let mut flat = Flat::of(top, signals);
    flat.spread(top.with_role(Role::Input, signals).into_iter().map(|port| (port, of_port(port))).collect());
    let of_registers = flat.registers.iter().map(|(_, register)| (register.q, flat.clocks[register.clock]));
    let of_rams = flat.rams.iter().map(|(_, ram)| (ram.q, flat.clocks[ram.read_clock]));
    flat.spread(of_registers.chain(of_rams).collect());

    let mut found = Vec::new();
    for &(kind, register) in &flat.registers {
        let clock = flat.clocks[register.clock];
        let breach = |what: &str| format!("{} of {kind} {what}", register.path);
        if !clock.is_power_of_two() {
            return Err(breach("has no one clock"));
        }
        if flat.is_foreign(register.d, clock) {
            let from = flat.synchronised(register).map_err(breach)?;
            let carrier = Carrier::Register { bits: signals[register.q].width.bits };
            found.push(Crossing { carrier, from, to: register.q, clocks: [flat.clocks[from], clock].map(name) });
        }
    }
    for &(kind, ram) in &flat.rams {
        let clocks @ [writer, reader] = [ram.clock, ram.read_clock].map(|pin| flat.clocks[pin]);
        let pins =
            [(ram.write, writer), (ram.write_at, writer), (ram.d, writer), (ram.read, reader), (ram.read_at, reader)];
        if pins.into_iter().any(|(pin, clock)| !clock.is_power_of_two() || flat.is_foreign(pin, clock)) {
            return Err(format!("a port of {} of {kind} follows another clock than its own", ram.path));
        }
        if writer != reader {
            found.push(Crossing { carrier: Carrier::Ram, from: ram.d, to: ram.q, clocks: clocks.map(name) });
        }
    }
    match top.with_role(Role::Output, signals).into_iter().find(|&port| flat.is_foreign(port, of_port(port))) {
        Some(port) => Err(format!("the output {} follows another clock than its own", signals[port].path)),
        None => Ok(found),
    }
}

impl<'a> Flat<'a> {
    fn of(top: &'a Module, signals: &'a [Signal]) -> Self {
        let count = signals.len();
        let (drivers, readers, clocks) = (vec![Vec::new(); count], vec![Vec::new(); count], vec![0; count]);
        let mut flat = Self { signals, registers: Vec::new(), rams: Vec::new(), drivers, readers, clocks };
        flat.add(top);
        flat
    }

    fn add(&mut self, module: &'a Module) {
        self.registers.extend(module.registers.iter().map(|register| (module.kind, register)));
        self.rams.extend(module.rams.iter().map(|ram| (module.kind, ram)));
        assignments(&module.logic, &mut |target, sources| self.drivers[target].push(sources.to_vec()));
        dependencies(&module.logic, |target, source| self.readers[source].push(target));
        module.children.iter().for_each(|child| self.add(child));
    }

    /// Gives these clocks to their signals, and to all that follows those within a cycle.
    fn spread(&mut self, mut pending: Vec<(Id, Clocks)>) {
        while let Some((signal, clocks)) = pending.pop() {
            if self.clocks[signal] & clocks != clocks {
                self.clocks[signal] |= clocks;
                pending.extend(self.readers[signal].iter().map(|&reader| (reader, clocks)));
            }
        }
    }

    fn is_foreign(&self, signal: Id, clock: Clocks) -> bool {
        self.clocks[signal] & !clock != 0
    }

    /// The register of another clock that `first` takes, or how it breaks the rule in doing so.
    fn synchronised(&self, first: &Register) -> Result<Id, &'static str> {
        if !first.synchronises {
            return Err("follows another clock, and is no synchroniser");
        }
        let from = self.copied(first).ok_or("does not take its value straight from a register of the other clock")?;
        let is_second = |second: &Register| {
            second.synchronises
                && self.clocks[second.clock] == self.clocks[first.clock]
                && self.copied(second) == Some(first.q)
                && self.readers[first.q].iter().all(|&reader| reader == second.d)
        };
        let has_second = self.registers.iter().any(|(_, second)| is_second(second));
        has_second.then_some(from).ok_or("must be read by a second synchronising register, and by nothing else")
    }

    /// The register whose value `register` takes through wires alone, unless its own clock's logic resets it.
    fn copied(&self, register: &Register) -> Option<Id> {
        let whole = |value: &Expr| match value.form {
            Form::Read(signal, 0) if value.bits == self.signals[signal].width.bits => Some(signal),
            _ => None,
        };
        let is_reset = |sources: &&Vec<&Expr>| {
            let mut is_own = sources.last().is_some_and(|value| value.value().is_some());
            for source in *sources {
                source.reads(&mut |signal| is_own &= !self.is_foreign(signal, self.clocks[register.clock]));
            }
            is_own
        };
        let mut drivers = Vec::from_iter(self.drivers[register.d].iter().filter(|sources| !is_reset(sources)));
        loop {
            let [sources] = drivers[..] else { return None };
            let [value] = sources[..] else { return None };
            let signal = whole(value)?;
            if self.registers.iter().any(|(_, register)| register.q == signal) {
                return Some(signal);
            }
            drivers = self.drivers[signal].iter().collect();
        }
    }
}
