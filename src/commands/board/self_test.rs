//! A design's self-test, and the calls that run it on a board.

use std::path::Path;

use sharebuf_bsp::{Batch, BoardError, QueueCounts, SelfTest, Session, Stepping, Totals, VirtualBoard};
use sharebuf_check::{BoardRun, Counts, Expected, Options};
use sharebuf_spec::{Design, Point};

use crate::commands::watch::watcher;
use crate::failure::{Failure, Result};
use crate::output;
use crate::render::findings::{BoardPoint, Findings, LineRate, Link};

/// By default the points of a sweep share this many cycles of a board, and each gets from a half to a twentieth.
const BOARD_CYCLES: f64 = 2e8;
const SHARING_POINTS: [usize; 2] = [2, 20];
/// A virtual board's cycle costs about as much as its ports and five more, and it gets this many of those.
const VIRTUAL_PORT_CYCLES: f64 = 3e7;
/// The run at line rate gets this share as much again.
const LINE_RATE_SHARE: f64 = 0.02;

/// The design in `file`, and its self-test.
pub fn load(file: &Path) -> Result<(Design, SelfTest)> {
    let design = Design::load(file)?;
    let test = SelfTest::new(&design).map_err(|error| match error {
        // It must be seen as an error in the file, to be shown with its line.
        BoardError::Design(error) => Failure::from(error),
        other => other.into(),
    })?;
    if design.buffer.line_buffer.is_some() {
        output::warn("the self-test sends whole frames to the core behind the line buffers, and leaves those out");
    }
    Ok((design, test))
}

/// A run on a board. It joins `bsp`, which counts, to `check`, which judges: neither knows the other.
pub struct Run<'a> {
    pub design: &'a Design,
    pub test: &'a SelfTest,
    pub link: Link,
    /// The cycles to run at line rate, if not the default.
    pub line_rate_cycles: Option<f64>,
    pub options: Options,
}

impl Run<'_> {
    /// Only runs at line rate.
    pub fn line_rate(self) -> Result<LineRate> {
        let totals = self.connected(|session| self.at_line_rate(session))?;
        Ok(LineRate { link: self.link, totals })
    }

    /// Runs at line rate, then steps through each point, and judges what was counted.
    pub fn check(self) -> Result<Findings> {
        let (points, on_event) = (self.design.points(), watcher());
        let plans = points.iter().map(|point| self.plan(point, points.len())).collect::<Result<Vec<_>>>()?;
        let (totals, checked) = self.connected(|session| {
            let expected = Expected::new(self.design, &self.options, &on_event)?;
            let totals = self.at_line_rate(session)?;
            let bar = output::progress("steps", plans.iter().map(|(stepping, _)| stepping.steps() as usize).sum());
            let mut counted = Vec::new();
            for (index, (stepping, run)) in plans.iter().enumerate() {
                let batches = session.step(stepping, [self.options.seed, index as u64], &|steps| bar.inc(steps))?;
                counted.push(pooled(run, &batches, self.design.buffer.queues())?);
            }
            drop(bar);
            Ok((totals, expected.judge(counted)?))
        })?;
        Ok(Findings::Board(LineRate { link: self.link, totals }, checked))
    }

    fn connected<T>(&self, work: impl FnOnce(&mut Session) -> Result<T>) -> Result<T> {
        match &self.link {
            Link::Virtual => {
                let board = VirtualBoard::new(self.test)?;
                work(&mut board.session(self.test)?)
            }
            Link::Serial { port, baud } => work(&mut Session::serial(port, *baud, self.test)?),
            Link::FrontPanel { serial } => work(&mut Session::front_panel(serial.as_deref(), self.test)?),
        }
    }

    fn at_line_rate(&self, session: &mut Session) -> Result<Totals> {
        let cycles = self.line_rate_cycles.unwrap_or(LINE_RATE_SHARE * self.default_cycles()) as u64;
        let bar = output::progress("cycles at line rate", cycles as usize);
        Ok(session.line_rate(self.design, cycles, self.options.seed, &|cycles| bar.inc(cycles))?)
    }

    /// It is worked out, never timed, so that one seed gives one result on any board.
    fn default_cycles(&self) -> f64 {
        let ports = self.design.buffer.inputs + self.design.buffer.outputs;
        if matches!(self.link, Link::Virtual) { VIRTUAL_PORT_CYCLES / (ports + 5) as f64 } else { BOARD_CYCLES }
    }

    /// What is to be run at one of a sweep's `points`.
    fn plan<'p>(&self, point: &'p Point, points: usize) -> Result<(Stepping, BoardRun<'p>)> {
        let cycles = self.default_cycles() / points.clamp(SHARING_POINTS[0], SHARING_POINTS[1]) as f64;
        let default = (cycles / Stepping::new(&point.design, 0)?.cycles_per_frame()).max(100.0);
        let frames = self.options.frames.unwrap_or(default as u64);
        Ok((Stepping::new(&point.design, frames)?, BoardRun::new(point, frames)?))
    }
}

fn pooled(run: &BoardRun, batches: &[Batch], queues: usize) -> Result<BoardPoint> {
    let counts = |&QueueCounts { offered, lost, mean_queue, .. }: &QueueCounts| Counts { offered, lost, mean_queue };
    let replications = Vec::from_iter(batches.iter().map(|batch| batch.queues.iter().map(counts).collect()));
    let total = |figure: fn(&Totals) -> u64| batches.iter().map(|batch| figure(&batch.totals)).sum();
    let per_queue = |figure: fn(&QueueCounts) -> u64| {
        (0..queues).map(|queue| batches.iter().map(|batch| figure(&batch.queues[queue])).sum()).collect()
    };
    Ok(BoardPoint {
        measured: run.measured(&replications)?,
        cycles: total(|totals| totals.cycles),
        offered_frames: per_queue(|queue| queue.offered),
        overall_offered_frames: total(|totals| totals.offered_frames),
        lost_frames: per_queue(|queue| queue.lost),
        overall_lost_frames: total(|totals| totals.lost_frames),
        overall_delivered_frames: total(|totals| totals.delivered_frames),
    })
}
