//! From RustHDL's syntax tree to sized statements that mean what the Rust means.
//!
//! Rust computes on numbers in 64 bits, and cuts the result when it is assigned. A block that would make a latch, or
//! that reads a wire before it assigns it, is a bug, and stops the export.

use std::collections::HashMap;

use rust_hdl_core::ast::{
    VerilogBlockOrConditional as Otherwise, VerilogConditional, VerilogExpression as Tree, VerilogOp, VerilogOpUnary,
    VerilogStatement,
};

use super::expression::{Expr, Form, Id, Operator};
use super::layers::Layers;
use super::netlist::{Module, Role, Signal, Statement};
use crate::kit::part::Width;

/// What the statements so far have done to a signal.
#[derive(Clone, Copy, Default, PartialEq)]
enum Fact {
    #[default]
    Unassigned,
    SometimesAssigned,
    Assigned,
    Is(u64, Option<Id>),
}

impl Fact {
    fn or(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Assigned | Self::Is(..), Self::Assigned | Self::Is(..)) => Self::Assigned,
            _ => Self::SometimesAssigned,
        }
    }
}

/// Gives `module` the logic of `code`, which has been unrolled.
pub fn lower(code: &[VerilogStatement], module: &mut Module, signals: &mut Vec<Signal>) {
    let own = |&id: &Id| (signals[id].path.clone(), (id, matches!(signals[id].role, Role::Input | Role::State)));
    let mut names: HashMap<_, _> = module.signals.iter().map(own).collect();
    for child in &module.children {
        let port = |id: Id| (format!("{}${}", child.path, signals[id].path), (id, signals[id].role == Role::Output));
        names.extend(child.ports(signals).into_iter().map(port));
    }
    let mut lowering = Lowering { kind: module.kind, names, signals, facts: Layers::new(), cuts: Vec::new() };
    let mut logic = Vec::new();
    lowering.block(code, &mut logic);
    let Lowering { names, facts, cuts, .. } = lowering;
    for (name, (id, is_given)) in names {
        let (fact, signal) = (facts.get(id), &signals[id]);
        let may_be_unassigned = is_given || signal.width.bits == 0 || matches!(signal.role, Role::Constant(_));
        let is_unused_local = fact == Fact::Unassigned && signal.role == Role::Local;
        let is_sound = may_be_unassigned || is_unused_local || matches!(fact, Fact::Assigned | Fact::Is(..));
        // A wire that is only read where it is assigned needs no value elsewhere, but Verilog would keep one.
        assert!(is_sound, "{} does not always assign {name}", module.kind);
    }
    let defaults = cuts.iter().map(|&cut| Statement::Assign(cut, Expr::zeros(signals[cut].width.bits)));
    module.logic = defaults.chain(logic).collect();
    module.signals.extend(cuts);
}

struct Lowering<'a> {
    kind: &'static str,
    /// Each signal that the block can name, and whether something else drives it.
    names: HashMap<String, (Id, bool)>,
    signals: &'a mut Vec<Signal>,
    facts: Layers<Fact>,
    /// The wires made for results of which only some bits are wanted.
    cuts: Vec<Id>,
}

