//! The ways to work out an expected result.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// A way to work out an expected result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Exact, for `poisson` traffic under `min` and `max`.
    ProductForm,
    /// Exact: the Markov chain of `poisson` traffic under any limits, or of `bursts`.
    Chain,
    /// Melikov and Feyziev's approximation for two queues, one with a `threshold`.
    Merged,
    /// Exact: the worst case of `periodic` traffic.
    BusyPeriod,
    /// Yum and Leou's approximation for `messages`, with states weighted by load.
    Weighted,
    /// The paper's own procedure, faults included, for `periodic` or `messages`.
    Published,
    /// A frame-level simulation, for any design.
    Events,
    /// The same simulation, copied as it nears a loss, for losses too rare for `events` to see.
    Splitting,
    /// A bound for every phase of periodic flows and stalls, on the core.
    WorstCase,
}

impl Method {
    /// Every method, in the order that help lists them.
    pub const ALL: &[Method] = &[
        Self::ProductForm,
        Self::Chain,
        Self::Merged,
        Self::BusyPeriod,
        Self::Weighted,
        Self::Published,
        Self::Events,
        Self::Splitting,
        Self::WorstCase,
    ];

    /// The name in flags and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::ProductForm => "product-form",
            Self::Chain => "chain",
            Self::Merged => "merged",
            Self::BusyPeriod => "busy-period",
            Self::Weighted => "weighted",
            Self::Published => "published",
            Self::Events => "events",
            Self::Splitting => "splitting",
            Self::WorstCase => "worst-case",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = text.to_ascii_lowercase().replace('_', "-");
        Self::ALL.iter().copied().find(|method| method.name() == name).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|method| method.name()).collect();
            format!("there is no method `{text}`; use one of {}", names.join(", "))
        })
    }
}
