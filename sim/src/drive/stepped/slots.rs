//! Steps the core a slot at a time, for `bursts` and `periodic` traffic: frames enter whole, and leave unit by unit.

use rand::Rng;
use sharebuf_spec::{Buffer, Datasheet, Release};
use sharebuf_traffic::Generator;

use crate::bench::{Outcome, Ports};
use crate::drive::rig::{Halt, Rig};
use crate::record::{SlotTally, Tally};

/// About how many cycles a frame of `units` takes to enter, and to leave a unit at a time.
pub(crate) fn cycles_per_frame(buffer: &Buffer, units: f64) -> f64 {
    let Datasheet { row_words, worst, .. } = Datasheet::of(buffer);
    let (row_words, unit_words) = (row_words as f64, (buffer.unit_bytes / buffer.word_bytes()) as f64);
    let choosing = if buffer.classes > 1 { worst.forward as f64 * (1.0 + units / 2.0) } else { 0.0 };
    units * (2.0 * unit_words + 2.0) + 2.0 * row_words + 5.0 + choosing
}

/// Between steps, every output that has a frame is stalled on the first beat of a unit, and is committed to no other.
pub(crate) struct Slots<'a, 'b> {
    rig: Rig<'a>,
    buffer: &'b Buffer,
    /// Draws each frame's input.
    generator: Generator,
    /// Per queue, what its ports have reported stored and not yet released.
    units: Vec<usize>,
    frames: Vec<u64>,
    tally: SlotTally,
    /// The cycle from which admission knows of every unit freed so far, and schedulers of every frame stored.
    freed_at: u64,
    queued_at: u64,
}

impl<'a, 'b> Slots<'a, 'b> {
    pub fn new(rig: Rig<'a>, buffer: &'b Buffer, generator: Generator) -> Result<Self, Halt> {
        let queues = buffer.queues();
        let tally = SlotTally { peak_frames: vec![0; queues], ..SlotTally::default() };
        let (units, frames) = (vec![0; queues], vec![0; queues]);
        let mut slots = Self { rig, buffer, generator, units, frames, tally, freed_at: 0, queued_at: 0 };
        // An output fetches several units ahead until it has been stalled once.
        for queue in 0..queues {
            if buffer.classes > 1 && slots.rig.bench.due(queue / buffer.classes) == 0 {
                slots.offer(queue, 1, 0.0, false)?;
            }
        }
        slots.send_units(0.0)?;
        Ok(slots)
    }

    pub fn is_empty(&self) -> bool {
        self.rig.bench.under_way() == 0
    }

    /// Counts the present occupancy for `time`.
    pub fn hold(&mut self, time: f64) {
        self.rig.tally.hold(time, |queue| self.units[queue]);
    }

    /// Offers a frame of `units`, and runs until it is stored or dropped.
    pub fn offer(&mut self, queue: usize, units: u64, now: f64, counts: bool) -> Result<(), Halt> {
        let Datasheet { row_words, worst, .. } = self.rig.datasheet;
        // The last release may still be on its way while this frame's first row comes in.
        self.idle_until(self.freed_at.saturating_sub((row_words - 1 + worst.claim) as u64), now)?;
        let (input, bytes) = (self.generator.random_range(0..self.buffer.inputs), self.bytes(units));
        self.rig.send(input, queue, bytes, counts.then_some(now));
        let stored = self.rig.until_reported(input, now)? == Outcome::Stored;
        if stored {
            self.units[queue] += units as usize;
            self.frames[queue] += 1;
            self.queued_at = self.rig.cycle() + worst.forward as u64;
        } else {
            self.freed_at = self.rig.cycle() - 1 + worst.discard as u64;
        }
        if counts {
            self.tally.offered_units += units;
            self.tally.lost_units += if stored { 0 } else { units };
            self.tally.peak_frames[queue] = self.tally.peak_frames[queue].max(self.frames[queue]);
        }
        self.until_committed(now)
    }

    /// Lets one unit out of every output that has one. `now` is the end of the slot.
    pub fn send_units(&mut self, now: f64) -> Result<(), Halt> {
        let Buffer { outputs, classes, unit_bytes, release, .. } = *self.buffer;
        if classes > 1 {
            self.idle_until(self.queued_at, now)?;
        }
        let unit_words = unit_bytes / self.buffer.word_bytes();
        let mut ready = self.busy_outputs();
        let mut words = vec![0; outputs];
        let deadline = self.rig.deadline(unit_words);
        while ready != 0 {
            let mut finished: Ports = 0;
            for (output, port) in self.rig.bench.core().outputs.iter().enumerate() {
                if ready >> output & 1 == 0 || !port.tvalid.val() {
                    continue;
                }
                words[output] += 1;
                if words[output] == unit_words || port.tlast.val() {
                    finished |= 1 << output;
                    self.units[output * classes + port.tid.val().0 as usize] -= usize::from(release == Release::Unit);
                }
            }
            self.rig.step_before(deadline, 0, ready, now)?;
            ready &= !finished;
            for (sent, _) in &self.rig.outcomes {
                self.frames[sent.frame.queue] -= 1;
                if release == Release::Frame {
                    self.units[sent.frame.queue] -= sent.frame.bytes.div_ceil(unit_bytes);
                }
            }
            self.freed_at = self.rig.cycle() - 1 + self.rig.datasheet.worst.release as u64;
        }
        self.until_committed(now)
    }

    /// Lets every stored frame out from slot `slot` on, and ends the run. `time` gives a slot boundary's time.
    pub fn drain(mut self, mut slot: u64, time: impl Fn(u64) -> f64) -> Result<Tally, Halt> {
        while !self.is_empty() {
            slot += 1;
            self.send_units(time(slot))?;
        }
        self.rig.tally.slots = Some(self.tally);
        self.rig.finish()
    }

    /// A length that takes `units` units, and is oversize only if every such length is.
    fn bytes(&self, units: u64) -> usize {
        let before = (units as usize - 1).saturating_mul(self.buffer.unit_bytes).min(u32::MAX as usize);
        before + self.buffer.longest_frame_bytes().saturating_sub(before).clamp(1, self.buffer.unit_bytes)
    }

    fn busy_outputs(&self) -> Ports {
        (0..self.buffer.outputs).filter(|&output| self.rig.bench.due(output) > 0).map(|output| 1 << output).sum()
    }

    /// Runs until every scheduler with a choice has made it, so that the order of later frames cannot matter.
    fn until_committed(&mut self, now: f64) -> Result<(), Halt> {
        if self.buffer.classes == 1 {
            return Ok(());
        }
        let (busy, deadline) = (self.busy_outputs(), self.rig.deadline(0));
        loop {
            let mut ports = self.rig.bench.core().outputs.iter().enumerate();
            let all_show_a_beat = ports.all(|(output, port)| busy >> output & 1 == 0 || port.tvalid.val());
            self.rig.step_before(deadline, 0, 0, now)?;
            if all_show_a_beat {
                return Ok(());
            }
        }
    }

    fn idle_until(&mut self, cycle: u64, now: f64) -> Result<(), Halt> {
        self.rig.idle(cycle.saturating_sub(self.rig.cycle()) as usize, now)
    }
}
