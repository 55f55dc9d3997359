//! The test bench: the core, a source on every input, and the scoreboard, which is every output's sink.

mod frame;
mod scoreboard;
mod source;

use rust_hdl_core::prelude::In;
use sharebuf_hdl::{ControlPort, Core};
use sharebuf_spec::{Buffer, Datasheet, Design, DesignError};

pub use self::frame::{Frame, Sent};
pub use self::scoreboard::Outcome;
use self::scoreboard::Scoreboard;
use self::source::Source;
use crate::engine::{Engine, Verilated};
use crate::error::{Fault, RunError};

/// A set of ports, with bit `n` for port `n`.
pub type Ports = u32;

/// A core on a test bench, which checks every promise of its ports in every cycle.
pub struct Bench {
    core: Core,
    /// With Verilator as the engine, this stands behind the ports of `core`.
    verilated: Option<Verilated>,
    buffer: Buffer,
    row_words: usize,
    sources: Vec<Source>,
    scoreboard: Scoreboard,
    outcomes: Vec<(Sent, Outcome)>,
    cycle: u64,
    frames_sent: u64,
    frames_under_way: usize,
}

impl Bench {
    /// A bench with `design`'s core on it, empty and ready. It sends frames, so it leaves out any line buffers.
    ///
    /// # Errors
    /// If the hardware cannot be built as described.
    pub fn new(design: &Design) -> Result<Self, DesignError> {
        design.buildable()?;
        let design = without_line_buffers(design);
        let buffer = design.buffer.clone();
        Ok(Self {
            core: Core::new(&design)?,
            verilated: None,
            row_words: Datasheet::of(&buffer).row_words,
            sources: (0..buffer.inputs).map(|_| Source::default()).collect(),
            scoreboard: Scoreboard::new(&buffer),
            buffer,
            outcomes: Vec::new(),
            cycle: 0,
            frames_sent: 0,
            frames_under_way: 0,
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

    /// A copy of the core, the sources and the scoreboard, which goes on as they would.
    pub(crate) fn fork(&self) -> Result<Self, RunError> {
        if self.verilated.is_some() {
            return Err(RunError::CannotFork);
        }
        Ok(Self {
            core: self.core.clone(),
            verilated: None,
            buffer: self.buffer.clone(),
            sources: self.sources.clone(),
            scoreboard: self.scoreboard.clone(),
            outcomes: self.outcomes.clone(),
            ..*self
        })
    }

    /// Queues `frame` at `input`, behind those already there.
    pub fn send(&mut self, input: usize, frame: Frame) {
        self.sources[input].push(frame, input, self.frames_sent);
        self.frames_sent += 1;
        self.frames_under_way += 1;
    }

    /// Runs one cycle, in which the inputs in `offering` may offer a new beat and the outputs in `ready` take one.
    /// Gives what became of frames in it.
    ///
    /// # Errors
    /// If the core breaks a promise.
    pub fn step(&mut self, offering: Ports, ready: Ports) -> Result<&[(Sent, Outcome)], Fault> {
        self.outcomes.clear();
        let (core, cycle) = (&mut *self.core, self.cycle);
        core.reset.next = false;
        for (input, (source, port)) in self.sources.iter_mut().zip(&mut core.inputs).enumerate() {
            if let Some(sent) = source.drive(port, offering >> input & 1 == 1, &self.buffer, self.row_words, cycle)? {
                self.scoreboard.accepted(sent);
            }
        }
        for (input, status) in core.status.iter().enumerate().filter(|(_, status)| status.valid.val()) {
            self.outcomes.push(self.scoreboard.reported(input, status.drop.val(), cycle)?);
        }
        for (output, status) in core.queue_status.iter().enumerate().filter(|(_, status)| status.valid.val()) {
            self.outcomes.extend(self.scoreboard.dequeued(output, status, cycle)?);
        }
        for (output, port) in core.outputs.iter_mut().enumerate() {
            port.tready.next = ready >> output & 1 == 1;
            if let Some(delivered) = self.scoreboard.watch(output, port, cycle)? {
                self.outcomes.push(delivered);
            }
        }
        self.frames_under_way -= self.outcomes.iter().filter(|(_, outcome)| *outcome != Outcome::Stored).count();
        self.tick();
        Ok(&self.outcomes)
    }

    /// What the last [`Self::step`] gave.
    pub(crate) fn outcomes(&self) -> &[(Sent, Outcome)] {
        &self.outcomes
    }

    /// Runs one cycle with reset high and the other ports as they were, and forgets every frame under way.
    pub fn reset(&mut self) {
        self.core.reset.next = true;
        self.tick();
        self.sources.fill_with(Source::default);
        self.scoreboard = Scoreboard::new(&self.buffer);
        self.frames_under_way = 0;
    }

    #[inline(always)]
    fn tick(&mut self) {
        match &mut self.verilated {
            Some(verilated) => verilated.cycle(&mut self.core),
            None => self.core.cycle(),
        }
        self.cycle += 1;
    }

    /// The units that admission counts against `queue`.
    #[inline]
    pub fn occupancy(&self, queue: usize) -> usize {
        self.verilated.as_ref().map_or_else(|| self.core.occupancy(queue), |verilated| verilated.occupancy(queue))
    }

    /// Cycles run so far.
    pub fn cycle(&self) -> u64 {
        self.cycle
    }

    /// The core, with the inputs of the last cycle and the outputs of the next. Under Verilator only its ports change.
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

    /// Stored frames that `output` has not finished sending.
    pub fn due(&self, output: usize) -> usize {
        self.scoreboard.due(output)
    }

    /// Frames sent and not yet dropped or delivered.
    pub fn under_way(&self) -> usize {
        self.frames_under_way
    }
}

fn without_line_buffers(design: &Design) -> Design {
    let mut design = design.clone();
    design.buffer.line_buffer = None;
    design
}
