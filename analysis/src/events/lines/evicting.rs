//! Push-out as the core does it: an arrival takes a spare unit at once, and a frame is evicted afterwards.

use super::super::agenda::Event;
use super::LineRun;

impl<S> LineRun<S> {
    /// Takes a unit for `queue`, if it may have one.
    #[inline]
    pub(super) fn claim_unit(&mut self, queue: usize) -> bool {
        let store = &self.node.store;
        let Some(eviction) = self.timing.eviction.filter(|_| self.node.push_out && !store.grants(queue, 1)) else {
            return self.node.claim(queue, 1, self.now);
        };
        let has_victim = store.victim(queue).is_some_and(|victim| self.node.can_evict(victim));
        if !has_victim || store.overdraft() >= eviction.spare_units {
            return false;
        }
        self.node.hold(queue, 1, self.now);
        if !std::mem::replace(&mut self.evicting, true) {
            self.agenda.add(self.now + eviction.latency, Event::Evict);
        }
        true
    }

    /// Evicts a frame of the longest queue, unless departures have already made the room.
    pub(super) fn evict(&mut self) {
        self.evicting = self.node.store.overdraft() > 0;
        let Some(eviction) = self.timing.eviction.filter(|_| self.evicting) else { return };
        let victim = self.node.store.longest();
        let mut done = self.now;
        if let Some(frame) = self.node.evict(victim, self.now) {
            done += self.timing.release;
            for _ in 0..frame.units {
                done += eviction.unit_time;
                self.agenda.add(done, Event::Release { queue: victim as u16, units: 1 });
            }
        }
        self.agenda.add(done + eviction.latency.max(1.0), Event::Evict);
    }
}
