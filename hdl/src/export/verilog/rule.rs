//! Checks the kit's rule, on which the Rust simulation rests: a block's outputs do not follow its inputs.

use std::collections::{HashMap, HashSet};

use super::expression::Id;
use super::netlist::{Module, Role, Signal, dependencies};

/// Gives the inputs that the outputs of `module` follow within a cycle. Only a `#[mealy]` block may have any.
///
/// # Errors
/// With the first breach of the rule, in `module` or below it.
pub fn followed_inputs(module: &Module, signals: &[Signal]) -> Result<Vec<Id>, String> {
    let mut sources: HashMap<Id, Vec<Id>> = HashMap::new();
    dependencies(&module.logic, |target, source| sources.entry(target).or_default().push(source));
    let origins = |mut pending: Vec<Id>| {
        let (mut seen, mut origins) = (HashSet::new(), Vec::new());
        while let Some(signal) = pending.pop() {
            match sources.get(&signal) {
                _ if !seen.insert(signal) => {}
                Some(more) => pending.extend(more),
                None => origins.push(signal),
            }
        }
        origins
    };
    let children_outputs: HashSet<Id> =
        module.children.iter().flat_map(|child| child.with_role(Role::Output, signals)).collect();
    let own_inputs: HashSet<Id> = module.with_role(Role::Input, signals).into_iter().collect();
    let breach = |what: &str, origin: Id| format!("{what} of {} follows {}", module.kind, signals[origin].path);
    for child in &module.children {
        let is_late = |origin: &Id| own_inputs.contains(origin) || children_outputs.contains(origin);
        if let Some(origin) = origins(followed_inputs(child, signals)?).into_iter().find(is_late) {
            return Err(breach(&format!("an output of {}, a child", child.kind), origin));
        }
    }
    let mut followed = origins(module.with_role(Role::Output, signals));
    followed.retain(|origin| own_inputs.contains(origin));
    match followed.first() {
        Some(&input) if !module.is_mealy => Err(breach("an output", input)),
        _ => Ok(followed),
    }
}
