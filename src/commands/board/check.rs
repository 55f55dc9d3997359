//! `sharebuf board check`: a board against its prediction.

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use serde::Serialize;
use sharebuf_analysis::verdict::Counts;
use sharebuf_bsp::{Batch, DEFAULT_BAUD, QueueCounts, Session, Stepping, Totals, VirtualBoard};
use sharebuf_sim::Simulation;
use sharebuf_spec::{Design, Point};

use crate::args::{MethodArgs, RunArgs, within};
use crate::commands::check::compare::{self, Comparison};
use crate::commands::check::expected;
use crate::failure::{Outcome, Result};
use crate::measure::Measured;
use crate::measure::view::View;
use crate::report::{Kind, ReportArgs};
use crate::{describe, output, sweep};

/// By default the points of a sweep share this many cycles of a board, and each gets from a half to a twentieth.
const BOARD_CYCLES: f64 = 2e8;
const SHARING_POINTS: [usize; 2] = [2, 20];
/// A virtual board's cycle costs about as much as its ports and five more, and it gets this many of those.
const VIRTUAL_PORT_CYCLES: f64 = 3e7;
/// The run at line rate gets this share as much again.
const LINE_RATE_SHARE: f64 = 0.02;

/// Run the self-test on a board, and say whether it agrees with the prediction
#[derive(Args)]
#[command(after_help = "Example: sharebuf board check examples/boards/small.toml --port /dev/ttyUSB1")]
#[command(group = ArgGroup::new("link").required(true))]
pub struct Check {
    /// The design file. Its limits and traffic may differ from those that the bitstream was built with
    file: PathBuf,
    /// The board's serial port
    #[arg(long, value_name = "TTY", group = "link")]
    port: Option<String>,
    /// The port's rate, if the board's description gives another
    #[arg(long, default_value_t = DEFAULT_BAUD, value_parser = clap::value_parser!(u32).range(9600..))]
    baud: u32,
    /// Reach an XEM6010 over FrontPanel: the first, or with --front-panel=SERIAL the one with that serial number
    #[arg(long, value_name = "SERIAL", group = "link", require_equals = true, conflicts_with = "baud")]
    front_panel: Option<Option<String>>,
    /// Simulate the whole board, and reach it as a real one
    #[arg(long = "virtual", group = "link", conflicts_with = "baud")]
    is_virtual: bool,
    /// Frames to count at each point [default: 2e8 cycles' worth for a whole sweep, and fewer with --virtual]
    #[arg(long, value_name = "COUNT", value_parser = within(100.0..=1e12))]
    frames: Option<f64>,
    /// Cycles to run at line rate before the curve is measured [default: 4e6, and fewer with --virtual]
    #[arg(long, value_name = "CYCLES", value_parser = within(100.0..=1e15))]
    line_rate: Option<f64>,
    /// Only run at line rate, which needs no [traffic]
    #[arg(long, conflicts_with_all = ["frames", "expect", "method", "precision", "budget", "report", "plot", "csv"])]
    line_rate_only: bool,
    /// Compare with this saved output of `predict --json`, in place of a new prediction
    #[arg(long, value_name = "CURVES.json", conflicts_with_all = ["method", "precision", "budget"])]
    expect: Option<PathBuf>,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    report: ReportArgs,
}

/// A point's `measured` in the JSON.
#[derive(Serialize)]
struct BoardPoint {
    #[serde(flatten)]
    measured: Measured,
    cycles: u64,
    offered_frames: Vec<u64>,
    overall_offered_frames: u64,
    lost_frames: Vec<u64>,
    overall_lost_frames: u64,
    overall_delivered_frames: u64,
    /// The same for every point.
    line_rate: Totals,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

impl AsRef<Measured> for BoardPoint {
    fn as_ref(&self) -> &Measured {
        &self.measured
    }
}

/// What is to be run at a point. The simulation is never run: it knows how long the buffer takes to settle.
struct Plan<'a> {
    stepping: Stepping,
    simulation: Simulation<'a>,
}

