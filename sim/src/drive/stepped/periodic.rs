//! `periodic` traffic, a unit at a time. Every output is offered the same messages.

use std::collections::VecDeque;

use sharebuf_spec::{Buffer, Periodic};
use sharebuf_traffic::{Generator, PeriodicArrivals};

use super::slots::{self, Order, Schedule};
use crate::drive::driver::{Driver, Streams};
use crate::error::RunError;

/// The CPU time that the worst case's first busy period may take.
const MOST_SECONDS: f64 = 120.0;

/// A sum of loads may pass 1 by this much through rounding alone.
const ROUNDING: f64 = 1e-12;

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
    pub fn driver(&self, buffer: &Buffer, is_worst_case: bool, streams: Streams, frames: u64) -> Box<dyn Driver> {
        let source = if is_worst_case {
            PeriodicArrivals::worst_case(self.traffic, self.units_per_tick)
        } else {
            PeriodicArrivals::sporadic(self.traffic, self.units_per_tick, streams(0))
        };
        let schedule = PeriodicSchedule {
            source,
            outputs: buffer.outputs,
            classes: buffer.classes,
            units_per_tick: self.units_per_tick as f64,
            slot: 0,
            frames_left: frames,
            must_go_on: is_worst_case && !self.is_overloaded(),
        };
        slots::driver(buffer, schedule, streams)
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

#[derive(Clone)]
struct PeriodicSchedule {
    source: PeriodicArrivals,
    outputs: usize,
    classes: usize,
    units_per_tick: f64,
    /// Counted from the start of the busy period, so that the longest periods cost no precision.
    slot: u64,
    frames_left: u64,
    /// Whether the worst case's first busy period has yet to end.
    must_go_on: bool,
}

impl Schedule for PeriodicSchedule {
    fn extend(&mut self, orders: &mut VecDeque<Order>, is_empty: bool) {
        let ticks = |slots: u64| slots as f64 / self.units_per_tick;
        self.must_go_on &= self.slot == 0 || !is_empty;
        if self.frames_left > 0 || self.must_go_on {
            if is_empty {
                orders.push_back(Order::Hold(ticks(self.source.skip_to_next() - self.slot)));
                self.slot = 0;
            }
            for (class, units) in self.source.due_in(self.slot) {
                for queue in (0..self.outputs).map(|output| output * self.classes + class) {
                    orders.push_back(Order::Offer { queue, units, frames: 1, now: ticks(self.slot), counts: true });
                }
                self.frames_left = self.frames_left.saturating_sub(self.outputs as u64);
            }
            orders.push_back(Order::Hold(ticks(1)));
        } else if is_empty {
            return;
        }
        self.slot += 1;
        orders.push_back(Order::Send { now: ticks(self.slot) });
    }

    fn reseed(&mut self, generator: Generator) {
        self.source.reseed(generator);
    }
}
