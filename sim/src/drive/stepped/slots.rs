//! Steps the core a slot at a time, for `bursts` and `periodic` traffic: frames enter whole, and leave unit by unit.

use std::collections::VecDeque;
use std::ops::Range;

use sharebuf_spec::{Buffer, Datasheet, Release};
use sharebuf_traffic::{Generator, Placement};

use super::script::Script;
use super::wait::Wait;
use crate::bench::{Outcome, Ports, Sent};
use crate::drive::driver::{Driver, Streams};
use crate::drive::rig::Rig;
use crate::error::RunError;
use crate::record::SlotTally;

/// About how many cycles a frame of `units` takes to enter, and to leave a unit at a time.
pub(crate) fn cycles_per_frame(buffer: &Buffer, units: f64) -> f64 {
    let Datasheet { row_words, worst, .. } = Datasheet::of(buffer);
    let (row_words, unit_words) = (row_words as f64, (buffer.unit_bytes / buffer.word_bytes()) as f64);
    let choosing = if buffer.classes > 1 { worst.forward as f64 * (1.0 + units / 2.0) } else { 0.0 };
    units * (2.0 * unit_words + 2.0) + 2.0 * row_words + 5.0 + choosing
}

/// One thing that a model has the core do.
#[derive(Clone, Copy)]
pub(super) enum Order {
    /// Count the present occupancy for this long.
    Hold(f64),
    /// Offer frames of `units`, each once the one before is stored or dropped.
    Offer { queue: usize, units: u64, frames: u64, now: f64, counts: bool },
    /// Let one unit out of every output that has one. `now` is the end of the slot.
    Send { now: f64 },
}

/// A traffic model in slots.
pub(super) trait Schedule: Clone + Send + 'static {
    /// Gives its next orders, once all earlier ones are done. It gives none when it has ended and the core `is_empty`.
    fn extend(&mut self, orders: &mut VecDeque<Order>, is_empty: bool);

    /// As [`Driver::reseed`].
    fn reseed(&mut self, generator: Generator);
}

/// Runs `schedule`, which must draw from the first of `streams`.
pub(super) fn driver(buffer: &Buffer, schedule: impl Schedule, streams: Streams) -> Box<dyn Driver> {
    let queues = buffer.queues();
    let slots = Slots {
        schedule,
        placement: Placement::new(buffer, streams(1)),
        unprimed: if buffer.classes > 1 { 0..queues } else { 0..0 },
        orders: VecDeque::from([Order::Send { now: 0.0 }]),
        stage: Stage::Order,
        now: 0.0,
        units: vec![0; queues],
        frames: vec![0; queues],
        words: vec![0; buffer.outputs],
        stored: false,
        tally: SlotTally { peak_frames: vec![0; queues], ..SlotTally::default() },
        freed_at: 0,
        queued_at: 0,
    };
    slots.into_driver()
}

#[derive(Clone, Copy)]
struct Offered {
    queue: usize,
    units: u64,
    counts: bool,
}

/// What is done when the present wait is over.
#[derive(Clone, Copy)]
enum Stage {
    /// Start the next order.
    Order,
    /// Give a frame to an input.
    Offer(Offered),
    /// The frame has been stored or dropped.
    Reported(Offered),
    /// Start a unit on every output that has one.
    Send,
    /// Go on with the outputs whose unit has not ended.
    Sending { ready: Ports, deadline: u64 },
}

/// Between orders, every output that has a frame is stalled on the first beat of a unit, and is committed to no other.
#[derive(Clone)]
struct Slots<S> {
    schedule: S,
    placement: Placement,
    /// An output fetches several units ahead until it has been stalled once, so each first gets a frame from one of these.
    unprimed: Range<usize>,
    orders: VecDeque<Order>,
    stage: Stage,
    now: f64,
    /// Per queue, what its ports have reported stored and not yet released.
    units: Vec<usize>,
    frames: Vec<u64>,
    /// Per output, the words of this slot's unit that have left.
    words: Vec<usize>,
    /// Whether the last frame offered has been stored.
    stored: bool,
    tally: SlotTally,
    /// The cycle from which admission knows of every unit freed so far, and schedulers of every frame stored.
    freed_at: u64,
    queued_at: u64,
}

impl<S: Schedule> Script for Slots<S> {
    #[inline(always)]
    fn resume(&mut self, rig: &mut Rig) -> Result<Option<Wait>, RunError> {
        let (wait, stage) = match self.stage {
            Stage::Order => match self.start_order(rig) {
                Some(next) => next,
                None => {
                    rig.tally.slots = Some(self.tally.clone());
                    return Ok(None);
                }
            },
            Stage::Offer(frame) => {
                let (input, bytes) = (self.placement.input(), bytes(rig.bench.buffer(), frame.units));
                rig.send(input, frame.queue, bytes, frame.counts.then_some(self.now));
                self.stored = false;
                (Wait::report(input), Stage::Reported(frame))
            }
            Stage::Reported(frame) => {
                self.count(rig, frame);
                (commitment(rig), Stage::Order)
            }
            Stage::Send => {
                self.words.fill(0);
                self.send_words(rig, busy_outputs(rig), rig.deadline())
            }
            Stage::Sending { ready, deadline } => {
                rig.is_before(deadline)?;
                self.send_words(rig, ready, deadline)
            }
        };
        self.stage = stage;
        Ok(Some(wait))
    }

