//! The check in simulation, from a design to its verdict.

use std::collections::BTreeMap;

use sharebuf_spec::{Design, Scheduler, Traffic};

use crate::checked::Checked;
use crate::error::{CheckError, Result};
use crate::expect::worst_case::{self, WorstCases};
use crate::expect::{self, saved};
use crate::measure::Runner;
use crate::options::Options;
use crate::shard::{self, Command, ShardRequest};
use crate::watch::{Event, Watch};

/// Predicts each point of `design`, runs the same traffic through its core, and says whether the two agree.
///
/// `periodic` traffic is held to its worst case, and takes the sizes that lose nothing if the design gives none.
///
/// # Errors
/// If the design cannot be built, predicted or run as `options` ask. A disagreement is a verdict, not an error.
pub fn check(design: &Design, options: &Options) -> Result<Checked> {
    Plan::new(design, options, &|_| {})?.run()
}

/// A [`check`] that has been accepted and not yet run, for a caller that follows its progress.
pub struct Plan<'a> {
    design: &'a Design,
    options: &'a Options,
    worst_cases: Option<WorstCases>,
    runner: Runner,
    watch: Watch<'a>,
}

impl<'a> Plan<'a> {
    /// Does what is quick, and reads through the design's capture. `on_event` is told of this, and then of the run.
    ///
    /// # Errors
    /// If the core cannot be built, or cannot be checked on this traffic as `options` ask.
    pub fn new(design: &'a Design, options: &'a Options, on_event: &'a (dyn Fn(Event) + Sync)) -> Result<Self> {
        let is_by_class = design.buffer.classes > 1 && design.buffer.scheduler != Scheduler::ArrivalOrder;
        match design.traffic {
            Some(Traffic::Periodic(_)) if options.expect.is_some() => return Err(CheckError::OnlyWorstCase),
            Some(Traffic::Bursts(_)) if is_by_class => return Err(CheckError::BurstsByClass),
            _ => {}
        }
        let watch = Watch::new(on_event);
        let worst_cases = WorstCases::of(design, options.method, &watch)?;
        let points = worst_cases.as_ref().map_or_else(|| design.points(), |worst| worst.points.clone());
        let runner = Runner::new(design, points, options, &watch)?;
        Ok(Self { design, options, worst_cases, runner, watch })
    }

    /// Predicts, simulates and judges.
    ///
    /// # Errors
    /// If there is no prediction, the saved curves are not this design's, or the simulation fails.
    pub fn run(self) -> Result<Checked> {
        let Self { design, options, worst_cases, runner, watch } = self;
        if let Some(worst_cases) = worst_cases {
            return Ok(Checked::against_worst_cases(design, worst_cases, runner.run(&watch)?, &watch));
        }
        let predicted = expect::curves(design, &runner.points, options, &watch)?;
        let simulated = runner.run(&watch)?;
        Checked::against_curves(&runner.points, runner.capture, predicted, simulated, &watch)
    }

    /// Runs one part, and gives the text of its shard.
    ///
    /// The parts take the points' predictions in turn. Worst cases are quick, and are left to the merge.
    #[doc(hidden)]
    pub fn run_part(self, request: &ShardRequest) -> Result<String> {
        let Self { design, options, runner, watch, .. } = &self;
        let is_own = |index: &usize| !worst_case::is_periodic(design) && request.part.owns(*index);
        let own = || (0..runner.points.len()).filter(is_own);
        let (predicted, expected): (BTreeMap<_, _>, _) = match &options.expect {
            Some(file) => {
                let saved = saved::read(file, design, &runner.points, watch)?;
                (own().map(|index| (index, saved[index].clone())).collect(), Some(shard::digest(&saved)))
            }
            None => {
                let points = Vec::from_iter(own().map(|index| runner.points[index].clone()));
                (own().zip(expect::curves(design, &points, options, watch)?).collect(), None)
            }
        };
        let command = Command::Check { method: options.method, budget: options.budget, expected };
        request.run(command, design, runner, &predicted, watch)
    }
}
