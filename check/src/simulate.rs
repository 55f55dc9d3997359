//! The core alone, with no prediction.

use std::collections::BTreeMap;

use sharebuf_sim::Simulation;
use sharebuf_spec::{Design, Point};

use crate::error::Result;
use crate::expect::worst_case;
use crate::measure::{Runner, Simulated};
use crate::options::Options;
use crate::shard::{Command, ShardRequest};
use crate::watch::{Event, Watch};

/// A simulation of each of a design's points that has been accepted and not yet run.
pub struct SimulationPlan<'a> {
    design: &'a Design,
    runner: Runner,
    watch: Watch<'a>,
}

impl<'a> SimulationPlan<'a> {
    /// Refuses a design that cannot be run. One with `periodic` traffic and no size takes the computed sizes.
    pub fn new(design: &'a Design, options: &Options, on_event: &'a (dyn Fn(Event) + Sync)) -> Result<Self> {
        let watch = Watch::new(on_event);
        let runner = Runner::new(design, worst_case::sized_points(design, &watch)?, options, &watch)?;
        Ok(Self { design, runner, watch })
    }

    /// The points that it will run.
    pub fn points(&self) -> &[Point] {
        &self.runner.points
    }

    /// The run of the first, whose start a waveform shows.
    pub fn first(&self) -> Result<Simulation<'_>> {
        self.runner.simulation(0)
    }

    /// Runs every point.
    pub fn run(self) -> Result<Simulated> {
        let simulated = self.runner.run(&self.watch)?;
        Ok(Simulated::new(&self.runner.points, self.runner.capture, simulated, &self.watch))
    }

    /// Runs one part, and gives the text of its shard.
    pub fn run_part(self, request: &ShardRequest) -> Result<String> {
        request.run(Command::Simulate, self.design, &self.runner, &BTreeMap::new(), &self.watch)
    }
}
