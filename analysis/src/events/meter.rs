//! Follows occupancy over time.

use super::convert::real;
use super::tally::Tally;

#[derive(Clone, Copy, Debug, Default)]
struct Gauge {
    units: usize,
    since: f64,
}

/// The units in use, and the tally of the stretch under way. Units that wait mode has set aside are in use.
#[derive(Clone, Debug)]
pub(super) struct Meter {
    pub tally: Tally,
    queues: Vec<Gauge>,
    input: Gauge,
    total: usize,
    opened: f64,
}

impl Meter {
    pub fn new(queues: usize) -> Self {
        let gauge = Gauge::default();
        Self { tally: Tally::new(queues), queues: vec![gauge; queues], input: gauge, total: 0, opened: 0.0 }
    }

    /// `queue` holds `change` more units from `now` on.
    #[inline]
    pub fn change(&mut self, queue: usize, change: isize, now: f64) {
        let (gauge, tally) = (&mut self.queues[queue], &mut self.tally.queues[queue]);
        let elapsed = now - gauge.since;
        tally.area += real(gauge.units) * elapsed;
        tally.busy += real(gauge.units.min(1)) * elapsed;
        *gauge = Gauge { units: gauge.units.wrapping_add_signed(change), since: now };
        tally.peak = tally.peak.max(gauge.units);
        self.change_total(change);
    }

    /// Takes back `time` for which `queue` was counted as holding `units`.
    #[inline]
    pub fn discount(&mut self, queue: usize, units: usize, time: f64) {
        let area = &mut self.tally.queues[queue].area;
        *area = (*area - real(units) * time).max(0.0);
    }

    /// The pool of `input_units` holds `change` more units from `now` on.
    pub fn change_input(&mut self, change: isize, now: f64) {
        self.tally.input_area += self.input.units as f64 * (now - self.input.since);
        self.input = Gauge { units: self.input.units.wrapping_add_signed(change), since: now };
        self.change_total(change);
    }

    /// Ends the stretch at `now`, and begins the next.
    pub fn close(&mut self, now: f64) -> Tally {
        (0..self.queues.len()).for_each(|queue| self.change(queue, 0, now));
        self.change_input(0, now);
        self.tally.time = now - self.opened;
        self.opened = now;
        std::mem::replace(&mut self.tally, Tally::new(self.queues.len()))
    }

    #[inline]
    fn change_total(&mut self, change: isize) {
        self.total = self.total.wrapping_add_signed(change);
        self.tally.peak = self.tally.peak.max(self.total);
    }
}
