//! Free-running traffic: every port moves at its line's pace, all at once.

pub(crate) mod cost;
mod feed;
mod input;
mod obedience;
mod output;
mod pace;

use std::ops::Range;

use sharebuf_spec::{Buffer, Calendar};
use sharebuf_traffic::{Arrival, CaptureError, Stalls};

use self::feed::Feed;
use self::input::Input;
use self::output::Output;
use self::pace::Pace;
use super::driver::{Driver, Streams};
use super::line::Line;
use super::rig::{Cycle, Rig};
use crate::bench::{Frame, Outcome, Ports};
use crate::error::RunError;
use crate::record::InputTally;

/// Up to here an `f64` holds a time to an eighth of a cycle.
pub(crate) const MOST_CYCLES: f64 = 1e15;

/// Offers each input its frames from `feed` until they or `counted` end, and drains the core. Times are in cycles.
pub(crate) struct FreeRun<F> {
    feed: F,
    inputs: Vec<Input>,
    outputs: Vec<Output>,
    counted: Range<f64>,
    /// Whether stretches in which the core is at rest are left out, which changes no result.
    skips: bool,
    cycles_to_rest: u64,
    /// The cycles after which every port's turn comes again.
    round: u64,
    /// Whether the last edge was the core's, which ends a cycle.
    cycle_ended: bool,
    /// The time of that edge.
    last_edge: f64,
    /// Whether a port moved a beat or gave a report in that cycle, and under push-out, the units held before it.
    moved: bool,
    held: Option<usize>,
    /// The cycles since a port moved a beat or gave a report, or an eviction may have been going on.
    quiet_cycles: u64,
    /// Once the last frame has gone, the cycles for which its units may still count.
    cycles_left: Option<usize>,
}

impl<F: Feed> Driver for FreeRun<F> {
    fn plan(&mut self, rig: &mut Rig) -> Result<Option<Cycle>, RunError> {
        self.take_outcomes(rig);
        for (index, input) in self.inputs.iter_mut().enumerate() {
            if let Some(sender) = &mut input.obedience {
                self.moved |= sender.watch(rig.bench.asks_to_pause(index), self.last_edge);
            }
        }
        if self.cycle_ended && self.cycles_left.is_none() {
            self.review(rig)?;
        }
        self.cycle_ended = rig.bench.next_edge().core;
        match &mut self.cycles_left {
            None => {}
            Some(0) => {
                if self.counted.end.is_finite() {
                    self.watch(rig, rig.cycle() as f64, f64::INFINITY);
                }
                return Ok(None);
            }
            Some(left) => *left -= usize::from(self.cycle_ended),
        }
        let now = rig.now();
        self.last_edge = now;
        if self.cycle_ended {
            self.watch(rig, now, 1.0);
            self.held = rig.pushes_out.then(|| rig.occupancy());
        }
        let (offering, entered) = self.drive_inputs(rig, now)?;
        let (ready, left) = self.drive_outputs(rig, now);
        self.moved |= entered || left;
        Ok(Some(Cycle { offering, ready, now }))
    }

    fn fork(&self) -> Result<Box<dyn Driver>, RunError> {
        let (feed, inputs) = (self.feed.fork()?, self.inputs.clone());
        Ok(Box::new(Self { feed, inputs, outputs: self.outputs.clone(), counted: self.counted.clone(), ..*self }))
    }

    fn reseed(&mut self, streams: Streams, rig: &Rig) {
        // A run that goes on with no frame in it, or has leapt towards the next, has acted on when that comes.
        let is_open = rig.bench.under_way() > 0 && self.quiet_cycles < self.cycles_to_rest;
        self.feed.reseed(streams, |index| is_open.then(|| self.inputs[index].known_until()));
        for (index, input) in self.inputs.iter_mut().enumerate().filter(|_| is_open) {
            if let Some(offer) = self.feed.redraw(index, input.known_until()) {
                input.expect(Some(offer), self.counted.end);
            }
        }
        for (index, output) in self.outputs.iter_mut().enumerate() {
            output.stalls.iter_mut().for_each(|stalls| stalls.reseed(streams(Stalls::FIRST_STREAM + index), rig.now()));
        }
    }
}

impl<F: Feed> FreeRun<F> {
    pub fn new(rig: &mut Rig, mut feed: F, counted: Range<f64>) -> Result<Self, CaptureError> {
        let buffer = rig.bench.buffer();
        rig.tally.inputs = vec![InputTally::default(); buffer.inputs];
        let lines = Line::of_inputs(buffer).into_iter().zip(buffer.input_ports());
        let mut inputs = Vec::from_iter(lines.map(|(line, port)| Input::new(line, port.pause_delay)));
        for (index, input) in inputs.iter_mut().enumerate() {
            input.go_on_to(feed.read(index)?, counted.end);
        }
        Ok(Self {
            feed,
            inputs,
            outputs: Line::of_outputs(buffer).into_iter().map(Output::new).collect(),
            counted,
            skips: true,
            cycles_to_rest: Rig::cycles_to_rest(buffer),
            round: Calendar::of(buffer).length() as u64,
            cycle_ended: true,
            last_edge: 0.0,
            moved: true,
            held: None,
            quiet_cycles: 0,
            cycles_left: None,
        })
    }

