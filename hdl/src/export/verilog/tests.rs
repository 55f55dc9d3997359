//! The printer against Rust's own operators, on random logic and on blocks that break a rule.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rust_hdl_core::ast::{
    Verilog, VerilogBlockOrConditional as Otherwise, VerilogConditional, VerilogExpression as Tree, VerilogOp as Op,
    VerilogOpUnary as Unary, VerilogStatement as Statement,
};

use super::{Netlist, modules};
use crate::kit::part::{Field, Item, Outline};
use crate::kit::*;

const INPUT_BITS: [usize; 8] = [0, 1, 2, 3, 7, 13, 33, 64];
const OUTPUTS: usize = 24;

/// A block whose logic is drawn at random, and which works out in Rust what that logic gives.
struct Random {
    inputs: Vec<Wire<In>>,
    outputs: Vec<Wire<Out>>,
    constants: Vec<Const>,
    code: Vec<Statement>,
}

struct Author {
    random: Xoshiro256PlusPlus,
    /// The outputs that have a value so far.
    assigned: usize,
}

impl Author {
    fn value(&mut self) -> u64 {
        let bits = self.random.random_range(0..=64);
        *[0, 1, 2, 3, 8, mask(bits), 1 << (bits % 64), self.random.random::<u64>() & mask(bits)]
            .choose(&mut self.random)
            .unwrap()
    }

    fn number(&mut self, depth: usize) -> Tree {
        let operator = [Op::Add, Op::Sub, Op::Mul, Op::BitAnd, Op::BitOr].choose(&mut self.random).unwrap().clone();
        let shift = [Op::Shl, Op::Shr].choose(&mut self.random).unwrap().clone();
        let (left, operator, right) = match self.random.random_range(0..if depth == 0 { 5 } else { 16 }) {
            0 => return Tree::Literal(self.value().into()),
            1 => return Tree::Signal(format!("constants[{}]", self.random.random_range(0..8))),
            2 if self.assigned > 0 => {
                return Tree::Signal(format!("outputs[{}]", self.random.random_range(0..self.assigned)));
            }
            2..=4 => return Tree::Signal(format!("inputs[{}]", self.random.random_range(0..INPUT_BITS.len()))),
            5 => return Tree::Unary(Unary::Not, self.number(depth - 1).into()),
            6 => (self.number(depth - 1), operator, self.flag(depth - 1)),
            7..=9 => (self.number(depth - 1), shift, Tree::Literal(self.random.random_range(0..9_u64).pow(2).into())),
            10 => (self.number(depth - 1), shift, Tree::Signal(format!("inputs[{}]", self.random.random_range(0..5)))),
            _ => (self.number(depth - 1), operator, self.number(depth - 1)),
        };
        Tree::Binary(left.into(), operator, right.into())
    }

    fn flag(&mut self, depth: usize) -> Tree {
        let comparison = [Op::Eq, Op::Ne, Op::Lt, Op::Le, Op::Gt, Op::Ge].choose(&mut self.random).unwrap().clone();
        match self.random.random_range(0..if depth == 0 { 4 } else { 7 }) {
            0 => Tree::Unary(Unary::Any, self.number(depth).into()),
            1 => {
                Tree::Index(self.number(depth).into(), Tree::Literal(self.random.random_range(0..9_u64).into()).into())
            }
            2 | 3 => Tree::Binary(self.number(depth).into(), comparison, self.number(depth).into()),
            4 => Tree::Unary(Unary::Not, self.flag(depth - 1).into()),
            5 => Tree::Binary(self.flag(depth - 1).into(), Op::LogicalAnd, self.flag(depth - 1).into()),
            _ => Tree::Binary(self.flag(depth - 1).into(), Op::LogicalOr, self.flag(depth - 1).into()),
        }
    }

    fn assignment(&mut self, output: usize) -> Statement {
        Statement::Assignment(Tree::Signal(format!("outputs[{output}]$next")), self.number(3))
    }

