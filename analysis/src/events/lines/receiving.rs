//! The inputs' half of a [`LineRun`].

use super::super::agenda::Event;
use super::super::feed::{Feed, Offer};
use super::super::output::Frame;
use super::LineRun;
use super::ports::Input;

impl<S: Feed> LineRun<S> {
    /// Puts the source's next frame on the line.
    pub(super) fn next_frame(&mut self, input: usize) {
        let line = &mut self.inputs[input];
        let Some(offer) = line.source.offer() else { return };
        line.was_free_at = line.free_at;
        if let Some(inlet) = &mut line.inlet {
            inlet.finish();
        } else if self.waits {
            line.had_entered_at = line.frame.born + line.catching_up.busy;
        }
        self.put_on_line(input, offer);
    }

    /// Draws a frame that has not begun to arrive again, given that it has not.
    pub(super) fn redraw_frame(&mut self, input: usize) {
        let line = &mut self.inputs[input];
        if !line.is_ahead_of(self.now) {
            return;
        }
        // While the frame before is in the way, nothing shows whether this one is waiting behind it.
        let is_hidden = line.was_free_at.max(line.had_entered_at) > self.now;
        let Some(offer) = line.source.redraw(if is_hidden { f64::NEG_INFINITY } else { self.now }) else { return };
        self.agenda.cancel(Event::Claim { input: input as u16 });
        self.put_on_line(input, offer);
    }

    #[inline(always)]
    fn put_on_line(&mut self, input: usize, Offer { time, queue, length }: Offer) {
        let line = &mut self.inputs[input];
        let begin = time.max(line.was_free_at);
        line.begins = begin;
        line.queue = queue;
        line.starts = self.timing.align(begin);
        line.span = self.timing.on_input(input, length);
        let mut born = line.starts;
        if let Some(inlet) = &mut line.inlet {
            [line.starts, born] = inlet.begin(begin, length);
        } else if self.waits {
            born = born.max(line.had_entered_at);
            line.catching_up = self.timing.catching_up(input, length);
        }
        self.node.meter.tally.note_lag(time, begin + (born - line.starts));
        // On a port of its own, delay includes the time for which the source is stopped, as it does in simulation.
        let born = if line.inlet.is_some() { line.starts } else { born };
        line.frame = Frame { born, length, units: self.timing.units(length), ..Frame::default() };
        line.taken = 0;
        line.free_at = begin + line.span.busy;
        let claim = line.claims(0, &self.timing);
        self.agenda.add(claim.max(self.now), Event::Claim { input: input as u16 });
    }

    pub(super) fn claim(&mut self, input: usize) {
        let line = &self.inputs[input];
        if line.taken == 0 {
            self.frames_begun += 1;
            self.node.count_offered(line.queue, &line.frame);
            if line.frame.units == 0 {
                return self.discard_arriving(input);
            }
            if self.waits {
                return self.ask_for_room(input);
            }
        }
        self.take_unit(input);
    }

    pub(super) fn take_unit(&mut self, input: usize) {
        match (self.input_pool, self.waits) {
            (_, true) => {}
            (None, false) if self.claim_unit(self.inputs[input].queue) => {}
            (Some(free @ 1..), false) => {
                self.input_pool = Some(free - 1);
                self.node.meter.change_input(1, self.now);
            }
            (_, false) => return self.discard_arriving(input),
        }
        let line = &mut self.inputs[input];
        line.taken += 1;
        let (time, event) = if line.taken < line.frame.units.min(self.longest_units) {
            (line.claims(line.taken, &self.timing), Event::Claim { input: input as u16 })
        } else if line.frame.length > self.timing.longest || self.waits || self.input_pool.is_some() {
            (line.ends(&self.timing), Event::End { input: input as u16 })
        } else {
            let last_word = line.starts + line.span.last;
            return self.forward(input, last_word);
        };
        self.agenda.add(time.max(self.now), event);
    }

    pub(super) fn end(&mut self, input: usize) {
        let Input { queue, frame, taken, .. } = self.inputs[input];
        if self.waits {
            self.return_units(queue, self.longest_units - taken);
        }
        if frame.length > self.timing.longest {
            self.discard_arriving(input);
        } else if self.input_pool.is_none() || self.leave_input_pool(input) {
            self.forward_ended(input);
        } else if self.waits {
            self.held.push_back((input, self.now));
        } else {
            self.discard(input);
        }
    }

    /// Moves a whole frame from `input_units` to its queue, if the rule allows.
    pub(super) fn leave_input_pool(&mut self, input: usize) -> bool {
        let Input { queue, taken, .. } = self.inputs[input];
        // The units are freed first, so that the peak never counts them twice.
        self.node.meter.change_input(-(taken as isize), self.now);
        let moved = self.node.claim(queue, taken as usize, self.now);
        match &mut self.input_pool {
            Some(free) if moved => *free += taken as usize,
            _ => self.node.meter.change_input(taken as isize, self.now),
        }
        moved
    }

    fn discard_arriving(&mut self, input: usize) {
        self.node.meter.tally.lost_arriving += 1;
        self.discard(input);
    }

    /// Loses the frame. What remains of it still occupies the line.
    fn discard(&mut self, input: usize) {
        let Input { queue, frame, taken: units, .. } = self.inputs[input];
        self.node.count_lost(queue, &frame);
        self.return_units(queue, units);
        self.next_frame(input);
    }

    /// Frees units that an arriving frame will not use.
    fn return_units(&mut self, queue: usize, units: u32) {
        if units > 0 {
            let event = match self.input_pool {
                Some(_) => Event::ReleaseInput { units },
                None => Event::Release { queue: queue as u16, units },
            };
            self.agenda.add(self.now + self.timing.discard, event);
        }
    }

    /// Forwards a frame whose last row has been decided on just now.
    pub(super) fn forward_ended(&mut self, input: usize) {
        let span = self.inputs[input].span;
        self.forward(input, self.now - self.timing.claim - (span.padded - span.last));
    }

    fn forward(&mut self, input: usize, last_word: f64) {
        let line = &mut self.inputs[input];
        line.forwarding.push_back((line.queue, line.frame));
        let time = line.inlet.as_mut().map_or(last_word + self.timing.forward, |inlet| inlet.forwards());
        self.agenda.add(time.max(self.now), Event::Forward { input: input as u16 });
        self.next_frame(input);
    }
}
