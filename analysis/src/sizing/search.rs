//! What a search of one scheme returns, and the order in which schemes are searched.

use std::sync::Arc;

use rayon::prelude::*;
use sharebuf_spec::Scheme;

use super::goal::{Aim, Rating};
use super::judge::{Judge, Trouble};
use super::problem::Problem;
use super::setting::{Knob, contained};

/// The result of one scheme's search.
#[derive(Clone)]
pub(super) struct Found {
    pub scheme: Scheme,
    /// The best setting that meets the bounds, or else the nearest.
    pub best: Option<Arc<Rating>>,
    /// Whether the scheme is known to have nothing better.
    pub optimal: bool,
    pub trouble: Trouble,
}

impl Found {
    pub fn new(mut judge: Judge, best: Option<Arc<Rating>>, optimal: bool) -> Self {
        judge.tell_progress(1.0);
        Self { scheme: judge.scheme, optimal: optimal && best.is_some(), best, trouble: judge.trouble }
    }

    /// For a scheme that cannot go with the design.
    pub fn refused(problem: &Problem, scheme: Scheme) -> Self {
        Self::new(Judge::new(problem, scheme, Aim::Margin), None, false)
    }

    /// Where there is no answer, what stopped the schemes that this one starts from has stopped it too.
    fn blamed_on(mut self, known: &Findings) -> Self {
        if !self.meets() {
            let starts = contained(self.scheme).iter().filter_map(|&scheme| known.of(scheme));
            starts.for_each(|start| self.trouble.add(&start.trouble));
        }
        self
    }

    pub fn meets(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.meets())
    }
}

/// The results so far.
#[derive(Default)]
pub(super) struct Findings(Vec<Found>);

impl Findings {
    /// Searches `wanted`, each after the schemes that it builds on. A scheme's result does not depend on `wanted`.
    pub fn gather(wanted: &[Scheme], search: impl Fn(Scheme, &Findings) -> Found + Sync) -> Self {
        let waves: [&[Scheme]; 3] = [
            &[Scheme::Cp, Scheme::Cs],
            &[Scheme::Smxq, Scheme::Sma, Scheme::Pbs, Scheme::Dynamic],
            &[Scheme::Smqma, Scheme::PushOut],
        ];
        let mut findings = Self::default();
        for wave in waves {
            let found: Vec<Found> = wave
                .par_iter()
                .copied()
                .filter(|&scheme| Self::needs(wanted, scheme))
                .map(|it| search(it, &findings).blamed_on(&findings))
                .collect();
            findings.0.extend(found);
        }
        findings
    }

    /// Whether `scheme` must be searched to answer for those that are `wanted`.
    pub fn needs(wanted: &[Scheme], scheme: Scheme) -> bool {
        let builds_on =
            |other: Scheme| other != Scheme::Cp && scheme == Scheme::Cs || contained(other).contains(&scheme);
        scheme == Scheme::Cp || wanted.iter().any(|&other| other == scheme || builds_on(other))
    }

    pub fn of(&self, scheme: Scheme) -> Option<&Found> {
        self.0.iter().find(|found| found.scheme == scheme)
    }

    pub fn best(&self, scheme: Scheme) -> Option<&Arc<Rating>> {
        self.of(scheme)?.best.as_ref()
    }

    /// The results of the schemes that `scheme` contains, simplest first.
    pub fn within(&self, scheme: Scheme) -> impl Iterator<Item = &Arc<Rating>> {
        contained(scheme).iter().filter_map(|&other| self.best(other))
    }

    /// The size of each queue's own FIFO, where that is known.
    pub fn alone(&self) -> Option<Vec<usize>> {
        self.best(Scheme::Cp).map(|best| best.setting.all(Knob::Min))
    }
}
