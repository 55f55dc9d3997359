//! The test bench: the core, its clocks, a source on every input, and a scoreboard on every output.

mod clocks;
mod crossing;
mod frame;
mod label;
mod links;
mod scoreboard;
mod sink;
mod source;

use rust_hdl_core::prelude::In;
use sharebuf_hdl::{Clocks, ControlPort, Core, DropCause, Num};
use sharebuf_spec::{Buffer, Calendar, Design, DesignError};

use self::clocks::Timing;
pub(crate) use self::clocks::period_of;
pub use self::frame::{Frame, Outcome, Sent};
pub use self::links::{Links, Ports};
use self::scoreboard::Scoreboard;
use self::source::{Accepted, Source};
use crate::engine::{Engine, Verilated};
use crate::error::{Fault, RunError};

/// A core on a test bench, which checks every promise of its ports at every edge of their clocks.
///
/// Cycles are those of the core's clock. Each ends with that clock's edge, and holds the ports' edges since the one before.
pub struct Bench {
    core: Core,
    /// With Verilator as the engine, this stands behind the ports of `core`.
    verilated: Option<Verilated>,
    buffer: Buffer,
    has_own_ports: bool,
    timing: Timing,
    links: Links,
    sources: Vec<Source>,
    scoreboards: Vec<Scoreboard>,
    /// Per queue, a count of the frames that have begun.
    begun: Vec<u32>,
    outcomes: Vec<(Sent, Outcome)>,
    cycle: u64,
    frames_sent: u64,
}

impl Bench {
    /// A bench with `design`'s core on it, empty and ready. It sends frames, so it leaves out any line buffers.
    ///
    /// # Errors
    /// If the hardware cannot be built as described.
    pub fn new(design: &Design) -> Result<Self, DesignError> {
        design.buildable()?;
        let design = without_line_buffers(design);
        let (buffer, calendar) = (design.buffer.clone(), Calendar::of(&design.buffer));
        let source = |(input, port)| Source::new(input, port, &calendar.inputs[input], calendar.banks, &buffer);
        Ok(Self {
            core: Core::new(&design)?,
            verilated: None,
            has_own_ports: buffer.has_own_ports(),
            timing: Timing::new(&buffer),
            links: Links::default(),
            sources: buffer.input_ports().iter().enumerate().map(source).collect(),
            scoreboards: buffer.output_ports().iter().map(|port| Scoreboard::new(port, &design)).collect(),
            begun: vec![0; buffer.queues()],
            buffer,
            outcomes: Vec::new(),
            cycle: 0,
            frames_sent: 0,
        })
    }

    /// As [`Self::new`], with the core run by `engine`.
    ///
    /// # Errors
    /// As [`Self::new`], or if the engine cannot be started.
    pub fn with_engine(design: &Design, engine: Engine) -> Result<Self, RunError> {
        let mut bench = Self::new(design)?;
        if engine == Engine::Verilator {
            bench.verilated = Some(Verilated::new(&without_line_buffers(design), &mut bench.core)?);
        }
        Ok(bench)
    }

    /// A copy of the core, the sources and the scoreboards, which goes on as they would.
    pub(crate) fn fork(&self) -> Result<Self, RunError> {
        if self.verilated.is_some() {
            return Err(RunError::CannotFork);
        }
        Ok(Self {
            core: self.core.clone(),
            verilated: None,
            buffer: self.buffer.clone(),
            sources: self.sources.clone(),
            timing: self.timing.clone(),
            scoreboards: self.scoreboards.clone(),
            begun: self.begun.clone(),
            outcomes: self.outcomes.clone(),
            ..*self
        })
    }

    /// Queues `frame` at `input`, behind those already there. A port without `tkeep` sends a byte in every beat.
    pub fn send(&mut self, input: usize, frame: Frame) {
        let outputs =
            if self.buffer.multicast { Ports::MAX >> (Ports::BITS as usize - self.buffer.outputs) } else { 0 };
        self.sources[input].push(Frame { copies: frame.copies & outputs, ..frame }, self.frames_sent);
        self.frames_sent += 1;
    }

