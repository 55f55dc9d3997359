//! Frames that take time to arrive and to leave: `messages`, `frames` and `capture` traffic.

use std::collections::VecDeque;

use sharebuf_spec::{Design, Release, Scheduler, WhenFull};

use super::agenda::{Agenda, Event};
use super::node::Node;
use super::output::Frame;
use super::sampling::Replication;
use super::sources::Offer;
use super::tally::Tally;
use super::timing::{Span, Timing};

/// An input's line, with the frame that is on it.
struct Input<S> {
    source: S,
    queue: usize,
    frame: Frame,
    span: Span,
    /// The units that the frame has so far.
    taken: u32,
    /// When the line can start another frame.
    free_at: f64,
    /// Whole frames on their way to their outputs, with their queues.
    forwarding: VecDeque<(usize, Frame)>,
}

/// One run of a buffer whose inputs each draw on a source `S`.
pub(super) struct LineRun<S> {
    node: Node,
    timing: Timing,
    agenda: Agenda,
    now: f64,
    inputs: Vec<Input<S>>,
    /// Per output, whether a `Send` is on the agenda.
    sending: Vec<bool>,
    /// The units of `input_units` that are free.
    input_pool: Option<usize>,
    /// The units of the longest frame, which wait mode sets aside before a frame starts.
    longest_units: u32,
    waits: bool,
    /// The inputs that are held, longest first, each with the time since when.
    held: VecDeque<(usize, f64)>,
    preemptive: bool,
    frames_begun: u64,
}

impl<S: Iterator<Item = Offer>> LineRun<S> {
    pub fn new(design: &Design, timing: Timing, sources: impl IntoIterator<Item = S>) -> Self {
        let buffer = &design.buffer;
        let idle = |source| Input {
            source,
            queue: 0,
            frame: Frame::default(),
            span: Span::default(),
            taken: 0,
            free_at: 0.0,
            forwarding: VecDeque::new(),
        };
        let mut run = Self {
            node: Node::new(design),
            longest_units: timing.units(timing.longest).max(1),
            timing,
            agenda: Agenda::default(),
            now: 0.0,
            inputs: sources.into_iter().map(idle).collect(),
            sending: vec![false; buffer.outputs],
            input_pool: buffer.input_units,
            waits: buffer.when_full == WhenFull::Wait,
            held: VecDeque::new(),
            preemptive: buffer.scheduler == Scheduler::Preemptive && buffer.classes > 1,
            frames_begun: 0,
        };
        (0..run.inputs.len()).for_each(|input| run.next_frame(input));
        run
    }

    /// Runs until the sources have ended and the buffer is empty.
    pub fn drain(mut self) -> Tally {
        self.run_while(|_| true)
    }

    fn run_while(&mut self, go_on: impl Fn(&Self) -> bool) -> Tally {
        while go_on(self) {
            let Some((time, event)) = self.agenda.pop() else { break };
            self.now = time;
            self.node.meter.tally.events += 1;
            match event {
                Event::Release { queue, units } => self.node.free(queue.into(), units as usize, time),
                Event::ReleaseInput { units } => self.release_input(units),
                Event::End { input } => self.end(input.into()),
                Event::Forward { input } => self.reach_output(input.into()),
                Event::Send { output } => self.send(output.into()),
                Event::Claim { input } => self.claim(input.into()),
            }
            if matches!(event, Event::Release { .. } | Event::ReleaseInput { .. } | Event::End { .. }) {
                self.resume_held();
            }
        }
        self.node.meter.close(self.now)
    }

    /// Puts the source's next frame on the line.
    fn next_frame(&mut self, input: usize) {
        let line = &mut self.inputs[input];
        let Some(Offer { time, queue, length }) = line.source.next() else { return };
        let begin = time.max(line.free_at);
        self.node.meter.tally.note_lag(time, begin);
        line.queue = queue;
        line.span = self.timing.on_input(input, length);
        line.frame =
            Frame { born: self.timing.align(begin), length, units: self.timing.units(length), ..Frame::default() };
        line.taken = 0;
        line.free_at = begin + line.span.busy;
        // Wait mode must know of room before the frame starts.
        let first_row = if self.waits { 0.0 } else { line.span.first_row_of(0) };
        let claim = line.frame.born + first_row + self.timing.claim;
        self.agenda.add(claim.max(self.now), Event::Claim { input: input as u16 });
    }

