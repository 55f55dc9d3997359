//! Taking units, and push-out. In the core an arrival takes a spare unit at once, and a frame is evicted afterwards.

use super::super::agenda::Agenda;
use super::super::convert::later;
use super::super::meter::{Cause, Loss};
use super::LineRun;
use super::returns::Count;
use super::wire::after;

/// A claim meets the comparison of its queue with the longest that was made this many cycles before.
const COMPARISON: f64 = 2.0;
/// From the counts that condemn a frame to the output's turn in which it is taken.
const SENTENCE: f64 = 3.0;
/// From that turn to the frame's first unit, and from each unit to the next. A unit that has a next one waits for its link.
const FIRST_UNIT: f64 = 2.0;
const NEXT_UNIT: f64 = 3.0;
const LINK: f64 = 2.0;
/// After its last unit the evictor rests for this long and the depth of its tree, until every count shows the eviction.
const REST: f64 = 5.0;

impl<S> LineRun<'_, S> {
    /// Takes a unit for `queue`, if it may have one.
    #[inline]
    pub(super) fn takes_unit(&mut self, queue: usize) -> bool {
        let Some(spare_units) = self.timing.spare_units else { return self.takes_at_once(queue, 1) };
        let is_granted = self.counts.grants(queue, 1, self.now) || self.may_overdraw(queue, spare_units);
        if is_granted {
            self.hold(queue, 1);
            self.counts.note_grant(queue, self.now);
            self.wake_evictor();
        }
        is_granted
    }

    /// Takes all of `count` units for `queue`, or none. Push-out asks unit by unit, and evicts at once, so an eviction
    /// stands even if a later unit is refused.
    #[inline]
    pub(super) fn takes_at_once(&mut self, queue: usize, count: u32) -> bool {
        if !self.timing.push_out {
            let is_granted = self.counts.grants(queue, count as usize, self.now);
            return is_granted && {
                self.hold(queue, count);
                true
            };
        }
        for taken in 0..count {
            if let Some(victim) = self.counts.store.victim(queue)
                && let Some((account, units)) = self.evict(victim, self.now)
            {
                self.free_of_input(account, units);
                self.free(victim, units, self.now);
            }
            if !self.counts.store.grants(queue, 1) {
                self.counts.whole.take(queue, taken as usize);
                self.free(queue, taken, self.now);
                return false;
            }
            self.hold(queue, 1);
        }
        true
    }

    fn may_overdraw(&self, queue: usize, spare_units: usize) -> bool {
        let (counts, then) = (&self.counts, self.now - COMPARISON);
        let (victim, longest) = counts.longest_at(then);
        counts.store.total() + counts.lagging(self.now).total < counts.store.units() + spare_units
            && self.is_occupied(victim, then)
            && counts.held_at(queue, then) + 1 < longest
    }

    fn is_occupied(&self, queue: usize, cycle: f64) -> bool {
        let (output, class) = self.timing.places[queue];
        self.choosers[output].is_occupied(class, cycle)
    }

    /// Something has changed, so the evictor looks again if the buffer is overdrawn.
    #[inline]
    pub(super) fn wake_evictor(&mut self) {
        if self.counts.store.total() > self.counts.store.units() && !self.agenda.is_set(self.slots.evictor) {
            self.agenda.set(self.slots.evictor, later(after(self.now), self.evictor_rests_until));
        }
    }

    /// Evicts a frame of the longest queue in its output's turn, unless departures have already made the room.
    pub(super) fn look_for_victim(&mut self) {
        let (now, lags, units) = (self.now, self.timing.lags, self.counts.store.units());
        let ((victim, _), turn) = (self.counts.longest_at(now), now + SENTENCE);
        let (output, class) = self.timing.places[victim];
        let wire = &self.timing.outputs[output];
        if self.counts.total_for_eviction(now) > units && self.is_occupied(victim, now) && wire.turn_from(turn) == turn
        {
            self.choosers[output].catch_up(self.timing, (wire, &self.senders[output].outlet), now);
            self.choosers[output].yields = turn;
            let (account, count) = self.evict(victim, turn).unwrap_or_default();
            for unit in 0..count {
                let time = turn + FIRST_UNIT + NEXT_UNIT * f64::from(unit) + if unit + 1 < count { LINK } else { 0.0 };
                self.plan_return(time + lags.release, Count::Queue(victim as u32), 1);
                self.plan_return_to_input(time + lags.release, account, 1);
                self.evictor_rests_until = time + REST + lags.tree;
            }
        }
        let is_overdrawn = self.counts.store.total() + self.counts.lagging(now).total > units;
        let may_change = !self.counts.is_steady(now) || self.choosers[output].has_frames(class);
        let next = if is_overdrawn && may_change { later(after(now), self.evictor_rests_until) } else { Agenda::NEVER };
        self.agenda.set(self.slots.evictor, next);
    }

    /// Loses `queue`'s oldest frame that has not begun to leave. Returns its account, and the units still to be freed.
    fn evict(&mut self, queue: usize, turn: f64) -> Option<(usize, u32)> {
        let (output, class) = self.timing.places[queue];
        let frame = self.choosers[output].evict(class, turn)?;
        let input = frame.input.into();
        self.lose(Loss { input, ..Loss::of_frame(queue, frame.length, Cause::Evicted, false) }, frame.round);
        Some((self.account_of(input, queue), frame.units))
    }
}
