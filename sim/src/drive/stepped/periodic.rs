//! `periodic` traffic, a unit at a time. Every output is offered the same messages.

use rand::Rng;
use rand::seq::SliceRandom;
use sharebuf_spec::{Buffer, Periodic};
use sharebuf_traffic::Generator;

use super::slots::{self, Slots};
use crate::drive::rig::{Halt, Rig};
use crate::error::RunError;
use crate::record::Tally;

/// The CPU time that the worst case's first busy period may take.
const MOST_SECONDS: f64 = 120.0;

/// The share of a sporadic source's messages that come later than they may. More would seldom leave a backlog.
const LATE: f64 = 0.25;

/// A sum of loads may pass 1 by this much through rounding alone.
const ROUNDING: f64 = 1e-12;

/// How the sources space their messages.
pub(crate) enum Pattern {
    /// All start together and send as often as they may, with the lowest class first to reach the port.
    WorstCase,
    /// Each is late now and then, and those that coincide come in any order.
    Sporadic(Generator),
}

impl Pattern {
    /// A random wait of up to `most` slots; none in the worst case.
    fn lateness(&mut self, chance: f64, most: u64) -> u64 {
        let Self::Sporadic(generator) = self else { return 0 };
        if generator.random_bool(chance) { generator.random_range(0..=most) } else { 0 }
    }
}

/// `traffic` in slots, each of which lets one unit out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sources<'a> {
    pub traffic: &'a Periodic,
    pub units_per_tick: u64,
}

impl Sources<'_> {
    /// Refuses messages that could never be stored, and a worst case that is too long to follow.
    pub fn accepts(&self, buffer: &Buffer, seconds_per_cycle: f64) -> Result<(), RunError> {
        let most_units = buffer.longest_frame_bytes().div_ceil(buffer.unit_bytes).min(buffer.units) as u64;
        if let Some((class, (_, units))) = self.classes().enumerate().find(|(_, (_, units))| *units > most_units) {
            return Err(RunError::Unfit(format!(
                "a message of class {class} takes {units} units, and a frame can have {most_units}; raise `units` or \
                 `max_frame_bytes`, or use a longer tick"
            )));
        }
        let slot_seconds = seconds_per_cycle * slots::cycles_per_frame(buffer, 1.0) * buffer.outputs as f64;
        let most_slots = (MOST_SECONDS / slot_seconds) as u64;
        if !self.is_overloaded() && !self.falls_idle_within(most_slots) {
            return Err(RunError::Unfit(format!(
                "the worst case keeps the output busy for more than {} ticks, which is too long to run on the \
                 hardware; use rounder periods or a longer tick, or `sharebuf predict` alone",
                most_slots / self.units_per_tick
            )));
        }
        Ok(())
    }

    /// About how many cycles are simulated for each message.
    pub fn cycles_per_frame(&self, buffer: &Buffer) -> f64 {
        let rate: f64 = self.classes().map(|(period, _)| (period as f64).recip()).sum();
        slots::cycles_per_frame(buffer, self.load() / rate)
    }

    /// Offers about `frames` messages, and drains the core. The worst case goes on until its first busy period ends.
    pub fn run(
        &self,
        rig: Rig,
        buffer: &Buffer,
        mut pattern: Pattern,
        inputs: Generator,
        frames: u64,
    ) -> Result<Tally, Halt> {
        let classes: Vec<(u64, u64)> = self.classes().collect();
        let all_units: u64 = classes.iter().map(|(_, units)| units).sum();
        let mut due: Vec<u64> = classes.iter().map(|_| pattern.lateness(1.0, all_units)).collect();
        let mut order: Vec<usize> = (0..classes.len()).rev().collect();
        let mut must_go_on = matches!(pattern, Pattern::WorstCase) && !self.is_overloaded();
        let ticks = |slots: u64| slots as f64 / self.units_per_tick as f64;
        let mut slots = Slots::new(rig, buffer, inputs)?;
        // Counted from the start of the busy period, so that the longest periods cost no precision.
        let mut slot = 0;
        let mut offered = 0;
        while offered < frames || must_go_on {
            if slots.is_empty() {
                let next = due.iter().copied().min().unwrap_or(slot);
                slots.hold(ticks(next - slot));
                due.iter_mut().for_each(|due| *due -= next);
                slot = 0;
            }
            if let Pattern::Sporadic(generator) = &mut pattern {
                order.shuffle(generator);
            }
            for &class in &order {
                if due[class] > slot {
                    continue;
                }
                let (period, units) = classes[class];
                due[class] = slot.saturating_add(period).saturating_add(pattern.lateness(LATE, period.min(all_units)));
                for output in 0..buffer.outputs {
                    slots.offer(output * buffer.classes + class, units, ticks(slot), true)?;
                    offered += 1;
                }
            }
            slots.hold(ticks(1));
            slot += 1;
            slots.send_units(ticks(slot))?;
            must_go_on &= !slots.is_empty();
        }
        slots.drain(slot, ticks)
    }

    /// Each class's period in slots, and the units of its messages.
    fn classes(&self) -> impl Iterator<Item = (u64, u64)> {
        let in_slots = |ticks: &u64| ticks.saturating_mul(self.units_per_tick);
        self.traffic.periods.iter().map(in_slots).zip(self.traffic.costs.iter().map(in_slots))
    }

    fn load(&self) -> f64 {
        self.classes().map(|(period, units)| units as f64 / period as f64).sum()
    }

    fn is_overloaded(&self) -> bool {
        self.load() > 1.0 + ROUNDING
    }

    /// Whether the output catches up with the worst case in at most `most` slots.
    fn falls_idle_within(&self, most: u64) -> bool {
        let mut slots = 1u64;
        while slots <= most {
            let work = self.classes().map(|(period, units)| slots.div_ceil(period) * units).sum();
            if work <= slots {
                return true;
            }
            slots = work;
        }
        false
    }
}
