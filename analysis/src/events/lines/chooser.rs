//! One output's queues, and the scheduler that chooses among them in the output's turns.

use std::collections::VecDeque;

use sharebuf_spec::Scheduler;
use sharebuf_traffic::Round;

use super::super::agenda::Agenda;
use super::super::convert::{copy_queue, earlier};
use super::charges::Payer;
use super::copies::Link;
use super::outlet::Outlet;
use super::timing::Timing;
use super::wire::{Wire, after};

/// From the turn that fetches a row to the scheduler learning that the row ends a unit.
const BOOKING: f64 = 2.0;

/// A whole frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stored {
    pub born: f64,
    pub length: f64,
    /// From when it is in its queue.
    pub joined: f64,
    pub units: u32,
    /// The units that have been fetched, where frames can be preempted.
    pub sent: u32,
    pub round: Option<Round>,
    pub input: u16,
    pub payer: Payer,
    /// The next unit to fetch, where other copies have it too.
    pub link: Link,
    pub is_marked: bool,
}

#[derive(Clone, Debug)]
struct Class {
    frames: VecDeque<Stored>,
    /// The frame that has been partly fetched.
    open: Option<Stored>,
    /// The last cycle in which the queue showed the frame that left it last.
    shown_until: f64,
    /// Deficit scheduler: the units or bytes that it has yet to spend. A debt is negative.
    credit: i64,
}

impl Class {
    fn is_occupied(&self, cycle: f64) -> bool {
        cycle <= self.shown_until || self.frames.front().is_some_and(|frame| frame.joined <= cycle)
    }

