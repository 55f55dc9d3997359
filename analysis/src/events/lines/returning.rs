//! Hands each [`Return`] to its count when its time has come.

use super::super::agenda::Agenda;
use super::LineRun;
use super::returns::{Count, Return};

impl<S> LineRun<'_, S> {
    pub(super) fn plan_return(&mut self, time: f64, to: Count, units: u32) {
        if units > 0 {
            self.returns.insert(self.returns.partition_point(|other| other.time <= time), Return { time, to, units });
            self.agenda.set(0, self.returns[0].time);
        }
    }

    /// Returns an input whose sender may go on, with the time from which it may.
    pub(super) fn take_return(&mut self) -> Option<(usize, f64)> {
        let Return { time, to, units } = self.returns.pop_front()?;
        self.agenda.set(0, self.returns.front().map_or(Agenda::NEVER, |next| next.time));
        match to {
            Count::Queue(queue) => self.free(queue as usize, units, time),
            Count::InputPool => {
                self.input_pool = self.input_pool.map(|free| free + units as usize);
                self.wake_held();
            }
            Count::Guests(queue) => self.free_guests(queue as usize, units, time),
            Count::Multicast => self.free_multicast(units),
            Count::Input(account) => self.free_of_input(account as usize, units),
            Count::Lossless(account) => self.free_lossless(account as usize, units),
            Count::Pin(account) => return self.lower_pin(account as usize),
        }
        None
    }

    /// The units that `queue` holds, as a decision in the next cycle would see them.
    pub(super) fn held_next(&self, queue: usize) -> usize {
        let (next, (output, _)) = (self.now + 1.0, self.timing.places[queue]);
        let counts = [Count::Queue(queue as u32), Count::Guests(queue as u32)];
        let returned = self.returns.iter().take_while(|it| it.time <= next).filter(|it| counts.contains(&it.to));
        let released = self.next_release(output).filter(|it| it.queue == queue && it.time <= next);
        let gone = returned.map(|it| it.units).chain(released.map(|it| it.units)).sum::<u32>();
        self.counts.store.held()[queue] + self.counts.store.guests_of(queue) - gone as usize
    }
}
