//! Facts about signals, kept while a procedure's branches are followed.

use std::collections::HashMap;

use super::expression::Id;

/// What one branch has found.
pub type Layer<T> = HashMap<Id, T>;

/// A fact for each signal. Entering and leaving a branch costs only as much as the branch does.
pub struct Layers<T>(Vec<Layer<T>>);

impl<T: Copy + Default> Layers<T> {
    pub fn new() -> Self {
        Self(vec![Layer::new()])
    }

    pub fn get(&self, signal: Id) -> T {
        self.0.iter().rev().find_map(|layer| layer.get(&signal).copied()).unwrap_or_default()
    }

    pub fn set(&mut self, signal: Id, fact: T) {
        self.0.last_mut().expect("the outermost layer is never left").insert(signal, fact);
    }

    pub fn enter(&mut self) {
        self.0.push(Layer::new());
    }

    pub fn leave(&mut self) -> Layer<T> {
        self.0.pop().unwrap_or_default()
    }

    /// Keeps what holds whichever of two branches is taken.
    pub fn merge(&mut self, branches: &[Layer<T>; 2], either: impl Fn(T, T) -> T) {
        let fact = |branch: &Layer<T>, signal: Id| branch.get(&signal).copied().unwrap_or_else(|| self.get(signal));
        let merged = |&signal: &Id| (signal, either(fact(&branches[0], signal), fact(&branches[1], signal)));
        let facts: Vec<_> = branches.iter().flat_map(Layer::keys).map(merged).collect();
        facts.into_iter().for_each(|(signal, fact)| self.set(signal, fact));
    }
}
