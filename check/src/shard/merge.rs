//! The shards of a run, as the whole run.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use serde_json::Value;
use sharebuf_sim::{Runs, Shard, Tally};
use sharebuf_spec::{Design, HostPorts, Point, Traffic};

use super::job::{Command, Job};
use crate::checked::Checked;
use crate::error::{CheckError, Result};
use crate::expect::worst_case::{self, WorstCases};
use crate::expect::{self, saved};
use crate::measure::{Simulated, SimulatedPoint};
use crate::stored;
use crate::watch::{Event, Watch};

const MOST_MEBIBYTES: u64 = 256;

/// Every part of one run.
pub struct Shards {
    design: Design,
    job: Job,
    runs: BTreeMap<usize, Runs>,
    predicted: BTreeMap<usize, Value>,
}

/// What the whole run would have given. The command must show each kind, so a new one has to break its `match`.
pub enum Merged {
    /// The shards were of a simulation.
    Simulated(Simulated),
    /// They were of a check.
    Checked(Checked),
}

impl Shards {
    /// Reads `files`, in any order, and refuses them unless they are all the parts of one run.
    pub fn read(files: &[PathBuf]) -> Result<Self> {
        let shards = files.iter().map(|file| read(file)).collect::<Result<_>>()?;
        let Shard { job, runs, predicted, .. } = Shard::merge(shards).map_err(CheckError::NotOneRun)?;
        let job: Job = serde_json::from_value(Value::Object(job)).map_err(changed)?;
        let mut design = Design::parse(&job.design).map_err(changed)?;
        // The first release knew only the hash, and stored no count of records.
        if let (Some(Traffic::Capture(capture)), Some(stored)) = (&mut design.traffic, &job.capture)
            && stored.summary.records.is_none()
        {
            capture.ports = HostPorts::Hash;
        }
        Ok(Self { design, job, runs, predicted })
    }

    /// The design that was run.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// The seed that it was run with.
    pub fn seed(&self) -> u64 {
        self.job.seed
    }

    /// Pools the parts, and judges them if they are of a check.
    pub fn merge(self, on_event: &(dyn Fn(Event) + Sync)) -> Result<Merged> {
        let Self { design, job, runs, predicted } = self;
        let (watch, capture) = (Watch::new(on_event), job.capture.map(|capture| capture.summary));
        let Command::Check { method, .. } = job.command else {
            let points = worst_case::sized_points(&design, &watch)?;
            return Ok(Merged::Simulated(Simulated::new(&points, capture, simulated(&points, runs)?, &watch)));
        };
        if let Some(worst_cases) = WorstCases::of(&design, method, &watch)? {
            let simulated = simulated(&worst_cases.points, runs)?;
            return Ok(Merged::Checked(Checked::against_worst_cases(&design, worst_cases, simulated, &watch)));
        }
        let points = design.points();
        let saved = serde_json::from_value(predicted.into_values().collect()).map_err(changed)?;
        let predicted = saved::fitted(saved, &design, &points, &watch).map_err(changed)?;
        expect::warn_before_judging(&points, &predicted, &watch);
        Checked::against_curves(&points, capture, predicted, simulated(&points, runs)?, &watch).map(Merged::Checked)
    }
}

fn read(file: &Path) -> Result<(String, Shard)> {
    let shard = stored::text(file, MOST_MEBIBYTES).and_then(|text| Shard::from_json(&text));
    Ok((file.display().to_string(), shard.map_err(|cause| CheckError::NotAShard { file: file.to_owned(), cause })?))
}

fn simulated(points: &[Point], runs: BTreeMap<usize, Runs>) -> Result<Vec<SimulatedPoint>> {
    if !runs.keys().copied().eq(0..points.len()) {
        return Err(changed("they do not hold the design's points"));
    }
    let one = |(point, runs): (&Point, Runs)| {
        let design = &point.design;
        let in_slots = matches!(design.traffic, Some(Traffic::Bursts(_) | Traffic::Periodic(_)));
        let is_split = runs.tallies.values().any(|tally| tally.split.is_some());
        let fits = |tally: &Tally| {
            tally.queues.len() == design.buffer.queues()
                && tally.slots.is_some() == in_slots
                && tally.split.is_some() == is_split
        };
        if !runs.tallies.values().all(fits) {
            return Err(changed("their counts are not of their design"));
        }
        Ok(SimulatedPoint::new(point, runs))
    };
    points.iter().zip(runs.into_values()).map(one).collect()
}

fn changed(cause: impl Display) -> CheckError {
    CheckError::ShardsChanged(cause.to_string())
}
