//! Charges lossless frames, and pauses their senders, which obey as late as they may.

use sharebuf_spec::Part;

use super::super::agenda::Agenda;
use super::super::convert::later;
use super::super::feed::Feeds;
use super::LineRun;
use super::input::Input;
use super::returns::Count;
use super::wire::{Link, ROUNDING, after};

impl<S> LineRun<'_, S> {
    /// Charges `count` units to a lossless `account`, unless its headroom is full.
    pub(super) fn takes_lossless(&mut self, account: usize, count: u32) -> bool {
        let Some(room) = self.timing.terms.as_ref().and_then(|terms| terms.rooms[account].as_ref()) else {
            return false;
        };
        let (units, mut state) = (count as usize, self.charges.pins[account].account);
        let may_share = || {
            self.counts.store.grants_shared(None, units, self.counts.lagging(self.now))
                && self.input_grants(account, count)
        };
        let Some(part) = state.take(units, room, may_share) else { return false };
        let pin = &mut self.charges.pins[account];
        (pin.granted, pin.falls_at) = ((self.now, std::mem::replace(&mut pin.account, state)), None);
        if state.pauses && !pin.granted.1.pauses {
            let (input, time) = (account / self.timing.classes, after(self.now));
            let silence = [self.heard_at(input, time), Agenda::NEVER];
            self.charges.pins[account].silences.push_back(silence);
            self.meter.change_pins(input, 1, time);
        }
        if part == Part::Shared {
            self.counts.store.change_common(units as isize);
            self.take_of_input(account, count);
            self.has_grown = true;
        }
        self.charges.lossless += units;
        self.meter.change_common(units as isize, self.now);
        true
    }

    /// `units` come back to a lossless `account` now, or as soon as it has taken those before them.
    pub(super) fn free_lossless(&mut self, account: usize, units: u32) {
        let (pin, next, to) = (&mut self.charges.pins[account], after(self.now), Count::Lossless(account as u32));
        if pin.takes_back_at > self.now {
            return self.plan_return(next, to, units);
        }
        pin.takes_back_at = next;
        let part = pin.give_back(self.now);
        if pin.account.may_resume() && pin.falls_at.is_none() {
            pin.falls_at = Some(next);
            self.plan_return(next, Count::Pin(account as u32), 1);
        }
        if part == Part::Shared {
            self.counts.free_common(1, self.now);
            self.plan_return_to_input(next, account, 1);
        }
        self.charges.lossless -= 1;
        self.meter.change_common(-1, self.now);
        self.plan_return(next, to, units - 1);
    }

    /// Returns the input, if its next frame was waiting for this, with the time from which that may start.
    pub(super) fn lower_pin(&mut self, account: usize) -> Option<(usize, f64)> {
        let input = account / self.timing.classes;
        let (end, pin) = (self.heard_at(input, self.now), &mut self.charges.pins[account]);
        pin.falls_at.take_if(|time| *time <= self.now)?;
        pin.account.pauses = false;
        pin.silences.back_mut()?[1] = end;
        self.meter.change_pins(input, -1, self.now);
        self.charges.schedules[input].waits_for.take_if(|it| *it == account).map(|_| (input, end))
    }

    /// Just after when the sender acts on a change that an account shows from the cycle `time` on.
    ///
    /// The pin is one flip-flop further, or two on a clock of its own.
    fn heard_at(&self, input: usize, time: f64) -> f64 {
        let pin = self.timing.terms.as_ref().and_then(|terms| terms.pins[input].as_ref());
        pin.map_or(time, |(delay, wire)| {
            let edge = if wire.link == Link::Crossing { wire.at_port(time - 1.0, 0.0) } else { time };
            edge + delay + 2.0 * ROUNDING
        })
    }
}

impl<S: Feeds> LineRun<'_, S> {
    /// Whether the frame that was expected on `input` has not come, since its sender is paused. It is then put off.
    ///
    /// Such a sender looks at its pin when its port has taken the frame before, and never makes up for lost time.
    pub(super) fn is_paused(&mut self, input: usize) -> bool {
        let (Input { frame, inlet }, wire) = (&mut self.inputs[input], &self.timing.inputs[input]);
        if self.timing.terms.as_ref().is_none_or(|terms| terms.pins[input].is_none()) {
            return false;
        }
        if let free = inlet.free_beat()
            && free > frame.born + wire.clock / 2.0
        {
            self.resume_sender(input, free);
            return true;
        }
        let account = input * self.timing.classes + frame.queue % self.timing.classes;
        let silences = &mut self.charges.pins[account].silences;
        while silences.front().is_some_and(|&[_, end]| end <= frame.born + ROUNDING) {
            silences.pop_front();
        }
        let Some(&[_, end]) = silences.front().filter(|&&[start, _]| start <= frame.born + ROUNDING) else {
            return false;
        };
        frame.is_paused = true;
        if end < Agenda::NEVER {
            self.resume_sender(input, end);
        } else {
            self.charges.schedules[input].waits_for = Some(account);
            self.agenda.set(self.slots.inputs + input, Agenda::NEVER);
        }
        true
    }

    /// The frame that a pause has kept from `input` may start at `time`.
    pub(super) fn resume_sender(&mut self, input: usize, time: f64) {
        // It starts on an edge. Just short of that, rounding makes no frame behind it a whole edge late.
        let (frame, edge) = (&mut self.inputs[input].frame, self.timing.inputs[input].takes(time));
        (frame.was_free_at, frame.is_paused) = (edge - ROUNDING, true);
        self.put_on_line(input, self.inputs[input].frame.offer);
    }

    /// Has the delay of the frame that has begun on `input` count from when it would have without any pause.
    pub(super) fn backdate(&mut self, input: usize) {
        let frame = &mut self.inputs[input].frame;
        if let (Some(schedule), Some(offer)) = (self.charges.schedules.get_mut(input), frame.offer) {
            let (wire, due) = (&self.timing.inputs[input], later(offer.time - self.leapt, schedule.free_at));
            schedule.free_at = due + wire.busy(frame.length, wire.beats(frame.length));
            frame.born = wire.edge_from(due);
            self.meter.tally.note_pause(frame.begins - due, self.now + self.leapt);
        }
    }
}
