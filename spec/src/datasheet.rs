//! What a frame-level model must know about the core: its rows and its latencies.

use std::ops::Range;

use crate::calendar::{Calendar, PORT_ROWS, Turns};
use crate::{Buffer, Port, Scheduler, WhenFull};

/// The core's delays, in cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Latency {
    /// From the last word of a unit's first row, or the end of its padding, to the admission rule deciding on it.
    pub claim: usize,
    /// From an input accepting a frame's last word to an idle output showing its first. On an input of its own, a last
    /// row that comes before the turn of the one before it waits for that turn too.
    pub forward: usize,
    /// From an output accepting a unit's last word to the unit no longer counting.
    pub release: usize,
    /// From a frame being refused a unit to its other units no longer counting.
    pub discard: usize,
    /// From an output accepting the beat that lets it fetch another row to that row's first word being ready.
    pub fetch: usize,
    /// In wait mode, from there being room to a held frame taking it. Frames take it one at a time, and one that must
    /// first learn that those before it cannot takes twice as long.
    pub retry: usize,
    /// With push-out, from the buffer's total passing its size to an eviction that no departure can call off.
    pub evict: usize,
}

/// The timing of the core that a [`Buffer`] describes. Where its ports differ, the latencies span them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Datasheet {
    /// Words in a row of the frame memory. A frame takes a port for a whole number of rows.
    pub row_words: usize,
    /// The most rows that an output has fetched and not yet sent.
    pub port_rows: usize,
    /// The most cycles that the deficit scheduler adds to `forward`, at one for each round that a class needs to get credit.
    pub credit_rounds: usize,
    /// With push-out, the units by which the total may pass the buffer's size until frames have been evicted.
    pub spare_units: usize,
    /// The cycles in which an evicted frame frees each of its units.
    pub evict_unit: usize,
    /// The latencies under which the buffer is emptiest.
    pub best: Latency,
    /// The latencies under which it is fullest.
    pub worst: Latency,
}

impl Datasheet {
    /// The timing of `buffer`'s core.
    pub fn of(buffer: &Buffer) -> Self {
        Self::over(buffer, &Calendar::of(buffer), [0..buffer.inputs, 0..buffer.outputs])
    }

    /// The same for the frames from one `input` to one `output`. `calendar` is `buffer`'s.
    #[doc(hidden)]
    pub fn between(buffer: &Buffer, calendar: &Calendar, input: usize, output: usize) -> Self {
        Self::over(buffer, calendar, [input..input + 1, output..output + 1])
    }

    /// With latencies that span these `ports`: some inputs, and some outputs.
    fn over(buffer: &Buffer, calendar: &Calendar, ports: [Range<usize>; 2]) -> Self {
        let row_words = calendar.banks;
        // A queue's own count moves first. The buffer's total follows through a tree of adders.
        let (count, total) = (3, 4 + Self::summed_counts(buffer).next_power_of_two().max(2).ilog2() as usize);
        let (choice, credit_rounds) = match buffer.scheduler {
            _ if buffer.classes == 1 => (0, 0),
            Scheduler::Priority | Scheduler::Preemptive | Scheduler::RoundRobin => (1, 0),
            Scheduler::ArrivalOrder => (2, 0),
            Scheduler::Deficit => {
                let least_weight = buffer.weights.iter().min().map_or(1, |&weight| weight.max(1));
                (1, buffer.longest_frame_bytes().div_ceil(buffer.unit_bytes * least_weight))
            }
        };
        // Wide rows, and those of ports of their own, take a cycle more to cross the rotator.
        let fetch = if row_words > 4 || buffer.has_own_ports() { 9 } else { 8 };
        // A row may wait for padding, for its input's turn and for its output's.
        let (forward, wait) = (5 + choice + fetch, row_words - 1);
        let retry = if buffer.when_full == WhenFull::Wait { row_words } else { 0 };
        let best = Latency { claim: 3 + wait, forward, release: count, discard: count, fetch, retry, evict: 0 };
        let (forward, fetch) = (forward + 3 * wait, fetch + wait);
        let worst = Latency { claim: 3, forward, release: total, discard: total, fetch, retry: 0, evict: wait + 3 };
        let (port_rows, spare_units) = (PORT_ROWS, 2 * row_words);
        let in_step = Self { row_words, port_rows, credit_rounds, spare_units, evict_unit: 3, best, worst };
        if buffer.has_own_ports() { in_step.over_own_ports(buffer, calendar, ports) } else { in_step }
    }