    /// Statements that assign one of the last outputs again.
    fn statements(&mut self, depth: usize) -> Vec<Statement> {
        let count = self.random.random_range(0..3);
        let mut statement = || {
            let output = self.random.random_range(self.assigned.saturating_sub(2)..self.assigned);
            if depth == 0 || self.random.random_bool(0.4) {
                return self.assignment(output);
            }
            let (test, then, otherwise) = (self.flag(2), self.statements(depth - 1), self.statements(depth - 1));
            Statement::If(VerilogConditional { test, then, otherwise: Otherwise::Block(otherwise) })
        };
        (0..count).map(|_| statement()).collect()
    }
}

impl Random {
    fn new(author: &mut Author) -> Self {
        let mut code = Vec::new();
        for output in 0..OUTPUTS {
            author.assigned = output;
            code.push(author.assignment(output));
            author.assigned += 1;
            code.extend(author.statements(2));
        }
        let bits = |author: &mut Author| *[1, 2, 3, 5, 8, 14, 40, 64].choose(&mut author.random).unwrap();
        Self {
            inputs: INPUT_BITS.map(Wire::new).into(),
            outputs: (0..OUTPUTS).map(|_| Wire::new(bits(author))).collect(),
            constants: (0..8).map(|_| Const::new(Num(author.value()))).collect(),
            code,
        }
    }

    fn run(&mut self, code: &[Statement]) {
        for statement in code {
            match statement {
                Statement::Assignment(Tree::Signal(name), value) => self.outputs[index(name)].next = self.number(value),
                Statement::If(VerilogConditional { test, then, otherwise: Otherwise::Block(otherwise) }) => {
                    self.run(if self.flag(test) == Some(true) { then } else { otherwise });
                }
                _ => unreachable!(),
            }
        }
    }

    fn number(&self, tree: &Tree) -> Num {
        match tree {
            _ if let Some(flag) = self.flag(tree) => flag.into(),
            Tree::Literal(value) => Num(u64::from_str_radix(&format!("{value:x}")[4..], 16).unwrap()),
            Tree::Signal(name) if name.starts_with("inputs") => self.inputs[index(name)].val(),
            Tree::Signal(name) if name.starts_with("outputs") => self.outputs[index(name)].val(),
            Tree::Signal(name) => self.constants[index(name)].val(),
            Tree::Unary(_, inner) => !self.number(inner),
            Tree::Binary(left, operator, right) => match (self.number(left), operator, self.number(right)) {
                (left, Op::Add, right) => left + right,
                (left, Op::Sub, right) => left - right,
                (left, Op::Mul, right) => left * right,
                (left, Op::BitAnd, right) => left & right,
                (left, Op::BitOr, right) => left | right,
                (left, Op::Shl, right) => left << right,
                (left, _, right) => left >> right,
            },
            _ => unreachable!(),
        }
    }

    /// `None` for a number.
    fn flag(&self, tree: &Tree) -> Option<bool> {
        Some(match tree {
            Tree::Unary(Unary::Any, inner) => self.number(inner).any(),
            Tree::Unary(_, inner) => !self.flag(inner)?,
            Tree::Index(value, bit) => self.number(value).get_bit(self.number(bit).0 as usize),
            Tree::Binary(left, operator, right) => match operator {
                Op::LogicalAnd => self.flag(left)? && self.flag(right)?,
                Op::LogicalOr => self.flag(left)? || self.flag(right)?,
                Op::Eq => self.number(left) == self.number(right),
                Op::Ne => self.number(left) != self.number(right),
                Op::Lt => self.number(left) < self.number(right),
                Op::Le => self.number(left) <= self.number(right),
                Op::Gt => self.number(left) > self.number(right),
                Op::Ge => self.number(left) >= self.number(right),
                _ => return None,
            },
            _ => return None,
        })
    }

