//! The events that are still to come, earliest first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Events at the same time happen in the order of these variants, so room is freed before it is asked for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// Units stop counting against a queue.
    Release { queue: u16, units: u32 },
    /// Units return to the pool of `input_units`.
    ReleaseInput { units: u32 },
    /// An input's frame has ended, or has turned out to be oversize.
    End { input: u16 },
    /// A held input takes room.
    Retry,
    /// A deficit scheduler charges units of the frame that it is fetching, and may refill.
    Charge { output: u16, units: u32 },
    /// An input's oldest whole frame reaches its output.
    Forward { input: u16 },
    /// An output can choose what it sends next.
    Send { output: u16 },
    /// An input's frame asks for its next unit.
    Claim { input: u16 },
    /// Push-out looks for a frame to evict.
    Evict,
}

/// Each entry is one integer, since comparing entries is most of a simulation's work. From the top it holds the time,
/// whose bits sort as it does, and the event's kind, port or queue, and units.
#[derive(Clone, Debug, Default)]
pub(super) struct Agenda {
    entries: BinaryHeap<Reverse<u128>>,
}

impl Agenda {
    /// `time` must not be negative.
    #[inline]
    pub fn add(&mut self, time: f64, event: Event) {
        self.entries.push(Reverse(u128::from(time.to_bits()) << 64 | u128::from(Self::code(event))));
    }

    /// Takes `event` off, whenever it was to be.
    pub fn cancel(&mut self, event: Event) {
        self.entries.retain(|&Reverse(entry)| entry as u64 != Self::code(event));
    }

    #[inline]
    fn code(event: Event) -> u64 {
        let (kind, place, units): (u64, u16, u32) = match event {
            Event::Release { queue, units } => (0, queue, units),
            Event::ReleaseInput { units } => (1, 0, units),
            Event::End { input } => (2, input, 0),
            Event::Retry => (3, 0, 0),
            Event::Charge { output, units } => (4, output, units),
            Event::Forward { input } => (5, input, 0),
            Event::Send { output } => (6, output, 0),
            Event::Claim { input } => (7, input, 0),
            Event::Evict => (8, 0, 0),
        };
        kind << 48 | u64::from(place) << 32 | u64::from(units)
    }

    #[inline]
    pub fn pop(&mut self) -> Option<(f64, Event)> {
        let Reverse(entry) = self.entries.pop()?;
        let (place, units) = ((entry >> 32) as u16, entry as u32);
        let event = match (entry >> 48) as u16 {
            0 => Event::Release { queue: place, units },
            1 => Event::ReleaseInput { units },
            2 => Event::End { input: place },
            3 => Event::Retry,
            4 => Event::Charge { output: place, units },
            5 => Event::Forward { input: place },
            6 => Event::Send { output: place },
            7 => Event::Claim { input: place },
            _ => Event::Evict,
        };
        Some((f64::from_bits((entry >> 64) as u64), event))
    }
}
