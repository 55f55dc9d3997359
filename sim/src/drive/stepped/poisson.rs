//! `poisson` traffic, one event at a time, so that the core has exactly the model's stationary distribution.

use std::ops::Range;

use sharebuf_spec::{Buffer, Datasheet, Design, Poisson, Scheduler, WhenFull};
use sharebuf_traffic::{Placement, Step, Steps};

use super::script::Script;
use super::wait::Wait;
use crate::bench::{Outcome, Sent};
use crate::drive::driver::{Driver, Streams};
use crate::drive::line::Line;
use crate::drive::rig::Rig;
use crate::error::RunError;

/// Refuses the settings that one event at a time cannot show.
pub(crate) fn accepts(design: &Design) -> Result<(), RunError> {
    let buffer = &design.buffer;
    let (reason, setting) = if buffer.when_full == WhenFull::Wait {
        ("is run one frame at a time, which cannot show an input that waits", "when_full = \"drop\"")
    } else if buffer.scheduler == Scheduler::Preemptive && buffer.classes > 1 {
        ("preempts a frame at once, and the core only between units", "scheduler = \"priority\"")
    } else if buffer.has_own_ports() && (buffer.classes > 1 || design.policy.push_out) {
        ("chooses a frame when its service starts, and an output of its own fetches ahead", "one class and no push-out")
    } else {
        return Ok(());
    };
    Err(RunError::Unfit(format!("`poisson` traffic {reason}; use model = \"frames\", or {setting}")))
}

/// Takes steps until `counted` ends, and drains the core. `counted` is in the model's time.
pub(crate) fn driver(buffer: &Buffer, traffic: &Poisson, streams: Streams, counted: Range<f64>) -> Box<dyn Driver> {
    let steps = Steps::new(traffic, streams(0));
    let step_time = steps.rate().recip();
    let [first, end] = [counted.start, counted.end].map(|time| (time / step_time).ceil() as u64);
    let stepper = Stepper {
        steps,
        placement: Placement::new(buffer, streams(1)),
        service_rates: traffic.service_rates.clone(),
        step_time,
        counted: first..end,
        taken: 0,
        watched: first,
        now: 0.0,
        stage: Stage::Draw,
        drained: 0,
        held: vec![0; buffer.queues()],
        stored: false,
        freed_at: 0,
    };
    stepper.into_driver()
}

/// About how many cycles a frame takes to enter and to leave.
pub(crate) fn cycles_per_frame(buffer: &Buffer, traffic: &Poisson) -> f64 {
    let row_words = Datasheet::of(buffer).row_words as f64;
    let unit_words = (buffer.unit_bytes / buffer.word_bytes()) as f64;
    let most_units = buffer.longest_frame_bytes() / buffer.unit_bytes + 1;
    let whole_units: f64 =
        traffic.frame_units.iter().map(|size| (size.length - 1).min(most_units) as f64 * size.share).sum();
    let any_length = Placement::ANY_LENGTH;
    let words = whole_units * unit_words + (any_length * unit_words + (1.0 - any_length) * row_words) / 2.0;
    if buffer.has_own_ports() {
        let byte_time = |lines: Vec<Line>| {
            lines.iter().map(|line| line.word_time / line.word_bytes as f64).sum::<f64>() / lines.len() as f64
        };
        let byte_times = byte_time(Line::of_inputs(buffer)) + byte_time(Line::of_outputs(buffer));
        return words * buffer.word_bytes() as f64 * byte_times + Datasheet::of(buffer).worst.forward as f64;
    }
    // Half a row of padding, half a round until the input's turn, and the pipeline up to the report.
    let choice = if buffer.classes > 1 { Datasheet::of(buffer).best.fetch as f64 } else { 0.0 };
    2.0 * words + row_words + 5.0 + choice
}

/// What is done when the present wait is over.
#[derive(Clone, Copy)]
enum Stage {
    /// Take steps until one reaches the core.
    Draw,
    /// Give a frame to an input.
    Offer { queue: usize, units: usize, counts: bool },
    /// Let in the words up to the next row that asks a full buffer for a unit.
    Feed { input: usize, queue: usize, words: usize },
    /// Let that row's eviction end, before the next is decided.
    Evict { input: usize, queue: usize },
    /// The frame has been stored or dropped.
    Reported { queue: usize },
    /// A frame has left.
    Served { output: usize },
}

#[derive(Clone)]
struct Stepper {
    steps: Steps,
    placement: Placement,
    service_rates: Vec<f64>,
    step_time: f64,
    /// In steps: those that count, those taken so far, and those whose occupancy has been counted.
    counted: Range<u64>,
    taken: u64,
    watched: u64,
    now: f64,
    stage: Stage,
    /// After the last step, the outputs that have let all their frames out.
    drained: usize,
    /// Per queue, the units of the frames that its ports have reported stored and not yet delivered or evicted.
    held: Vec<usize>,
    /// Whether this step's frame has been stored.
    stored: bool,
    /// The cycle from which admission knows of every unit freed so far.
    freed_at: u64,
}

