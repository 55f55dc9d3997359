//! A sender that obeys its pause pin, as late as it may.

use std::collections::VecDeque;

use super::pace::ROUNDING;

/// The pin as the sender knows it, which is as it was `pause_delay` ago.
#[derive(Clone)]
pub(super) struct Obedience {
    delay: f64,
    /// The classes that the pin shows, and those that the sender knows to be paused.
    pub shown: u64,
    known: u64,
    /// What the sender has yet to learn, and after when.
    news: VecDeque<(f64, u64)>,
}

impl Obedience {
    pub fn new(pause_delay: usize) -> Self {
        Self { delay: pause_delay as f64, shown: 0, known: 0, news: VecDeque::new() }
    }

    /// The pin has shown `classes` since the edge at `time`. Gives whether that is a change.
    #[inline]
    pub fn watch(&mut self, classes: u64, time: f64) -> bool {
        let has_changed = std::mem::replace(&mut self.shown, classes) != classes;
        if has_changed {
            self.news.push_back((time + self.delay, classes));
        }
        while let Some((_, classes)) = self.news.pop_front_if(|(after, _)| *after <= time) {
            self.known = classes;
        }
        has_changed
    }

    /// Whether no frame of `class` may start at the edge `now`.
    pub fn holds(&self, class: usize, now: f64) -> bool {
        self.free_from(class, now) > now
    }

    /// When a frame of `class` that is ready at `time` may start, as far as the pin has shown.
    pub fn free_from(&self, class: usize, time: f64) -> f64 {
        let (is_paused, learnt) =
            (|classes: u64| classes >> class & 1 == 1, self.news.partition_point(|it| it.0 + ROUNDING < time));
        if !is_paused(learnt.checked_sub(1).map_or(self.known, |last| self.news[last].1)) {
            return time;
        }
        self.news.range(learnt..).find(|it| !is_paused(it.1)).map_or(f64::INFINITY, |it| it.0 + 2.0 * ROUNDING)
    }
}
