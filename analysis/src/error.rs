//! Why an analysis gave no answer.

use crate::Method;

/// Why an analysis gave no answer. Each message names the cause and the fix.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum AnalysisError {
    /// The design has no `[traffic]` table.
    #[error("the design has no traffic to analyse; add a [traffic] table")]
    NoTraffic,
    /// The design leaves its size to be worked out.
    #[error("the buffer has no size; set `units` or `size` in [buffer], or let `sharebuf size` find it")]
    NoSize,
    /// The method does not cover the design, or the design is too large for it.
    #[error("method `{method}` cannot answer this design: {reason}; use `--method {instead}`")]
    #[non_exhaustive]
    Unsuitable {
        /// The method that was asked for.
        method: Method,
        /// What stands in its way.
        reason: String,
        /// A method that covers the design.
        instead: Method,
    },
    /// No method can answer the design or the options as they are.
    #[error("{0}")]
    Invalid(String),
}
