//! What every model can do, and how it says that it cannot.

use crate::Prediction;

/// A method set up for one design. Setting up is cheap; the work is in `solve`.
pub(crate) trait Model {
    /// Roughly the time that `solve` needs on one core. It comes from counts, so it is the same on every machine.
    fn seconds(&self) -> f64;

    fn solve(&self) -> Result<Prediction, Refusal>;
}

/// Why a method cannot answer a design, as a clause.
#[derive(Debug)]
pub(crate) struct Refusal(pub(crate) String);

/// A model refuses work that it estimates at more seconds than this.
pub(super) const MAX_SECONDS: f64 = 120.0;

pub(super) fn refuse<T>(reason: impl Into<String>) -> Result<T, Refusal> {
    Err(Refusal(reason.into()))
}

pub(super) fn require(condition: bool, otherwise: &str) -> Result<(), Refusal> {
    if condition { Ok(()) } else { refuse(otherwise) }
}
