//! The inputs' half of a [`LineRun`].

use super::super::agenda::Agenda;
use super::super::convert::later;
use super::super::feed::{Feeds, Offer};
use super::super::meter::{Cause, Loss};
use super::LineRun;
use super::charges::Payer;
use super::chooser::Stored;
use super::copies::NONE;
use super::input::{Arriving, Input, Stage};
use super::returns::Count;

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
        (line.frame.was_free_at, line.frame.is_paused) = (line.frame.free_at, false);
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
        if self.timing.terms.is_some() {
            if self.is_paused(input) {
                return;
            }
            self.backdate(input);
            self.address(input);
            let frame = &self.inputs[input].frame;
            let others = frame.queues(self.timing.classes).skip(1);
            others.for_each(|queue| self.meter.count_offered_by(input, queue, frame.length));
        }
        self.measure(input);
        let frame = &mut self.inputs[input].frame;
        (frame.taken, frame.promised, frame.asked_at) = (0, 0, self.now);
        self.meter.count_offered_by(input, frame.queue, frame.length);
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
            if frame.payer == Payer::Queue {
                self.counts.whole.take(frame.queue, frame.units as usize);
            }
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
            None if self.takes(input, 1, |run| run.takes_unit(queue)) => {}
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
        let queue_takes = |run: &mut Self| {
            let is_granted = run.counts.grants(queue, units as usize, run.now);
            if is_granted {
                run.hold(queue, units);
                run.counts.whole.take(queue, units as usize);
            }
            is_granted
        };
        if asks && self.takes(input, units, queue_takes) {
            self.refund(input, units);
        }
        self.discard(input, Cause::Arriving);
    }

    #[inline]
    fn end(&mut self, input: usize) {
        let frame = &mut self.inputs[input].frame;
        let Arriving { queue, units, taken, length, .. } = *frame;
        frame.taken = units;
        if self.timing.waits && units > 0 {
            self.give_back(input, self.timing.longest_units() - units);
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
            self.give_back(input, units);
            self.inputs[input].frame.taken = 0;
            let is_granted = self.takes(input, units, |run| run.takes_at_once(queue, units));
            if is_granted { self.forward(input) } else { self.discard(input, Cause::Whole) }
        }
    }

    /// Loses the frame. What remains of it still occupies the line.
    fn discard(&mut self, input: usize, cause: Cause) {
        let frame @ Arriving { queue, promised, taken, .. } = self.inputs[input].frame;
        frame.queues(self.timing.classes).for_each(|queue| self.lose_copy(input, queue, cause));
        if frame.payer == Payer::Queue {
            let in_queue = if self.input_pool.is_none() { taken } else { 0 };
            self.counts.whole.give_back(queue, promised.saturating_sub(in_queue) as usize);
        }
        self.give_back(input, taken);
        self.next_frame(input);
    }

    /// Hands a frame whose last row has been decided on just now to its outputs.
    #[inline]
    pub(super) fn forward(&mut self, input: usize) {
        let frame @ Arriving { born, length, units, payer, .. } = self.inputs[input].frame;
        let (joined, round, from) = (self.now + self.timing.lags.join, frame.round(), input as u16);
        let stored =
            Stored { born, length, joined, units, sent: 0, round, input: from, payer, link: NONE, is_marked: false };
        if payer == Payer::Queue {
            self.join(frame.queue, stored);
        } else {
            let link = self.charges.copied.add(units, frame.copies.count_ones());
            frame.queues(self.timing.classes).for_each(|queue| self.join(queue, Stored { link, ..stored }));
        }
        self.next_frame(input);
    }
}

impl<S> LineRun<'_, S> {
    /// `queue` loses its copy of the frame on `input`.
    pub(super) fn lose_copy(&mut self, input: usize, queue: usize, cause: Cause) {
        let frame = &self.inputs[input].frame;
        let loss = Loss::of_frame(queue, frame.length, cause, frame.length > self.timing.longest);
        self.lose(Loss { input, ..loss }, frame.round());
    }

    /// Frees `units` that the frame on `input` took as it arrived: of `input_units`, if there is such a pool.
    pub(super) fn give_back(&mut self, input: usize, units: u32) {
        if self.input_pool.is_none() {
            return self.refund(input, units);
        }
        self.meter.change_input(-(units as isize), self.now);
        self.plan_return(self.now + self.timing.lags.pool, Count::InputPool, units);
    }
}
