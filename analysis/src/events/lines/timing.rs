//! All that stays the same during a run: the ports, the latencies, and the buffer's way of working.

use sharebuf_spec::{Buffer, Calendar, Charge, Datasheet, Design, Messages, Release, Scheduler, WhenFull};

use super::super::convert::round_up;
use super::terms::Terms;
use super::wire::{Link, Wire};
use crate::line::Line;

/// The stages of the write and read pipelines, counted from the calendar's turn, at which the core decides.
const ADMITS: usize = 2;
const CHOOSES: usize = 1;
/// Beside its wait for a turn and the read pipeline, a row is fetched at most this long after there is room for it.
const REFETCH: f64 = 4.0;

/// The core's latencies, in cycles. None depends on whose turn it is. All are 0 for the ideal node.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lags {
    /// From a row reaching the core's side of its port to the first turn that can take it.
    pub offer: f64,
    /// From a grant to its queue's count showing it.
    pub count: f64,
    /// From the turn of a frame's last row to the frame being in its queue, and on to a scheduler knowing of it.
    pub join: f64,
    pub choice: f64,
    /// From an output's turn to its first beat if it is in step. Otherwise, with its lanes, to handing on the row.
    pub fetch: f64,
    /// From an input's turn to the row's place being handed back to a port of its own.
    pub write: f64,
    /// From a unit leaving, or being given up, to its queue's count falling; and on to the buffer's total falling.
    pub release: f64,
    pub total: f64,
    /// From a frame's last turn to its units being back in `input_units`.
    pub pool: f64,
    /// The depth of the tree that finds the longest queue.
    pub tree: f64,
}

#[derive(Clone, Debug)]
pub(in crate::events) struct Timing {
    pub(super) inputs: Vec<Wire>,
    pub(super) outputs: Vec<Wire>,
    pub(super) lags: Lags,
    pub(super) is_ideal: bool,
    /// A unit, and the longest frame that is not oversize, in the unit of lengths.
    pub(super) unit_length: f64,
    pub(super) longest: f64,
    /// Of a longer frame the core is sent only this much.
    pub(super) most_sent: f64,
    /// Each queue's output and class, which saves a division on every event.
    pub(super) places: Vec<(usize, usize)>,
    pub(super) classes: usize,
    pub(super) terms: Option<Terms>,
    /// Empty, or per queue.
    pub(super) marks: Vec<Option<usize>>,
    /// `None` where frames leave in the order in which they joined, none can be evicted, no stall is yet to come, and
    /// there are no `terms`.
    pub(super) scheduler: Option<Scheduler>,
    /// Whether an output that has been stalled puts off its choices.
    pub(super) is_careful: bool,
    /// Deficit scheduler: each class's credit for a round, what a unit costs, and whether its empty part is paid back.
    pub(super) weights: Vec<i64>,
    pub(super) unit_cost: i64,
    pub(super) charges_bytes: bool,
    /// False where it cannot matter when an output fetches each row.
    pub(super) follows_rows: bool,
    pub(super) releases_frames: bool,
    pub(super) waits: bool,
    pub(super) push_out: bool,
    /// Where the core evicts only after it has granted a unit, the units by which it may pass its size.
    pub(super) spare_units: Option<usize>,
}

impl Timing {
    /// The paper's node: no beats, no padding and no latency. Every message is of class 0.
    pub fn ideal(design: &Design, traffic: &Messages) -> Self {
        let (buffer, wires) = (&design.buffer, |rates: &[f64]| rates.iter().copied().map(Wire::ideal).collect());
        Self {
            inputs: wires(&traffic.input_rates),
            outputs: wires(&traffic.output_rates),
            lags: Lags::default(),
            is_ideal: true,
            unit_length: 1.0,
            longest: buffer.longest_frame_bytes() as f64 / buffer.unit_bytes as f64,
            most_sent: f64::INFINITY,
            scheduler: design.policy.push_out.then_some(Scheduler::Priority),
            spare_units: None,
            terms: None,
            marks: Vec::new(),
            ..Self::core(design)
        }
    }

