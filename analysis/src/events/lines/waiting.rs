//! The inputs that wait mode holds. Of those that have room, the one that has waited longest goes first.

use super::super::agenda::Agenda;
use super::super::convert::round_up;
use super::super::feed::Feeds;
use super::LineRun;
use super::input::{Arriving, Stage};
use super::seniority::Answer;

impl<S: Feeds> LineRun<'_, S> {
    /// A held input has its turn.
    pub(super) fn ask_for_room(&mut self, input: usize) {
        let (is_ideal, has_room) = (self.timing.is_ideal, self.has_room(input));
        self.seniority.catch_up(if is_ideal { Agenda::NEVER } else { self.now });
        let is_first = match is_ideal {
            true => !self.seniority.seniors(input).any(|senior| self.has_room(senior)),
            false => self.seniority.is_cleared(input),
        };
        let answer = match (has_room, is_first) {
            (false, _) => Answer::Refused,
            (true, false) => Answer::Could,
            (true, true) => Answer::Started,
        };
        self.seniority.note(input, answer, self.now);
        if answer == Answer::Started {
            self.resume(input);
            return self.wake_held();
        }
        // Until units are freed, it would only get the same answer again.
        let mut sides = self.charges.inputs.iter().chain([&self.counts]);
        let asks_again = !is_ideal && (has_room || sides.any(|counts| counts.lagging(self.now).total > 0));
        let time = if asks_again { self.timing.inputs[input].turn_after(self.now) } else { Agenda::NEVER };
        self.agenda.set(self.slots.inputs + input, time);
        if !asks_again {
            self.asleep.push(input);
        }
    }

    /// An input does not know a frame's length when it starts, so it needs room for the longest.
    fn has_room(&self, input: usize) -> bool {
        let (frame, longest) = (&self.inputs[input].frame, self.timing.longest_units());
        let grants = |count: u32| {
            self.counts.grants(frame.queue, count as usize, self.now)
                && self.input_grants(self.account_of(input, frame.queue), count)
        };
        match (frame.stage, self.input_pool) {
            (Stage::AsksToJoin, _) => grants(frame.units),
            (_, Some(free)) => free >= longest as usize,
            (_, None) => grants(longest),
        }
    }

    /// Lets a held input go on. It has room.
    fn resume(&mut self, input: usize) {
        let (Arriving { units, stage, asked_at, .. }, longest) =
            (self.inputs[input].frame, self.timing.longest_units());
        if stage == Stage::AsksToJoin {
            self.give_back(input, units);
            self.hold_for(input, units);
            self.inputs[input].inlet.hold_until(&self.timing.inputs[input], self.now);
            return self.forward(input);
        }
        self.meter.tally.wait.record(self.now - asked_at);
        if let Some(free) = &mut self.input_pool {
            *free -= longest as usize;
            self.meter.change_input(longest as isize, self.now);
        } else {
            self.hold_for(input, longest);
        }
        self.enter(input);
        self.inputs[input].frame.taken = units;
        self.plan_next(input);
    }

    fn hold_for(&mut self, input: usize, units: u32) {
        let queue = self.inputs[input].frame.queue;
        self.hold(queue, units);
        self.counts.whole.take(queue, units as usize);
        self.take_of_input(self.account_of(input, queue), units);
    }
}

impl<S> LineRun<'_, S> {
    /// Something has changed, so each held input asks in its next turn.
    #[inline]
    pub(super) fn wake_held(&mut self) {
        while let Some(input) = self.asleep.pop() {
            let turn =
                if self.timing.is_ideal { self.now } else { self.timing.inputs[input].turn_from(round_up(self.now)) };
            self.agenda.set(self.slots.inputs + input, turn);
        }
    }
}
