//! Removes what no output depends on, so that a feature that a design lacks leaves no trace in its Verilog.

use std::collections::HashSet;

use super::expression::Id;
use super::layers::Layers;
use super::netlist::{Module, Role, Signal, Statement, dependencies};

/// Prunes `top` and all that it holds. Its own ports all stay. Any other port that is not needed as one becomes a
/// local wire, or goes.
pub fn prune(top: &mut Module, signals: &mut [Signal]) {
    let mut sources = vec![Vec::new(); signals.len()];
    trace(top, &mut sources);
    let mut pending = top.ports(signals);
    pending.retain(|&port| signals[port].width.bits > 0);
    let ports: HashSet<Id> = pending.iter().copied().collect();
    pending.extend((0..signals.len()).filter(|&id| signals[id].is_watched));
    let mut is_live = vec![false; signals.len()];
    while let Some(signal) = pending.pop() {
        if !std::mem::replace(&mut is_live[signal], true) {
            pending.append(&mut sources[signal]);
        }
    }
    sweep(top, &ports, &is_live, signals);
}

/// Drops the assignments that are overridden, and notes what each signal depends on.
fn trace(module: &mut Module, sources: &mut [Vec<Id>]) {
    module.logic = without_overridden(std::mem::take(&mut module.logic), &mut Layers::new());
    dependencies(&module.logic, |target, source| sources[target].push(source));
    module.registers.iter().for_each(|register| sources[register.q].extend([register.clock, register.d]));
    module.rams.iter().for_each(|ram| sources[ram.q].extend(ram.inputs()));
    module.children.iter_mut().for_each(|child| trace(child, sources));
}

/// Goes backwards, knowing which signals are sure to be assigned again before they are read.
fn without_overridden(logic: Vec<Statement>, is_overridden: &mut Layers<bool>) -> Vec<Statement> {
    let mut kept = Vec::new();
    for statement in logic.into_iter().rev() {
        let statement = match statement {
            Statement::Assign(target, _) if is_overridden.get(target) => None,
            Statement::Assign(target, _) => {
                is_overridden.set(target, true);
                Some(statement)
            }
            Statement::If(test, then, otherwise) => {
                let [(then, in_then), (otherwise, in_otherwise)] = [then, otherwise].map(|branch| {
                    is_overridden.enter();
                    (without_overridden(branch, is_overridden), is_overridden.leave())
                });
                is_overridden.merge(&[in_then, in_otherwise], |one, other| one && other);
                Statement::choice(test, then, otherwise)
            }
        };
        if let Some(Statement::Assign(_, source) | Statement::If(source, ..)) = &statement {
            source.reads(&mut |signal| is_overridden.set(signal, false));
        }
        kept.extend(statement);
    }
    kept.reverse();
    kept
}

fn only_live(logic: Vec<Statement>, is_live: &[bool]) -> Vec<Statement> {
    let live = |statement| match statement {
        Statement::Assign(target, _) => is_live[target].then_some(statement),
        Statement::If(test, then, otherwise) => {
            Statement::choice(test, only_live(then, is_live), only_live(otherwise, is_live))
        }
    };
    logic.into_iter().filter_map(live).collect()
}

/// Removes all that is dead from `module`, whose parent reads `wanted`.
fn sweep(module: &mut Module, wanted: &HashSet<Id>, is_live: &[bool], signals: &mut [Signal]) {
    module.logic = only_live(std::mem::take(&mut module.logic), is_live);
    module.registers.retain(|register| is_live[register.q]);
    module.rams.retain(|ram| is_live[ram.q]);
    let mut read = HashSet::new();
    dependencies(&module.logic, |_, source| _ = read.insert(source));
    for child in &mut module.children {
        // An input that only the parent reads is the parent's own wire.
        let mut inputs = child.with_role(Role::Input, signals);
        sweep(child, &read, is_live, signals);
        inputs.retain(|&input| is_live[input] && signals[input].role == Role::Local);
        for input in inputs {
            signals[input].path = format!("{}${}", child.path, signals[input].path);
            module.signals.push(input);
        }
    }
    module.children.retain(|child| !child.logic.is_empty());
    let is_top = module.path.is_empty();
    module.signals.retain(|&id| {
        let role = signals[id].role;
        let is_needless = match role {
            Role::Input => !is_top && !read.contains(&id),
            Role::Output => !wanted.contains(&id),
            _ => false,
        };
        if is_needless {
            signals[id].role = Role::Local;
        }
        (is_live[id] && !(is_needless && role == Role::Input)) || matches!(role, Role::Constant(_))
    });
}
