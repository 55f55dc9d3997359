//! Free-running traffic: every port moves at its line's pace, all at once.

use std::ops::Range;

use sharebuf_spec::{Buffer, Datasheet, Frames};
use sharebuf_traffic::{Arrival, CaptureError, CaptureSummary};

use super::line::{Line, mean};
use super::rig::{Halt, Rig};
use crate::bench::{Outcome, Ports};
use crate::error::RunError;
use crate::record::Tally;

/// Up to here an `f64` holds a time to an eighth of a cycle.
pub(crate) const MOST_CYCLES: f64 = 1e15;

/// Keeps rounding from making a word a whole cycle late.
const ROUNDING: f64 = 1e-6;

/// The frame on a port's line.
#[derive(Clone, Copy, Default)]
struct Pace {
    start: f64,
    words: u64,
    /// When the line has, or takes, the next word.
    due: f64,
}

impl Pace {
    fn is_due(&self, now: f64) -> bool {
        now + ROUNDING >= self.due
    }

    fn advance(&mut self, line: &Line) {
        self.words += 1;
        self.due = self.start + self.words as f64 * line.word_time;
    }

    fn starting_at(start: f64) -> Self {
        Self { start, words: 0, due: start }
    }
}

/// An input's line. It reads one frame ahead, so that frames that wait for it take no memory.
struct Input<S> {
    source: S,
    /// The next frame, with the cycle of its first word as its time.
    next: Option<Arrival>,
    free_at: f64,
    pace: Pace,
}

impl<S: Iterator<Item = Result<Arrival, CaptureError>>> Input<S> {
    /// Reads the next frame, unless it would start at `end` or later.
    fn read_ahead(&mut self, line: &Line, end: f64) -> Result<(), Halt> {
        self.next = None;
        let Some(arrival) = self.source.next().transpose()? else { return Ok(()) };
        let start = arrival.time.max(self.free_at);
        self.free_at = start + line.busy(arrival.bytes);
        self.next = (start < end).then_some(Arrival { time: start.ceil(), ..arrival });
        Ok(())
    }
}

/// Offers each input its own source's frames until they or `counted` end, and drains the core. Times are in cycles.
///
/// With `skips`, stretches in which the core is at rest are not simulated, which changes no result.
pub(crate) fn run<S: Iterator<Item = Result<Arrival, CaptureError>>>(
    rig: Rig,
    buffer: &Buffer,
    sources: Vec<S>,
    counted: Range<f64>,
    skips: bool,
) -> Result<Tally, Halt> {
    let line = Line::of(buffer);
    let idle = |source| Input { source, next: None, free_at: 0.0, pace: Pace::default() };
    let mut inputs: Vec<_> = sources.into_iter().map(idle).collect();
    inputs.iter_mut().try_for_each(|input| input.read_ahead(&line, counted.end))?;
    let cycles_to_rest = Rig::cycles_to_rest(&rig.datasheet);
    let mut run = FreeRun { rig, line, inputs, outputs: vec![Pace::default(); buffer.outputs], counted };
    let mut quiet_cycles = 0;
    while run.rig.bench.under_way() > 0 || run.inputs.iter().any(|input| input.next.is_some()) {
        quiet_cycles = if run.cycle()? { 0 } else { quiet_cycles + 1 };
        if quiet_cycles == cycles_to_rest && skips {
            run.skip()?;
        } else if quiet_cycles > cycles_to_rest && run.next_beat() + (cycles_to_rest as f64) < run.now() {
            return Err(run.rig.stuck());
        }
    }
    for _ in 1..run.rig.datasheet.best.release {
        run.cycle()?;
    }
    if run.counted.end.is_finite() {
        run.watch(f64::INFINITY);
    }
    run.rig.finish()
}

/// About how many cycles are simulated for each frame.
pub(crate) fn cycles_per_frame(buffer: &Buffer, traffic: &Frames) -> f64 {
    let words = mean(traffic, |bytes| bytes.min(buffer.longest_frame_bytes()).div_ceil(buffer.word_bytes()) as f64);
    cycles_alone(buffer, words).min(frame_rate(buffer, traffic).recip())
}

/// The same for a capture.
pub(crate) fn cycles_per_captured_frame(buffer: &Buffer, capture: &CaptureSummary) -> f64 {
    let frames = capture.frames.max(1) as f64;
    cycles_alone(buffer, capture.bytes as f64 / buffer.word_bytes() as f64 / frames).min(capture.cycles / frames)
}

