//! Frames that take time to arrive and to leave: `messages`, `frames` and `capture` traffic.

mod evicting;
mod ports;
mod receiving;
mod sending;
mod waiting;

use std::collections::VecDeque;

use sharebuf_spec::{Design, Scheduler, WhenFull};
use sharebuf_traffic::Generator;

use self::ports::{Fetcher, Input, Port};
use super::agenda::{Agenda, Event};
use super::feed::Feed;
use super::node::Node;
use super::run::Run;
use super::sampling::Replication;
use super::tally::Tally;
use super::timing::Timing;

/// One run of a buffer whose inputs each draw on a source `S`.
#[derive(Clone)]
pub(super) struct LineRun<S> {
    node: Node,
    timing: Timing,
    agenda: Agenda,
    now: f64,
    inputs: Vec<Input<S>>,
    ports: Vec<Port>,
    /// The units of `input_units` that are free.
    input_pool: Option<usize>,
    /// The units of the longest frame, which wait mode sets aside before a frame starts.
    longest_units: u32,
    waits: bool,
    /// The inputs that are held, longest first, each with the time since when.
    held: VecDeque<(usize, f64)>,
    /// Whether a `Retry` is on the agenda, and an `Evict`.
    retrying: bool,
    evicting: bool,
    /// `None` with one class.
    scheduler: Option<Scheduler>,
    frames_begun: u64,
}

impl<S: Feed> LineRun<S> {
    pub fn new(design: &Design, timing: Timing, sources: impl IntoIterator<Item = S>) -> Self {
        let buffer = &design.buffer;
        // Reading ahead shows only where it settles which frame goes next, or which can be evicted.
        let prefetch = timing.prefetch.filter(|_| buffer.classes > 1 || design.policy.push_out);
        let fetcher = |output: usize| match timing.outlets.get(output) {
            Some(outlet) => Some(Fetcher::Own(Box::new(outlet.clone()))),
            None => prefetch.map(Fetcher::InStep),
        };
        let input = |(input, source)| Input::<S>::idle(source, timing.inlets.get::<usize>(input));
        let mut run = Self {
            node: Node::new(design),
            longest_units: timing.units(timing.longest).max(1),
            agenda: Agenda::default(),
            now: 0.0,
            inputs: sources.into_iter().enumerate().map(input).collect(),
            ports: (0..buffer.outputs).map(fetcher).map(Port::new).collect(),
            timing,
            input_pool: buffer.input_units,
            waits: buffer.when_full == WhenFull::Wait,
            held: VecDeque::new(),
            retrying: false,
            evicting: false,
            scheduler: (buffer.classes > 1).then_some(buffer.scheduler),
            frames_begun: 0,
        };
        (0..run.inputs.len()).for_each(|input| run.next_frame(input));
        run
    }

    /// Runs until the sources have ended and the buffer is empty.
    pub fn drain(mut self) -> Tally {
        self.run_while(|_| true)
    }

    /// Occupancy is the queue's own count, which falls before admission knows of it.
    fn release(&mut self, queue: usize, units: usize) {
        self.node.free(queue, units, self.now);
        self.node.meter.discount(queue, units, self.timing.total_lag);
    }

    fn release_input(&mut self, units: u32) {
        self.input_pool = self.input_pool.map(|free| free + units as usize);
        self.node.meter.change_input(-(units as isize), self.now);
    }

    /// Whether one frame has taken some of its units and needs more, while another is leaving.
    #[cfg(test)]
    pub fn is_mid_frame(&self) -> bool {
        self.inputs.iter().any(|line| (1..line.frame.units).contains(&line.taken))
            && self.ports.iter().any(|port| port.free_at > self.now)
    }

    /// Whether some frame has begun to arrive, and has yet to ask for its first unit.
    #[cfg(test)]
    pub fn has_uncounted_frame_on_a_line(&self) -> bool {
        self.inputs.iter().any(|line| line.taken == 0 && line.frame.born <= self.now.ceil())
    }
}

impl<S: Feed> Run for LineRun<S> {
    #[inline(always)]
    fn step(&mut self) -> bool {
        let Some((time, event)) = self.agenda.pop() else { return false };
        self.now = time;
        self.node.meter.tally.events += 1;
        match event {
            Event::Release { queue, units } => self.release(queue.into(), units as usize),
            Event::ReleaseInput { units } => self.release_input(units),
            Event::End { input } => self.end(input.into()),
            Event::Retry => self.retry(),
            Event::Evict => self.evict(),
            Event::Charge { output, units } => self.charge(output.into(), units),
            Event::Forward { input } => self.reach_output(input.into()),
            Event::Send { output } => self.send(output.into()),
            Event::Claim { input } => self.claim(input.into()),
        }
        let frees_room = matches!(event, Event::Release { .. } | Event::ReleaseInput { .. } | Event::End { .. });
        if frees_room && !self.held.is_empty() {
            self.announce_room();
        }
        true
    }

    #[inline]
    fn effort(&self) -> u64 {
        self.node.meter.tally.events
    }

    fn close(&mut self) -> Tally {
        self.node.meter.close(self.now)
    }

    fn reseed(&mut self, streams: impl Fn(usize) -> Generator) {
        for input in 0..self.inputs.len() {
            self.inputs[input].source.reseed(streams(input));
            self.redraw_frame(input);
        }
    }
}

/// Runs of one design under different latencies, fed alike. The first sets the pace, in frames, for the others.
impl<S: Feed> Replication for Vec<LineRun<S>> {
    fn advance(&mut self, effort: u64) -> Vec<Tally> {
        let events = effort.div_ceil(self.len() as u64);
        let Some((first, others)) = self.split_first_mut() else { return Vec::new() };
        let mut tallies = vec![first.run_while(|run| run.effort() < events)];
        tallies.extend(others.iter_mut().map(|other| other.run_while(|run| run.frames_begun < first.frames_begun)));
        tallies
    }
}
