//! How to make a prediction.

use crate::Method;

/// How to make a prediction.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// `None` picks an exact method where one is quick, and otherwise `events`, or `splitting` if that sees too few
    /// losses.
    pub method: Option<Method>,
    /// Seeds a simulation.
    pub seed: u64,
    /// A simulation stops once blocking is known to within this fraction of itself.
    pub precision: f64,
    /// A simulation stops after about this many events, however precise it is by then.
    pub budget: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { method: None, seed: 1, precision: 0.02, budget: 50_000_000 }
    }
}