    /// An instance of the module `name`, and a block that checks it on random inputs.
    fn check(&mut self, name: &str, author: &mut Author) -> String {
        let (mut text, mut pins) = (String::new(), Vec::new());
        let inputs =
            self.inputs.iter().enumerate().map(|(index, wire)| ("reg", format!("inputs_{index}"), wire.bits()));
        let outputs =
            self.outputs.iter().enumerate().map(|(index, wire)| ("wire", format!("outputs_{index}"), wire.bits()));
        for (kind, port, bits) in inputs.chain(outputs).filter(|&(.., bits)| bits > 0) {
            writeln!(text, "{kind} [{}:0] {name}_{port};", bits - 1).unwrap();
            pins.push(format!(".{port}({name}_{port})"));
        }
        writeln!(text, "{name} {name} ({});\ninitial begin", pins.join(", ")).unwrap();
        for _ in 0..25 {
            for (index, input) in self.inputs.iter_mut().enumerate().skip(1) {
                input.next = Num(author.value());
                writeln!(text, "{name}_inputs_{index} = 64'd{};", input.val().0).unwrap();
            }
            self.run(&self.code.clone());
            text += "#1;\n";
            for (index, output) in self.outputs.iter().enumerate() {
                let (wire, value) = (format!("{name}_outputs_{index}"), output.val().0);
                writeln!(text, "if ({wire} !== 64'd{value}) $display(\"{wire}\"); else agreed = agreed + 1;").unwrap();
            }
        }
        text + "end\n"
    }
}

fn index(name: &str) -> usize {
    name.split(['[', ']']).nth(1).unwrap().parse().unwrap()
}

impl Logic for Random {
    fn update(&mut self) {}

    fn hdl(&self) -> Verilog {
        Verilog::Combinatorial(self.code.clone())
    }
}

impl Part for Random {
    fn describe(&self) -> Item<'_> {
        let fields = vec![
            Field::new("inputs", "", &self.inputs),
            Field::new("outputs", "", &self.outputs),
            Field::new("constants", "", &self.constants),
        ];
        Item::Block(Outline { kind: "Random", doc: "", is_mealy: true, fields, logic: self })
    }
}

/// What a tool prints.
fn tool(folder: &Path, command: &str) -> String {
    let words: Vec<&str> = command.split(' ').collect();
    let output = Command::new(words[0]).args(&words[1..]).current_dir(folder).output().expect("a tool is missing");
    String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned()
}

#[test]
#[ignore = "needs Icarus Verilog and Verilator"]
fn random_logic_means_in_verilog_what_it_means_in_rust_and_has_no_width_to_waive() {
    const BLOCKS: usize = 60;
    let mut author = Author { random: Xoshiro256PlusPlus::seed_from_u64(1), assigned: 0 };
    let (mut blocks, mut bench) = (String::new(), "module bench;\ninteger agreed = 0;\n".to_owned());
    for name in (0..BLOCKS).map(|number| format!("block{number}")) {
        let mut block = Random::new(&mut author);
        blocks += &modules(&name, &block);
        bench += &block.check(&name, &mut author);
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("blocks.v"), blocks).unwrap();
    std::fs::write(folder.path().join("bench.v"), bench + "initial #99 $display(\"%0d\", agreed);\nendmodule\n")
        .unwrap();
    assert_eq!(tool(folder.path(), "iverilog -g2005 -o bench bench.v blocks.v"), "");
    assert_eq!(tool(folder.path(), "vvp bench"), format!("{}\n", BLOCKS * 25 * OUTPUTS));
    // Random logic has comparisons such as `(a | 7) >= 7`, and loops through blocks that no signal takes.
    let lint = "verilator --lint-only -Wall -Wno-DECLFILENAME -Wno-MULTITOP -Wno-CMPCONST -Wno-UNSIGNED -Wno-UNOPTFLAT";
    assert_eq!(tool(folder.path(), &format!("{lint} blocks.v")), "");
}