    /// The same, with each output's `stalls`.
    pub fn with(mut self, stalls: impl Iterator<Item = Option<Stalls>>) -> Self {
        self.outputs.iter_mut().zip(stalls).for_each(|(output, stalls)| output.stalls = stalls);
        self
    }

    /// Takes in the last edge: a line rests after each frame that it delivered.
    fn take_outcomes(&mut self, rig: &Rig) {
        for (sent, outcome) in rig.bench.outcomes() {
            self.moved = true;
            if let Outcome::Delivered { .. } = outcome {
                let Output { line, pace, .. } = &mut self.outputs[sent.frame.queue / rig.bench.buffer().classes];
                *pace = Pace::starting_at(pace.due + line.gap(sent.frame.bytes));
            }
        }
    }

    /// Takes in the last cycle: whether it left the core at rest, or the traffic over.
    fn review(&mut self, rig: &mut Rig) -> Result<(), RunError> {
        if std::mem::take(&mut self.moved) || self.held.is_some_and(|held| held != rig.occupancy()) {
            self.quiet_cycles = 0;
        } else {
            self.quiet_cycles += 1;
            if self.quiet_cycles == self.cycles_to_rest && self.skips {
                self.skip(rig)?;
            } else if self.quiet_cycles > self.cycles_to_rest
                && self.next_beat(rig) + (self.cycles_to_rest as f64) < rig.cycle() as f64
            {
                return Err(rig.stuck().into());
            }
        }
        if self.inputs.iter().all(|input| input.next.is_none()) && rig.bench.under_way() == 0 {
            self.cycles_left = Some(rig.datasheet.best.release.saturating_sub(1));
        }
        Ok(())
    }

    /// The inputs that offer a beat, and whether any is accepted.
    fn drive_inputs(&mut self, rig: &mut Rig, now: f64) -> Result<(Ports, bool), CaptureError> {
        let (mut offering, mut moved) = (0, false);
        let [clocked, _] = rig.bench.clocked();
        for (index, input) in self.inputs.iter_mut().enumerate().filter(|(index, _)| clocked >> index & 1 == 1) {
            if rig.bench.waiting(index) == 0 {
                let classes = rig.bench.buffer().classes;
                let begun = input.arrived(now).filter(|(next, _)| input.begins(*next, next.queue % classes, now));
                let Some((arrival @ Arrival { time, .. }, round)) = begun else { continue };
                let frame = frame_of(index, arrival, rig.bench.buffer());
                rig.send_in_round(index, frame, (time >= self.counted.start).then_some(time), round);
                input.go_on_to(self.feed.read(index)?, self.counted.end);
            }
            if input.pace.is_due(now) {
                offering |= 1 << index;
                if rig.bench.core().inputs[index].tready.val() {
                    input.pace.advance(&input.line);
                    moved = true;
                }
            }
        }
        Ok((offering, moved))
    }

    /// The outputs that are ready for a beat, and whether any has one.
    fn drive_outputs(&mut self, rig: &Rig, now: f64) -> (Ports, bool) {
        let (mut ready, mut moved) = (0, false);
        let [_, clocked] = rig.bench.clocked();
        for (index, output) in self.outputs.iter_mut().enumerate() {
            if clocked >> index & 1 == 0 || !output.is_ready(now) {
                continue;
            }
            ready |= 1 << index;
            if rig.bench.core().outputs[index].tvalid.val() {
                output.take(now);
                moved = true;
            }
        }
        (ready, moved)
    }

    /// When a line next has a word to give, or room for one that is stored. Minus infinity if none ever will.
    fn next_beat(&self, rig: &Rig) -> f64 {
        let bench = &rig.bench;
        // At rest, an input that is not ready is held until an output makes room.
        let inputs = self.inputs.iter().enumerate().filter(|&(index, _)| bench.core().inputs[index].tready.val());
        let inputs = inputs.filter_map(|(index, input)| match bench.waiting(index) {
            0 => input.ready_at(|queue| queue % bench.buffer().classes, rig.cycle() as f64),
            _ => Some(input.pace.due),
        });
        let outputs = self.outputs.iter().enumerate().filter(|&(index, _)| bench.due(index) > 0);
        inputs.chain(outputs.map(|(_, output)| output.ready_at())).reduce(f64::min).unwrap_or(f64::NEG_INFINITY)
    }

    /// Leaps to just before the next beat.
    fn skip(&self, rig: &mut Rig) -> Result<(), RunError> {
        let (now, next) = (rig.cycle() as f64, self.next_beat(rig));
        if next > MOST_CYCLES {
            return Err(RunError::TooLong);
        }
        let cycles = (next - now) as u64 / self.round * self.round;
        self.watch(rig, now, cycles as f64);
        rig.skip(cycles);
        Ok(())
    }

