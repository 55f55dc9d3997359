//! Finds the clock crossings of a Verilog file in the netlist that Yosys makes of it. It shares no code with the export.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde_json::Value;

use crate::harness::Folder;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Crossing {
    pub carrier: Carrier,
    /// A register or a RAM, and a register, like `child.name`.
    pub from: String,
    pub to: String,
    pub clocks: [String; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Carrier {
    Bit,
    Bus,
    Ram,
}

/// A register, a RAM or a pin.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Origin<'a> {
    name: &'a str,
    clock: &'a str,
    is_ram: bool,
}

struct Netlist<'a> {
    module: &'a Value,
    /// By a bit's number, the cell that drives it, and the pin that it is.
    drivers: HashMap<u64, &'a str>,
    pins: HashMap<u64, &'a str>,
    /// By a RAM's name, the clock that writes it.
    rams: HashMap<&'a str, &'a str>,
    /// By a cell's name, all that its output follows within a cycle.
    origins: HashMap<&'a str, BTreeSet<Origin<'a>>>,
}

fn entries(object: &Value) -> impl Iterator<Item = (&str, &Value)> {
    object.as_object().unwrap().iter().map(|(name, value)| (name.as_str(), value))
}

/// Without the constants.
fn bits(list: &Value) -> impl Iterator<Item = u64> {
    list.as_array().unwrap().iter().filter_map(Value::as_u64)
}

fn wired<'a>(cell: &'a Value, direction: &'a str) -> impl Iterator<Item = u64> {
    let has_direction = move |(pin, _): &(&str, &Value)| cell["port_directions"][pin] == direction;
    entries(&cell["connections"]).filter(has_direction).flat_map(|(_, list)| bits(list))
}

fn ram_of(cell: &Value) -> Option<&str> {
    cell["parameters"]["MEMID"].as_str().map(|name| name.trim_start_matches('\\'))
}

/// The crossings of the module `top` in its file, or the first that is not safe.
pub fn crossings(folder: &Folder, top: &str) -> Result<Vec<Crossing>, String> {
    let steps = "proc -norom; rename -wire t:$dff; flatten; opt_expr; opt_clean; write_json netlist.json";
    folder.write("netlist.ys", format!("read_verilog {top}.v; hierarchy -top {top}; {steps}"));
    folder.tool("yosys -q netlist.ys").text();
    let file: Value = serde_json::from_str(&folder.read("netlist.json")).unwrap();
    Netlist::of(&file["modules"][top]).crossings()
}

impl<'a> Netlist<'a> {
    fn of(module: &'a Value) -> Self {
        let cells = || entries(&module["cells"]);
        let drivers = cells().flat_map(|(name, cell)| wired(cell, "output").map(move |bit| (bit, name))).collect();
        let inputs = entries(&module["ports"]).filter(|(_, port)| port["direction"] == "input");
        let pins = inputs.flat_map(|(name, port)| bits(&port["bits"]).map(move |bit| (bit, name))).collect();
        let mut netlist = Self { module, drivers, pins, rams: HashMap::new(), origins: HashMap::new() };
        netlist.rams =
            cells().filter_map(|(_, cell)| netlist.clock(cell).and_then(|it| Some((ram_of(cell)?, it)))).collect();
        netlist
    }

