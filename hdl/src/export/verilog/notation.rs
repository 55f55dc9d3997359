//! Writes one module's expressions and statements, and notes which bits and constants they use.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::expression::{Expr, Form, Id, Operator, Operator::*};
use super::netlist::{Signal, Statement};
use super::text::Lines;

/// The names of a module's signals.
pub struct Notation<'a> {
    signals: &'a [Signal],
    names: HashMap<Id, String>,
    taken: HashSet<String>,
    used_bits: HashMap<Id, Vec<bool>>,
    /// The constants that go by name, each with the one width at which it does. At another it is a plain number.
    pub constants: BTreeMap<Id, usize>,
}

impl<'a> Notation<'a> {
    pub fn new(signals: &'a [Signal]) -> Self {
        let (names, taken, used_bits, constants) = Default::default();
        Self { signals, names, taken, used_bits, constants }
    }

    /// A name for `path` that nothing in the module has yet.
    pub fn fresh(&mut self, path: &str) -> String {
        let mut name = path.replace('$', "_");
        while !self.taken.insert(name.clone()) {
            name.push('_');
        }
        name
    }

    /// Names a signal, and gives the name that it had.
    pub fn set_name(&mut self, signal: Id, name: String) -> Option<String> {
        self.names.insert(signal, name)
    }

    pub fn name(&self, signal: Id) -> &str {
        &self.names[&signal]
    }

    /// All of a signal, which is thereby used.
    pub fn whole(&mut self, signal: Id) -> String {
        self.expression(&Expr::read(signal, self.signals[signal].width.bits))
    }

    /// Does `write` without counting its reads of `signals` as uses.
    pub fn apart_from(&mut self, signals: &[Id], write: impl FnOnce(&mut Self)) {
        let before = Vec::from_iter(signals.iter().filter_map(|signal| self.used_bits.remove_entry(signal)));
        write(self);
        signals.iter().for_each(|signal| _ = self.used_bits.remove(signal));
        self.used_bits.extend(before);
    }

    /// The stretches of `signal` that nothing has used.
    pub fn unused(&self, signal: Id) -> Vec<String> {
        let Some(used) = self.used_bits.get(&signal) else { return vec![self.name(signal).to_owned()] };
        let stretches = used.chunk_by(|one, other| one == other).scan(0, |low, stretch| {
            *low += stretch.len();
            Some((!stretch[0]).then(|| self.part(signal, *low - stretch.len(), stretch.len())))
        });
        stretches.flatten().collect()
    }

    fn part(&self, signal: Id, low: usize, bits: usize) -> String {
        match (self.name(signal), bits) {
            (name, _) if bits == self.signals[signal].width.bits => name.to_owned(),
            (name, 1) => format!("{name}[{low}]"),
            (name, _) => format!("{name}[{}:{low}]", low + bits - 1),
        }
    }

    pub fn expression(&mut self, expression: &Expr) -> String {
        let bits = expression.bits;
        match &expression.form {
            &Form::Number(_, Some(constant)) if *self.constants.entry(constant).or_insert(bits) == bits => {
                self.name(constant).to_owned()
            }
            &Form::Number(value, _) => literal(value, bits),
            &Form::Read(signal, low) => {
                let all = self.signals[signal].width.bits;
                self.used_bits.entry(signal).or_insert_with(|| vec![false; all])[low..low + bits].fill(true);
                self.part(signal, low, bits)
            }
            Form::Join(pieces) => {
                let pieces: Vec<_> = pieces.iter().rev().map(|piece| self.expression(piece)).collect();
                format!("{{{}}}", pieces.join(", "))
            }
            Form::Not(inner) => format!("{}{}", if bits == 1 { "!" } else { "~" }, self.operand(inner, |_| false)),
            &Form::Binary(operator, ref left, ref right) => {
                // Parentheses are left out only where no reader needs to know Verilog's precedence.
                let is_logical = bits == 1 && matches!(operator, And | Or);
                let binds_tighter = |inner: Operator| match inner {
                    Add | Sub => operator.compares(),
                    Mul => operator.compares() || matches!(operator, Add | Sub),
                    _ => inner.compares() && is_logical,
                };
                let chains = |inner: Operator| match inner {
                    Add | Sub => matches!(operator, Add | Sub),
                    _ => inner == operator && matches!(inner, And | Or | Xor),
                };
                let left = self.operand(left, |inner| binds_tighter(inner) || chains(inner));
                format!("{left} {} {}", symbol(operator, is_logical), self.operand(right, binds_tighter))
            }
            Form::Cut(..) => unreachable!("lowering gives a result that is cut a wire of its own"),
        }
    }

    fn operand(&mut self, operand: &Expr, stands_bare: impl Fn(Operator) -> bool) -> String {
        match (&operand.form, self.expression(operand)) {
            (&Form::Binary(operator, ..), text) if !stands_bare(operator) => format!("({text})"),
            (_, text) => text,
        }
    }

    /// Writes `logic`, whose assignments are by `sign`.
    pub fn statements(&mut self, logic: &[Statement], sign: &str, lines: &mut Lines) {
        for statement in logic {
            match statement {
                Statement::Assign(target, value) => lines.code(&self.assignment(*target, sign, value)),
                Statement::If(test, then, otherwise) => self.choice("if", test, [then, otherwise], sign, lines),
            }
        }
    }

    pub fn assignment(&mut self, target: Id, sign: &str, value: &Expr) -> String {
        let value = self.expression(value);
        format!("{} {sign} {value};", self.name(target))
    }

    fn choice(&mut self, opening: &str, test: &Expr, branches: [&[Statement]; 2], sign: &str, lines: &mut Lines) {
        let head = format!("{opening} ({})", self.expression(test));
        if let ("if", [[Statement::Assign(target, value)], []]) = (opening, branches) {
            let line = format!("{head} {}", self.assignment(*target, sign, value));
            if lines.fits(&line) {
                return lines.code(&line);
            }
        }
        self.branch(&head, branches[0], sign, lines);
        match branches[1] {
            [Statement::If(test, then, otherwise)] => {
                return self.choice("end else if", test, [then, otherwise], sign, lines);
            }
            [] => {}
            otherwise => self.branch("end else", otherwise, sign, lines),
        }
        lines.code("end");
    }

    fn branch(&mut self, head: &str, logic: &[Statement], sign: &str, lines: &mut Lines) {
        lines.code(&format!("{head} begin"));
        lines.depth += 1;
        self.statements(logic, sign, lines);
        lines.depth -= 1;
    }
}

/// Counts are written in decimal, and what looks like a mask in hexadecimal.
pub fn literal(value: u64, bits: usize) -> String {
    match (bits, value) {
        (1, _) => format!("1'b{value}"),
        (_, 0x1_0000..) => format!("{bits}'h{value:x}"),
        _ => format!("{bits}'d{value}"),
    }
}

fn symbol(operator: Operator, is_logical: bool) -> &'static str {
    match operator {
        Add => "+",
        Sub => "-",
        Mul => "*",
        And if is_logical => "&&",
        Or if is_logical => "||",
        And => "&",
        Or => "|",
        Xor => "^",
        Shl => "<<",
        Shr => ">>",
        Eq => "==",
        Ne => "!=",
        Lt => "<",
        Le => "<=",
        Gt => ">",
        Ge => ">=",
    }
}