impl Script for Stepper {
    #[inline]
    fn resume(&mut self, rig: &mut Rig) -> Result<Option<Wait>, RunError> {
        let (wait, stage) = match self.stage {
            Stage::Draw => match self.draw(rig).or_else(|| self.drain(rig)) {
                Some(next) => next,
                None => return Ok(None),
            },
            Stage::Offer { queue, units, counts } => self.offer(rig, queue, units, counts),
            Stage::Feed { input, queue, .. } if rig.bench.waiting(input) == 0 => {
                (Wait::report(input), Stage::Reported { queue })
            }
            Stage::Feed { input, queue, words } => {
                let cycle = rig.cycle() + words as u64;
                (Wait::Until { cycle, offering: 1 << input, ready: 0 }, Stage::Evict { input, queue })
            }
            Stage::Evict { input, queue } => (Wait::EVICTIONS, Stage::Feed { input, queue, words: rig.unit_words }),
            Stage::Reported { queue } if self.stored => (choice(rig, queue / rig.bench.buffer().classes), Stage::Draw),
            Stage::Reported { .. } => {
                self.freed_at = rig.cycle() - 1 + rig.datasheet.worst.discard as u64;
                (Wait::NONE, Stage::Draw)
            }
            Stage::Served { output } => {
                self.freed_at = rig.cycle() - 1 + rig.datasheet.worst.release as u64;
                (choice(rig, output), Stage::Draw)
            }
        };
        self.stage = stage;
        Ok(Some(wait))
    }

    fn note(&mut self, Sent { frame, .. }: &Sent, outcome: Outcome, rig: &Rig) {
        let units = frame.bytes.div_ceil(rig.bench.buffer().unit_bytes);
        match outcome {
            Outcome::Stored => (self.held[frame.queue], self.stored) = (self.held[frame.queue] + units, true),
            Outcome::Delivered { .. } | Outcome::Evicted => self.held[frame.queue] -= units,
            Outcome::Dropped(_) => {}
        }
    }

    fn now(&self) -> f64 {
        self.now
    }

    fn reseed(&mut self, streams: Streams) {
        self.steps.reseed(streams(0));
        self.placement.reseed(streams(1));
    }
}

impl Stepper {
    /// Starts the next step that reaches the core. `None` after the last.
    fn draw(&mut self, rig: &mut Rig) -> Option<(Wait, Stage)> {
        for index in self.taken..self.counted.end {
            let next = match self.steps.draw() {
                Step::Arrival { queue, units } => {
                    let counts = index >= self.counted.start;
                    (Wait::for_release(self.freed_at, rig), Stage::Offer { queue, units, counts })
                }
                Step::Service { output } if rig.bench.due(output) > 0 => serve(output),
                Step::Service { .. } | Step::Idle => continue,
            };
            self.advance(rig, index);
            return Some(next);
        }
        if self.taken <= self.counted.end {
            self.advance(rig, self.counted.end);
        }
        None
    }

    /// Counts the present occupancy until step `index`, and makes that the present one.
    fn advance(&mut self, rig: &mut Rig, index: u64) {
        rig.tally.hold(index.saturating_sub(self.watched) as f64 * self.step_time, |queue| self.held[queue]);
        (self.watched, self.taken) = (self.watched.max(index), index.saturating_add(1));
        self.now = index as f64 * self.step_time;
    }

    fn offer(&mut self, rig: &mut Rig, queue: usize, units: usize, counts: bool) -> (Wait, Stage) {
        let (input, bytes) = (self.placement.input(), self.placement.bytes(units));
        rig.send(input, queue, bytes, counts.then_some(self.now));
        self.stored = false;
        if rig.pushes_out && self.held.iter().sum::<usize>() + units > rig.bench.buffer().units {
            (Wait::EVICTIONS, Stage::Feed { input, queue, words: rig.datasheet.row_words })
        } else {
            (Wait::report(input), Stage::Reported { queue })
        }
    }

    /// Lets the next stored frame out. Each output's leave a mean service time apart, from the last step on.
    fn drain(&mut self, rig: &Rig) -> Option<(Wait, Stage)> {
        while let Some(rate) = self.service_rates.get(self.drained) {
            if rig.bench.due(self.drained) > 0 {
                self.now += rate.recip();
                return Some(serve(self.drained));
            }
            (self.drained, self.now) = (self.drained + 1, self.counted.end as f64 * self.step_time);
        }
        None
    }
}

fn serve(output: usize) -> (Wait, Stage) {
    (Wait::delivery(output), Stage::Served { output })
}

/// Until `output` has stalled on its next frame, if it has one, so that no later step can replace or evict it.
fn choice(rig: &Rig, output: usize) -> Wait {
    let can_change = rig.bench.buffer().classes > 1 || rig.pushes_out;
    if can_change && rig.bench.due(output) > 0 { Wait::Stall { outputs: 1 << output } } else { Wait::NONE }
}