/// The cycles that are simulated for a frame of `words` that has the core to itself.
fn cycles_alone(buffer: &Buffer, words: f64) -> f64 {
    let to_rest = Rig::cycles_to_rest(&Datasheet::of(buffer)) as f64;
    2.0 * (words * Line::of(buffer).word_time.min(to_rest) + to_rest)
}

/// The frames that enter in a cycle, over all inputs.
pub(crate) fn frame_rate(buffer: &Buffer, traffic: &Frames) -> f64 {
    let line = Line::of(buffer);
    let (full_rate, most) = (line.full_rate(traffic), mean(traffic, |bytes| line.busy(bytes)).recip());
    traffic.load.iter().map(|load| (load * full_rate).min(most)).sum()
}

struct FreeRun<'a, S> {
    rig: Rig<'a>,
    line: Line,
    inputs: Vec<Input<S>>,
    outputs: Vec<Pace>,
    counted: Range<f64>,
}

impl<S: Iterator<Item = Result<Arrival, CaptureError>>> FreeRun<'_, S> {
    fn now(&self) -> f64 {
        self.rig.cycle() as f64
    }

    /// Runs one cycle, and says whether any port moved a beat or gave a report, or an eviction may be going on.
    fn cycle(&mut self) -> Result<bool, Halt> {
        let now = self.now();
        self.watch(1.0);
        let (offering, entered) = self.drive_inputs(now)?;
        let (ready, left) = self.drive_outputs(now);
        let held = self.rig.pushes_out.then(|| self.rig.occupancy());
        self.rig.step(offering, ready, now)?;
        let evicts = held.is_some_and(|held| held != self.rig.occupancy());
        for (sent, outcome) in &self.rig.outcomes {
            if let Outcome::Delivered { .. } = outcome {
                let pace = &mut self.outputs[sent.frame.queue / self.rig.bench.buffer().classes];
                *pace = Pace::starting_at(pace.due + self.line.gap(sent.frame.bytes));
            }
        }
        Ok(entered || left || evicts || !self.rig.outcomes.is_empty())
    }

    /// The inputs that offer a beat, and whether any is accepted.
    fn drive_inputs(&mut self, now: f64) -> Result<(Ports, bool), Halt> {
        let (mut offering, mut moved) = (0, false);
        for (index, input) in self.inputs.iter_mut().enumerate() {
            if self.rig.bench.waiting(index) == 0 {
                let Some(Arrival { time, queue, bytes, .. }) = input.next.filter(|next| next.time <= now) else {
                    continue;
                };
                self.rig.send(index, queue, bytes, (time >= self.counted.start).then_some(time));
                input.pace = Pace::starting_at(time);
                input.read_ahead(&self.line, self.counted.end)?;
            }
            if input.pace.is_due(now) {
                offering |= 1 << index;
                if self.rig.bench.core().inputs[index].tready.val() {
                    input.pace.advance(&self.line);
                    moved = true;
                }
            }
        }
        Ok((offering, moved))
    }

    /// The outputs that are ready for a beat, and whether any has one.
    fn drive_outputs(&mut self, now: f64) -> (Ports, bool) {
        let (mut ready, mut moved) = (0, false);
        for (index, pace) in self.outputs.iter_mut().enumerate().filter(|(_, pace)| pace.is_due(now)) {
            ready |= 1 << index;
            if self.rig.bench.core().outputs[index].tvalid.val() {
                // Words that follow back to back keep the fraction of a cycle, or the line would run slow.
                if now - pace.due >= 1.0 {
                    *pace = Pace::starting_at(now);
                }
                pace.advance(&self.line);
                moved = true;
            }
        }
        (ready, moved)
    }

    /// When a line next has a word to give, or room for one that is stored. Minus infinity if none ever will.
    fn next_beat(&self) -> f64 {
        let bench = &self.rig.bench;
        // At rest, an input that is not ready is held until an output makes room.
        let inputs = self.inputs.iter().enumerate().filter(|&(index, _)| bench.core().inputs[index].tready.val());
        let inputs = inputs.filter_map(|(index, input)| match bench.waiting(index) {
            0 => input.next.map(|next| next.time),
            _ => Some(input.pace.due),
        });
        let outputs = self.outputs.iter().enumerate().filter(|&(index, _)| bench.due(index) > 0);
        inputs.chain(outputs.map(|(_, pace)| pace.due)).reduce(f64::min).unwrap_or(f64::NEG_INFINITY)
    }

    /// Leaps to just before the next beat.
    fn skip(&mut self) -> Result<(), Halt> {
        let next = self.next_beat();
        if next > MOST_CYCLES {
            return Err(RunError::TooLong.into());
        }
        let round = self.rig.datasheet.row_words as u64;
        let cycles = (next - self.now()) as u64 / round * round;
        self.watch(cycles as f64);
        self.rig.skip(cycles);
        Ok(())
    }

    /// Counts the present occupancy for the next `cycles`.
    fn watch(&mut self, cycles: f64) {
        let now = self.now();
        let time = (now + cycles).min(self.counted.end) - now.max(self.counted.start);
        let bench = &self.rig.bench;
        self.rig.tally.hold(time, |queue| bench.occupancy(queue));
        if let Some(timeline) = self.rig.tally.timeline.as_mut().filter(|_| time >= 1.0) {
            timeline.hold(now as u64, (now + time) as u64 - 1, |queue| bench.occupancy(queue));
        }
    }
}

