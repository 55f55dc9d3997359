//! What a run may leave out without changing which frames it loses.

use super::super::feed::Feeds;
use super::LineRun;
use super::input::Stage;
use super::pin::Pin;

/// A silence of more cycles than this is shortened, so that time never grows too large to count cycles.
const LONG_SILENCE: f64 = (1 << 24) as f64;
/// It is shortened by whole rounds of every calendar, and this much of it stays.
const ROUNDS: f64 = 4096.0;

impl<S: Feeds> LineRun<'_, S> {
    /// Decides, as `input`'s frame begins, whether units must be followed one by one until the next frame does.
    ///
    /// They need not while every frame that is arriving would be granted its last unit even if all of them were counted
    /// whole, and nothing left. A frame then takes two events, and not two for each of its units.
    #[inline]
    pub(super) fn review_risk(&mut self, input: usize) {
        if !self.takes_shortcuts {
            return;
        }
        if !self.is_exact {
            self.release_in_bulk();
        }
        self.counts.forget(self.now);
        let (whole, lagging) = (&self.counts.whole, self.counts.lagging(self.now));
        let mut arriving =
            self.inputs.iter().map(|line| &line.frame).filter(|it| it.stage != Stage::Begins && it.units > 0);
        let is_at_risk = whole.total() + lagging.total > self.safe_total
            && arriving.any(|frame| !whole.would_have_granted(frame.queue, lagging));
        if !std::mem::replace(&mut self.is_exact, is_at_risk) && is_at_risk {
            self.catch_up_beside(input);
        }
    }

    /// Makes every claim and release that has been put off.
    fn catch_up_beside(&mut self, newest: usize) {
        for input in (0..self.inputs.len()).filter(|&input| input != newest) {
            let line = &mut self.inputs[input];
            if line.frame.stage != Stage::Ends {
                continue;
            }
            while line.frame.taken < line.frame.units
                && let time = line.inlet.claims(self.timing, &self.timing.inputs[input], line.frame.taken)
                && time < self.now
            {
                line.frame.taken += 1;
                self.counts.store.take(line.frame.queue, 1);
                if self.timing.push_out {
                    self.counts.note_grant(line.frame.queue, time);
                }
            }
            self.plan_next(input);
        }
        (0..self.senders.len()).for_each(|output| self.release(output));
    }

    /// Shortens the silence before `next`, if it is long and the buffer is empty. Returns whether it did.
    #[inline]
    pub(super) fn leaps_towards(&mut self, next: f64) -> bool {
        next - self.now > LONG_SILENCE && !self.timing.is_ideal && self.leap(next)
    }

    #[cold]
    fn leap(&mut self, next: f64) -> bool {
        // Releases that were put off would keep the buffer from looking empty.
        if !self.is_exact && self.inputs.iter().all(|line| line.frame.stage == Stage::Begins) {
            let now = std::mem::replace(&mut self.now, next);
            self.release_in_bulk();
            self.now = now;
        }
        let frames = || self.inputs.iter().map(|line| &line.frame);
        let is_leaving = self.timing.terms.is_some() && self.senders.iter().any(|sender| !sender.leaving.is_empty());
        let is_held = self.counts.whole.total() + self.charges.multicast + self.charges.lossless > 0 || is_leaving;
        if is_held || !self.returns.is_empty() || frames().any(|it| it.stage != Stage::Begins) {
            return false;
        }
        let lines = frames().map(|frame| frame.was_free_at).chain(self.senders.iter().map(|sender| sender.outlet.due));
        let lines = lines.chain(self.charges.pins.iter().map(Pin::silent_until));
        let next = frames().filter(|frame| frame.offer.is_some()).map(|frame| frame.begins).fold(f64::MAX, f64::min);
        let cycles = ((next - lines.fold(self.now, f64::max)) / ROUNDS - 1.0).floor() * ROUNDS;
        if cycles < ROUNDS || self.leapt + cycles == self.leapt {
            return false;
        }
        self.leapt += cycles;
        self.meter.skip(cycles);
        self.senders.iter_mut().flat_map(|it| &mut it.outlet.pauses.stalls).for_each(|stalls| stalls.shift(cycles));
        (0..self.inputs.len()).for_each(|input| self.put_on_line(input, self.inputs[input].frame.offer));
        true
    }
}
