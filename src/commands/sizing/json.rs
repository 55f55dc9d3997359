//! The `--json` output of `size` and `tune`.

use serde::Serialize;
use sharebuf_analysis::Prediction;
use sharebuf_analysis::sizing::{Answer, BLOCK_RAM_KIBIT, SchemeResult};
use sharebuf_spec::{Design, Limits, Scheme};
use sharebuf_traffic::CaptureSummary;

#[derive(Serialize)]
pub struct Report<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    capture: Option<&'a CaptureSummary>,
    block_ram_kibit: usize,
    chosen: Option<&'static str>,
    reason: Option<&'a str>,
    warnings: &'a [String],
    results: Vec<Entry<'a>>,
}

/// One of `results`. What does not apply is null.
#[derive(Serialize)]
struct Entry<'a> {
    scheme: &'static str,
    feasible: bool,
    optimal: bool,
    budget_ran_out: bool,
    reason: Option<&'a str>,
    note: Option<&'a str>,
    units: Option<usize>,
    bytes: Option<usize>,
    block_rams: Option<usize>,
    saving: Option<f64>,
    buildable: Option<bool>,
    min: Option<Vec<usize>>,
    /// A queue without a limit shows the buffer's size, here and in `threshold`.
    max: Option<Vec<usize>>,
    threshold: Option<Vec<usize>>,
    alpha: Option<Vec<Option<f64>>>,
    #[serde(flatten)]
    prediction: Option<&'a Prediction>,
}

impl<'a> Report<'a> {
    pub fn new(design: &'a Design, capture: Option<&'a CaptureSummary>, answer: &'a Answer) -> Self {
        Self {
            name: &design.name,
            capture,
            block_ram_kibit: BLOCK_RAM_KIBIT,
            chosen: answer.chosen.map(|at| answer.results[at].scheme.name()),
            reason: answer.reason.as_deref(),
            warnings: &answer.warnings,
            results: answer.results.iter().map(Entry::new).collect(),
        }
    }
}

impl<'a> Entry<'a> {
    fn new(result: &'a SchemeResult) -> Self {
        let best = result.best.as_ref();
        let design = best.map(|best| &best.design);
        let units = design.map(|design| design.buffer.units);
        let of = |schemes: &[Scheme]| design.filter(|_| schemes.contains(&result.scheme));
        Self {
            scheme: result.scheme.name(),
            feasible: result.feasible,
            optimal: result.optimal,
            budget_ran_out: result.budget_ran_out,
            reason: result.reason.as_deref(),
            note: result.note.as_deref(),
            units,
            bytes: design.map(|design| design.buffer.units * design.buffer.unit_bytes),
            block_rams: best.map(|best| best.block_rams),
            saving: best.and_then(|best| best.saving),
            buildable: design.map(|design| design.buildable().is_ok()),
            min: each(of(&[Scheme::Cp, Scheme::Sma, Scheme::Smqma]), |limits| limits.min),
            max: each(of(&[Scheme::Cp, Scheme::Smxq, Scheme::Smqma]), |it| it.max.or(units).unwrap_or(0)),
            threshold: each(of(&[Scheme::Pbs]), |limits| limits.threshold.or(units).unwrap_or(0)),
            alpha: each(of(&[Scheme::Dynamic]), |limits| limits.alpha),
            prediction: best.map(|best| &best.prediction),
        }
    }
}

fn each<T>(design: Option<&Design>, limit: impl Fn(&Limits) -> T) -> Option<Vec<T>> {
    design.map(|design| design.policy.limits.iter().map(limit).collect())
}