/// Declares a block of two inputs and two outputs.
macro_rules! small_block {
    ($(#[$mark:meta])? $name:ident) => {
        #[derive(Default, LogicBlock, Part)]
        $(#[$mark])?
        struct $name {
            a: Wire<In, bool>,
            b: Wire<In, bool>,
            x: Wire<Out, bool>,
            y: Wire<Out, bool>,
        }
    };
}

#[test]
#[should_panic = "Latch does not always assign x"]
fn a_latch_is_refused() {
    small_block!(
        #[mealy]
        Latch
    );
    impl Logic for Latch {
        #[hdl_gen]
        fn update(&mut self) {
            if self.a.val() {
                self.x.next = true;
            }
            self.y.next = self.b.val();
        }
    }
    modules("top", &Latch::default());
}

#[test]
#[should_panic = "Early reads y before"]
fn a_wire_that_is_read_before_it_is_assigned_is_refused() {
    small_block!(
        #[mealy]
        Early
    );
    impl Logic for Early {
        #[hdl_gen]
        fn update(&mut self) {
            self.x.next = self.y.val();
            self.y.next = self.a.val();
        }
    }
    modules("top", &Early::default());
}

#[test]
#[cfg(debug_assertions)]
#[should_panic = "an output of Through follows b"]
fn an_output_that_follows_an_input_is_refused() {
    small_block!(Through);
    impl Logic for Through {
        #[hdl_gen]
        fn update(&mut self) {
            self.x.next = true;
            self.y.next = self.b.val();
        }
    }
    modules("top", &Through::default());
}

#[test]
fn an_output_whose_passing_value_is_read_is_worked_out_in_a_draft() {
    small_block!(
        #[mealy]
        Twice
    );
    impl Logic for Twice {
        #[hdl_gen]
        fn update(&mut self) {
            self.x.next = self.a.val();
            self.y.next = !self.x.val();
            if self.b.val() {
                self.x.next = false;
            }
        }
    }
    let text = modules("top", &Twice::default());
    let block = "x_draft = a;\ny = !x_draft;\nif (b) x_draft = 1'b0;\nx = x_draft;\n";
    assert!(text.replace("    ", "").contains(block), "{text}");
}

/// Takes a bit from one clock to another, by the rule or with one of these faults.
#[derive(LogicBlock, Part)]
struct Passing {
    clock: Wire<In, Clock>,
    a: Wire<In, bool>,
    other: Wire<In, Clock>,
    x: Wire<Out, bool>,
    source: Reg<bool>,
    first: Reg<bool>,
    second: Reg<bool>,
    has_logic: Const<bool>,
    taps_first: Const<bool>,
    taps_source: Const<bool>,
}

impl Logic for Passing {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, source);
        clock!(self, other, first, second);
        self.source.d.next = self.a.val();
        self.first.d.next = self.source.q.val() && (self.a.val() || !self.has_logic.val());
        self.second.d.next = self.first.q.val();
        self.x.next = self.second.q.val()
            || (self.taps_first.val() && self.first.q.val())
            || (self.taps_source.val() && self.source.q.val());
    }
}

#[test]
fn only_a_register_that_goes_straight_into_two_synchronising_ones_may_cross() {
    let crossings = |fault: &str| {
        let stage = |name: &str| if fault == name { Reg::new(1) } else { Reg::synchronising(1) };
        let [has_logic, taps_first, taps_source] = ["logic", "early", "output"].map(|name| Const::new(fault == name));
        let (clock, a, other, x, source) = Default::default();
        let (first, second) = (stage("first"), stage("second"));
        let block = Passing { clock, a, other, x, source, first, second, has_logic, taps_first, taps_source };
        let netlist = Netlist::of(&block);
        let clocks = [("clock", "clock"), ("a", "clock"), ("other", "other"), ("x", "other")].into();
        let paths = netlist.print("top", &[].into(), "").paths;
        let found = std::panic::catch_unwind(|| netlist.crossings(&clocks));
        let found = found.map_err(|breach| *breach.downcast::<String>().unwrap())?;
        Ok::<_, String>(Vec::from_iter(found.iter().map(|it| format!("{} to {}", paths[&it.from], paths[&it.to]))))
    };
    assert_eq!(crossings("").unwrap(), ["source_q to first_q"]);
    let faults = [
        ("first", "first of Passing follows another clock, and is no synchroniser"),
        ("logic", "straight from a register"),
        ("second", "a second synchronising register"),
        ("early", "and by nothing else"),
        ("output", "the output x follows another clock"),
    ];
    for (fault, breach) in faults {
        assert!(crossings(fault).is_err_and(|found| found.contains(breach)), "{fault}: {:?}", crossings(fault));
    }
}