    fn take(&mut self, turn: f64) -> Option<Stored> {
        self.frames.pop_front().inspect(|_| self.shown_until = turn)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Chooser {
    classes: Vec<Class>,
    /// The class that was last chosen.
    latest: usize,
    /// Deficit scheduler: credit is up to date until this cycle, and in each of `charges` that class pays so much.
    clock: f64,
    charges: VecDeque<(f64, usize, i64)>,
    /// The turn that the evictor has taken from the output.
    pub yields: f64,
}

impl Chooser {
    pub fn new(classes: usize) -> Self {
        let class = Class { frames: VecDeque::new(), open: None, shown_until: -1.0, credit: 0 };
        Self { classes: vec![class; classes], latest: classes - 1, clock: 0.0, charges: VecDeque::new(), yields: -1.0 }
    }

    /// Appends a frame, and returns the number of frames in its class.
    pub fn push(&mut self, class: usize, frame: Stored) -> usize {
        self.classes[class].frames.push_back(frame);
        self.classes[class].frames.len()
    }

    /// Whether the queue of `class` shows a frame in `cycle`, which is at most a few cycles ago.
    pub fn is_occupied(&self, class: usize, cycle: f64) -> bool {
        self.classes[class].is_occupied(cycle)
    }

    pub fn has_frames(&self, class: usize) -> bool {
        !self.classes[class].frames.is_empty()
    }

    /// From when the scheduler knows of something to send.
    pub fn ready(&self, timing: &Timing) -> f64 {
        let ready = |class: &Class| class.open.or(class.frames.front().copied()).map(|frame| frame.joined);
        self.classes.iter().filter_map(ready).fold(Agenda::NEVER, earlier) + timing.lags.choice
    }

    /// Takes what goes next in this `turn`, with its class. A frame that is not sent whole must be [`Self::resume`]d.
    pub fn choose(&mut self, timing: &Timing, port: (&Wire, &Outlet), turn: f64) -> Option<(usize, Stored)> {
        self.catch_up(timing, port, turn - 1.0);
        let joined = |number: usize| {
            let class = &self.classes[number];
            class
                .open
                .or(class.frames.front().copied())
                .map(|it| it.joined)
                .filter(|&it| it + timing.lags.choice <= turn)
        };
        let mut all = (0..self.classes.len()).filter(|&class| joined(class).is_some());
        let mut in_turn =
            (self.latest + 1..self.classes.len()).chain(0..=self.latest).filter(|&it| joined(it).is_some());
        let class = match timing.scheduler? {
            Scheduler::Priority | Scheduler::Preemptive => all.next(),
            Scheduler::ArrivalOrder => all.min_by_key(|&class| joined(class).map(f64::to_bits)),
            Scheduler::RoundRobin => in_turn.next(),
            Scheduler::Deficit => {
                let class = in_turn.find(|&class| self.classes[class].credit > 0);
                class.inspect(|&class| self.charges.push_back((turn, class, timing.unit_cost)))
            }
        }?;
        self.latest = class;
        let chosen = &mut self.classes[class];
        Some((class, chosen.open.take().or_else(|| chosen.take(turn))?))
    }

    /// The rest of the frame last chosen is still to be sent.
    pub fn resume(&mut self, frame: Stored) {
        self.classes[self.latest].open = Some(frame);
    }

    /// The last rows of the units of `frame`, which was chosen last, are fetched in these `turns`. Each shows that there
    /// is another unit to pay for, and the last how much of its unit is empty.
    pub fn charge(&mut self, timing: &Timing, frame: &Stored, turns: &[f64]) {
        let Some((last, others)) = turns.split_last() else { return };
        self.charges.extend(others.iter().map(|turn| (turn + BOOKING, self.latest, timing.unit_cost)));
        if timing.charges_bytes {
            let empty = i64::from(frame.units) * timing.unit_cost - frame.length as i64;
            self.charges.push_back((last + BOOKING, self.latest, -empty));
        }
    }

    /// Takes the oldest frame of `class` in this `turn`, for it to be lost.
    pub fn evict(&mut self, class: usize, turn: f64) -> Option<Stored> {
        self.classes[class].take(turn)
    }

    /// Brings credit up to the start of `cycle`. In each cycle in which no class with a frame has any, each of those
    /// gains its weight.
    pub fn catch_up(&mut self, timing: &Timing, (wire, outlet): (&Wire, &Outlet), cycle: f64) {
        while timing.scheduler == Some(Scheduler::Deficit) && self.clock < cycle {
            let now = self.clock;
            let waiting = || self.classes.iter().filter(|class| class.is_occupied(now));
            let mut next = cycle;
            if waiting().next().is_some() && waiting().all(|class| class.credit <= 0) {
                let held =
                    outlet.caution.holds_until(now).or_else(|| looks_in_vain(wire, outlet, now).then(|| after(now)));
                next = earlier(next, held.unwrap_or(after(now)));
                let refilled = self.classes.iter_mut().zip(&timing.weights).filter(|_| held.is_none());
                refilled.filter(|(class, _)| class.is_occupied(now)).for_each(|(class, weight)| class.credit += weight);
            }
            if let Some(&(time, class, cost)) = self.charges.front() {
                if time <= now {
                    self.charges.pop_front();
                    self.classes[class].credit -= cost;
                }
                next = earlier(next, time);
            }
            for class in &self.classes {
                let changes = [class.shown_until + 1.0, class.frames.front().map_or(now, |frame| frame.joined)];
                next = changes.into_iter().filter(|&time| time > now).fold(next, earlier);
            }
            self.clock = next.max(after(now));
        }
    }

    pub fn follow(&mut self, other: &Self) {
        for (class, other) in self.classes.iter_mut().zip(&other.classes) {
            copy_queue(&mut class.frames, &other.frames);
            (class.open, class.shown_until, class.credit) = (other.open, other.shown_until, other.credit);
        }
        copy_queue(&mut self.charges, &other.charges);
        (self.latest, self.clock, self.yields) = (other.latest, other.clock, other.yields);
    }
}

/// Whether a wary output is waiting to learn that it found no frame in its last turn.
fn looks_in_vain(wire: &Wire, outlet: &Outlet, cycle: f64) -> bool {
    let turn = wire.turn_from(cycle - BOOKING);
    turn < cycle && outlet.caution.is_wary(cycle) && outlet.starts_from(wire, turn) == turn
}
