//! Unrolls a block's loops and joins, for our export and for RustHDL's.
//!
//! RustHDL's can do both, but it resolves only one index in a name, and its time grows with the cube of the number of
//! joined ports.

use evalexpr::{ContextWithMutableVariables, HashMapContext};
use rust_hdl_core::ast::{
    VerilogBlock, VerilogBlockOrConditional as Otherwise, VerilogConditional, VerilogExpression as Expression,
    VerilogLink, VerilogStatement as Statement,
};
use rust_hdl_core::prelude::{Atom, Block, Logic, Probe, Verilog};

/// A block's logic as assignments and conditions alone, with `ports[i + 1].data` named like `ports$3$data`.
pub fn unrolled(code: &[Statement]) -> VerilogBlock {
    Indices::default().block(code)
}

/// A probe that hands every block on to another, with its logic unrolled.
pub struct Unrolling<'a>(pub &'a mut dyn Probe);

impl Probe for Unrolling<'_> {
    fn visit_start_scope(&mut self, name: &str, node: &dyn Block) {
        self.0.visit_start_scope(name, &Unrolled(node));
    }

    fn visit_start_namespace(&mut self, name: &str, node: &dyn Block) {
        self.0.visit_start_namespace(name, node);
    }

    fn visit_atom(&mut self, name: &str, signal: &dyn Atom) {
        self.0.visit_atom(name, signal);
    }

    fn visit_end_namespace(&mut self, name: &str, node: &dyn Block) {
        self.0.visit_end_namespace(name, node);
    }

    fn visit_end_scope(&mut self, name: &str, node: &dyn Block) {
        self.0.visit_end_scope(name, &Unrolled(node));
    }
}

/// A read-only view of a block, for probes.
struct Unrolled<'a>(&'a dyn Block);

impl Logic for Unrolled<'_> {
    fn update(&mut self) {}

    fn hdl(&self) -> Verilog {
        match self.0.hdl() {
            Verilog::Combinatorial(code) => Verilog::Combinatorial(unrolled(&code)),
            primitive => primitive,
        }
    }
}

impl Block for Unrolled<'_> {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {}

    fn has_changed(&self) -> bool {
        self.0.has_changed()
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        self.0.accept(name, &mut Unrolling(probe));
    }
}

/// The loop variables in scope, with their values.
#[derive(Default)]
struct Indices(Vec<(String, usize)>);

impl Indices {
    fn block(&mut self, code: &[Statement]) -> VerilogBlock {
        code.iter().flat_map(|statement| self.statement(statement)).collect()
    }

    fn statement(&mut self, statement: &Statement) -> VerilogBlock {
        match statement {
            Statement::Assignment(to, from) => vec![Statement::Assignment(self.expression(to), self.expression(from))],
            Statement::If(conditional) => vec![Statement::If(self.conditional(conditional))],
            Statement::Macro(code) => self.block(code),
            Statement::Link(links) => links.iter().map(|link| self.link(link)).collect(),
            Statement::Loop(repeat) => (repeat.from.as_usize()..repeat.to.as_usize())
                .flat_map(|value| {
                    self.0.push((repeat.index.clone(), value));
                    let code = self.block(&repeat.block);
                    self.0.pop();
                    code
                })
                .collect(),
            other => unimplemented!("the core's blocks use no such statement: {other:?}"),
        }
    }

    fn conditional(&mut self, conditional: &VerilogConditional) -> VerilogConditional {
        VerilogConditional {
            test: self.expression(&conditional.test),
            then: self.block(&conditional.then),
            otherwise: match &conditional.otherwise {
                Otherwise::Block(code) => Otherwise::Block(self.block(code)),
                Otherwise::Conditional(next) => Otherwise::Conditional(Box::new(self.statement(next).remove(0))),
                Otherwise::None => Otherwise::None,
            },
        }
    }

    fn link(&self, link: &VerilogLink) -> Statement {
        let (to, from, wire) = match link {
            VerilogLink::Backward(ends) => (&ends.owner_name, &ends.other_name, &ends.my_name),
            VerilogLink::Forward(ends) | VerilogLink::Bidirectional(ends) => {
                (&ends.other_name, &ends.owner_name, &ends.my_name)
            }
        };
        Statement::Assignment(self.signal(&format!("{to}${wire}")), self.signal(&format!("{from}${wire}")))
    }

    fn expression(&self, expression: &Expression) -> Expression {
        let inner = |expression: &Expression| Box::new(self.expression(expression));
        match expression {
            Expression::Signal(name) => self.signal(name),
            Expression::Literal(_) => expression.clone(),
            Expression::Paren(value) => Expression::Paren(inner(value)),
            Expression::Unary(operator, value) => Expression::Unary(operator.clone(), inner(value)),
            Expression::Binary(left, operator, right) => {
                Expression::Binary(inner(left), operator.clone(), inner(right))
            }
            Expression::Index(value, bit) => Expression::Index(inner(value), inner(bit)),
            other => unimplemented!("the core's blocks use no such expression: {other:?}"),
        }
    }

    /// `ports[i + 1]$data` as `ports$3$data`, and a loop variable as its value.
    fn signal(&self, name: &str) -> Expression {
        if let Some(value) = self.value_of(name) {
            return Expression::Literal((value as u32).into());
        }
        let mut pieces = name.split(['[', ']']).map(str::trim);
        let mut resolved = String::new();
        while let Some(text) = pieces.next() {
            resolved.extend(text.split_whitespace());
            if let Some(index) = pieces.next() {
                resolved += &format!("${}", self.value_of(index).unwrap_or_else(|| self.evaluate(index)));
            }
        }
        Expression::Signal(resolved)
    }

    fn value_of(&self, variable: &str) -> Option<usize> {
        self.0.iter().rev().find(|(name, _)| name == variable).map(|&(_, value)| value)
    }

    fn evaluate(&self, index: &str) -> usize {
        let mut context = HashMapContext::new();
        self.0
            .iter()
            .try_for_each(|(name, value)| context.set_value(name.clone(), (*value as i64).into()))
            .and_then(|()| evalexpr::eval_int_with_context(index, &context))
            .expect("an index is arithmetic on loop variables") as usize
    }
}
