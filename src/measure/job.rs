//! What a shard says of the run that it is part of.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sharebuf_analysis::Method;
use sharebuf_sim::{Part, Shard};
use sharebuf_spec::Design;
use sharebuf_traffic::CaptureSummary;

use super::Plan;
use super::layout::Capture;
use crate::failure::{Outcome, Result};
use crate::output;

/// All that decides a run's result. Shards belong together if theirs are equal, and an error names the field that is not.
#[derive(Serialize, Deserialize)]
pub struct Job {
    pub command: Command,
    version: String,
    pub design: String,
    pub capture: Option<Capture>,
    pub seed: u64,
    precision: Option<f64>,
    #[serde(rename = "run length")]
    frames: Vec<u64>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Command {
    Simulate,
    Check {
        method: Option<Method>,
        budget: u64,
        /// A digest of what `--expect` gave.
        expected: Option<String>,
    },
}

/// One part of a run, about to start.
pub struct Sharded<'a> {
    pub part: Part,
    pub command: Command,
    pub design: &'a Design,
    pub file: &'a Path,
    pub capture: Option<&'a CaptureSummary>,
    pub seed: u64,
}

impl Sharded<'_> {
    /// Runs this part of `plan`, and prints it with the points that it has `predicted`.
    pub fn print(self, plan: &Plan, predicted: BTreeMap<usize, Value>) -> Result<Outcome> {
        let job = Job {
            command: self.command,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            // A capture is named from the design file, so that machines may keep the two in different places.
            design: self.design.to_toml_for(self.file),
            capture: self.capture.map(Capture::of),
            seed: self.seed,
            precision: plan.precision,
            frames: plan.frames.clone(),
        };
        let runs = plan.run_part(self.part, self.seed, self.capture)?;
        let mut shard = Shard::new(self.part, serde_json::from_value(serde_json::to_value(job)?)?, runs);
        shard.predicted = predicted;
        output::print(serde_json::to_string(&shard)?)?;
        Ok(Outcome::Success)
    }
}