    fn note(&mut self, Sent { frame, .. }: &Sent, outcome: Outcome, rig: &Rig) {
        self.stored |= outcome == Outcome::Stored;
        if let Outcome::Delivered { .. } = outcome {
            let Buffer { unit_bytes, release, .. } = *rig.bench.buffer();
            self.frames[frame.queue] -= 1;
            if release == Release::Frame {
                self.units[frame.queue] -= frame.bytes.div_ceil(unit_bytes);
            }
        }
    }

    fn now(&self) -> f64 {
        self.now
    }

    fn reseed(&mut self, streams: Streams) {
        self.schedule.reseed(streams(0));
        self.placement.reseed(streams(1));
    }
}

impl<S: Schedule> Slots<S> {
    /// `None` once the schedule has ended.
    fn start_order(&mut self, rig: &mut Rig) -> Option<(Wait, Stage)> {
        let classes = rig.bench.buffer().classes;
        if let Some(queue) = self.unprimed.find(|queue| rig.bench.due(queue / classes) == 0) {
            return Some((
                Wait::for_release(self.freed_at, rig),
                Stage::Offer(Offered { queue, units: 1, counts: false }),
            ));
        }
        loop {
            if self.orders.is_empty() {
                self.schedule.extend(&mut self.orders, rig.bench.under_way() == 0);
            }
            match self.orders.pop_front()? {
                Order::Hold(time) => rig.tally.hold(time, |queue| self.units[queue]),
                Order::Offer { queue, units, frames, now, counts } => {
                    if frames > 1 {
                        self.orders.push_front(Order::Offer { queue, units, frames: frames - 1, now, counts });
                    }
                    self.now = now;
                    return Some((
                        Wait::for_release(self.freed_at, rig),
                        Stage::Offer(Offered { queue, units, counts }),
                    ));
                }
                Order::Send { now } => {
                    self.now = now;
                    return Some((if classes > 1 { Wait::until(self.queued_at) } else { Wait::NONE }, Stage::Send));
                }
            }
        }
    }

    /// Takes in the report of the frame offered.
    fn count(&mut self, rig: &Rig, Offered { queue, units, counts }: Offered) {
        let worst = &rig.datasheet.worst;
        if self.stored {
            self.units[queue] += units as usize;
            self.frames[queue] += 1;
            self.queued_at = rig.cycle() + worst.forward as u64;
        } else {
            self.freed_at = rig.cycle() - 1 + worst.discard as u64;
        }
        if counts {
            self.tally.offered_units += units;
            self.tally.lost_units += if self.stored { 0 } else { units };
            self.tally.peak_frames[queue] = self.tally.peak_frames[queue].max(self.frames[queue]);
        }
    }

    /// One cycle in which the outputs in `ready` go on with their units, if there are any.
    #[inline(always)]
    fn send_words(&mut self, rig: &Rig, ready: Ports, deadline: u64) -> (Wait, Stage) {
        if ready == 0 {
            return (commitment(rig), Stage::Order);
        }
        let (Buffer { classes, release, .. }, mut unfinished) = (rig.bench.buffer(), ready);
        for (output, (port, words)) in rig.bench.core().outputs.iter().zip(&mut self.words).enumerate() {
            if ready >> output & 1 == 0 || !port.tvalid.val() {
                continue;
            }
            *words += 1;
            if *words == rig.unit_words || port.tlast.val() {
                unfinished &= !(1 << output);
                self.units[output * classes + port.tid.val().0 as usize] -= usize::from(*release == Release::Unit);
            }
        }
        self.freed_at = rig.cycle() + rig.datasheet.worst.release as u64;
        (Wait::Until { cycle: rig.cycle() + 1, offering: 0, ready }, Stage::Sending { ready: unfinished, deadline })
    }
}

/// A length that takes `units` units, and is oversize only if every such length is.
fn bytes(buffer: &Buffer, units: u64) -> usize {
    let before = (units as usize - 1).saturating_mul(buffer.unit_bytes).min(u32::MAX as usize);
    before + buffer.longest_frame_bytes().saturating_sub(before).clamp(1, buffer.unit_bytes)
}

fn busy_outputs(rig: &Rig) -> Ports {
    (0..rig.bench.buffer().outputs).filter(|&output| rig.bench.due(output) > 0).map(|output| 1 << output).sum()
}

/// Until every scheduler with a choice has made it, so that the order of later frames cannot matter.
fn commitment(rig: &Rig) -> Wait {
    if rig.bench.buffer().classes > 1 { Wait::Stall { outputs: busy_outputs(rig) } } else { Wait::NONE }
}
