//! `bursts` traffic, slot by slot: every output lets one unit out, and then that slot's bursts are offered.

use std::collections::VecDeque;
use std::ops::Range;

use sharebuf_spec::{Buffer, Bursts, Rejection};
use sharebuf_traffic::{BurstArrivals, Generator, bursts};

use super::slots::{self, Order, Schedule};
use crate::drive::driver::{Driver, Streams};
use crate::error::RunError;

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
pub(crate) fn driver(buffer: &Buffer, traffic: &Bursts, streams: Streams, counted: Range<f64>) -> Box<dyn Driver> {
    let [first, end] = [counted.start, counted.end].map(|time| time.ceil() as u64);
    let source = bursts(traffic, buffer.queues(), streams(0));
    let schedule = BurstSchedule {
        source,
        rejection: traffic.rejection,
        counted: first..end,
        slot: 0,
        due: None,
        has_leapt: false,
    };
    slots::driver(buffer, schedule, streams)
}

#[derive(Clone)]
struct BurstSchedule {
    source: BurstArrivals,
    rejection: Rejection,
    counted: Range<u64>,
    slot: u64,
    /// The slot of the next burst, once that has been drawn.
    due: Option<u64>,
    /// Whether the empty core was taken straight to that slot, which settles it.
    has_leapt: bool,
}

impl Schedule for BurstSchedule {
    fn extend(&mut self, orders: &mut VecDeque<Order>, is_empty: bool) {
        let (slot, Range { start: first, end }) = (self.slot, self.counted.clone());
        let due = (*self.due.get_or_insert_with(|| slot.saturating_add(self.source.wait()))).min(end);
        if slot < due {
            (self.slot, self.has_leapt) = (if is_empty { due } else { slot + 1 }, is_empty);
            orders.push_back(Order::Hold(self.slot.saturating_sub(slot.max(first)) as f64));
            orders.push_back(Order::Send { now: self.slot as f64 });
        } else if slot < end {
            let (queue, units) = self.source.contents();
            let (frames, units) = if self.rejection == Rejection::Whole { (1, units) } else { (units, 1) };
            orders.push_back(Order::Offer { queue, units, frames, now: slot as f64, counts: slot >= first });
            self.due = None;
        } else if !is_empty {
            self.slot += 1;
            orders.push_back(Order::Send { now: self.slot as f64 });
        }
    }

    fn reseed(&mut self, generator: Generator) {
        self.source.reseed(generator);
        // A wait that crosses no boundary ends as soon as it is drawn.
        if self.due.is_some() && !self.has_leapt {
            self.due = Some(self.slot.saturating_add(self.source.redraw_wait(true)));
        }
    }
}
