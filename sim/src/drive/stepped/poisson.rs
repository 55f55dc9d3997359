//! `poisson` traffic, one event at a time, so that the core has exactly the model's stationary distribution.

use std::ops::Range;

use rand::Rng;
use sharebuf_spec::{Buffer, Datasheet, Poisson, Scheduler, WhenFull};
use sharebuf_traffic::{Generator, Step, Steps};

use crate::bench::{Outcome, Ports, Sent};
use crate::drive::rig::{Halt, Rig};
use crate::error::RunError;
use crate::record::Tally;

/// The share of frames that may end anywhere in their last unit. The others end in its first row, which is quicker.
const ANY_LENGTH: f64 = 0.25;

/// Refuses the settings that one event at a time cannot show.
pub(crate) fn accepts(buffer: &Buffer) -> Result<(), RunError> {
    let (reason, setting) = if buffer.when_full == WhenFull::Wait {
        ("is run one frame at a time, which cannot show an input that waits", "when_full = \"drop\"")
    } else if buffer.scheduler == Scheduler::Preemptive && buffer.classes > 1 {
        ("preempts a frame at once, and the core only between units", "scheduler = \"priority\"")
    } else {
        return Ok(());
    };
    Err(RunError::Unfit(format!("`poisson` traffic {reason}; use model = \"frames\", or {setting}")))
}

/// Takes steps until `counted` ends, and drains the core. `counted` is in the model's time.
///
/// `events` draws the steps, and `generator` what the model leaves open: each frame's input, and its length in bytes.
pub(crate) fn run(
    rig: Rig,
    buffer: &Buffer,
    traffic: &Poisson,
    [events, generator]: [Generator; 2],
    counted: Range<f64>,
) -> Result<Tally, Halt> {
    let mut steps = Steps::new(traffic, events);
    let step_time = steps.rate().recip();
    let [first, end] = [counted.start, counted.end].map(|time| (time / step_time).ceil() as u64);
    let mut run =
        Stepper { rig, buffer, generator, held: vec![0; buffer.queues()], now: 0.0, settled_at: 0, outcome: None };
    let mut watched = first;
    for index in 0..end {
        let step = steps.draw();
        if step == Step::Idle || matches!(step, Step::Service { output } if run.rig.bench.due(output) == 0) {
            continue;
        }
        run.rig.tally.hold(index.saturating_sub(watched) as f64 * step_time, |queue| run.held[queue]);
        watched = watched.max(index);
        run.now = index as f64 * step_time;
        match step {
            Step::Arrival { queue, units } => run.arrive(queue, units, index >= first)?,
            Step::Service { output } => run.serve(output)?,
            Step::Idle => {}
        }
    }
    run.rig.tally.hold(end.saturating_sub(watched) as f64 * step_time, |queue| run.held[queue]);
    run.drain(end as f64 * step_time, &traffic.service_rates)
}

/// About how many cycles a frame takes to enter and to leave.
pub(crate) fn cycles_per_frame(buffer: &Buffer, traffic: &Poisson) -> f64 {
    let row_words = Datasheet::of(buffer).row_words as f64;
    let unit_words = (buffer.unit_bytes / buffer.word_bytes()) as f64;
    let most_units = buffer.longest_frame_bytes() / buffer.unit_bytes + 1;
    let whole_units: f64 =
        traffic.frame_units.iter().map(|size| (size.length - 1).min(most_units) as f64 * size.share).sum();
    let words = whole_units * unit_words + (ANY_LENGTH * unit_words + (1.0 - ANY_LENGTH) * row_words) / 2.0;
    // Half a row of padding, half a round until the input's turn, and the pipeline up to the report.
    let choice = if buffer.classes > 1 { Datasheet::of(buffer).best.fetch as f64 } else { 0.0 };
    2.0 * words + row_words + 5.0 + choice
}

struct Stepper<'a, 'b> {
    rig: Rig<'a>,
    buffer: &'b Buffer,
    generator: Generator,
    /// Per queue, the units of the frames that its ports have reported stored and not yet delivered or evicted.
    held: Vec<usize>,
    now: f64,
    /// The cycle from which admission knows of every unit freed so far.
    settled_at: u64,
    /// What has become of this step's frame.
    outcome: Option<Outcome>,
}

impl Stepper<'_, '_> {
    fn arrive(&mut self, queue: usize, units: usize, counts: bool) -> Result<(), Halt> {
        let Datasheet { row_words, worst, .. } = self.rig.datasheet;
        // The last step's release may still be on its way while this frame's first row comes in.
        while self.rig.cycle() + ((row_words - 1 + worst.claim) as u64) < self.settled_at {
            self.step(0, 0)?;
        }
        let (input, bytes) = (self.generator.random_range(0..self.buffer.inputs), self.draw_bytes(units));
        self.rig.send(input, queue, bytes, counts.then_some(self.now));
        self.outcome = None;
        if self.rig.pushes_out && self.held.iter().sum::<usize>() + units > self.buffer.units {
            self.offer_unit_by_unit(input)?;
        }
        if self.until_outcome(1 << input, 0, bytes)? == Outcome::Stored {
            return self.await_choice(queue / self.buffer.classes);
        }
        self.settled_at = self.rig.cycle() - 1 + worst.discard as u64;
        Ok(())
    }

