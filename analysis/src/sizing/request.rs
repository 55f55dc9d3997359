//! What the caller can choose about a search.

use sharebuf_spec::Scheme;

use crate::{Method, Options};

/// How to search.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// `None` is every scheme.
    pub scheme: Option<Scheme>,
    /// `None` rates each design by an exact method where one is quick, and otherwise by `events` or `splitting`.
    pub method: Option<Method>,
    /// Seeds a simulation.
    pub seed: u64,
    /// Multiplies the work budget, and the length of each simulation. It is within [`Request::EFFORTS`].
    pub effort: f64,
}

impl Request {
    /// The values that `effort` may take.
    #[doc(hidden)]
    pub const EFFORTS: std::ops::RangeInclusive<f64> = 0.01..=1e4;
}

impl Default for Request {
    fn default() -> Self {
        Self { scheme: None, method: None, seed: Options::default().seed, effort: 1.0 }
    }
}
