//! Writes the core's ports and registers as a VCD file.

use std::io::{self, Write};

use rust_hdl_core::prelude::{Atom, AtomKind, Block, Probe, VCDValue};
use sharebuf_hdl::Core;
use sharebuf_hdl::export::{Port, ports};
use sharebuf_spec::Design;
use vcd::{IdCode, TimescaleUnit, Value};

/// A waveform being written, a cycle at a time.
///
/// The bench drives the inputs and clocks the core in one go, so the state is read before that and the inputs after it.
/// Wires inside the core never settle on a cycle's inputs where they could be read, and are left out.
pub(crate) struct Waveform<'a> {
    writer: vcd::Writer<&'a mut dyn Write>,
    clock: IdCode,
    /// In the order in which [`Signals`] finds them, each with the value last written. `None` is a port left out.
    signals: Vec<Option<(IdCode, Vec<Value>)>>,
    /// In picoseconds.
    half_period: u64,
    falling_edge: u64,
    cycles_left: u64,
}

impl<'a> Waveform<'a> {
    /// Writes the header, for a waveform of at most `cycles` simulated cycles.
    pub fn new(design: &Design, core: &Core, cycles: u64, out: &'a mut dyn Write) -> io::Result<Self> {
        let (mut found, ports) = (Vec::new(), ports(core));
        Signals::visit(core, |place, atom| found.push(place.path(&ports).map(|path| (path, atom.bits()))));
        let mut writer = vcd::Writer::new(out);
        writer.version(concat!("sharebuf ", env!("CARGO_PKG_VERSION")))?;
        writer.timescale(1, TimescaleUnit::PS)?;
        writer.add_module(&design.name)?;
        let clock = writer.add_wire(1, "clk")?;
        let (mut open, mut signals): (&[String], _) = (&[], Vec::new());
        for signal in &found {
            let Some(((scopes, name), bits)) = signal else {
                signals.push(None);
                continue;
            };
            let shared = open.iter().zip(scopes).take_while(|(open, wanted)| open == wanted).count();
            open[shared..].iter().try_for_each(|_| writer.upscope())?;
            scopes[shared..].iter().try_for_each(|scope| writer.add_module(scope))?;
            open = scopes;
            signals.push(Some((writer.add_wire(*bits as u32, name)?, Vec::new())));
        }
        (0..=open.len()).try_for_each(|_| writer.upscope())?;
        writer.enddefinitions()?;
        let half_period = (0.5e6 / design.buffer.clock_mhz).round().max(1.0) as u64;
        Ok(Self { writer, clock, signals, half_period, falling_edge: 0, cycles_left: cycles })
    }

    /// Writes the rising edge that starts `cycle`, and the state after it. False if the waveform is complete.
    pub fn begin_cycle(&mut self, core: &Core, cycle: u64) -> io::Result<bool> {
        let Some(falling_edge) = (2 * cycle + 1).checked_mul(self.half_period).filter(|_| self.cycles_left > 0) else {
            return Ok(false);
        };
        (self.falling_edge, self.cycles_left) = (falling_edge, self.cycles_left - 1);
        self.writer.timestamp(falling_edge - self.half_period)?;
        self.writer.change_scalar(self.clock, true)?;
        self.write_changes(core, false)?;
        Ok(true)
    }

    /// Writes the inputs that the cycle had, and its falling edge.
    pub fn end_cycle(&mut self, core: &Core) -> io::Result<()> {
        self.write_changes(core, true)?;
        self.writer.timestamp(self.falling_edge)?;
        self.writer.change_scalar(self.clock, false)
    }

    fn write_changes(&mut self, core: &Core, of_inputs: bool) -> io::Result<()> {
        let (mut signals, mut result) = (self.signals.iter_mut(), Ok(()));
        Signals::visit(core, |_, atom| {
            let Some(Some((code, last))) = signals.next() else { return };
            if result.is_err() || (atom.kind() == AtomKind::InputParameter) != of_inputs {
                return;
            }
            let value = match atom.vcd() {
                VCDValue::Single(bit) => vec![bit],
                VCDValue::Vector(bits) => bits,
                VCDValue::String(_) | VCDValue::Composite(_) => return,
            };
            if value != *last {
                result = match value[..] {
                    [bit] => self.writer.change_scalar(*code, bit),
                    _ => self.writer.change_vector(*code, &value),
                };
                *last = value;
            }
        });
        result
    }
}

/// Where a signal is in the core.
struct Place<'a> {
    /// The blocks around it, below the outermost.
    blocks: &'a [String],
    bundle: Option<&'a str>,
    wire: &'a str,
}

impl Place<'_> {
    /// Its scopes and its name. Ports are named as in the exported Verilog, and a register's output as the register.
    fn path(&self, ports: &[Port]) -> Option<(Vec<String>, String)> {
        // The sides that every core has only join blocks, and are no scopes. An optional one has a number.
        let is_in_a_side = self.blocks.first().is_some_and(|outermost| !outermost.contains('$'));
        let mut scopes: Vec<String> =
            self.blocks.iter().skip(is_in_a_side.into()).map(|block| block.replace('$', "_")).collect();
        let path = self.bundle.map_or(self.wire.to_owned(), |bundle| format!("{bundle}${}", self.wire));
        let name = scopes.pop().or_else(|| ports.iter().find(|port| port.path == path).map(Port::name))?;
        Some((scopes, name))
    }
}

/// Finds the core's ports, but for the clock, and the outputs of its registers and RAMs.
struct Signals<F> {
    blocks: Vec<String>,
    bundle: Option<String>,
    found: F,
}

impl<F: FnMut(Place, &dyn Atom)> Signals<F> {
    fn visit(core: &Core, found: F) {
        core.accept("core", &mut Self { blocks: Vec::new(), bundle: None, found });
    }
}

impl<F: FnMut(Place, &dyn Atom)> Probe for Signals<F> {
    fn visit_start_scope(&mut self, name: &str, _node: &dyn Block) {
        self.blocks.push(name.to_owned());
    }

    fn visit_end_scope(&mut self, _name: &str, _node: &dyn Block) {
        self.blocks.pop();
    }

    fn visit_start_namespace(&mut self, name: &str, _node: &dyn Block) {
        self.bundle = Some(name.to_owned());
    }

    fn visit_end_namespace(&mut self, _name: &str, _node: &dyn Block) {
        self.bundle = None;
    }

    fn visit_atom(&mut self, wire: &str, atom: &dyn Atom) {
        let blocks = &self.blocks[1..];
        if atom.kind().is_parameter() && if blocks.is_empty() { wire != "clock" } else { wire == "q" } {
            (self.found)(Place { blocks, bundle: self.bundle.as_deref(), wire }, atom);
        }
    }
}