    /// Counts the present occupancy for `cycles` from `now`.
    fn watch(&self, rig: &mut Rig, now: f64, cycles: f64) {
        let time = (now + cycles).min(self.counted.end) - now.max(self.counted.start);
        let bench = &rig.bench;
        rig.tally.hold_copies(time, |queue| bench.occupancy(queue), bench.stored());
        for (input, tally) in self.inputs.iter().zip(&mut rig.tally.inputs) {
            if input.obedience.as_ref().is_some_and(|sender| sender.shown != 0) {
                tally.paused += time.max(0.0);
            }
        }
        if let Some(timeline) = rig.tally.timeline.as_mut().filter(|_| time >= 1.0) {
            timeline.hold(now as u64, (now + time) as u64 - 1, |queue| bench.occupancy(queue));
        }
    }
}

/// What `input` sends for `arrival`, whose queue may stand for a broadcast.
fn frame_of(input: usize, Arrival { queue, bytes, .. }: Arrival, buffer: &Buffer) -> Frame {
    let Some(class) = queue.checked_sub(buffer.queues()) else { return Frame::new(queue, bytes) };
    let copies = buffer.broadcast(input, class).outputs as Ports;
    Frame { copies, ..Frame::new(copies.trailing_zeros() as usize * buffer.classes + class, bytes) }
}

#[cfg(test)]
mod tests {
    use sharebuf_spec::{Design, Traffic};
    use sharebuf_traffic::{FrameArrivals, generator};

    use super::*;
    use crate::engine::Engine;
    use crate::record::Tally;

    const PUSH_OUT: &str = "[policy]\npush_out = true";

    fn tally(design: &Design, cycles: f64, skips: bool) -> Tally {
        let (buffer, Some(Traffic::Frames(traffic))) = (&design.buffer, &design.traffic) else { unreachable!() };
        let streams = |stream: usize| generator(1, &[stream as u64]);
        let mut rig = Rig::new(design, Engine::BuiltIn).unwrap();
        let feeds =
            Vec::from_iter((0..buffer.inputs).map(|it| FrameArrivals::of_inputs(traffic, buffer, [it], streams(it))));
        let stalls = (0..buffer.outputs).map(|output| Stalls::of(traffic, output, &Default::default(), streams));
        let mut run = FreeRun { skips, ..FreeRun::new(&mut rig, feeds, 1000.0..cycles).unwrap().with(stalls) };
        while let Some(cycle) = run.plan(&mut rig).unwrap() {
            rig.step(cycle).unwrap();
        }
        rig.into_tally()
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
    fn skipping_changes_no_result_where_outputs_stall() {
        for keys in ["outputs = 2", "outputs = 2\nclasses = 2\nscheduler = 'deficit'", "outputs = 2\nstoppable = false"]
        {
            let text = format!(
                "[buffer]\nunits = 6\nmax_frame_bytes = 130\n{keys}\n[traffic]\nmodel = 'frames'\nload = 0.05\n\
                 frame_bytes = [60, 120]\n[[traffic.stall]]\noutput = [0, 1]\nlength = 900\nmean_every = 2500\n\
                 [[traffic.stall]]\noutput = 1\nlength = 333.3\nevery = 1100"
            );
            let design = Design::parse(&text).unwrap();
            let (quick, slow) = (tally(&design, 5e4, true), tally(&design, 5e4, false));
            assert!(
                quick.simulated_cycles < slow.simulated_cycles * 4 / 5 && quick.overall.max_delay > 800.0,
                "{keys}"
            );
            assert_eq!(Tally { simulated_cycles: slow.simulated_cycles, ..quick }, slow, "{keys}");
        }
    }

    #[test]
    fn skipping_changes_no_result_on_ports_of_their_own() {
        for keys in ["stoppable = false", "when_full = 'wait'", "classes = 2\nscheduler = 'deficit'", PUSH_OUT] {
            let text = format!(
                "[buffer]\nunits = 8\nunit_bytes = 32\nmax_frame_bytes = 90\nidle_timeout = 3000\n{keys}\n\
                 [[port]]\ndata_width = 8\nclock_mhz = 7.3\nline_rate = '5 Mbit/s'\n\
                 [[port]]\ndata_width = 32\nclock_mhz = 131\nline_rate = '11 Mbit/s'\n\
                 [traffic]\nmodel = 'frames'\nload = 0.1\nframe_bytes = [5, 20, 90]\nmean_burst_length = 2"
            );
            let design = Design::parse(&text).unwrap();
            let (quick, slow) = (tally(&design, 1.5e5, true), tally(&design, 1.5e5, false));
            assert!(quick.simulated_cycles < slow.simulated_cycles * 9 / 10, "{keys}");
            assert!(quick.overall.delivered_frames > 2, "{keys}");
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