    pub fn core(design: &Design) -> Self {
        let (buffer, push_out) = (&design.buffer, design.policy.push_out);
        let ([inputs, outputs], row_bytes) = (Line::all(buffer), Calendar::of(buffer).longest_row_bytes());
        let wires = |lines: Vec<Line>, stage| lines.iter().map(|line| Wire::of(line, buffer, stage)).collect();
        let charges_bytes = buffer.charge == Charge::Bytes;
        let unit_cost = if charges_bytes { buffer.unit_bytes as i64 } else { 1 };
        let weight = |class| unit_cost * buffer.weights.get(class).map_or(1, |&weight: &usize| weight.max(1) as i64);
        let (inputs, outputs): (Vec<Wire>, Vec<Wire>) = (wires(inputs, ADMITS), wires(outputs, CHOOSES));
        let (lags, terms) = (Lags::of(buffer), Terms::of(design, &inputs, &outputs));
        let plain = design.frames().filter(|traffic| traffic.is_plain());
        let shortest = plain.and_then(|traffic| traffic.frame_bytes.iter().map(|size| size.length).min()).unwrap_or(0);
        let stalls = design.frames().is_some_and(|traffic| !traffic.stalls.is_empty());
        // An output in step fetches a row once three are left. Only a frame's last can be short.
        let is_ahead = |wire: &Wire| {
            let full_rows = wire.rows_of(wire.beats(shortest as f64)).min(3.0) - 1.0;
            wire.link == Link::InStep && full_rows * wire.row_beats * wire.beat >= wire.period + lags.fetch + REFETCH
        };
        Self {
            inputs,
            is_careful: buffer.classes > 1 || push_out,
            follows_rows: buffer.classes > 1 || push_out || terms.is_some() || !outputs.iter().all(is_ahead),
            outputs,
            lags,
            is_ideal: false,
            unit_length: buffer.unit_bytes as f64,
            longest: buffer.longest_frame_bytes() as f64,
            most_sent: ((buffer.longest_frame_bytes() / row_bytes + 2) * row_bytes) as f64,
            places: (0..buffer.queues()).map(|queue| (queue / buffer.classes, queue % buffer.classes)).collect(),
            classes: buffer.classes,
            scheduler: if buffer.classes > 1 {
                Some(buffer.scheduler)
            } else {
                (push_out || stalls || terms.is_some()).then_some(Scheduler::Priority)
            },
            weights: (0..buffer.classes).map(weight).collect(),
            unit_cost,
            charges_bytes,
            terms,
            marks: design.policy.mark.clone(),
            releases_frames: buffer.release == Release::Frame,
            waits: buffer.when_full == WhenFull::Wait,
            push_out,
            spare_units: (push_out && buffer.input_units.is_none()).then(|| Datasheet::of(buffer).spare_units),
        }
    }

    /// The units that a frame of this length needs.
    #[inline]
    pub(super) fn units(&self, length: f64) -> u32 {
        round_up(length / self.unit_length) as u32
    }

    /// The units that an oversize frame asks for on `wire`, before the row that gives it away.
    pub(super) fn oversize_units(&self, wire: &Wire) -> u32 {
        self.units(if self.is_ideal { self.longest } else { self.longest - self.longest % wire.row_bytes() })
    }

    /// The units of the longest frame, which wait mode sets aside before a frame starts.
    pub(super) fn longest_units(&self) -> u32 {
        self.units(self.longest).max(1)
    }
}

impl Lags {
    /// The same for a total that adds up so many `counts`.
    pub fn with_counts(self, counts: usize) -> Self {
        let tree = f64::from(counts.next_power_of_two().max(2).ilog2());
        Self { total: tree + 1.0, tree, ..self }
    }

    fn of(buffer: &Buffer) -> Self {
        let (Datasheet { row_words, best, worst, .. }, is_own) = (Datasheet::of(buffer), buffer.has_own_ports());
        let choice = match buffer.scheduler {
            _ if buffer.classes == 1 => 0.0,
            Scheduler::ArrivalOrder => 2.0,
            _ => 1.0,
        };
        Self {
            offer: (ADMITS + usize::from(!is_own)) as f64,
            count: 1.0,
            join: 4.0,
            choice,
            fetch: if is_own { 3 + row_words } else { best.fetch - 2 } as f64,
            write: (1 + row_words) as f64,
            release: best.discard as f64,
            total: (worst.discard - best.discard) as f64,
            pool: 2.0,
            tree: (worst.discard - best.discard - 1) as f64,
        }
    }
}
