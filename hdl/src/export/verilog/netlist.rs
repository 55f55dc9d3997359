//! A design as modules, signals and statements.

use super::expression::{Expr, Id, Operator};
use crate::kit::part::Width;

/// A wire, a constant, or a pin of a register or a RAM. A module's port is the same signal in its parent.
pub struct Signal {
    /// Its fields from its module down, as `#[hdl_gen]` names them: `offers$2$valid`, `row$q`.
    pub path: String,
    pub width: Width,
    pub role: Role,
    pub doc: &'static str,
    /// The bundle that it is in.
    pub bundle: Option<Heading>,
    pub is_watched: bool,
}

/// What is said above a bundle's wires.
#[derive(Clone, PartialEq)]
pub struct Heading {
    pub path: String,
    /// The field's doc comment, and the type's.
    pub docs: [&'static str; 2],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Input,
    Output,
    Local,
    Constant(u64),
    /// What a register or a RAM is given, and what it gives.
    Pin,
    State,
}

/// One instance of a block.
pub struct Module {
    /// Its field in its parent, like a [`Signal::path`].
    pub path: String,
    pub kind: &'static str,
    pub doc: &'static str,
    pub is_mealy: bool,
    /// In the order of the block's fields.
    pub signals: Vec<Id>,
    pub registers: Vec<Register>,
    pub rams: Vec<Ram>,
    pub children: Vec<Module>,
    /// As in Rust, a later assignment overrides an earlier one, and a read sees the latest so far.
    pub logic: Vec<Statement>,
}

pub struct Register {
    pub path: String,
    pub doc: &'static str,
    pub clock: Id,
    pub d: Id,
    pub q: Id,
    /// From `d` to `q`.
    pub cycles: usize,
    pub initial: u64,
    pub synchronises: bool,
}

pub struct Ram {
    pub path: String,
    pub doc: &'static str,
    pub clock: Id,
    pub write: Id,
    pub write_at: Id,
    pub d: Id,
    /// `clock` itself, unless it has two.
    pub read_clock: Id,
    pub read: Id,
    pub read_at: Id,
    pub q: Id,
    pub depth: usize,
    pub is_defined: bool,
    pub is_zeroed: bool,
}

impl Ram {
    pub fn inputs(&self) -> [Id; 7] {
        [self.clock, self.write, self.write_at, self.d, self.read_clock, self.read, self.read_at]
    }
}

impl Module {
    /// Its signals that have this role.
    pub fn with_role(&self, role: Role, signals: &[Signal]) -> Vec<Id> {
        self.signals.iter().copied().filter(|&id| signals[id].role == role).collect()
    }

    /// Its inputs and outputs.
    pub fn ports(&self, signals: &[Signal]) -> Vec<Id> {
        self.signals.iter().copied().filter(|&id| matches!(signals[id].role, Role::Input | Role::Output)).collect()
    }
}

#[derive(Clone)]
pub enum Statement {
    Assign(Id, Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
}

impl Statement {
    /// The plainest `if` with these branches, unless neither does anything.
    pub fn choice(test: Expr, then: Vec<Self>, otherwise: Vec<Self>) -> Option<Self> {
        match (&then[..], &otherwise[..]) {
            ([], []) => None,
            ([], _) => Self::choice(test.inverted(), otherwise, then),
            ([Self::If(also, then, never)], []) if never.is_empty() => {
                Some(Self::If(Expr::binary(Operator::And, test, also.clone()), then.clone(), otherwise))
            }
            _ => Some(Self::If(test, then, otherwise)),
        }
    }
}

/// Calls `found` for each assignment in order, with all that it reads: its conditions, and last its value.
pub fn assignments<'a>(logic: &'a [Statement], found: &mut impl FnMut(Id, &[&'a Expr])) {
    fn walk<'a>(logic: &'a [Statement], sources: &mut Vec<&'a Expr>, found: &mut impl FnMut(Id, &[&'a Expr])) {
        for statement in logic {
            match statement {
                Statement::Assign(target, value) => {
                    sources.push(value);
                    found(*target, sources);
                }
                Statement::If(test, then, otherwise) => {
                    sources.push(test);
                    walk(then, sources, found);
                    walk(otherwise, sources, found);
                }
            }
            sources.pop();
        }
    }
    walk(logic, &mut Vec::new(), found);
}

/// Calls `found` with each signal that `logic` assigns and each that it depends on.
pub fn dependencies(logic: &[Statement], mut found: impl FnMut(Id, Id)) {
    assignments(logic, &mut |target, sources| {
        sources.iter().for_each(|source| source.reads(&mut |read| found(target, read)));
    });
}
