//! Runs one part, and writes its shard.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value;
use sharebuf_sim::{Part, Shard};
use sharebuf_spec::Design;
use sharebuf_traffic::CaptureSummary;

use super::job::{Capture, Command, Job, stored};
use crate::error::Result;
use crate::expect::PredictedPoint;
use crate::measure::Runner;
use crate::watch::Watch;

/// Which part of a run to do.
pub struct ShardRequest<'a> {
    pub(crate) part: Part,
    file: &'a Path,
    describe: fn(&CaptureSummary) -> String,
}

impl<'a> ShardRequest<'a> {
    /// `file` is the design's, and `describe` gives the line that heads a capture's results.
    pub fn new(part: Part, file: &'a Path, describe: fn(&CaptureSummary) -> String) -> Self {
        Self { part, file, describe }
    }

    /// Runs this part of `runner`'s work, and gives it as JSON with the points that it has `predicted`.
    pub(crate) fn run(
        &self,
        command: Command,
        design: &Design,
        runner: &Runner,
        predicted: &BTreeMap<usize, PredictedPoint>,
        watch: &Watch,
    ) -> Result<String> {
        let job = Job {
            command,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            // A capture is named from the design file, so that machines may keep the two in different places.
            design: design.to_toml_for(self.file),
            capture: runner.capture.clone().map(|summary| Capture { line: (self.describe)(&summary), summary }),
            seed: runner.seed,
            precision: runner.precision,
            frames: runner.frames.clone(),
            is_rare: runner.is_rare,
        };
        let Value::Object(job) = stored(&job) else { unreachable!("a struct is an object") };
        let mut shard = Shard::new(self.part, job, runner.run_part(self.part, watch)?);
        shard.predicted = predicted.iter().map(|(&index, point)| (index, stored(point))).collect();
        Ok(serde_json::to_string(&shard).expect("every key is a name or a number"))
    }
}
