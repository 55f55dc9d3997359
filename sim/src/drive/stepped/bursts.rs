//! `bursts` traffic, slot by slot: every output lets one unit out, and then that slot's bursts are offered.

use std::ops::Range;

use sharebuf_spec::{Buffer, Bursts, Rejection};
use sharebuf_traffic::{Generator, bursts};

use super::slots::{self, Slots};
use crate::drive::rig::{Halt, Rig};
use crate::error::RunError;
use crate::record::Tally;

/// Each unit of a `partial` burst is a frame, and a run cannot end within a burst.
const LONGEST_PARTIAL: f64 = 1e4;

/// Up to here an `f64` counts slots exactly.
pub(crate) const MOST_SLOTS: f64 = 1e15;

/// Refuses bursts that would take too long.
pub(crate) fn accepts(traffic: &Bursts) -> Result<(), RunError> {
    if traffic.rejection == Rejection::Partial && traffic.mean_burst_length > LONGEST_PARTIAL {
        return Err(RunError::Unfit(format!(
            "bursts this long take too long to run unit by unit; use a mean_burst_length of {LONGEST_PARTIAL} or less"
        )));
    }
    Ok(())
}

/// The frames offered in a slot.
pub(crate) fn frame_rate(traffic: &Bursts) -> f64 {
    traffic.burst_rate * traffic.mean_burst_length / frame_units(traffic)
}

/// About how many cycles are simulated for each frame.
pub(crate) fn cycles_per_frame(buffer: &Buffer, traffic: &Bursts) -> f64 {
    slots::cycles_per_frame(buffer, frame_units(traffic).min(buffer.units as f64))
}

fn frame_units(traffic: &Bursts) -> f64 {
    if traffic.rejection == Rejection::Whole { traffic.mean_burst_length } else { 1.0 }
}

/// Runs until `counted` ends, and drains the core. Times are in slots.
pub(crate) fn run(
    rig: Rig,
    buffer: &Buffer,
    traffic: &Bursts,
    [arrivals, inputs]: [Generator; 2],
    counted: Range<f64>,
) -> Result<Tally, Halt> {
    let [first, end] = [counted.start, counted.end].map(|time| time.ceil() as u64);
    let mut slots = Slots::new(rig, buffer, inputs)?;
    let mut slot = 0u64;
    for burst in bursts(traffic, buffer.queues(), arrivals) {
        let due = slot.saturating_add(burst.slots_later).min(end);
        while slot < due {
            let next = if slots.is_empty() { due } else { slot + 1 };
            slots.hold(next.saturating_sub(slot.max(first)) as f64);
            slot = next;
            slots.send_units(slot as f64)?;
        }
        if slot == end {
            break;
        }
        let (frames, units) = if traffic.rejection == Rejection::Whole { (1, burst.units) } else { (burst.units, 1) };
        (0..frames).try_for_each(|_| slots.offer(burst.queue, units, slot as f64, slot >= first))?;
    }
    slots.drain(slot, |slot| slot as f64)
}