    fn serve(&mut self, output: usize) -> Result<(), Halt> {
        self.outcome = None;
        self.until_outcome(0, 1 << output, self.buffer.longest_frame_bytes())?;
        self.settled_at = self.rig.cycle() - 1 + self.rig.datasheet.worst.release as u64;
        self.await_choice(output)
    }

    /// Runs one cycle, and follows what the ports report in it.
    fn step(&mut self, offering: Ports, ready: Ports) -> Result<(), Halt> {
        self.rig.step(offering, ready, self.now)?;
        for &(Sent { frame, .. }, outcome) in &self.rig.outcomes {
            let units = frame.bytes.div_ceil(self.buffer.unit_bytes);
            match outcome {
                Outcome::Stored => self.held[frame.queue] += units,
                Outcome::Delivered { .. } | Outcome::Evicted => self.held[frame.queue] -= units,
                Outcome::Dropped(_) => {}
            }
            if outcome != Outcome::Evicted {
                self.outcome = Some(outcome);
            }
        }
        Ok(())
    }

    /// Pauses after each row that asks for a unit, so that one eviction is over before the next is decided.
    fn offer_unit_by_unit(&mut self, input: usize) -> Result<(), Halt> {
        self.await_evictions()?;
        let mut words = self.rig.datasheet.row_words;
        while self.rig.bench.waiting(input) > 0 {
            (0..words).try_for_each(|_| self.step(1 << input, 0))?;
            self.await_evictions()?;
            words = self.buffer.unit_bytes / self.buffer.word_bytes();
        }
        Ok(())
    }

    /// Runs until the total is within the buffer's size, and has stood for so long that the longest queue is known.
    fn await_evictions(&mut self) -> Result<(), Halt> {
        let Datasheet { best, worst, .. } = self.rig.datasheet;
        let (mut total, mut still) = (self.rig.occupancy(), 0);
        while total > self.buffer.units || still <= best.claim.max(worst.release) as u64 {
            if still > Rig::cycles_to_rest(&self.rig.datasheet) {
                return Err(self.rig.stuck());
            }
            self.step(0, 0)?;
            let before = std::mem::replace(&mut total, self.rig.occupancy());
            still = if total == before { still + 1 } else { 0 };
        }
        Ok(())
    }

    /// Runs until `output` has stalled on its next frame, if it has one, so that no later step can replace or evict it.
    fn await_choice(&mut self, output: usize) -> Result<(), Halt> {
        if (self.buffer.classes == 1 && !self.rig.pushes_out) || self.rig.bench.due(output) == 0 {
            return Ok(());
        }
        for _ in 0..Rig::cycles_to_rest(&self.rig.datasheet) {
            let shows_beat = self.rig.bench.core().outputs[output].tvalid.val();
            self.step(0, 0)?;
            if shows_beat {
                return Ok(());
            }
        }
        Err(self.rig.stuck())
    }

    /// A length that takes `units` units, and is oversize only if every such length is.
    fn draw_bytes(&mut self, units: usize) -> usize {
        let row_bytes = self.rig.datasheet.row_words * self.buffer.word_bytes();
        let before = (units - 1) * self.buffer.unit_bytes;
        let reach = if self.generator.random_bool(ANY_LENGTH) { self.buffer.unit_bytes } else { row_bytes };
        let allowed = self.buffer.longest_frame_bytes().saturating_sub(before);
        before + self.generator.random_range(1..=reach.min(allowed.max(1)))
    }

    /// Runs until something becomes of a frame of at most `bytes`.
    fn until_outcome(&mut self, offering: Ports, ready: Ports, bytes: usize) -> Result<Outcome, Halt> {
        for _ in 0..bytes as u64 + Rig::cycles_to_rest(&self.rig.datasheet) {
            if let Some(outcome) = self.outcome {
                return Ok(outcome);
            }
            self.step(offering, ready)?;
        }
        Err(self.rig.stuck())
    }

    /// Lets every stored frame out, a mean service time apart, from `end` on.
    fn drain(mut self, end: f64, service_rates: &[f64]) -> Result<Tally, Halt> {
        for (output, rate) in service_rates.iter().enumerate() {
            self.now = end;
            while self.rig.bench.due(output) > 0 {
                self.now += rate.recip();
                self.serve(output)?;
            }
        }
        self.rig.finish()
    }
}
