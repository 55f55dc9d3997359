//! Writes the core's ports and registers as a VCD file.

use std::collections::BTreeMap;
use std::io::{self, Write};

use rust_hdl_core::prelude::{Atom, AtomKind, Block, Probe, VCDValue};
use sharebuf_hdl::export::{Interface, Port, ports};
use sharebuf_hdl::{Clocks, Core};
use sharebuf_spec::{Buffer, Design};
use vcd::{IdCode, TimescaleUnit, Value};

use crate::bench::{Bench, period_of};

/// A waveform being written, an edge of the clocks at a time. Times are in picoseconds.
///
/// The bench drives the inputs and clocks the core in one go, so the state is read before that and the inputs after it.
/// They are shown from the edge of their clock before the one that samples them, as a register would drive them.
/// Wires inside the core never settle on a cycle's inputs where they could be read, and are left out.
pub(crate) struct Waveform<'a> {
    writer: vcd::Writer<&'a mut dyn Write>,
    /// The core's first.
    domains: Vec<Domain>,
    /// In the order in which [`Signals`] finds them. `None` is a port left out, or a clock.
    signals: Vec<Option<Signal>>,
    /// Changes that a slower clock's may yet come before.
    pending: BTreeMap<u64, Vec<(IdCode, Vec<Value>)>>,
    half_period: u64,
    last_edge: u64,
    cycles_left: u64,
}

/// A clock.
struct Domain {
    clock: Clocks,
    code: IdCode,
    /// In cycles of the core's.
    period: f64,
    /// When it rose before, if it rises at this edge.
    rose_at: Option<u64>,
}

struct Signal {
    code: IdCode,
    /// The clock that samples it, if it is an input.
    clock: Clocks,
    last: Vec<Value>,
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
        let code = writer.add_wire(1, "clk")?;
        let mut domains = vec![Domain { clock: Clocks::CORE, code, period: 1.0, rose_at: None }];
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
            let code = writer.add_wire(*bits as u32, name)?;
            let port = scopes.is_empty().then(|| ports.iter().find(|port| port.name() == *name)).flatten();
            let (clock, period) = port.and_then(|port| own_clock(port, &design.buffer)).unwrap_or((Clocks::CORE, 1.0));
            let is_clock = port.is_some_and(|port| port.wire == Some("clk"));
            domains.extend(is_clock.then_some(Domain { clock, code, period, rose_at: None }));
            signals.push((!is_clock).then_some(Signal { code, clock, last: Vec::new() }));
        }
        (0..=open.len()).try_for_each(|_| writer.upscope())?;
        writer.enddefinitions()?;
        let half_period = (0.5e6 / design.buffer.clock_mhz).round().max(1.0) as u64;
        Ok(Self { writer, domains, signals, pending: BTreeMap::new(), half_period, last_edge: 0, cycles_left: cycles })
    }

    /// Notes the pulses that lead up to `bench`'s next edge, which is in `cycle`, and the state before that edge.
    /// False if the waveform is complete.
    pub fn before_edge(&mut self, bench: &Bench, cycle: u64) -> io::Result<bool> {
        let Some(end) = (2 * cycle + 2).checked_mul(self.half_period).filter(|_| self.cycles_left > 0) else {
            return Ok(false);
        };
        let (rising, period) = (bench.next_edge(), 2.0 * self.half_period as f64);
        let earlier = |cycles: f64| end.saturating_sub(((bench.lead() + cycles) * period).round() as u64);
        self.write_before(earlier(self.domains.iter().map(|domain| domain.period).fold(1.0, f64::max) + 1.0))?;
        for domain in &mut self.domains {
            let Clocks { core, inputs, outputs, .. } = domain.clock;
            let rises = (core && rising.core) || (inputs & rising.inputs | outputs & rising.outputs) != 0;
            domain.rose_at = rises.then(|| earlier(domain.period));
            for (periods, level) in [(1.0, Value::V1), (0.5, Value::V0)].into_iter().filter(|_| rises) {
                self.pending.entry(earlier(periods * domain.period)).or_default().push((domain.code, vec![level]));
            }
        }
        self.last_edge = self.last_edge.max(earlier(1.0));
        self.note_changes(bench.core(), false);
        (self.last_edge, self.cycles_left) = (earlier(0.0), self.cycles_left - u64::from(rising.core));
        Ok(true)
    }

    /// Notes the inputs that the edge sampled.
    pub fn after_edge(&mut self, core: &Core) {
        self.note_changes(core, true);
    }

    /// Writes all that is left.
    pub fn finish(mut self) -> io::Result<()> {
        self.write_before(u64::MAX)
    }

    fn note_changes(&mut self, core: &Core, of_inputs: bool) {
        let mut signals = self.signals.iter_mut();
        Signals::visit(core, |_, atom| {
            let Some(Some(Signal { code, clock, last })) = signals.next() else { return };
            if (atom.kind() == AtomKind::InputParameter) != of_inputs {
                return;
            }
            let value = match atom.vcd() {
                VCDValue::Single(bit) => vec![bit],
                VCDValue::Vector(bits) => bits,
                VCDValue::String(_) | VCDValue::Composite(_) => return,
            };
            let driven_at = || self.domains.iter().find(|domain| domain.clock == *clock)?.rose_at;
            if value != *last
                && let Some(time) = if of_inputs { driven_at() } else { Some(self.last_edge) }
            {
                self.pending.entry(time).or_default().push((*code, value.clone()));
                *last = value;
            }
        });
    }

    fn write_before(&mut self, time: u64) -> io::Result<()> {
        while let Some(changes) = self.pending.first_entry().filter(|changes| *changes.key() < time) {
            self.writer.timestamp(*changes.key())?;
            for (code, value) in changes.remove() {
                match value[..] {
                    [bit] => self.writer.change_scalar(code, bit)?,
                    _ => self.writer.change_vector(code, &value)?,
                }
            }
        }
        Ok(())
    }
}

/// The clock that `port` belongs to and its period, unless that is the core's.
fn own_clock(port: &Port, buffer: &Buffer) -> Option<(Clocks, f64)> {
    let (clock, owner) = match port.interface {
        Interface::Input(n) | Interface::InputClock(n) => (Clocks::new(false, 1 << n, 0), &buffer.input_ports()[n]),
        Interface::Output(n) | Interface::OutputClock(n) => (Clocks::new(false, 0, 1 << n), &buffer.output_ports()[n]),
        _ => return None,
    };
    owner.clock_mhz.map(|_| (clock, period_of(owner, buffer)))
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