    fn claim(&mut self, input: usize) {
        let line = &self.inputs[input];
        if line.taken == 0 {
            self.frames_begun += 1;
            self.node.count_offered(line.queue, &line.frame);
            if line.frame.units == 0 {
                return self.discard_arriving(input);
            }
            if self.waits {
                self.held.push_back((input, self.now));
                return self.resume_held();
            }
        }
        self.take_unit(input);
    }

    fn take_unit(&mut self, input: usize) {
        let line = &mut self.inputs[input];
        match (&mut self.input_pool, self.waits) {
            (None, true) => self.node.meter.change(line.queue, 1, self.now),
            (Some(_), true) => self.node.meter.change_input(1, self.now),
            (None, false) if self.node.claim(line.queue, 1, self.now) => {}
            (Some(free @ 1..), false) => {
                *free -= 1;
                self.node.meter.change_input(1, self.now);
            }
            (_, false) => return self.discard_arriving(input),
        }
        line.taken += 1;
        let (after, event) = if line.taken < line.frame.units.min(self.longest_units) {
            (line.span.first_row_of(line.taken), Event::Claim { input: input as u16 })
        } else if line.frame.length > self.timing.longest {
            (self.timing.until_oversize(&line.span), Event::End { input: input as u16 })
        } else if self.waits || self.input_pool.is_some() {
            (line.span.padded, Event::End { input: input as u16 })
        } else {
            let last_word = line.frame.born + line.span.last;
            return self.forward(input, last_word);
        };
        self.agenda.add((line.frame.born + self.timing.claim + after).max(self.now), event);
    }

    fn end(&mut self, input: usize) {
        let Input { queue, frame, taken, .. } = self.inputs[input];
        if self.waits {
            let unused = (self.longest_units - taken) as usize;
            match &mut self.input_pool {
                Some(free) => *free += unused,
                None => self.node.store.give_back(queue, unused),
            }
        }
        if frame.length > self.timing.longest {
            self.discard_arriving(input);
        } else if self.input_pool.is_none() || self.leave_input_pool(input) {
            self.forward_ended(input);
        } else if self.waits {
            self.held.push_back((input, self.now));
        } else {
            self.discard(input);
        }
    }

    /// Moves a whole frame from `input_units` to its queue, if the rule allows.
    fn leave_input_pool(&mut self, input: usize) -> bool {
        let Input { queue, taken, .. } = self.inputs[input];
        // The units are freed first, so that the peak never counts them twice.
        self.node.meter.change_input(-(taken as isize), self.now);
        let moved = self.node.claim(queue, taken as usize, self.now);
        match &mut self.input_pool {
            Some(free) if moved => *free += taken as usize,
            _ => self.node.meter.change_input(taken as isize, self.now),
        }
        moved
    }

    fn release_input(&mut self, units: u32) {
        self.input_pool = self.input_pool.map(|free| free + units as usize);
        self.node.meter.change_input(-(units as isize), self.now);
    }

    /// Lets the held inputs go on where there is room, those that have waited longest first.
    fn resume_held(&mut self) {
        let mut place = 0;
        while let Some(&(input, since)) = self.held.get(place) {
            let starting = self.inputs[input].taken == 0;
            let has_room = if starting { self.set_aside(input) } else { self.leave_input_pool(input) };
            if !has_room {
                place += 1;
                continue;
            }
            self.held.remove(place);
            let (line, wait) = (&mut self.inputs[input], self.now - since);
            line.free_at += wait;
            if starting {
                line.frame.born += wait;
                self.node.meter.tally.wait.record(wait);
                self.take_unit(input);
            } else {
                self.forward_ended(input);
                // That freed input units, which an input that was passed over may be waiting for.
                place = 0;
            }
        }
    }

