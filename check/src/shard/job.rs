//! What a shard says of the run that it is part of. This is a stored format: add to it, and change nothing.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sharebuf_analysis::Method;
use sharebuf_traffic::CaptureSummary;

use crate::expect::PredictedPoint;

/// All that decides a run's result. Shards belong together if theirs are equal, and an error names the field that is not.
#[derive(Serialize, Deserialize)]
pub struct Job {
    pub command: Command,
    pub version: String,
    pub design: String,
    pub capture: Option<Capture>,
    pub seed: u64,
    pub precision: Option<f64>,
    #[serde(rename = "run length")]
    pub frames: Vec<u64>,
    #[serde(rename = "use of --rare", default, skip_serializing_if = "std::ops::Not::not")]
    pub is_rare: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Command {
    Simulate,
    Check {
        method: Option<Method>,
        budget: u64,
        /// The [`digest`] of the saved curves.
        expected: Option<String>,
    },
}

/// A capture's totals, so that the merge needs no capture.
#[derive(Serialize, Deserialize)]
pub struct Capture {
    /// The same in words, which the first release prints when it merges.
    pub line: String,
    #[serde(rename = "json")]
    pub summary: CaptureSummary,
}

/// Tells one set of saved curves from another.
pub fn digest(saved: &[PredictedPoint]) -> String {
    format!("{:x}", BuildHasherDefault::<DefaultHasher>::default().hash_one(stored(&saved).to_string()))
}

/// `value` as a shard holds it.
pub fn stored(value: &impl Serialize) -> Value {
    serde_json::to_value(value).expect("every key is a name or a number")
}