    /// With the least and the most that any of these own ports takes, in place of those of ports in step.
    fn over_own_ports(self, buffer: &Buffer, calendar: &Calendar, [inputs, outputs]: [Range<usize>; 2]) -> Self {
        let (turns_in, turns_out) = (&calendar.inputs[inputs.clone()], &calendar.outputs[outputs.clone()]);
        let (inputs, outputs) = (&buffer.input_ports()[inputs], &buffer.output_ports()[outputs]);
        let longest = |turns: &[Turns]| turns.iter().map(|it| it.period).fold(1, usize::max);
        let (wait_in, wait_out) = (longest(turns_in) - 1, longest(turns_out) - 1);
        let range = |ports: &[Port], cycles: fn(&Port, f64) -> [f64; 2]| {
            let ranges = Vec::from_iter(ports.iter().map(|port| cycles(port, buffer.clock_mhz)));
            let least = ranges.iter().map(|range| range[0] as usize).min().unwrap_or(0);
            [least, ranges.iter().map(|range| range[1].ceil() as usize).max().unwrap_or(0)]
        };
        let (rows_in, words_out) = (range(inputs, to_core), range(outputs, from_core));
        // An output's row crosses once its last word is there.
        let filling = || turns_out.iter().map(|turns| calendar.banks + turns.lanes - 2);
        let words_out = [words_out[0] + filling().min().unwrap_or(0), words_out[1] + filling().max().unwrap_or(0)];
        let receipts = range(outputs, to_core);
        let Self { best, worst, .. } = self;
        let (forward, fetch) = (best.forward, best.fetch);
        let best = Latency {
            claim: worst.claim + rows_in[1] + wait_in,
            forward: forward + rows_in[0] + words_out[0],
            release: best.release + receipts[0] + 1,
            fetch: fetch + receipts[0] + 1 + words_out[0],
            retry: if best.retry > 0 { wait_in + 1 } else { 0 },
            ..best
        };
        let worst = Latency {
            claim: worst.claim + rows_in[0],
            forward: forward + rows_in[1] + wait_in + wait_out + words_out[1],
            release: worst.release + receipts[1] + 1,
            fetch: fetch + receipts[1] + 1 + wait_out + words_out[1],
            evict: wait_out + 3,
            ..worst
        };
        let port_rows = turns_out.iter().map(|it| it.rows).fold(0, usize::max);
        Self { port_rows, spare_units: 2 * (wait_out + 1), best, worst, ..self }
    }

    /// The counts that add up to the buffer's total: each queue's, one for all multicast units, and each lossless account's.
    #[doc(hidden)]
    pub fn summed_counts(buffer: &Buffer) -> usize {
        let lossless = || buffer.input_ports().iter().filter(|port| port.pause_delay.is_some()).count();
        buffer.queues()
            + usize::from(buffer.multicast)
            + if buffer.pauses() { lossless() * buffer.lossless_classes.len() } else { 0 }
    }

    /// Words in a row, for these counts of ports that move in step. A unit is a whole number of rows.
    ///
    /// Each port needs a bank, and its turn must not come round before a block RAM has answered, which takes four.
    pub fn row_words(inputs: usize, outputs: usize) -> usize {
        Calendar::banks_for(inputs, outputs)
    }
}

/// The least and the most core cycles that a port of its own adds on the way to the core: one to read its RAM, and with
/// its own clock two flip-flops, the first of which may be a whole cycle away.
fn to_core(port: &Port, _core_mhz: f64) -> [f64; 2] {
    if port.clock_mhz.is_some() { [2.0, 3.0] } else { [1.0; 2] }
}

/// The same on the way out, in the port's time, where reading the row's data and an output register follow.
fn from_core(port: &Port, core_mhz: f64) -> [f64; 2] {
    to_core(port, core_mhz).map(|cycles| (cycles + 2.0) * port.clock_period(core_mhz) - 1.0)
}
