//! The outputs' half of a [`LineRun`].

use sharebuf_spec::Scheduler;

use super::super::agenda::Agenda;
use super::super::convert::{earlier, later};
use super::LineRun;
use super::charges::Payer;
use super::chooser::Stored;
use super::outlet::Leaves;
use super::sender::{Leaving, Release};
use super::wire::{Link, after};

impl<S> LineRun<'_, S> {
    /// Puts a whole frame in `queue`. Where nothing can overtake or evict it, that settles when it leaves.
    #[inline]
    pub(super) fn join(&mut self, queue: usize, mut frame: Stored) {
        let (output, class) = self.timing.places[queue];
        if let Some(&Some(mark)) = self.timing.marks.get(queue) {
            frame.is_marked = self.meter.is_on() && self.held_next(queue) > mark;
        }
        let frames = if let Some(chooser) = self.choosers.get_mut(output) {
            let frames = chooser.push(class, frame);
            if !self.agenda.is_set(self.slots.choices + output) {
                self.plan_choice(output, self.now);
            }
            self.wake_evictor();
            frames
        } else {
            let (wire, outlet) = (&self.timing.outputs[output], &mut self.senders[output].outlet);
            let turn = later(wire.turn_from(frame.joined), outlet.free_turn);
            let leaves = outlet.send((self.timing, wire), turn, (frame.length, Some(frame.length)), None);
            self.count_delivered(queue, &frame, leaves);
            self.plan_release((queue, frame.payer), frame.units, leaves);
            self.senders[output].leaving.len()
        };
        self.meter.count_waiting(queue, frames);
    }

    /// Puts the output's next choice on the agenda, no earlier than the whole cycle `from`.
    fn plan_choice(&mut self, output: usize, from: f64) {
        let (ready, wire) = (self.choosers[output].ready(self.timing), &self.timing.outputs[output]);
        let turn = if ready < Agenda::NEVER {
            self.senders[output].outlet.starts_from(wire, later(ready, from))
        } else {
            ready
        };
        self.agenda.set(self.slots.choices + output, turn);
    }

    /// Commits an output to its next frame, or to its next unit if frames can be preempted.
    pub(super) fn choose(&mut self, output: usize) {
        let (timing, now, wire) = (self.timing, self.now, &self.timing.outputs[output]);
        let (chooser, outlet) = (&mut self.choosers[output], &mut self.senders[output].outlet);
        let chosen = if chooser.yields == now { None } else { chooser.choose(timing, (wire, outlet), now) };
        if let Some((class, mut frame)) = chosen {
            let units = if timing.scheduler == Some(Scheduler::Preemptive) { 1 } else { frame.units };
            let left = frame.length - f64::from(frame.sent) * timing.unit_length;
            frame.sent += units;
            let is_last = frame.sent == frame.units;
            let piece = (earlier(left, f64::from(units) * timing.unit_length), is_last.then_some(frame.length));
            let is_deficit = timing.scheduler == Some(Scheduler::Deficit);
            let is_charged = frame.payer != Payer::Queue || self.charges.inputs.is_some();
            self.fetches.clear();
            let fetches = (is_deficit || is_charged).then_some(&mut self.fetches);
            let (queue, leaves) = (output * timing.classes + class, outlet.send((timing, wire), now, piece, fetches));
            if is_deficit {
                chooser.charge(timing, &frame, &self.fetches);
            }
            if is_charged {
                self.plan_freeing(queue, &mut frame);
            }
            if is_last {
                self.count_delivered(queue, &frame, leaves);
            } else {
                self.choosers[output].resume(frame);
            }
            if is_last || !timing.releases_frames {
                self.plan_release(
                    (queue, frame.payer),
                    if timing.releases_frames { frame.units } else { units },
                    leaves,
                );
            }
        }
        self.plan_choice(output, if timing.is_ideal { now } else { after(now) });
    }

    #[inline]
    fn count_delivered(&mut self, queue: usize, frame: &Stored, leaves: Leaves) {
        self.meter.count_delivered(queue, frame.length, leaves.last - frame.born);
        self.meter.tally.queues[queue].marked += u64::from(frame.is_marked);
    }

    #[inline]
    fn plan_release(&mut self, (queue, payer): (usize, Payer), units: u32, Leaves { beats, last }: Leaves) {
        let (output, _) = self.timing.places[queue];
        let (wire, sender) = (&self.timing.outputs[output], &mut self.senders[output]);
        let oldest = sender.leaving.front().map_or(beats, |piece| piece.beats);
        sender.outlet.pauses.forget(oldest.number - 2.0 * wire.rows as f64 * wire.row_beats);
        let freed = wire.at_core(last) + self.timing.lags.release;
        sender.leaving.push_back(Leaving {
            beats,
            freed,
            queue: queue as u16,
            are_guests: payer != Payer::Queue,
            units,
        });
        if self.is_exact && self.senders[output].leaving.len() == 1 {
            self.release(output);
        }
    }

    /// Frees the units that have left the output by now, and puts the next on the agenda.
    #[inline]
    pub(super) fn release(&mut self, output: usize) {
        if !self.is_exact {
            return self.agenda.set(self.slots.releases + output, Agenda::NEVER);
        }
        let next = loop {
            let Some(Release { time, queue, are_guests, units, ends_piece }) = self.next_release(output) else {
                break Agenda::NEVER;
            };
            if time > self.now {
                break time;
            }
            let sender = &mut self.senders[output];
            sender.freed += units;
            if ends_piece {
                sender.leaving.pop_front();
                sender.freed = 0;
            }
            if are_guests { self.free_guests(queue, units, time) } else { self.free(queue, units, time) }
        };
        self.agenda.set(self.slots.releases + output, next);
    }

    #[inline(always)]
    pub(super) fn next_release(&self, output: usize) -> Option<Release> {
        let sender = &self.senders[output];
        let piece = sender.leaving.front()?;
        let left = piece.units - sender.freed;
        let (units, time) = if left == 1 || self.timing.releases_frames {
            (left, piece.freed)
        } else {
            let wire = &self.timing.outputs[output];
            let beats = f64::from(sender.freed + 1) * wire.unit_beats - f64::from(wire.link != Link::Ideal);
            let taken = wire.takes(sender.outlet.pauses.due(wire, piece.beats, beats));
            (1, wire.at_core(taken) + self.timing.lags.release)
        };
        Some(Release {
            time,
            queue: piece.queue.into(),
            are_guests: piece.are_guests,
            units,
            ends_piece: units == left,
        })
    }

    /// While no claim can be refused, releases wait for this. It frees the pieces that every count would know to be gone.
    #[inline]
    pub(super) fn release_in_bulk(&mut self) {
        let long_ago = self.now - self.timing.lags.total;
        for sender in &mut self.senders {
            while let Some(piece) = sender.leaving.front().filter(|piece| piece.freed <= long_ago) {
                self.counts.free_long_ago(piece.queue as usize, (piece.units - sender.freed) as usize);
                sender.leaving.pop_front();
                sender.freed = 0;
            }
        }
    }
}
