//! Deals a module's one list of statements out to `assign`s and `always` blocks.
//!
//! Each signal gets a process of its own, unless it reads another before that one's last assignment: then the two
//! must stay in one block, in order. A register whose next value nothing else reads is assigned in the clocked block.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::expression::{Expr, Form, Id};
use super::netlist::{Module, Statement, assignments, dependencies};

/// Assignments that follow each other become one while it reads no more signals than this.
const MOST_MERGED_READS: usize = 8;

pub enum Process {
    Assign(Id, Expr),
    /// `drafts` are worked out under another name, and given their own at the end. Otherwise their passing values
    /// could wake a process that wakes this one, and an event-driven simulator would never get to the next cycle.
    Always {
        logic: Vec<Statement>,
        drafts: Vec<Id>,
    },
}

pub struct Arrangement {
    /// In the order of their first statements.
    pub processes: Vec<Process>,
    /// The statements that assign only the `d` of registers, and are to assign their `q` at the clock's edge.
    pub clocked: Vec<Statement>,
    /// Those `d`s.
    pub direct: HashSet<Id>,
    /// What any statement reads.
    pub read: HashSet<Id>,
}

/// `leaves` tells whether a signal goes to another module.
pub fn arrange(module: &Module, leaves: impl Fn(Id) -> bool) -> Arrangement {
    let group_of = groups(&module.logic);
    let mut sizes: HashMap<usize, usize> = HashMap::new();
    group_of.values().for_each(|&group| *sizes.entry(group).or_default() += 1);
    let (mut read, mut read_by_others) = (HashSet::new(), HashSet::new());
    dependencies(&module.logic, |_, source| _ = read.insert(source));
    let is_direct = |d: &Id| !read.contains(d) && sizes[&group_of[d]] == 1;
    let single = module.registers.iter().filter(|register| register.cycles == 1);
    let direct: HashSet<Id> = single.map(|register| register.d).filter(is_direct).collect();
    dependencies(&module.logic, |target, source| {
        if !direct.contains(&target) && group_of.get(&source) != Some(&group_of[&target]) {
            read_by_others.insert(source);
        }
    });

    let mut parts = split(&module.logic, &|target| (!direct.contains(&target)).then(|| group_of[&target]));
    let clocked = parts.remove(&None).unwrap_or_default();
    let process = |(group, logic): (Option<usize>, Vec<Statement>)| {
        let mut logic = merged(logic);
        if let [Statement::Assign(target, value)] = &mut logic[..] {
            return Process::Assign(*target, value.clone());
        }
        let mut counts: BTreeMap<Id, usize> = BTreeMap::new();
        assignments(&logic, &mut |target, _| *counts.entry(target).or_default() += 1);
        // Signals that have a process each cannot wake each other in a circle, since the logic has no loop.
        let is_shared = group.is_some_and(|group| sizes[&group] > 1);
        counts.retain(|target, count| is_shared && *count > 1 && (leaves(*target) || read_by_others.contains(target)));
        Process::Always { logic, drafts: counts.into_keys().collect() }
    };
    Arrangement { processes: parts.into_iter().map(process).collect(), clocked, direct, read }
}

/// For each signal that is assigned, a number that those of one process share. The numbers rise through `logic`.
fn groups(logic: &[Statement]) -> HashMap<Id, usize> {
    // Assignments are numbered in order. A signal's group starts out as the number of its first.
    let (mut first, mut last, mut count) = (HashMap::new(), HashMap::new(), 0);
    assignments(logic, &mut |target, _| {
        first.entry(target).or_insert(count);
        last.insert(target, count);
        count += 1;
    });
    let mut groups = Groups { first, last, leaders: (0..count).collect(), next: 0 };
    groups.walk(logic, &mut Vec::new());
    groups.first.clone().into_iter().map(|(signal, first)| (signal, groups.leader(first))).collect()
}

struct Groups {
    first: HashMap<Id, usize>,
    last: HashMap<Id, usize>,
    /// For each group, a lower one that it has joined, or itself.
    leaders: Vec<usize>,
    /// The number of the next assignment.
    next: usize,
}

impl Groups {
    /// `passing` are the signals that the conditions around `logic` read before their last assignment.
    fn walk(&mut self, logic: &[Statement], passing: &mut Vec<Id>) {
        for statement in logic {
            let (Statement::Assign(_, source) | Statement::If(source, ..)) = statement;
            let outer = passing.len();
            let is_passing = |signal: &Id| self.last.get(signal).is_some_and(|&last| last >= self.next);
            source.reads(&mut |signal| passing.extend(Some(signal).filter(is_passing)));
            match statement {
                Statement::Assign(target, _) => {
                    for signal in passing.iter() {
                        let [one, other] = [target, signal].map(|signal| self.leader(self.first[signal]));
                        self.leaders[one.max(other)] = one.min(other);
                    }
                    self.next += 1;
                }
                Statement::If(_, then, otherwise) => {
                    self.walk(then, passing);
                    self.walk(otherwise, passing);
                }
            }
            passing.truncate(outer);
        }
    }

    fn leader(&mut self, mut group: usize) -> usize {
        while self.leaders[group] != group {
            self.leaders[group] = self.leaders[self.leaders[group]];
            group = self.leaders[group];
        }
        group
    }
}

/// The assignments of each key, under the conditions that they had.
pub fn split<K: Ord + Clone>(logic: &[Statement], key: &impl Fn(Id) -> K) -> BTreeMap<K, Vec<Statement>> {
    let mut parts: BTreeMap<K, Vec<Statement>> = BTreeMap::new();
    for statement in logic {
        match statement {
            Statement::Assign(target, _) => parts.entry(key(*target)).or_default().push(statement.clone()),
            Statement::If(test, then, otherwise) => {
                let (mut then, mut otherwise) = (split(then, key), split(otherwise, key));
                for key in then.keys().chain(otherwise.keys()).cloned().collect::<Vec<_>>() {
                    let [then, otherwise] = [&mut then, &mut otherwise].map(|of| of.remove(&key).unwrap_or_default());
                    parts.entry(key).or_default().extend(Statement::choice(test.clone(), then, otherwise));
                }
            }
        }
    }
    parts
}

/// Writes `x = a; x = x | b;` as `x = a | b;`.
fn merged(logic: Vec<Statement>) -> Vec<Statement> {
    let mut kept = Vec::new();
    for statement in logic {
        if let (Some(Statement::Assign(earlier, value)), Statement::Assign(target, next)) =
            (kept.last_mut(), &statement)
            && earlier == target
        {
            let (both, mut reads) = (substituted(next, *target, value), 0);
            both.reads(&mut |_| reads += 1);
            if reads <= MOST_MERGED_READS && !has_cut(&both) {
                *value = both;
                continue;
            }
        }
        kept.push(statement);
    }
    kept
}

fn substituted(expression: &Expr, signal: Id, value: &Expr) -> Expr {
    match expression.form {
        Form::Read(read, low) if read == signal => value.slice(low, expression.bits),
        _ => expression.map(|operand| substituted(operand, signal, value)),
    }
}

fn has_cut(expression: &Expr) -> bool {
    matches!(expression.form, Form::Cut(..)) || expression.operands().into_iter().any(has_cut)
}