    fn cell(&self, name: &str) -> &'a Value {
        &self.module["cells"][name]
    }

    /// Of a register or of a RAM's write port. It must come straight from a pin.
    fn clock(&self, cell: &Value) -> Option<&'a str> {
        bits(cell["connections"].get("CLK")?).next().map(|bit| self.pins[&bit])
    }

    /// As the manual has it.
    fn clock_of_pin(&self, pin: &str) -> &'a str {
        let port = pin.split('_').next().unwrap();
        let own = format!("{}_clk", if pin.ends_with("_pause") { port.replace('s', "m") } else { port.to_owned() });
        let is_cores = pin.starts_with('m') && pin.contains("_status_");
        entries(&self.module["ports"]).map(|(name, _)| name).find(|name| *name == own && !is_cores).unwrap_or("clk")
    }

    fn origins(&mut self, bits: impl Iterator<Item = u64>) -> BTreeSet<Origin<'a>> {
        let (mut found, mut cells) = (BTreeSet::new(), HashSet::new());
        for bit in bits {
            match self.pins.get(&bit) {
                Some(name) => _ = found.insert(Origin { name, clock: self.clock_of_pin(name), is_ram: false }),
                None => _ = cells.insert(self.drivers[&bit]),
            }
        }
        for name in cells {
            if !self.origins.contains_key(name) {
                let cell = self.cell(name);
                let mut origins = match self.clock(cell) {
                    Some(clock) => [Origin { name: register(name), clock, is_ram: false }].into(),
                    None => self.origins(wired(cell, "input").collect::<Vec<_>>().into_iter()),
                };
                origins.extend(ram_of(cell).map(|name| Origin { name, clock: self.rams[name], is_ram: true }));
                self.origins.insert(name, origins);
            }
            found.extend(&self.origins[name]);
        }
        found
    }

    fn is_marked(&self, cell: &str) -> bool {
        self.module["netnames"][register(cell)]["attributes"]["ASYNC_REG"] == "TRUE"
    }

    /// The register whose bits `cell` takes in order, past nothing but a reset to a constant.
    fn copied(&self, cell: &Value) -> Option<&'a str> {
        let mut taken = &cell["connections"]["D"];
        loop {
            let name = *self.drivers.get(&bits(taken).next()?)?;
            let (kind, pins) = (self.cell(name)["type"].as_str()?, &self.cell(name)["connections"]);
            match kind {
                "$dff" if pins["Q"] == *taken => return Some(name),
                "$mux" if pins["Y"] == *taken && bits(&pins["B"]).count() == 0 => taken = &pins["A"],
                _ => return None,
            }
        }
    }

    fn crossings(mut self) -> Result<Vec<Crossing>, String> {
        for (pin, port) in entries(&self.module["ports"]) {
            let clock = self.clock_of_pin(pin);
            if let Some(origin) = self.origins(bits(&port["bits"])).iter().find(|origin| origin.clock != clock) {
                return Err(format!("{pin} follows another clock, by {}", origin.name));
            }
        }
        let mut clocked = Vec::new();
        for (name, cell) in entries(&self.module["cells"]) {
            clocked.extend(self.clock(cell).map(|clock| (name, clock, self.origins(wired(cell, "input")))));
        }
        let mut found = Vec::new();
        for &(name, clock, ref origins) in &clocked {
            let (cell, to) = (self.cell(name), register(name));
            for origin in origins.iter().filter(|origin| origin.clock != clock) {
                let carrier = match bits(cell["connections"].get("Q").unwrap_or(&Value::Array(Vec::new()))).count() {
                    // Only the RAM's own register may take its data, which is in a block RAM no crossing at all.
                    _ if origin.is_ram && to == format!("{}_q", origin.name) => Carrier::Ram,
                    _ if !self.is_marked(name) => {
                        return Err(format!("{to} follows another clock, by {}", origin.name));
                    }
                    _ if self.copied(cell).map(register) != Some(origin.name) => {
                        return Err(format!("{to} is not straight from {}", origin.name));
                    }
                    1 => Carrier::Bit,
                    _ => Carrier::Bus,
                };
                let readers = Vec::from_iter(clocked.iter().filter(|(.., all)| all.iter().any(|it| it.name == to)));
                let is_second = |second: &str| self.is_marked(second) && self.copied(self.cell(second)) == Some(name);
                let has_second = matches!(readers[..], [&(second, own, _)] if own == clock && is_second(second));
                if carrier != Carrier::Ram && !has_second {
                    return Err(format!("{to} must go to a second flip-flop, and nowhere else"));
                }
                let clocks = [origin.clock, clock].map(str::to_owned);
                found.push(Crossing { carrier, from: origin.name.to_owned(), to: to.to_owned(), clocks });
            }
        }
        Ok(found)
    }
}

/// The Verilog's name for the register that is `cell`.
fn register(cell: &str) -> &str {
    cell.trim_end_matches("$dff")
}
