//! Runs the core while the traffic model's time stands still. A core that does not answer is an error, never a hang.

use crate::bench::{Outcome, Ports};
use crate::drive::rig::{Halt, Rig};

impl Rig<'_> {
    /// The cycle by which a port must have moved `words` more words.
    pub fn deadline(&self, words: usize) -> u64 {
        self.cycle() + 2 * words as u64 + 2 * Self::cycles_to_rest(&self.datasheet)
    }

    /// Runs one cycle, unless `deadline` has come.
    pub fn step_before(&mut self, deadline: u64, offering: Ports, ready: Ports, now: f64) -> Result<(), Halt> {
        if self.cycle() < deadline { self.step(offering, ready, now) } else { Err(self.stuck()) }
    }

    /// Runs `cycles` in which no port moves.
    pub fn idle(&mut self, cycles: usize, now: f64) -> Result<(), Halt> {
        (0..cycles).try_for_each(|_| self.step(0, 0, now))
    }

    /// Offers the rest of `input`'s frame, and gives its report.
    pub fn until_reported(&mut self, input: usize, now: f64) -> Result<Outcome, Halt> {
        self.until_outcome(1 << input, 0, now)
    }

    /// Lets the rest of `output`'s frame out.
    pub fn until_delivered(&mut self, output: usize, now: f64) -> Result<(), Halt> {
        self.until_outcome(0, 1 << output, now).map(drop)
    }

    fn until_outcome(&mut self, offering: Ports, ready: Ports, now: f64) -> Result<Outcome, Halt> {
        let buffer = self.bench.buffer();
        let deadline = self.deadline(buffer.longest_frame_bytes() / buffer.word_bytes());
        loop {
            self.step_before(deadline, offering, ready, now)?;
            if let Some(&(_, outcome)) = self.outcomes.first() {
                return Ok(outcome);
            }
        }
    }
}