impl Check {
    pub fn run(self) -> Result<Outcome> {
        let ((design, test), RunArgs { seed, json }) = (super::load(&self.file)?, self.run);
        self.report.check(&design, &Vec::from_iter(self.expect.as_deref().into_iter().chain([&*self.file])))?;
        let points = if self.line_rate_only { Vec::new() } else { design.points() };
        let plans = points.iter().map(|point| self.plan(&point.design, points.len())).collect::<Result<Vec<_>>>()?;

        let virtual_board = self.is_virtual.then(|| VirtualBoard::new(&test)).transpose()?;
        let (mut session, board) = match (&virtual_board, &self.port) {
            (Some(board), _) => (board.session(&test)?, "a virtual board".to_owned()),
            (_, Some(port)) => (Session::serial(port, self.baud, &test)?, format!("the board on {port}")),
            _ => (
                Session::front_panel(self.front_panel.iter().flatten().next().map(String::as_str), &test)?,
                "the XEM6010".to_owned(),
            ),
        };
        let predicted = match &self.expect {
            Some(path) => expected::read(path, &design, &points).inspect(|saved| compare::warn(&points, saved))?,
            None => compare::predictions(&points, &self.method.options(seed))?,
        };

        let cycles = self.line_rate.unwrap_or(LINE_RATE_SHARE * self.default_cycles(&design)) as u64;
        let bar = output::progress("cycles at line rate", cycles as usize);
        let line_rate = session.line_rate(&design, cycles, seed, &|cycles| bar.inc(cycles))?;
        drop(bar);
        let heading = format!("{}\nhardware: {board}\n{}", describe::design(&design), line_rate_text(&line_rate));
        if self.line_rate_only {
            let report = serde_json::json!({ "name": design.name, "line_rate": line_rate });
            if json { output::json(&report) } else { output::print(heading) }?;
            return Ok(Outcome::Success);
        }

        let bar = output::progress("steps", plans.iter().map(|plan| plan.stepping.steps() as usize).sum());
        let mut measured = Vec::new();
        for (index, (point, plan)) in points.iter().zip(&plans).enumerate() {
            let batches = session.step(&plan.stepping, [seed, index as u64], &|steps| bar.inc(steps))?;
            measured.push(BoardPoint::new(point, plan, &batches, line_rate));
        }
        drop(bar);
        sweep::warn(&points, measured.iter().map(|point| &point.warnings));
        let frames: u64 = measured.iter().map(|point| point.overall_offered_frames).sum();
        let cycles: u64 = measured.iter().map(|point| point.cycles).sum();
        let comparison = Comparison {
            design: &design,
            points: &points,
            predicted: &predicted,
            measured: &measured,
            heading: format!("{heading}\nstepped: {frames} frames counted in {cycles} cycles, every word checked"),
            capture: None,
            to_resolve: "raise --frames or the load",
        };
        comparison.show(&View { kind: Kind::BoardCheck, seed, json, report: &self.report })
    }

    /// It is worked out, never timed, so that one seed gives one result on any board.
    fn default_cycles(&self, design: &Design) -> f64 {
        let ports = design.buffer.inputs + design.buffer.outputs;
        if self.is_virtual { VIRTUAL_PORT_CYCLES / (ports + 5) as f64 } else { BOARD_CYCLES }
    }

    /// The plan for one of a sweep's `points`.
    fn plan<'a>(&self, design: &'a Design, points: usize) -> Result<Plan<'a>> {
        let cycles = self.default_cycles(design) / points.clamp(SHARING_POINTS[0], SHARING_POINTS[1]) as f64;
        let default = (cycles / Stepping::new(design, 0)?.cycles_per_frame()).max(100.0);
        let frames = self.frames.unwrap_or(default) as u64;
        Ok(Plan { stepping: Stepping::new(design, frames)?, simulation: Simulation::new(design, frames)? })
    }
}

impl BoardPoint {
    fn new(point: &Point, plan: &Plan, batches: &[Batch], line_rate: Totals) -> Self {
        let counts =
            |&QueueCounts { offered, lost, mean_queue, .. }: &QueueCounts| Counts { offered, lost, mean_queue };
        let replications = Vec::from_iter(batches.iter().map(|batch| batch.queues.iter().map(counts).collect()));
        let total = |figure: fn(&Totals) -> u64| batches.iter().map(|batch| figure(&batch.totals)).sum();
        let per_queue = |figure: fn(&QueueCounts) -> u64| {
            let of_queue = |queue: usize| batches.iter().map(|batch| figure(&batch.queues[queue])).sum();
            (0..point.design.buffer.queues()).map(of_queue).collect()
        };
        let settled = plan.simulation.settles();
        Self {
            measured: Measured::new(point, &replications, settled),
            cycles: total(|totals| totals.cycles),
            offered_frames: per_queue(|queue| queue.offered),
            overall_offered_frames: total(|totals| totals.offered_frames),
            lost_frames: per_queue(|queue| queue.lost),
            overall_lost_frames: total(|totals| totals.lost_frames),
            overall_delivered_frames: total(|totals| totals.delivered_frames),
            line_rate,
            warnings: if settled { Vec::new() } else { plan.simulation.warnings() },
        }
    }
}

fn line_rate_text(totals: &Totals) -> String {
    let Totals { cycles, delivered_frames, delivered_words, lost_frames, .. } = totals;
    format!(
        "line rate: {cycles} cycles, {delivered_frames} frames delivered and {lost_frames} lost, all {delivered_words} \
         words right"
    )
}