    /// Runs one cycle, in which the inputs in `offering` may offer new beats and the outputs in `ready` take them.
    /// Gives what became of frames in it.
    ///
    /// # Errors
    /// If the core breaks a promise.
    pub fn step(&mut self, offering: Ports, ready: Ports) -> Result<&[(Sent, Outcome)], Fault> {
        self.outcomes.clear();
        let cycle = self.cycle;
        while self.cycle == cycle {
            self.run_edge(offering, ready)?;
        }
        Ok(&self.outcomes)
    }

    /// As [`Self::step`], for the next edge of any clock. Only the ports that it clocks look at their bits.
    ///
    /// # Errors
    /// If the core breaks a promise.
    #[inline]
    pub fn edge(&mut self, offering: Ports, ready: Ports) -> Result<&[(Sent, Outcome)], Fault> {
        self.outcomes.clear();
        self.run_edge(offering, ready)?;
        Ok(&self.outcomes)
    }

    /// The clocks that rise at the next edge. None does if those that would have stopped.
    #[inline]
    pub fn next_edge(&self) -> Clocks {
        self.timing.rising(&self.links)
    }

    /// The inputs, and then the outputs, that the next edge clocks.
    #[inline]
    pub fn clocked(&self) -> [Ports; 2] {
        self.timing.clocked(self.next_edge())
    }

    /// Resets and stopped clocks, which stay as they are set. A frame that a reset takes may get no [`Outcome`].
    pub fn links(&mut self) -> &mut Links {
        &mut self.links
    }

    /// The classes whose sender `input` asks to stop, with a bit for each. The bench's sources leave obeying it to you.
    #[inline]
    pub fn asks_to_pause(&self, input: usize) -> u64 {
        self.core.input_pauses.get(input).map_or(0, |pins| pins.pause.val().0)
    }

    /// Drives the pause pins of `output`, if it has them, with a bit for each class. They stay as they are set.
    pub fn pause(&mut self, output: usize, classes: u64) {
        if let Some(pins) = self.core.output_pauses.get_mut(output) {
            pins.pause.next = Num(classes);
        }
    }

    /// Makes the ports' own clocks among `clocks` run `ppm` faster than the design says, and puts their next edge off by
    /// the share `delay` of a period. Otherwise all clocks rise together in cycle 0.
    pub fn detune(&mut self, clocks: Clocks, ppm: f64, delay: f64) {
        self.timing.detune(clocks, if ppm.is_nan() { 0.0 } else { ppm * 1e-6 }, delay);
    }

    /// Runs one cycle with reset high, and forgets every frame under way. The sources share the reset: they keep their
    /// beats for its first cycle only. The ports' own clocks have no edge in it.
    pub fn reset(&mut self) {
        self.timing.skip(1);
        self.forget();
        let ports = self.sources.iter_mut().zip(&mut self.core.inputs).enumerate();
        for (input, (source, port)) in ports {
            if has(self.timing.own[0], input) {
                source.waiting.truncate(source.is_sending().into());
            } else {
                source.drive_in_reset(port, None, &self.buffer, &mut self.begun, self.cycle);
                source.clear();
            }
        }
        self.core.reset.next = true;
        self.tick(Clocks::CORE);
    }

    /// The share of a cycle by which the next edge comes before the core's.
    #[inline]
    pub(crate) fn lead(&self) -> f64 {
        self.timing.lead()
    }

    /// Moves the ports' clocks on by `cycles` that are not simulated, from the end of a cycle.
    pub(crate) fn skip(&mut self, cycles: u64) {
        self.timing.skip(cycles);
    }

    /// What the last [`Self::step`] or [`Self::edge`] gave.
    pub(crate) fn outcomes(&self) -> &[(Sent, Outcome)] {
        &self.outcomes
    }