#[cfg(test)]
mod tests {
    use sharebuf_spec::{Design, Traffic};
    use sharebuf_traffic::{FrameArrivals, generator};

    use super::*;

    const PUSH_OUT: &str = "[policy]\npush_out = true";

    fn tally(design: &Design, cycles: f64, skips: bool) -> Tally {
        let (buffer, Some(Traffic::Frames(traffic))) = (&design.buffer, &design.traffic) else { unreachable!() };
        let source = |input| FrameArrivals::of_inputs(traffic, buffer, [input], generator(1, &[input as u64])).map(Ok);
        let rig = Rig::new(design, crate::Engine::BuiltIn, None, &|_| {}).unwrap();
        run(rig, buffer, (0..buffer.inputs).map(source).collect(), 1000.0..cycles, skips).ok().unwrap()
    }

    #[test]
    fn skipping_the_cycles_at_rest_changes_no_result() {
        for (keys, load) in
            [("outputs = 2", 0.03), ("outputs = 5", 0.01), ("outputs = 2\nline_rate = '30 Mbit/s'", 0.9)]
        {
            let text = format!(
                "[buffer]\nunits = 4\nunit_bytes = 32\nmax_frame_bytes = 130\nclock_mhz = 100\n{keys}\n[traffic]\n\
                 model = 'frames'\nload = {load}\nframe_bytes = [5, 33, 120, 400]\nmean_burst_length = 2"
            );
            let design = Design::parse(&text).unwrap();
            let (quick, slow) = (tally(&design, 1e5, true), tally(&design, 1e5, false));
            assert!(quick.simulated_cycles < slow.simulated_cycles * 4 / 5, "{keys}");
            assert_eq!(quick.overall.lost.len(), 2, "{keys}");
            assert_eq!(Tally { simulated_cycles: slow.simulated_cycles, ..quick }, slow, "{keys}");
        }
    }

    #[test]
    fn skipping_changes_no_result_with_any_scheduler_held_inputs_or_push_out() {
        let schedulers = ["preemptive", "deficit", "arrival-order"].map(|name| format!("scheduler = '{name}'"));
        for keys in schedulers.iter().map(String::as_str).chain(["when_full = 'wait'", "input_units = 6", PUSH_OUT]) {
            let text = format!(
                "[buffer]\ninputs = 3\noutputs = 1\nclasses = 2\nunits = 14\nunit_bytes = 16\nmax_frame_bytes = 90\n\
                 line_rate = '35 Mbit/s'\n{keys}\n[traffic]\nmodel = 'frames'\nload = 0.3\nframe_bytes = [5, 20, 90]"
            );
            let design = Design::parse(&text).unwrap();
            let (quick, slow) = (tally(&design, 5e4, true), tally(&design, 5e4, false));
            assert!(quick.simulated_cycles < slow.simulated_cycles * 9 / 10, "{keys}");
            assert_eq!(Tally { simulated_cycles: slow.simulated_cycles, ..quick }, slow, "{keys}");
        }
    }
}
