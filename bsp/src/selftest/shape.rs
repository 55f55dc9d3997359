//! Which self-test a design gets: its core, and the sizes and waits that follow from it.

use sharebuf_hdl::Core;
use sharebuf_spec::{Buffer, Datasheet, Design, Limits, Scheduler, Sweep};

use super::map;
use crate::BoardError;

/// The fewest cycles between two steps.
pub(super) const STEP_CYCLES: usize = 4;

/// The hardware that tests a design's `[buffer]`. Limits and traffic are no part of it: the host sets those.
#[derive(Clone, Debug)]
pub struct SelfTest {
    design: Design,
    pub(crate) datasheet: Datasheet,
}

impl SelfTest {
    /// The self-test of `design`'s core, with registers and without line buffers or a `mark`.
    ///
    /// # Errors
    /// If the core cannot be built, or is of a kind that the self-test cannot check.
    pub fn new(design: &Design) -> Result<Self, BoardError> {
        if design.buffer.has_own_ports() {
            let cause = "the self-test's ports have one width and move in step, and this design has ports of their own";
            let fix = "use `sharebuf check`, or leave out [[port]], stoppable = false, idle_timeout and pause_delay";
            return Err(BoardError::unfit(cause, fix));
        }
        if !design.policy.input.is_empty() {
            let cause =
                "the self-test's traffic does not say which input a frame comes from, which [policy.input] acts on";
            return Err(BoardError::unfit(cause, "use `sharebuf check`, or leave out [policy.input]"));
        }
        design.buildable()?;
        if design.sweep.units.iter().any(|&units| units != design.buffer.units) {
            return Err(BoardError::unfit("a bitstream has one size", "leave `units` out of [sweep]"));
        }
        let mut design = design.clone();
        (design.traffic, design.target, design.sweep) = (None, None, Sweep::default());
        design.policy.limits.fill(Limits::default());
        design.policy.mark.clear();
        let buffer = &mut design.buffer;
        (buffer.registers, buffer.line_buffer) = (true, None);
        (buffer.clock_mhz, buffer.line_rate, buffer.frame_overhead_bytes) = (1.0, None, 0);
        if buffer.scheduler == Scheduler::Preemptive && buffer.classes > 1 {
            let cause = "the self-test checks an output's frames one after another, and preemption interleaves them";
            return Err(BoardError::unfit(cause, "use scheduler = \"priority\""));
        }
        let shortest = 2 * buffer.word_bytes();
        if buffer.longest_frame_bytes() < shortest {
            let fix = format!("use max_frame_bytes = {shortest} or more");
            return Err(BoardError::unfit("the self-test's frames have at least two words", fix));
        }
        design.buildable()?;
        Ok(Self { datasheet: Datasheet::of(&design.buffer), design })
    }

    pub(crate) fn buffer(&self) -> &Buffer {
        &self.design.buffer
    }

    pub(crate) fn pushes_out(&self) -> bool {
        self.design.policy.push_out
    }

    /// The same self-test with another buffer, if that can be built.
    pub(crate) fn with(&self, change: impl FnOnce(&mut Buffer)) -> Option<Self> {
        let mut design = self.design.clone();
        change(&mut design.buffer);
        Self::new(&design).ok()
    }

    pub(super) fn core(&self) -> Core {
        Core::new(&self.design).expect("`new` has checked the design")
    }

    /// Tells apart the hardware of different designs, and of different versions.
    pub(crate) fn fingerprint(&self) -> u32 {
        let version = env!("CARGO_PKG_VERSION");
        crc32fast::hash(format!("{version} {:?} {} {:?}", self.buffer(), self.pushes_out(), self.datasheet).as_bytes())
    }

    pub(crate) fn unit_words(&self) -> usize {
        self.buffer().unit_bytes / self.buffer().word_bytes()
    }

    /// The units of the longest frame that a source is asked for, which is oversize.
    pub(crate) fn most_units(&self) -> usize {
        self.buffer().longest_frame_bytes().div_ceil(self.buffer().unit_bytes).min(self.buffer().units) + 1
    }

    /// The most units that a queue can hold, even for a moment.
    pub(super) fn most_held(&self) -> usize {
        self.buffer().units + self.design.spare_units()
    }

    pub(crate) fn counters(&self) -> usize {
        map::TOTALS + map::PER_QUEUE * self.buffer().queues()
    }

    /// The most events that the stepper can choose among.
    pub(crate) fn slots(&self) -> usize {
        (self.buffer().outputs + 6 * self.buffer().queues()).next_power_of_two().max(64)
    }

    /// The cycles after a step by which nothing of it can change the next one's outcome.
    pub(crate) fn settling_cycles(&self) -> usize {
        let Datasheet { row_words, worst, credit_rounds, .. } = self.datasheet;
        let freed = worst.release.max(worst.discard);
        // With classes or push-out an output must also be stalled on its next frame, so that its choice is made.
        let chosen = worst.forward + worst.fetch + credit_rounds + freed;
        if self.pushes_out() {
            2 * chosen + worst.evict
        } else if self.buffer().classes > 1 {
            chosen
        } else {
            // The next frame's first row is still on its way in meanwhile.
            freed.saturating_sub(row_words - 1 + worst.claim)
        }
    }

    /// A step in which no port moves for this long is stuck.
    pub(crate) fn patience_cycles(&self) -> usize {
        let Datasheet { worst, credit_rounds, .. } = self.datasheet;
        (8 * (worst.forward + worst.fetch + worst.release + credit_rounds)).next_power_of_two()
    }
}

/// The smallest width that holds `largest`.
pub(super) fn bits(largest: usize) -> usize {
    largest.max(1).ilog2() as usize + 1
}