    /// An input does not know a frame's length when it starts, so it makes sure of room for the longest.
    fn set_aside(&mut self, input: usize) -> bool {
        let (queue, units) = (self.inputs[input].queue, self.longest_units as usize);
        match &mut self.input_pool {
            Some(free) if *free >= units => *free -= units,
            None if self.node.store.grants(queue, units) => self.node.store.take(queue, units),
            _ => return false,
        }
        true
    }

    fn discard_arriving(&mut self, input: usize) {
        self.node.meter.tally.lost_arriving += 1;
        self.discard(input);
    }

    /// Loses the frame. What remains of it still occupies the line.
    fn discard(&mut self, input: usize) {
        let Input { queue, frame, taken: units, .. } = self.inputs[input];
        self.node.count_lost(queue, &frame);
        if units > 0 {
            let event = match self.input_pool {
                Some(_) => Event::ReleaseInput { units },
                None => Event::Release { queue: queue as u16, units },
            };
            self.agenda.add(self.now + self.timing.discard, event);
        }
        self.next_frame(input);
    }

    /// Forwards a frame whose last row has been decided on just now.
    fn forward_ended(&mut self, input: usize) {
        let span = self.inputs[input].span;
        self.forward(input, self.now - self.timing.claim - (span.padded - span.last));
    }

    fn forward(&mut self, input: usize, last_word: f64) {
        let line = &mut self.inputs[input];
        line.forwarding.push_back((line.queue, line.frame));
        self.agenda.add((last_word + self.timing.forward).max(self.now), Event::Forward { input: input as u16 });
        self.next_frame(input);
    }

    fn reach_output(&mut self, input: usize) {
        let Some((queue, frame)) = self.inputs[input].forwarding.pop_front() else { return };
        self.node.enqueue(queue, frame);
        let output = self.node.output_of(queue);
        if !self.sending[output] {
            self.send(output);
        }
    }

    /// Starts an output on its next frame, or on its next unit if frames can be preempted.
    fn send(&mut self, output: usize) {
        let port = &mut self.node.outputs[output];
        if port.on_port().is_some_and(|class| port.front(class).unsent() == 0) {
            port.finish();
        }
        let chosen = port.choose();
        self.sending[output] = chosen.is_some();
        let Some(class) = chosen else { return };
        let frame = port.front(class);
        let already = frame.sent;
        frame.sent = if self.preemptive { already + 1 } else { frame.units };
        let frame = *frame;

        let queue = self.node.queue(output, class);
        let span = self.timing.on_output(output, frame.length);
        // When the frame would have started, had it never been interrupted.
        let start = self.now - f64::from(already) * span.unit;
        let mut release = |units, after: f64| {
            let time = (start + after + self.timing.release).max(self.now);
            self.agenda.add(time, Event::Release { queue: queue as u16, units });
        };
        match self.node.release {
            Release::Unit => (already..frame.sent).for_each(|unit| release(1, span.end_of(unit + 1))),
            Release::Frame if frame.unsent() == 0 => release(frame.units, span.last),
            Release::Frame => {}
        }
        let mut free_at = self.now + span.unit;
        if frame.unsent() == 0 {
            self.node.count_delivered(queue, &frame, start + span.last);
            free_at = (start + span.busy).max(self.now);
        }
        self.agenda.add(free_at, Event::Send { output: output as u16 });
    }
}

/// Runs of one design under different latencies, fed alike. The first sets the pace, in frames, for the others.
impl<S: Iterator<Item = Offer> + Send> Replication for Vec<LineRun<S>> {
    fn advance(&mut self, effort: u64) -> Vec<Tally> {
        let events = effort.div_ceil(self.len() as u64);
        let Some((first, others)) = self.split_first_mut() else { return Vec::new() };
        let mut tallies = vec![first.run_while(|run| run.node.meter.tally.events < events)];
        tallies.extend(others.iter_mut().map(|other| other.run_while(|run| run.frames_begun < first.frames_begun)));
        tallies
    }
}
