//! The inputs' half of a [`LineRun`].

use super::super::agenda::Agenda;
use super::super::convert::later;
use super::super::feed::{Feeds, Offer};
use super::super::meter::{Cause, Loss};
use super::chooser::Stored;
use super::input::{Arriving, Input, Stage};
use super::{LineRun, Return};

impl<S: Feeds> LineRun<'_, S> {
    #[inline]
    pub(super) fn receive(&mut self, input: usize) {
        match self.inputs[input].frame.stage {
            Stage::Begins => self.begin(input),
            Stage::Claims => self.claim(input),
            Stage::Ends => self.end(input),
            Stage::AsksToStart | Stage::AsksToJoin => self.ask_for_room(input),
        }
    }

    /// Puts the source's next frame on the line.
    #[inline]
    pub(super) fn next_frame(&mut self, input: usize) {
        let line = &mut self.inputs[input];
        line.frame.was_free_at = line.frame.free_at;
        let offer = self.sources.offer(input);
        self.put_on_line(input, offer);
    }

    #[inline(always)]
    pub(super) fn put_on_line(&mut self, input: usize, offer: Option<Offer>) {
        let (Input { frame, inlet }, wire) = (&mut self.inputs[input], &self.timing.inputs[input]);
        (frame.offer, frame.stage) = (offer, Stage::Begins);
        let mut first = Agenda::NEVER;
        if let Some(Offer { time, queue, length, .. }) = offer {
            (frame.queue, frame.length, frame.begins) = (queue, length, later(time - self.leapt, frame.was_free_at));
            [frame.born, first] = inlet.expect(self.timing, wire, frame.begins, length);
        }
        self.agenda.set(self.slots.inputs + input, later(first, self.now));
    }

    /// Draws again what the line has not shown yet: a frame that has not begun, or the rest of a message.
    pub(super) fn redraw(&mut self, input: usize) {
        let (Input { frame, inlet }, wire) = (&mut self.inputs[input], &self.timing.inputs[input]);
        if let Some(after) = frame.unbegun(self.now, self.leapt) {
            if let Some(offer) = self.sources.redraw(input, after) {
                self.put_on_line(input, Some(offer));
            }
        } else if matches!(frame.stage, Stage::Claims | Stage::Ends)
            && !self.timing.waits
            && inlet.ends() > self.now
            && let Some(length) = self.sources.lengthen(input, (self.now - inlet.entered()) / wire.beat)
        {
            self.meter.tally.offered_length += length - frame.length;
            frame.length = length;
            inlet.enter(self.timing, wire, inlet.entered(), length);
            self.measure(input);
            self.plan_next(input);
        }
    }

    /// Works out what follows from the length of the frame that has begun.
    #[inline]
    fn measure(&mut self, input: usize) {
        let (timing, frame) = (self.timing, &mut self.inputs[input].frame);
        let wire = &timing.inputs[input];
        frame.free_at = frame.begins + wire.busy(frame.length, wire.beats(frame.length));
        frame.units =
            if frame.length > timing.longest { timing.oversize_units(wire) } else { timing.units(frame.length) };
    }

    #[inline]
    fn begin(&mut self, input: usize) {
        self.measure(input);
        let frame = &mut self.inputs[input].frame;
        (frame.taken, frame.promised, frame.asked_at) = (0, 0, self.now);
        self.meter.count_offered(frame.queue, frame.length);
        if let Some(round) = frame.round().filter(|round| round.counts) {
            self.meter.tally.rounds[usize::from(round.trigger)].count += 1;
        }
        self.has_grown = true;
        if self.timing.waits && frame.units > 0 {
            frame.stage = Stage::AsksToStart;
            return self.ask_for_room(input);
        }
        self.enter(input);
        // The length of a message shows only as it arrives.
        if !self.timing.is_ideal {
            let frame = &mut self.inputs[input].frame;
            frame.promised = frame.units;
            self.counts.whole.take(frame.queue, frame.units as usize);
        }
        self.review_risk(input);
        if self.is_exact && self.inputs[input].frame.units > 0 { self.claim(input) } else { self.plan_next(input) }
    }

    /// The frame's first row is taken now.
    #[inline]
    pub(super) fn enter(&mut self, input: usize) {
        let Input { frame, inlet } = &mut self.inputs[input];
        inlet.enter(self.timing, &self.timing.inputs[input], self.now, frame.length);
        frame.stage = Stage::Claims;
        if self.timing.is_ideal {
            frame.born = self.now;
        }
        if self.meter.is_on() {
            let offered = frame.offer.map_or(0.0, |offer| offer.time);
            self.meter.tally.note_lag(offered, self.now + self.leapt);
        }
    }

    /// Puts the frame's next claim on the agenda, or its end if it needs none or none can be refused.
    #[inline]
    pub(super) fn plan_next(&mut self, input: usize) {
        let Input { frame, inlet } = &mut self.inputs[input];
        let (stage, time) = if self.is_exact && frame.taken < frame.units {
            (Stage::Claims, inlet.claims(self.timing, &self.timing.inputs[input], frame.taken))
        } else {
            (Stage::Ends, inlet.ends())
        };
        frame.stage = stage;
        self.agenda.set(self.slots.inputs + input, later(time, self.now));
    }

    fn claim(&mut self, input: usize) {
        let Arriving { queue, taken, promised, .. } = self.inputs[input].frame;
        if taken == promised {
            self.inputs[input].frame.promised += 1;
            self.counts.whole.take(queue, 1);
            self.has_grown = true;
        }
        let pool = self.input_pool;
        match pool {
            None if self.takes_unit(queue) => {}
            None => return self.discard(input, Cause::Arriving),
            Some(0) => return self.miss_input_pool(input),
            Some(free) => {
                self.input_pool = Some(free - 1);
                self.meter.change_input(1, self.now);
            }
        }
        self.inputs[input].frame.taken += 1;
        self.plan_next(input);
    }

    /// The core asks the queue in the same turn as the pool, so a last row's frame may hold its queue's units briefly.
    fn miss_input_pool(&mut self, input: usize) {
        let (Arriving { queue, units, length, .. }, ends) = (self.inputs[input].frame, self.inputs[input].inlet.ends());
        let asks = !self.timing.is_ideal && ends == self.now && length <= self.timing.longest;
        if asks && self.counts.grants(queue, units as usize, self.now) {
            self.hold(queue, units);
            self.counts.whole.take(queue, units as usize);
            self.give_back(Some(queue), units);
        }
        self.discard(input, Cause::Arriving);
    }

    #[inline]
    fn end(&mut self, input: usize) {
        let frame = &mut self.inputs[input].frame;
        let Arriving { queue, units, taken, length, .. } = *frame;
        frame.taken = units;
        if self.timing.waits && units > 0 {
            self.give_back(self.input_pool.is_none().then_some(queue), self.timing.longest_units() - units);
        } else if taken < units {
            self.counts.store.take(queue, (units - taken) as usize);
        }
        if length > self.timing.longest || units == 0 {
            self.discard(input, Cause::Arriving);
        } else if self.input_pool.is_none() {
            self.forward(input);
        } else if self.timing.waits {
            (self.inputs[input].frame.stage, self.inputs[input].frame.asked_at) = (Stage::AsksToJoin, self.now);
            self.ask_for_room(input);
        } else {
            // The units are freed first, so that the peak never counts them twice.
            self.give_back(None, units);
            self.inputs[input].frame.taken = 0;
            if self.takes_at_once(queue, units) { self.forward(input) } else { self.discard(input, Cause::Whole) }
        }
    }

    /// Loses the frame. What remains of it still occupies the line.
    fn discard(&mut self, input: usize, cause: Cause) {
        let Arriving { queue, length, promised, taken, .. } = self.inputs[input].frame;
        self.lose(Loss::of_frame(queue, length, cause, length > self.timing.longest), self.inputs[input].frame.round());
        let in_queue = if self.input_pool.is_none() { taken } else { 0 };
        self.counts.whole.give_back(queue, promised.saturating_sub(in_queue) as usize);
        self.give_back(self.input_pool.is_none().then_some(queue), taken);
        self.next_frame(input);
    }

    /// Frees units that an arriving frame will not use: those of a queue, or else of `input_units`.
    pub(super) fn give_back(&mut self, queue: Option<usize>, units: u32) {
        if queue.is_none() {
            self.meter.change_input(-(units as isize), self.now);
        }
        let lag = if queue.is_some() { self.timing.lags.release } else { self.timing.lags.pool };
        self.plan_return(Return { time: self.now + lag, queue, units });
    }

    /// Hands a frame whose last row has been decided on just now to its output.
    #[inline]
    pub(super) fn forward(&mut self, input: usize) {
        let Arriving { queue, born, length, units, .. } = self.inputs[input].frame;
        let (joined, round) = (self.now + self.timing.lags.join, self.inputs[input].frame.round());
        self.join(queue, Stored { born, length, joined, units, sent: 0, round });
        self.next_frame(input);
    }
}
