//! Frames that take time to arrive and to leave: `messages`, `frames` and `capture` traffic.

mod evicting;
mod sending;
mod waiting;

use std::collections::VecDeque;

use sharebuf_spec::{Design, Scheduler, WhenFull};

use self::sending::Port;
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
    /// When the frame starts on the line, and its times from then.
    starts: f64,
    span: Span,
    /// Its times from `frame.born`, which is later if the input has been held.
    catching_up: Span,
    /// The units that the frame has so far.
    taken: u32,
    /// When the line can start another frame.
    free_at: f64,
    /// Whole frames on their way to their outputs, with their queues.
    forwarding: VecDeque<(usize, Frame)>,
}

impl<S> Input<S> {
    /// When the frame gets as far as `point`.
    #[inline]
    fn reaches(&self, point: impl Fn(&Span) -> f64) -> f64 {
        let on_line = self.starts + point(&self.span);
        if self.frame.born > self.starts { on_line.max(self.frame.born + point(&self.catching_up)) } else { on_line }
    }
}

/// One run of a buffer whose inputs each draw on a source `S`.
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

impl<S: Iterator<Item = Offer>> LineRun<S> {
    pub fn new(design: &Design, timing: Timing, sources: impl IntoIterator<Item = S>) -> Self {
        let buffer = &design.buffer;
        let idle = |source| Input {
            source,
            queue: 0,
            frame: Frame::default(),
            starts: 0.0,
            span: Span::default(),
            catching_up: Span::default(),
            taken: 0,
            free_at: 0.0,
            forwarding: VecDeque::new(),
        };
        // Reading ahead shows only where it settles which frame goes next, or which can be evicted.
        let prefetch = timing.prefetch.filter(|_| buffer.classes > 1 || design.policy.push_out);
        let mut run = Self {
            node: Node::new(design),
            longest_units: timing.units(timing.longest).max(1),
            timing,
            agenda: Agenda::default(),
            now: 0.0,
            inputs: sources.into_iter().map(idle).collect(),
            ports: vec![Port::new(prefetch); buffer.outputs],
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

    fn run_while(&mut self, go_on: impl Fn(&Self) -> bool) -> Tally {
        while go_on(self) {
            let Some((time, event)) = self.agenda.pop() else { break };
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
        }
        self.node.meter.close(self.now)
    }

    /// Puts the source's next frame on the line.
    fn next_frame(&mut self, input: usize) {
        let line = &mut self.inputs[input];
        let Some(Offer { time, queue, length }) = line.source.next() else { return };
        let begin = time.max(line.free_at);
        line.queue = queue;
        line.starts = self.timing.align(begin);
        line.span = self.timing.on_input(input, length);
        let mut born = line.starts;
        if self.waits {
            born = born.max(line.frame.born + line.catching_up.busy);
            line.catching_up = self.timing.catching_up(input, length);
        }
        self.node.meter.tally.note_lag(time, begin + (born - line.starts));
        line.frame = Frame { born, length, units: self.timing.units(length), ..Frame::default() };
        line.taken = 0;
        line.free_at = begin + line.span.busy;
        let claim = line.reaches(|span| span.first_row_of(0)) + self.timing.claim;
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
                return self.ask_for_room(input);
            }
        }
        self.take_unit(input);
    }

    fn take_unit(&mut self, input: usize) {
        match (self.input_pool, self.waits) {
            (_, true) => {}
            (None, false) if self.claim_unit(self.inputs[input].queue) => {}
            (Some(free @ 1..), false) => {
                self.input_pool = Some(free - 1);
                self.node.meter.change_input(1, self.now);
            }
            (_, false) => return self.discard_arriving(input),
        }
        let line = &mut self.inputs[input];
        line.taken += 1;
        let (time, event) = if line.taken < line.frame.units.min(self.longest_units) {
            (line.reaches(|span| span.first_row_of(line.taken)), Event::Claim { input: input as u16 })
        } else if line.frame.length > self.timing.longest {
            (line.reaches(|span| self.timing.until_oversize(span)), Event::End { input: input as u16 })
        } else if self.waits || self.input_pool.is_some() {
            (line.reaches(|span| span.padded), Event::End { input: input as u16 })
        } else {
            let last_word = line.starts + line.span.last;
            return self.forward(input, last_word);
        };
        self.agenda.add((time + self.timing.claim).max(self.now), event);
    }

    fn end(&mut self, input: usize) {
        let Input { queue, frame, taken, .. } = self.inputs[input];
        if self.waits {
            self.return_units(queue, self.longest_units - taken);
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

    /// Occupancy is the queue's own count, which falls before admission knows of it.
    fn release(&mut self, queue: usize, units: usize) {
        self.node.free(queue, units, self.now);
        self.node.meter.discount(queue, units, self.timing.total_lag);
    }

    fn release_input(&mut self, units: u32) {
        self.input_pool = self.input_pool.map(|free| free + units as usize);
        self.node.meter.change_input(-(units as isize), self.now);
    }

    fn discard_arriving(&mut self, input: usize) {
        self.node.meter.tally.lost_arriving += 1;
        self.discard(input);
    }

    /// Loses the frame. What remains of it still occupies the line.
    fn discard(&mut self, input: usize) {
        let Input { queue, frame, taken: units, .. } = self.inputs[input];
        self.node.count_lost(queue, &frame);
        self.return_units(queue, units);
        self.next_frame(input);
    }

    /// Frees units that an arriving frame will not use.
    fn return_units(&mut self, queue: usize, units: u32) {
        if units > 0 {
            let event = match self.input_pool {
                Some(_) => Event::ReleaseInput { units },
                None => Event::Release { queue: queue as u16, units },
            };
            self.agenda.add(self.now + self.timing.discard, event);
        }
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
