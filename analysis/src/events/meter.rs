//! Counts frames, and follows occupancy over time.

use super::convert::{later, real};
use super::spread::Spread;
use super::tally::{InputTally, Mean, Tally};

/// When a frame is lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    /// Before its last word.
    Arriving,
    /// Once it is whole, and its queue has no room.
    Whole,
    /// Push-out takes it from its queue.
    Evicted,
}

/// Frames of one queue that are lost together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Loss {
    pub queue: usize,
    /// Where frames follow the core.
    pub input: usize,
    pub frames: u64,
    /// Of them all.
    pub length: f64,
    pub cause: Cause,
    /// Whether no buffer would have taken them.
    pub is_oversize: bool,
    /// `bursts`: whether they are the first of their burst that are refused.
    pub breaks_burst: bool,
    /// The flow that sends `together`, if this is the first loss of one of its rounds.
    pub damages: Option<u16>,
}

impl Loss {
    pub fn of_frame(queue: usize, length: f64, cause: Cause, is_oversize: bool) -> Self {
        let breaks_burst = cause != Cause::Evicted;
        Self { queue, input: 0, frames: 1, length, cause, is_oversize, breaks_burst, damages: None }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Gauge {
    units: usize,
    since: f64,
}

impl Gauge {
    /// Adds `change` from `now` on. Returns what it held, and for how long.
    #[inline]
    fn change(&mut self, change: isize, now: f64) -> (usize, f64) {
        let before = std::mem::replace(self, Self { units: self.units.wrapping_add_signed(change), since: now });
        (before.units, now - before.since)
    }
}

/// The units in use, and the tally of the stretch under way. Units that wait mode has set aside are in use.
#[derive(Clone, Debug)]
pub(super) struct Meter {
    pub tally: Tally,
    queues: Vec<Gauge>,
    input: Gauge,
    /// The queues' guests, and the units that those take in the memory.
    guests: Gauge,
    common: Gauge,
    /// Per input, the classes in which it asks for a pause.
    pins: Vec<Gauge>,
    total: usize,
    opened: f64,
    is_on: bool,
    /// What has been lost while it was off, until someone takes it.
    pub losses: Vec<Loss>,
}

impl Meter {
    pub fn new(queues: usize) -> Self {
        let gauge = Gauge::default();
        let (tally, queues) = (Tally::new(queues), vec![gauge; queues]);
        let ([input, guests, common], pins) = ([gauge; 3], Vec::new());
        Self { tally, queues, input, guests, common, pins, total: 0, opened: 0.0, is_on: true, losses: Vec::new() }
    }

    /// Also counts the spread of each queue's delays, so many `inputs`, and the rounds of so many `triggers`.
    pub fn for_core(queues: usize, inputs: usize, triggers: usize) -> Self {
        let mut meter = Self::new(queues);
        (meter.tally.inputs, meter.pins) = (vec![InputTally::default(); inputs], vec![Gauge::default(); inputs]);
        (meter.tally.delays, meter.tally.rounds) = (vec![Spread::default(); queues], vec![Mean::default(); triggers]);
        meter
    }

    /// From here on it counts only events and offered frames, and lists losses.
    pub fn turn_off(&mut self) {
        self.is_on = false;
    }

    #[inline]
    pub fn is_on(&self) -> bool {
        self.is_on
    }

    #[inline]
    pub fn count_offered(&mut self, queue: usize, length: f64) {
        self.tally.queues[queue].offered += 1;
        self.tally.offered_length += length;
    }

    /// As [`Self::count_offered`], for a frame on the line of `input`.
    #[inline]
    pub fn count_offered_by(&mut self, input: usize, queue: usize, length: f64) {
        self.count_offered(queue, length);
        self.tally.inputs.get_mut(input).into_iter().for_each(|tally| tally.offered += 1);
    }

    pub fn count_lost(&mut self, loss: Loss) {
        if !self.is_on {
            return self.losses.push(loss);
        }
        let tally = &mut self.tally.queues[loss.queue];
        tally.lost += loss.frames;
        tally.pushed_out += if loss.cause == Cause::Evicted { loss.frames } else { 0 };
        self.tally.lost_arriving += if loss.cause == Cause::Arriving { loss.frames } else { 0 };
        self.tally.lost_length += loss.length;
        self.tally.inputs.get_mut(loss.input).into_iter().for_each(|tally| tally.lost += loss.frames);
        loss.damages.into_iter().for_each(|trigger| self.tally.rounds[usize::from(trigger)].sum += 1.0);
    }

    #[inline]
    pub fn count_delivered(&mut self, queue: usize, length: f64, delay: f64) {
        if self.is_on {
            let tally = &mut self.tally.queues[queue];
            tally.delivered += 1;
            tally.delay += delay;
            tally.longest_delay = later(delay, tally.longest_delay);
            self.tally.delivered_length += length;
            self.tally.delays.get_mut(queue).into_iter().for_each(|spread| spread.count(delay));
        }
    }

    /// Notes that `queue` holds so many whole frames.
    #[inline]
    pub fn count_waiting(&mut self, queue: usize, frames: usize) {
        let most = &mut self.tally.queues[queue].peak_frames;
        *most = frames.max(*most);
    }

    /// `queue` holds `change` more units from `now` on.
    #[inline]
    pub fn change(&mut self, queue: usize, change: isize, now: f64) {
        if self.is_on {
            self.change_queue(queue, change, now);
            self.change_in_queues(change);
        }
    }

    /// The same for units of multicast and lossless frames, whose memory [`Self::change_common`] counts.
    pub fn change_guests(&mut self, queue: usize, change: isize, now: f64) {
        if self.is_on {
            self.change_queue(queue, change, now);
            let (units, time) = self.guests.change(change, now);
            self.tally.copied_area += real(units) * time;
        }
    }

    /// Multicast and lossless frames take `change` more units from `now` on.
    pub fn change_common(&mut self, change: isize, now: f64) {
        if self.is_on {
            let (units, time) = self.common.change(change, now);
            self.tally.copied_area -= real(units) * time;
            self.change_in_queues(change);
        }
    }

    /// `input` asks for a pause in `change` more classes from `now` on.
    pub fn change_pins(&mut self, input: usize, change: isize, now: f64) {
        if self.is_on {
            let (classes, time) = self.pins[input].change(change, now);
            self.tally.inputs[input].paused += real(classes.min(1)) * time;
        }
    }

    /// Takes back `time` for which `queue` was counted as holding `units`.
    #[inline]
    pub fn discount(&mut self, queue: usize, units: usize, time: f64) {
        self.tally.queues[queue].area -= real(units) * time;
    }

    /// The buffer has been empty for `time` that the run's clock leaves out.
    pub fn skip(&mut self, time: f64) {
        self.opened -= time;
    }

    /// The pool of `input_units` holds `change` more units from `now` on.
    pub fn change_input(&mut self, change: isize, now: f64) {
        let (units, time) = self.input.change(change, now);
        self.tally.input_area += real(units) * time;
        self.change_total(change);
    }

    /// Ends the stretch at `now`, and begins the next.
    pub fn close(&mut self, now: f64) -> Tally {
        (0..self.queues.len()).for_each(|queue| self.change(queue, 0, now));
        self.change_input(0, now);
        self.change_guests(0, 0, now);
        self.change_common(0, now);
        (0..self.pins.len()).for_each(|input| self.change_pins(input, 0, now));
        self.tally.time = now - self.opened;
        self.opened = now;
        // A discount can be for units that were granted in the stretch before.
        self.tally.queues.iter_mut().for_each(|queue| queue.area = queue.area.max(0.0));
        let blank = self.tally.blank();
        std::mem::replace(&mut self.tally, blank)
    }

    #[inline]
    fn change_queue(&mut self, queue: usize, change: isize, now: f64) {
        let (gauge, tally) = (&mut self.queues[queue], &mut self.tally.queues[queue]);
        let (units, elapsed) = gauge.change(change, now);
        tally.area += real(units) * elapsed;
        tally.busy += real(units.min(1)) * elapsed;
        tally.peak = tally.peak.max(gauge.units);
    }

    #[inline]
    fn change_in_queues(&mut self, change: isize) {
        self.change_total(change);
        self.tally.peak_in_queues = self.tally.peak_in_queues.max(self.total - self.input.units);
    }

    #[inline]
    fn change_total(&mut self, change: isize) {
        self.total = self.total.wrapping_add_signed(change);
        self.tally.peak = self.tally.peak.max(self.total);
    }
}
