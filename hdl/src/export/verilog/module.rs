//! Writes one module.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::arrange::{Arrangement, Process, arrange, split};
use super::expression::{Expr, Form, Id};
use super::netlist::{Module, Ram, Register, Role, Signal, Statement, assignments};
use super::notation::{Notation, literal};
use super::text::{Lines, range};

/// A child's input is worked out in its connection if that reads no more signals than this.
const MOST_CONNECTED_READS: usize = 4;
/// The width of a declaration that has its comment beside it.
const REMARK_COLUMN: usize = 44;

/// What a port of the top module is called, and the lines above it.
pub struct Pin {
    pub name: String,
    pub attributes: Vec<String>,
}

/// A module that has been written, as its parent needs it.
pub struct Instance {
    pub module: String,
    pub names: Names,
}

/// What a module's signals are called.
pub struct Names {
    pub ports: Vec<(Id, String)>,
    /// The registers in it and below it by their `q`, and the RAMs' arrays by their `d`, as `child/name`.
    pub state: Vec<(Id, String)>,
}

/// The text of `module` from the bracket after its name, and its names. `pins` go by their signals' paths.
pub fn write(
    module: &Module,
    children: &[Instance],
    signals: &[Signal],
    pins: &HashMap<String, Pin>,
) -> (String, Names) {
    let ports = module.ports(signals);
    let children_ports = || children.iter().flat_map(|child| &child.names.ports).map(|&(port, _)| port);
    let crossing: HashSet<Id> = ports.iter().copied().chain(children_ports()).collect();
    let Arrangement { mut processes, clocked, direct, read } = arrange(module, |id| crossing.contains(&id));
    let (inlined, unnamed, procedural, extra) = (HashMap::new(), direct, HashSet::new(), Lines::at_depth(1));
    let mut writer = Writer { module, signals, notation: Notation::new(signals), inlined, unnamed, procedural, extra };
    let instances = writer.name_all(children, pins);
    writer.connect_directly(&mut processes, &children_ports().collect(), &read);

    let mut body = Lines::at_depth(1);
    children.iter().zip(&instances).for_each(|(child, name)| writer.instance(child, name, &mut body));
    writer.processes(&processes, &mut body);
    let initial = writer.registers(&clocked, &mut body);
    let mut state = Vec::from_iter(module.rams.iter().map(|ram| (ram.d, writer.ram(ram, &mut body))));
    writer.power_up(initial, &mut body);

    let mut text = Lines::at_depth(1);
    let declared = writer.declarations(children, &mut text);
    text.text += &body.text;
    let inputs = ports.iter().filter(|&&port| signals[port].role == Role::Input);
    let unused: Vec<String> = inputs.chain(&declared).flat_map(|&id| writer.notation.unused(id)).collect();
    if !unused.is_empty() {
        text.gap();
        text.comment("Bits that this design has no use for.");
        text.code(&format!("wire {} = &{{1'b0, {}}};", writer.notation.fresh("unused"), unused.join(", ")));
    }
    let named = |&id: &Id| (id, writer.notation.name(id).to_owned());
    state.extend(module.with_role(Role::State, signals).iter().map(named));
    for (child, instance) in children.iter().zip(instances) {
        state.extend(child.names.state.iter().map(|(id, name)| (*id, format!("{instance}/{name}"))));
    }
    let names = Names { ports: ports.iter().map(named).collect(), state };
    (format!("(\n{});\n{}\nendmodule\n", writer.header(&ports, pins).text, text.text.trim_end()), names)
}

struct Writer<'a> {
    module: &'a Module,
    signals: &'a [Signal],
    notation: Notation<'a>,
    /// The pins and children's inputs whose value is written where they would be.
    inlined: HashMap<Id, Expr>,
    /// The signals that need no declaration.
    unnamed: HashSet<Id>,
    /// Those that an `always` block assigns.
    procedural: HashSet<Id>,
    /// The declarations of what is no signal: drafts, the stages of delays, and arrays.
    extra: Lines,
}