    fn run_edge(&mut self, offering: Ports, ready: Ports) -> Result<(), Fault> {
        let rising = self.next_edge();
        let ([inputs, outputs], resets_core) = (self.timing.clocked(rising), rising.core && self.links.reset);
        self.take_reports(inputs, rising.core)?;
        self.watch_outputs(outputs, ready)?;
        if resets_core {
            self.forget();
        }
        self.drive_inputs(inputs, offering, resets_core)?;
        if rising.core {
            self.core.reset.next = resets_core;
        }
        if self.has_own_ports {
            self.pass(rising);
        }
        self.tick(rising);
        Ok(())
    }

    #[inline(always)]
    fn take_reports(&mut self, inputs: Ports, of_queues: bool) -> Result<(), Fault> {
        let Self { core, buffer, scoreboards, outcomes, cycle, .. } = self;
        for (input, status) in core.status.iter().enumerate().filter(|(_, status)| status.valid.val()) {
            let reported =
                if has(inputs, input) { self.sources[input].reported(status, buffer, *cycle)? } else { None };
            let Some((sent, outcome)) = reported else { continue };
            for frame in sent.frame.each_copy(buffer) {
                let (output, class) = (frame.queue / buffer.classes, frame.queue % buffer.classes);
                let is_refused = (status.refused.val() >> output).get_bit(0);
                let report =
                    (Sent { frame, ..sent }, if is_refused { Outcome::Dropped(DropCause::Refused) } else { outcome });
                outcomes.push(report);
                if let Some(scoreboard) = scoreboards.get_mut(output) {
                    scoreboard.reported(class, report, outcomes).map_err(|what| fault(*cycle, output, &what))?;
                }
            }
        }
        for (output, status) in core.queue_status.iter().enumerate().filter(|(_, it)| of_queues && it.valid.val()) {
            scoreboards[output].dequeued(status, outcomes).map_err(|what| fault(*cycle, output, &what))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn watch_outputs(&mut self, outputs: Ports, ready: Ports) -> Result<(), Fault> {
        let ports = self.scoreboards.iter_mut().zip(&mut self.core.outputs).enumerate();
        for (output, (scoreboard, port)) in ports.filter(|(output, _)| has(outputs, *output)) {
            port.tready.next = has(ready, output);
            let seen = scoreboard.watch(port, &self.buffer, self.cycle, &mut self.outcomes);
            seen.map_err(|what| fault(self.cycle, output, &what))?;
        }
        for (output, pins) in self.core.output_pauses.iter().enumerate().filter(|(_, pins)| pins.paused.val().any()) {
            let port = &self.core.outputs[output];
            if port.tvalid.val()
                && (pins.paused.val() >> port.tid.val()).get_bit(0)
                && !self.scoreboards[output].is_clearing()
            {
                return Err(fault(self.cycle, output, "sends a class that it says is held"));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn drive_inputs(&mut self, inputs: Ports, offering: Ports, resets_core: bool) -> Result<(), Fault> {
        let Self { core, buffer, begun, links, cycle, .. } = self;
        let resets = (links.input_resets & self.timing.own[0]) | if resets_core { !self.timing.own[0] } else { 0 };
        let ports = self.sources.iter_mut().zip(&mut core.inputs).enumerate();
        for (input, (source, port)) in ports.filter(|(input, _)| has(inputs, *input)) {
            source.check_ready(port, *cycle)?;
            let may_offer = has(offering, input);
            if has(resets, input) {
                source.drive_in_reset(port, has(links.heedless, input).then_some(may_offer), buffer, begun, *cycle);
            } else if let Some(whole) = source.drive(port, may_offer, buffer, begun, *cycle) {
                for frame in whole.sent.frame.each_copy(buffer) {
                    let copy = Accepted { sent: Sent { frame, ..whole.sent }, ..whole };
                    self.scoreboards[frame.queue / buffer.classes].accepted(frame.queue % buffer.classes, copy);
                }
            }
        }
        Ok(())
    }

    /// The core is reset at this edge.
    #[cold]
    fn forget(&mut self) {
        let [inputs, outputs] = self.timing.own;
        self.sources.iter_mut().enumerate().for_each(|(input, source)| source.forget(has(inputs, input)));
        self.scoreboards.iter_mut().enumerate().for_each(|(output, frames)| frames.forget(has(outputs, output)));
    }

    /// Drives the own resets of the ports whose clocks are `rising`, and moves time past that edge.
    fn pass(&mut self, rising: Clocks) {
        for (input, source) in self.sources.iter_mut().enumerate() {
            source.pass(rising.core, has(rising.inputs, input));
            if has(rising.inputs, input) {
                self.core.input_clocks[input].rst.next = has(self.links.input_resets, input);
            }
        }
        for (output, scoreboard) in self.scoreboards.iter_mut().enumerate() {
            scoreboard.pass(rising.core, has(rising.outputs, output));
            if has(rising.outputs, output) {
                self.core.output_clocks[output].rst.next = has(self.links.output_resets, output);
            }
            if has(rising.outputs & self.links.output_resets, output) {
                scoreboard.reset_port();
            }
        }
        self.timing.advance();
    }

    #[inline(always)]
    fn tick(&mut self, rising: Clocks) {
        match (&mut self.verilated, self.has_own_ports) {
            (None, false) => self.core.cycle(),
            (Some(verilated), false) => verilated.cycle(&mut self.core),
            (None, true) => self.core.edge(rising),
            (Some(verilated), true) => verilated.edge(&mut self.core, rising),
        }
        self.cycle += u64::from(rising.core);
    }

    /// The units that admission counts against `queue`.
    #[inline]
    pub fn occupancy(&self, queue: usize) -> usize {
        self.verilated.as_ref().map_or_else(|| self.core.occupancy(queue), |verilated| verilated.occupancy(queue))
    }

    /// With multicast, the units that all queues hold, each counted once.
    #[inline]
    pub(crate) fn stored(&self) -> Option<usize> {
        let stored = || self.verilated.as_ref().map_or_else(|| self.core.stored(), |verilated| verilated.stored());
        self.buffer().multicast.then(stored)
    }

    /// Cycles run so far.
    pub fn cycle(&self) -> u64 {
        self.cycle
    }

    /// The core, with the inputs of the last edge and the outputs of the next. Under Verilator only its ports change.
    pub fn core(&self) -> &Core {
        &self.core
    }

    /// The AXI4-Lite port, in a design with registers. What is driven onto it stays until it is changed.
    pub fn control(&mut self) -> Option<&mut ControlPort<In>> {
        self.core.control.first_mut()
    }

    /// The shape of the core.
    pub fn buffer(&self) -> &Buffer {
        &self.buffer
    }

    /// Frames that `input` has not wholly accepted.
    pub fn waiting(&self, input: usize) -> usize {
        self.sources[input].waiting.len()
    }

    /// Each input that is taking a frame, that frame, and the bytes of it that have been accepted.
    pub(crate) fn entering(&self) -> impl Iterator<Item = (usize, Frame, usize)> {
        self.sources
            .iter()
            .enumerate()
            .filter_map(|(input, source)| Some((input, source.waiting.front()?.frame, source.offset)))
    }

    /// Stored frames that `output` has not finished sending.
    pub fn due(&self, output: usize) -> usize {
        self.scoreboards[output].due()
    }

    /// Frames sent and not yet dropped or delivered.
    pub fn under_way(&self) -> usize {
        self.sources.iter().map(Source::under_way).chain(self.scoreboards.iter().map(Scoreboard::due)).sum()
    }
}

#[inline]
fn has(ports: Ports, number: usize) -> bool {
    ports >> number & 1 == 1
}

#[cold]
fn fault(cycle: u64, output: usize, what: &str) -> Fault {
    Fault::new(cycle, format!("output {output} {what}"))
}

fn without_line_buffers(design: &Design) -> Design {
    let mut design = design.clone();
    design.buffer.line_buffer = None;
    design
}