impl Lowering<'_> {
    fn block(&mut self, code: &[VerilogStatement], logic: &mut Vec<Statement>) {
        for statement in code {
            match statement {
                VerilogStatement::Assignment(Tree::Signal(name), value) => self.assignment(name, value, logic),
                VerilogStatement::If(conditional) => self.conditional(conditional, logic),
                other => unimplemented!("the kit has no such statement: {other:?}"),
            }
        }
    }

    fn assignment(&mut self, name: &str, value: &Tree, logic: &mut Vec<Statement>) {
        let (target, is_given) = self.find(name.strip_suffix("$next").unwrap_or(name));
        assert!(!is_given, "{} assigns {name}, which something else drives", self.kind);
        let value = self.expression(value).resized(self.signals[target].width.bits);
        if value.bits > 0 {
            let value = self.without_cuts(&value, logic);
            let fact =
                if let Form::Number(number, name) = value.form { Fact::Is(number, name) } else { Fact::Assigned };
            self.facts.set(target, fact);
            logic.push(Statement::Assign(target, value));
        }
    }

    fn conditional(&mut self, conditional: &VerilogConditional, logic: &mut Vec<Statement>) {
        let otherwise = match &conditional.otherwise {
            Otherwise::Block(code) => code.as_slice(),
            Otherwise::Conditional(next) => std::slice::from_ref(&**next),
            Otherwise::None => &[],
        };
        let test = self.expression(&conditional.test);
        if let Some(holds) = test.value() {
            return self.block(if holds == 0 { otherwise } else { &conditional.then }, logic);
        }
        let test = self.without_cuts(&test, logic);
        let mut branches = [Vec::new(), Vec::new()];
        let facts = [(0, conditional.then.as_slice()), (1, otherwise)].map(|(branch, code)| {
            self.facts.enter();
            self.block(code, &mut branches[branch]);
            self.facts.leave()
        });
        self.facts.merge(&facts, Fact::or);
        let [then, otherwise] = branches;
        logic.extend(Statement::choice(test, then, otherwise));
    }

    /// `value`, with a wire of its own for each result that is cut.
    fn without_cuts(&mut self, value: &Expr, logic: &mut Vec<Statement>) -> Expr {
        let Form::Cut(result, low) = &value.form else { return value.map(|operand| self.without_cuts(operand, logic)) };
        let result = self.without_cuts(result, logic);
        let (wire, width) = (self.signals.len(), Width { bits: result.bits, is_number: false });
        let path = format!("result${}", self.cuts.len());
        self.signals.push(Signal { path, width, role: Role::Local, doc: "", bundle: None, is_watched: false });
        self.cuts.push(wire);
        logic.push(Statement::Assign(wire, result));
        Expr::read(wire, width.bits).slice(*low, value.bits)
    }

    fn find(&self, name: &str) -> (Id, bool) {
        *self.names.get(name).unwrap_or_else(|| panic!("{} has no signal {name}", self.kind))
    }

    fn signal(&self, name: &str) -> Expr {
        let (id, is_given) = self.find(name);
        let Signal { width: Width { bits, is_number }, role, .. } = self.signals[id];
        let value = match (role, self.facts.get(id)) {
            (Role::Constant(value), _) => Expr { bits, form: Form::Number(value, is_number.then_some(id)) },
            (_, Fact::Is(value, name)) => Expr { bits, form: Form::Number(value, name) },
            (_, fact) if is_given || bits == 0 || fact == Fact::Assigned => Expr::read(id, bits),
            _ => panic!("{} reads {name} before it is sure to have assigned it", self.kind),
        };
        value.resized(if is_number { 64 } else { bits.max(1) })
    }

    fn expression(&self, tree: &Tree) -> Expr {
        match tree {
            Tree::Signal(name) => self.signal(name),
            Tree::Literal(literal) => {
                // RustHDL gives out a literal's width and value only as text.
                let text = format!("{literal:x}");
                let (bits, digits) = text.split_once("'h").unwrap_or_default();
                let value = u64::from_str_radix(digits, 16).expect("a literal has at most 64 bits");
                Expr::number(value, if bits == "1" { 1 } else { 64 })
            }
            Tree::Paren(inner) => self.expression(inner),
            Tree::Unary(VerilogOpUnary::Not, inner) => self.expression(inner).inverted(),
            Tree::Unary(VerilogOpUnary::Any, inner) => self.expression(inner).any(),
            Tree::Index(value, bit) => {
                Expr::binary(Operator::Shr, self.expression(value), self.expression(bit)).resized(1)
            }
            Tree::Binary(left, how, right) => {
                Expr::binary(operator(how), self.expression(left), self.expression(right))
            }
            other => unimplemented!("the kit has no such expression: {other:?}"),
        }
    }
}

fn operator(how: &VerilogOp) -> Operator {
    match how {
        VerilogOp::Add => Operator::Add,
        VerilogOp::Sub => Operator::Sub,
        VerilogOp::Mul => Operator::Mul,
        VerilogOp::LogicalAnd | VerilogOp::BitAnd => Operator::And,
        VerilogOp::LogicalOr | VerilogOp::BitOr => Operator::Or,
        VerilogOp::BitXor => Operator::Xor,
        VerilogOp::Shl => Operator::Shl,
        VerilogOp::Shr => Operator::Shr,
        VerilogOp::Eq => Operator::Eq,
        VerilogOp::Ne => Operator::Ne,
        VerilogOp::Lt => Operator::Lt,
        VerilogOp::Le => Operator::Le,
        VerilogOp::Gt => Operator::Gt,
        VerilogOp::Ge => Operator::Ge,
    }
}