impl Writer<'_> {
    /// Names every signal, the ports first, and gives the names of the instances.
    fn name_all(&mut self, children: &[Instance], pins: &HashMap<String, Pin>) -> Vec<String> {
        let mut own = self.module.signals.clone();
        own.sort_by_key(|&id| !matches!(self.signals[id].role, Role::Input | Role::Output));
        for id in own {
            let Signal { path, role, .. } = &self.signals[id];
            let name = match (pins.get(path), role) {
                (Some(pin), _) => self.notation.fresh(&pin.name),
                (None, Role::Constant(_)) => self.notation.fresh(&path.to_uppercase()),
                (None, _) => self.notation.fresh(path),
            };
            self.notation.set_name(id, name);
        }
        let instance = |(child, written): (&Module, &Instance)| {
            for (port, name) in &written.names.ports {
                let name = self.notation.fresh(&format!("{}${name}", child.path));
                self.notation.set_name(*port, name);
            }
            self.notation.fresh(&child.path)
        };
        self.module.children.iter().zip(children).map(instance).collect()
    }

    /// Takes out the `assign`s that would only give a second name to a connection.
    fn connect_directly(&mut self, processes: &mut Vec<Process>, of_children: &HashSet<Id>, read: &HashSet<Id>) {
        let delayed: HashSet<Id> = self.module.registers.iter().map(|register| register.d).collect();
        processes.retain(|process| {
            let &Process::Assign(target, ref value) = process else { return true };
            let (role, mut reads) = (self.signals[target].role, 0);
            value.reads(&mut |_| reads += 1);
            let is_short = match role {
                Role::Pin if !delayed.contains(&target) => value.operands().is_empty(),
                _ => reads <= MOST_CONNECTED_READS,
            };
            if matches!(role, Role::Input | Role::Pin) && is_short && !read.contains(&target) {
                self.inlined.insert(target, value.clone());
                return !self.unnamed.insert(target);
            }
            match value.form {
                Form::Read(output, 0)
                    if role == Role::Output
                        && of_children.contains(&output)
                        && self.signals[output].role == Role::Output
                        && self.signals[output].width.bits == value.bits
                        && self.unnamed.insert(output) =>
                {
                    self.notation.set_name(output, self.notation.name(target).to_owned());
                    false
                }
                _ => true,
            }
        });
    }

    /// What drives a pin or a child's input.
    fn source(&mut self, pin: Id) -> String {
        match self.inlined.get(&pin) {
            Some(value) => self.notation.expression(value),
            None => self.notation.whole(pin),
        }
    }

    fn instance(&mut self, child: &Instance, name: &str, lines: &mut Lines) {
        lines.gap();
        lines.code(&format!("{} {name} (", child.module));
        lines.depth += 1;
        for (index, (port, name)) in child.names.ports.iter().enumerate() {
            let is_input = self.signals[*port].role == Role::Input;
            let net = if is_input { self.source(*port) } else { self.notation.name(*port).to_owned() };
            lines.code(&format!(".{name}({net}){}", if index + 1 < child.names.ports.len() { "," } else { "" }));
        }
        lines.depth -= 1;
        lines.code(");");
        lines.gap();
    }

    fn processes(&mut self, processes: &[Process], lines: &mut Lines) {
        for process in processes {
            match process {
                Process::Assign(target, value) => {
                    lines.code(&format!("assign {}", self.notation.assignment(*target, "=", value)));
                }
                Process::Always { logic, drafts } => self.always(logic, drafts, lines),
            }
        }
    }

    fn always(&mut self, logic: &[Statement], drafts: &[Id], lines: &mut Lines) {
        assignments(logic, &mut |target, _| _ = self.procedural.insert(target));
        let draft = |&signal: &Id| {
            let draft = self.notation.fresh(&format!("{}_draft", self.notation.name(signal)));
            let code = format!("reg  {:7} {draft};", range(self.signals[signal].width.bits));
            self.extra.declaration(&code, "Keeps the passing values from other blocks.", REMARK_COLUMN);
            self.notation.set_name(signal, draft).unwrap_or_default()
        };
        let names: Vec<String> = drafts.iter().map(draft).collect();
        block("always @(*)", lines, |lines| {
            self.notation.apart_from(drafts, |notation| notation.statements(logic, "=", lines));
            for (&signal, name) in drafts.iter().zip(names) {
                lines.code(&format!("{name} = {};", self.notation.name(signal)));
                self.notation.set_name(signal, name);
            }
        });
    }

    /// Writes a block for each clock, and gives the registers' values at power-up.
    fn registers(&mut self, clocked: &[Statement], lines: &mut Lines) -> Vec<String> {
        let (mut domains, mut clocks) = (BTreeMap::<String, Vec<&Register>>::new(), HashMap::new());
        for register in &self.module.registers {
            let clock = self.source(register.clock);
            clocks.insert(register.d, (clock.clone(), register.q));
            domains.entry(clock).or_default().push(register);
        }
        let mut logic = split(clocked, &|d| clocks[&d].0.clone());
        let mut initial = Vec::new();
        for (clock, registers) in domains {
            let mut logic = logic.remove(&clock).unwrap_or_default();
            // A register keeps its value without being told to.
            let mut assigned = HashSet::new();
            logic.retain(|statement| {
                let keeps = |d: &Id, value: &Expr| *value == Expr::read(clocks[d].1, value.bits);
                let is_idle =
                    matches!(statement, Statement::Assign(d, value) if keeps(d, value) && !assigned.contains(d));
                assignments(std::slice::from_ref(statement), &mut |d, _| _ = assigned.insert(d));
                !is_idle
            });
            block(&format!("always @(posedge {clock})"), lines, |lines| {
                registers.iter().for_each(|register| initial.extend(self.load(register, &assigned, lines)));
                self.notation.statements(&logic, "<=", lines);
            });
        }
        initial
    }

    /// Loads `register` from its `d`, unless that is among those `assigned` directly. Gives its values at power-up.
    fn load(&mut self, register: &Register, assigned: &HashSet<Id>, lines: &mut Lines) -> Vec<String> {
        let (q, bits) = (self.notation.name(register.q).to_owned(), self.signals[register.q].width.bits);
        let mut initial = vec![format!("{q} = {};", literal(register.initial, bits))];
        if assigned.contains(&register.d) {
            self.notation.set_name(register.d, q);
        } else if register.cycles == 1 {
            lines.code(&format!("{q} <= {};", self.source(register.d)));
        } else {
            let (stages, bits) =
                (self.notation.fresh(&format!("{}$stages", register.path)), bits * (register.cycles - 1));
            let remark = format!("With {q}, a delay of {} cycles.", register.cycles);
            self.extra.declaration(&format!("reg  {:7} {stages};", range(bits)), &remark, REMARK_COLUMN);
            lines.code(&format!("{{{q}, {stages}}} <= {{{stages}, {}}};", self.source(register.d)));
            initial.push(format!("{stages} = {};", literal(0, bits)));
        }
        initial
    }

    /// Gives the name of its array.
    fn ram(&mut self, ram: &Ram, lines: &mut Lines) -> String {
        let (cells, bits) = (self.notation.fresh(&ram.path), self.signals[ram.q].width.bits);
        let code = format!("(* no_rw_check *) reg [{}:0] {cells} [0:{}];", bits - 1, ram.depth - 1);
        self.extra.declaration(&code, ram.doc, REMARK_COLUMN);
        let [clock, write, write_at, d, read_clock, read, read_at] = ram.inputs().map(|pin| self.source(pin));
        let when = |enable: String| if enable == literal(1, 1) { String::new() } else { format!("if ({enable}) ") };
        let ports = [
            (clock, format!("{}{cells}[{write_at}] <= {d};", when(write))),
            (read_clock, format!("{}{} <= {cells}[{read_at}];", when(read), self.notation.name(ram.q))),
        ];
        for ports in ports.chunk_by(|one, other| one.0 == other.0) {
            let head = format!("always @(posedge {})", ports[0].0);
            block(&head, lines, |lines| ports.iter().for_each(|(_, line)| lines.verbatim(line)));
        }
        if ram.is_zeroed {
            let at = self.notation.fresh(&format!("{}$at", ram.path));
            let remark = format!("{cells} must start as it is set here: no reset clears it.");
            self.extra.declaration(&format!("integer {at};"), &remark, REMARK_COLUMN);
            let (depth, zero) = (ram.depth, literal(0, bits));
            lines.verbatim(&format!("initial for ({at} = 0; {at} < {depth}; {at} = {at} + 1) {cells}[{at}] = {zero};"));
        }
        cells
    }

    /// This comes last, so that a simulator has started the other blocks when these values appear.
    fn power_up(&self, mut initial: Vec<String>, lines: &mut Lines) {
        let zero = |q: Id| format!("{} = {};", self.notation.name(q), literal(0, self.signals[q].width.bits));
        initial.extend(self.module.rams.iter().filter(|ram| ram.is_defined).map(|ram| zero(ram.q)));
        if !initial.is_empty() {
            block("initial", lines, |lines| initial.iter().for_each(|line| lines.code(line)));
        }
    }

    fn kind(&self, signal: Id) -> &'static str {
        if self.procedural.contains(&signal) || self.signals[signal].role == Role::State { "reg " } else { "wire" }
    }

    /// The list of ports.
    fn header(&self, ports: &[Id], pins: &HashMap<String, Pin>) -> Lines {
        let (mut lines, mut bundle) = (Lines::at_depth(1), None);
        for (index, &port) in ports.iter().enumerate() {
            let signal = &self.signals[port];
            if bundle != signal.bundle.as_ref() {
                bundle = signal.bundle.as_ref();
                lines.gap();
                bundle.inspect(|heading| lines.comment(&heading.docs.concat()));
            }
            let doc = match (signal.doc, signal.path.as_str()) {
                ("", "clock") => "All happens at its rising edge.",
                ("", "reset") => "Synchronous, active high.",
                (doc, _) => doc,
            };
            let direction = if signal.role == Role::Input { "input " } else { "output" };
            let (range, name) = (range(signal.width.bits), self.notation.name(port));
            let comma = if index + 1 < ports.len() { "," } else { "" };
            let code = format!("{direction} {} {range:7} {name}{comma}", self.kind(port));
            if let Some(pin) = pins.get(&signal.path) {
                lines.comment(doc);
                pin.attributes.iter().chain([&code]).for_each(|line| lines.verbatim(line));
            } else {
                lines.declaration(&code, doc, REMARK_COLUMN);
            }
        }
        lines
    }

    /// Declares the constants, the state and the wires, and gives the signals among them.
    fn declarations(&self, children: &[Instance], lines: &mut Lines) -> Vec<Id> {
        for (&constant, &bits) in &self.notation.constants {
            let Signal { role: Role::Constant(value), doc, .. } = self.signals[constant] else { continue };
            let (name, value) = (self.notation.name(constant), literal(value, bits));
            lines.declaration(&format!("localparam [{}:0] {name} = {value};", bits - 1), doc, REMARK_COLUMN);
        }
        let docs: HashMap<Id, &str> = self.module.registers.iter().map(|register| (register.q, register.doc)).collect();
        let synchronisers = Vec::from_iter(self.module.registers.iter().filter(|it| it.synchronises).map(|it| it.q));
        let own = |role: Role| self.module.with_role(role, self.signals);
        let of_children = children.iter().flat_map(|child| &child.names.ports).map(|&(port, _)| port).collect();
        let mut declared = Vec::new();
        for (index, group) in [own(Role::State), own(Role::Local), own(Role::Pin), of_children].iter().enumerate() {
            lines.gap();
            let mut said = "";
            for &id in group.iter().filter(|id| !self.unnamed.contains(id)) {
                // The elements of a list share their comment, and a child's ports have theirs in the child.
                let doc = docs.get(&id).copied().unwrap_or(if index == 1 { self.signals[id].doc } else { "" });
                let doc = if std::mem::replace(&mut said, doc) == doc { "" } else { doc };
                let (range, name) = (range(self.signals[id].width.bits), self.notation.name(id));
                let synchronises = synchronisers.contains(&id);
                let attribute = if synchronises { "(* ASYNC_REG = \"TRUE\" *) " } else { "" };
                lines.declaration(&format!("{attribute}{} {range:7} {name};", self.kind(id)), doc, REMARK_COLUMN);
                declared.push(id);
            }
            if index == 0 {
                lines.text += &self.extra.text;
            }
        }
        lines.gap();
        declared
    }
}

/// Writes `head begin … end` around what `inside` writes, with an empty line on either side.
fn block(head: &str, lines: &mut Lines, inside: impl FnOnce(&mut Lines)) {
    lines.gap();
    lines.code(&format!("{head} begin"));
    lines.depth += 1;
    inside(lines);
    lines.depth -= 1;
    lines.code("end");
    lines.gap();
}
