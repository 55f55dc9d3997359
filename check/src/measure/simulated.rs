//! What simulation found.

use sharebuf_analysis::queue_name;
use sharebuf_analysis::verdict::{Counts, Weighted};
use sharebuf_sim::{Engine, QueueTally, Runs, SplitLosses, Tally};
use sharebuf_spec::{Design, Frames, Point, Traffic, WhenFull};
use sharebuf_traffic::CaptureSummary;

use super::measured::Measured;
use super::split;
use crate::sweep;
use crate::watch::Watch;

/// What simulation found of a design.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simulated {
    /// The totals of its capture, if that is its traffic.
    pub capture: Option<CaptureSummary>,
    /// One for each setting of its sweep.
    pub points: Vec<SimulatedPoint>,
}

impl Simulated {
    /// From what was `simulated` at each of `points`, whose warnings are given.
    pub(crate) fn new(
        points: &[Point],
        capture: Option<CaptureSummary>,
        simulated: Vec<SimulatedPoint>,
        watch: &Watch,
    ) -> Self {
        sweep::warn(points, watch, simulated.iter().map(|point| &point.measured.warnings));
        Self { capture, points: simulated }
    }
}

/// What simulation found at one point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimulatedPoint {
    /// The figures that a verdict rests on.
    pub measured: Measured,
    /// The counts and delays of all replications together.
    pub tally: Tally,
    /// The length of a cycle. `None` where the tally's times are in the traffic model's own unit.
    pub cycle_seconds: Option<f64>,
    /// Whether an input is not stoppable, so that frames can outrun it.
    #[doc(hidden)]
    pub can_overrun: bool,
    /// `periodic`: per queue, the most messages held at once.
    pub buffers: Vec<u64>,
    /// `periodic`: per queue, the messages lost in the worst-case pattern.
    pub worst_case_lost_frames: Vec<u64>,
}

impl SimulatedPoint {
    pub(crate) fn new(point: &Point, runs: Runs) -> Self {
        let (design, tallies) = (&point.design, Vec::from_iter(runs.tallies.into_values()));
        let tally = Tally::sum(&tallies);
        let in_cycles = matches!(design.traffic, Some(Traffic::Frames(_) | Traffic::Capture(_)));
        let cycle_seconds = in_cycles.then(|| 1e-6 / design.buffer.clock_mhz);
        let mut measured = Measured::new(point, &counts(&tallies), runs.settled, runs.warnings);
        // Inputs that hold one another up build a backlog outside, which the warm-up does not allow for.
        let is_held = design.buffer.when_full == WhenFull::Wait || tally.inputs.iter().any(|input| input.paused > 0.0);
        let backs_up = is_held && matches!(design.traffic, Some(Traffic::Frames(_)));
        if in_cycles && !backs_up {
            let delays = |run: &Tally| run.queues.iter().map(|it| (it.mean_delay(), it.delivered_frames)).collect();
            measured.measurement.add_delays(design, &Vec::from_iter(tallies.iter().map(delays)));
        }
        add_input_figures(&mut measured, design, &tallies);
        for trigger in 0..design.frames().map_or(0, Frames::triggers) {
            let rounds = tallies.iter().filter_map(|run| run.rounds.get(trigger)).map(|&[damaged, all]| (damaged, all));
            measured.measurement.add_rounds(&Vec::from_iter(rounds));
        }
        measured.can_split = tally.split.is_none() && split::accepts(design, Engine::BuiltIn).is_ok();
        if let Some(all) = &tally.split {
            take_split_losses(&mut measured, design, &tallies, all.is_cut);
        }
        let (mut buffers, mut worst_case_lost_frames) = (Vec::new(), Vec::new());
        match (&design.traffic, &tally.slots) {
            (Some(Traffic::Bursts(traffic)), Some(all)) => {
                let slots = tallies.iter().filter_map(|run| run.slots.as_ref());
                let units: Vec<_> = slots.map(|slots| (slots.lost_units, slots.offered_units)).collect();
                measured.measurement.add_overflow(traffic, &units);
                measured.has_long_bursts = all.offered_units > tally.overall.offered_frames;
            }
            (Some(Traffic::Periodic(_)), Some(slots)) => {
                buffers.clone_from(&slots.peak_frames);
                worst_case_lost_frames = tallies[0].queues.iter().map(QueueTally::lost_frames).collect();
                measured.is_sample = false;
            }
            _ => {}
        }
        let can_overrun = design.buffer.input_ports().iter().any(|port| !port.stoppable);
        Self { measured, tally, cycle_seconds, can_overrun, buffers, worst_case_lost_frames }
    }

    /// The counts of a queue, or for `None` of the whole buffer.
    #[doc(hidden)]
    pub fn counts(&self, queue: Option<usize>) -> &QueueTally {
        queue.map_or(&self.tally.overall, |queue| &self.tally.queues[queue])
    }
}

impl AsRef<Measured> for SimulatedPoint {
    fn as_ref(&self) -> &Measured {
        &self.measured
    }
}

/// Adds each input's blocking and time paused, and each queue's marked frames, as far as the design has them.
fn add_input_figures(Measured { measurement, .. }: &mut Measured, design: &Design, tallies: &[Tally]) {
    let each = |pairs: &dyn Fn(&Tally) -> Vec<(u64, u64)>| Vec::from_iter(tallies.iter().map(pairs));
    if tallies.iter().any(|run| run.inputs.len() != design.buffer.inputs) {
        return;
    }
    measurement.add_inputs(&each(&|run| run.inputs.iter().map(|it| (it.lost_frames, it.offered_frames)).collect()));
    if design.buffer.pauses() {
        measurement.add_pauses(&each(&|run| run.inputs.iter().map(|it| (it.paused as u64, run.time as u64)).collect()));
    }
    if !design.policy.mark.is_empty() {
        measurement
            .add_marks(&each(&|run| run.queues.iter().map(|it| (it.marked_frames, it.delivered_frames)).collect()));
    }
}

/// Puts the losses of a split run's copies in place of its own.
fn take_split_losses(measured: &mut Measured, design: &Design, tallies: &[Tally], is_cut: bool) {
    let weighted = |it: &SplitLosses| Weighted::new(it.offered, it.lost, it.excursions, it.squares);
    let runs = tallies.iter().filter_map(|run| Some(run.split.as_ref()?.losses.iter().map(weighted).collect()));
    let doubted = measured.measurement.split(&Vec::from_iter(runs), !is_cut);
    if let Some(&queue) = doubted.first() {
        let others = if doubted.len() > 1 { format!(" and {} more", doubted.len() - 1) } else { String::new() };
        let cause =
            if is_cut { "the run was cut short among its copies" } else { "the copies reached a loss too seldom" };
        measured.warnings.push(format!(
            "{cause}, so for queue {}{others} the interval reaches up to what the run alone can show; raise --frames",
            queue_name(&design.buffer, queue)
        ));
    }
}

/// What the verdict needs of each replication.
pub fn counts(tallies: &[Tally]) -> Vec<Vec<Counts>> {
    let of_run = |run: &Tally| {
        let of_queue = |(queue, tally): (usize, &QueueTally)| Counts {
            offered: tally.offered_frames,
            lost: tally.lost_frames(),
            mean_queue: run.mean_units(queue),
        };
        run.queues.iter().enumerate().map(of_queue).collect()
    };
    tallies.iter().map(of_run).collect()
}
