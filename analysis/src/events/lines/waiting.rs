//! The inputs that wait mode holds. Of those that have room, the one that has waited longest goes first.

use super::super::agenda::Event;
use super::super::feed::Feed;
use super::LineRun;

impl<S: Feed> LineRun<S> {
    /// A frame's first row is complete. It takes room at once only if no other input is held.
    pub(super) fn ask_for_room(&mut self, input: usize) {
        self.held.push_back((input, self.now));
        if self.held.len() == 1 && self.has_room(input) { self.resume(0) } else { self.plan_retry(1.0) }
    }

    /// Units have been freed.
    pub(super) fn announce_room(&mut self) {
        self.plan_retry(if self.first_with_room() == Some(0) { 1.0 } else { 2.0 });
    }

    pub(super) fn retry(&mut self) {
        self.retrying = false;
        if let Some(place) = self.first_with_room() {
            self.resume(place);
            self.plan_retry(1.0);
        }
    }

    fn plan_retry(&mut self, turns: f64) {
        if !self.retrying
            && let Some(place) = self.first_with_room()
        {
            // Those that have waited longer must each have had a turn.
            let own =
                self.held.range(..=place).filter_map(|&(input, _)| Some(self.inputs[input].inlet.as_ref()?.retry));
            self.retrying = true;
            self.agenda.add(self.now + turns * own.reduce(f64::max).unwrap_or(self.timing.retry), Event::Retry);
        }
    }

    fn first_with_room(&self) -> Option<usize> {
        self.held.iter().position(|&(input, _)| self.has_room(input))
    }

    /// An input does not know a frame's length when it starts, so it needs room for the longest.
    fn has_room(&self, input: usize) -> bool {
        let (line, longest) = (&self.inputs[input], self.longest_units as usize);
        match (line.taken, self.input_pool) {
            (0, Some(free)) => free >= longest,
            (0, None) => self.node.store.grants(line.queue, longest),
            (taken, _) => self.node.store.grants(line.queue, taken as usize),
        }
    }

    /// Lets the input at this place in `held` go on. It has room.
    fn resume(&mut self, place: usize) {
        let Some((input, since)) = self.held.remove(place) else { return };
        let (line, wait) = (&mut self.inputs[input], self.now - since);
        if let Some(inlet) = &mut line.inlet {
            inlet.hold(wait);
        }
        if line.taken > 0 {
            line.catching_up.busy += wait;
            self.leave_input_pool(input);
            return self.forward_ended(input);
        }
        if wait > 0.0 && line.inlet.is_none() {
            let first_row = self.timing.claim + line.catching_up.first_row_of(0);
            line.frame.born = line.frame.born.max(self.now - first_row);
        }
        self.node.meter.tally.wait.record(wait);
        let longest = self.longest_units as usize;
        match &mut self.input_pool {
            Some(free) => {
                *free -= longest;
                self.node.meter.change_input(longest as isize, self.now);
            }
            None => self.node.hold(line.queue, longest, self.now),
        }
        self.take_unit(input);
    }
}
