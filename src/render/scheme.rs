//! One scheme's result in `size` and `tune`, as every format gives it.

use serde::Serialize;
use sharebuf_analysis::Prediction;
use sharebuf_analysis::sizing::SchemeResult;
use sharebuf_spec::{Design, Limits, Scheme};

use super::table::plain;

/// One of `results` in the JSON. What does not apply is `None`.
#[derive(Serialize)]
pub struct Entry<'a> {
    pub scheme: &'static str,
    pub feasible: bool,
    pub optimal: bool,
    pub guaranteed: bool,
    /// With a `pause_delay`, the units of each input.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub headroom: &'a [usize],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub explanation: &'a [String],
    pub budget_ran_out: bool,
    pub reason: Option<&'a str>,
    pub note: Option<&'a str>,
    pub units: Option<usize>,
    pub bytes: Option<usize>,
    pub block_rams: Option<usize>,
    pub saving: Option<f64>,
    pub buildable: Option<bool>,
    pub min: Option<Vec<usize>>,
    /// A queue without a limit shows the buffer's size, here and in `threshold`.
    pub max: Option<Vec<usize>>,
    pub threshold: Option<Vec<usize>>,
    pub alpha: Option<Vec<Option<f64>>>,
    /// With `[policy.input]`, each account's limits.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub input: Vec<InputLimits>,
    #[serde(flatten)]
    pub prediction: Option<&'a Prediction>,
}

/// A limit that is absent is `None`.
#[derive(Serialize)]
pub struct InputLimits {
    min: usize,
    max: Option<usize>,
    alpha: Option<f64>,
}

impl<'a> Entry<'a> {
    pub fn new(result: &'a SchemeResult) -> Self {
        let best = result.best.as_ref();
        let design = best.map(|best| &best.design);
        let units = design.map(|design| design.buffer.units);
        let of = |schemes: &[Scheme]| design.filter(|_| schemes.contains(&result.scheme));
        Self {
            scheme: result.scheme.name(),
            feasible: result.feasible,
            optimal: result.optimal,
            guaranteed: result.guaranteed,
            headroom: &result.headroom,
            explanation: &result.explanation,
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
            input: Vec::from_iter(
                design.into_iter().flat_map(|design| &design.policy.input).map(|limits| InputLimits {
                    min: limits.min,
                    max: limits.max,
                    alpha: limits.alpha,
                }),
            ),
            prediction: best.map(|best| &best.prediction),
        }
    }
}

/// How the scheme's search ended, in a word or two.
pub fn status(result: &SchemeResult) -> &'static str {
    match (result.feasible, result.optimal) {
        _ if result.best.is_none() => "no answer",
        (true, _) if result.in_doubt => "in doubt",
        (true, _) if result.guaranteed => "guaranteed",
        (true, true) => "optimal",
        (true, false) => "best found",
        (false, _) => "not met",
    }
}

/// A saving as a cell of a table.
pub fn saving(share: Option<f64>) -> String {
    plain(share.map(|share| format!("{:.0}%", 100.0 * share)))
}

fn each<T>(design: Option<&Design>, limit: impl Fn(&Limits) -> T) -> Option<Vec<T>> {
    design.map(|design| design.policy.limits.iter().map(limit).collect())
}
