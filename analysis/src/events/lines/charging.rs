//! Admission with multicast, `[policy.input]` or pause. A frame is charged once, and counts in each queue that takes it.

use super::super::meter::Cause;
use super::LineRun;
use super::charges::Payer;
use super::chooser::Stored;
use super::input::{Arriving, Stage};
use super::returns::Count;
use crate::rare::Held;

/// From the turn that fetches a unit's last row to the first decision that finds it free in the memory.
const FREE: f64 = 8.0;

impl<S> LineRun<'_, S> {
    /// Works out where the frame that has begun on `input` goes, and what pays for it.
    pub(super) fn address(&mut self, input: usize) {
        let (Some(terms), classes) = (&self.timing.terms, self.timing.classes) else { return };
        let frame = &mut self.inputs[input].frame;
        let (class, is_broadcast) = (frame.queue % classes, frame.queue >= self.timing.places.len());
        frame.copies = 1;
        if is_broadcast {
            let (outputs, first) = (terms.broadcasts[input], terms.broadcasts[input].trailing_zeros());
            (frame.queue, frame.copies) = (first as usize * classes + class, outputs >> first);
        }
        frame.payer = match terms.rooms[input * classes + class] {
            Some(_) => Payer::Lossless,
            None if frame.copies > 1 => Payer::Multicast,
            None => Payer::Queue,
        };
    }

    pub(super) fn account_of(&self, input: usize, queue: usize) -> usize {
        input * self.timing.classes + self.timing.places[queue].1
    }

    /// Takes `count` units for the frame on `input`, if it may have them. Where its queue pays, `queue_takes` asks that.
    #[inline]
    pub(super) fn takes(&mut self, input: usize, count: u32, queue_takes: impl FnOnce(&mut Self) -> bool) -> bool {
        if self.timing.terms.is_none() {
            return queue_takes(self);
        }
        let Arriving { queue, payer, .. } = self.inputs[input].frame;
        let account = self.account_of(input, queue);
        let is_granted = match payer {
            Payer::Lossless => self.takes_lossless(account, count),
            _ if !self.input_grants(account, count) => false,
            Payer::Multicast => self.takes_multicast(input, count),
            Payer::Queue => queue_takes(self),
        };
        if is_granted && payer != Payer::Lossless {
            self.take_of_input(account, count);
        }
        if is_granted && payer != Payer::Queue {
            for queue in self.inputs[input].frame.queues(self.timing.classes) {
                self.counts.store.change_guests(queue, count as isize);
                self.meter.change_guests(queue, count as isize, self.now);
            }
        }
        is_granted
    }

    /// Each queue that refuses loses its copy. If all do, that is left to the caller.
    fn takes_multicast(&mut self, input: usize, count: u32) -> bool {
        let (frame, classes, lagging) = (self.inputs[input].frame, self.timing.classes, self.counts.lagging(self.now));
        let refuses = |queue: &usize| !self.counts.store.grants_shared(Some(*queue), count as usize, lagging);
        let refused =
            frame.queues(classes).filter(refuses).fold(0, |mask, it| mask | 1 << ((it - frame.queue) / classes));
        if refused == frame.copies {
            return false;
        }
        let held = if self.input_pool.is_none() { frame.taken } else { 0 };
        for queue in (Arriving { copies: refused, ..frame }).queues(classes) {
            self.lose_copy(input, queue, Cause::Arriving);
            self.plan_return(self.now + self.timing.lags.release, Count::Guests(queue as u32), held);
        }
        self.inputs[input].frame.copies &= !refused;
        self.counts.store.change_common(count as isize);
        self.charges.multicast += count as usize;
        self.meter.change_common(count as isize, self.now);
        true
    }

    pub(super) fn input_grants(&self, account: usize, count: u32) -> bool {
        self.charges.inputs.as_ref().is_none_or(|counts| counts.grants(account, count as usize, self.now))
    }

    pub(super) fn take_of_input(&mut self, account: usize, count: u32) {
        self.charges.inputs.iter_mut().for_each(|counts| counts.take(account, count as usize));
    }

    /// Gives back `units` that the frame on `input` was granted and will not use.
    pub(super) fn refund(&mut self, input: usize, units: u32) {
        let (frame, time) = (self.inputs[input].frame, self.now + self.timing.lags.release);
        for queue in frame.queues(self.timing.classes).map(|queue| queue as u32) {
            let to = if frame.payer == Payer::Queue { Count::Queue(queue) } else { Count::Guests(queue) };
            self.plan_return(time, to, units);
        }
        self.plan_discharge(time, frame.payer, self.account_of(input, frame.queue), units);
    }

    /// An output fetches units of `frame` from `queue`, and the last row of each in one of `self.fetches`.
    pub(super) fn plan_freeing(&mut self, queue: usize, frame: &mut Stored) {
        let account = self.account_of(frame.input.into(), queue);
        for unit in 0..self.fetches.len() {
            if let Some(turn) = self.charges.copied.fetch(&mut frame.link, self.fetches[unit]) {
                self.plan_discharge(turn + FREE, frame.payer, account, 1);
            }
        }
    }

    /// From `time` on, `units` of a frame of `account` count in nothing but its queues.
    fn plan_discharge(&mut self, time: f64, payer: Payer, account: usize, units: u32) {
        match payer {
            Payer::Lossless => return self.plan_return(time, Count::Lossless(account as u32), units),
            Payer::Multicast => self.plan_return(time, Count::Multicast, units),
            Payer::Queue => {}
        }
        self.plan_return_to_input(time, account, units);
    }

    pub(super) fn plan_return_to_input(&mut self, time: f64, account: usize, units: u32) {
        if self.charges.inputs.is_some() {
            self.plan_return(time, Count::Input(account as u32), units);
        }
    }

    pub(super) fn free_guests(&mut self, queue: usize, units: u32, time: f64) {
        self.counts.store.change_guests(queue, -(units as isize));
        self.meter.change_guests(queue, -(units as isize), time);
        self.meter.discount(queue, units as usize, self.timing.lags.count);
    }

    pub(super) fn free_multicast(&mut self, units: u32) {
        self.counts.free_common(units as usize, self.now);
        self.charges.multicast -= units as usize;
        self.meter.change_common(-(units as isize), self.now);
    }

    pub(super) fn free_of_input(&mut self, account: usize, units: u32) {
        self.charges.inputs.iter_mut().for_each(|counts| counts.free(account, units as usize, self.now, self.now));
        self.wake_held();
    }

    /// Every count, with the frames that have begun to arrive counted whole. `arriving` units of `input_units` are taken.
    pub(super) fn all_held(&mut self, arriving: usize) -> Held<'_> {
        let (store, classes, all) = (&self.counts.store, self.timing.classes, &mut self.charges.holdings.counts);
        all.own.copy_from_slice(self.counts.whole.held());
        all.guests.iter_mut().enumerate().for_each(|(queue, guests)| *guests = store.guests_of(queue));
        all.common = store.total() - store.held().iter().sum::<usize>();
        self.charges.inputs.iter().for_each(|counts| all.accounts.copy_from_slice(counts.store.held()));
        let frames = self.inputs.iter().map(|line| &line.frame).enumerate();
        for (input, frame) in frames.filter(|(_, it)| it.stage != Stage::Begins && it.payer != Payer::Lossless) {
            let due = (frame.units - if self.input_pool.is_none() { frame.taken } else { 0 }) as usize;
            all.accounts.get_mut(input * classes + frame.queue % classes).into_iter().for_each(|it| *it += due);
            if frame.payer == Payer::Multicast {
                frame.queues(classes).for_each(|queue| all.guests[queue] += due);
                all.common += due;
            }
        }
        self.charges.holdings.held(arriving)
    }
}
