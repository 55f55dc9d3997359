//! Makes every kind of target look like one of the two that a search knows: a queue's blocking, and its delay.
//!
//! A queue's bound on blocking is the least of those on its frames and on its triggers' rounds, and its bound on delay the
//! lesser of those on the mean and on the tail. Each figure is scaled to that bound, and the worst stands for them all.

use std::borrow::Cow;

use sharebuf_spec::{Design, Traffic, WhenFull};

use super::goal::Bounds;
use crate::Prediction;

/// The bound on delay of a queue whose frames wait outside for room, which only a backlog that grows for ever passes.
pub(super) const ANY_DELAY: f64 = 1e100;

pub(super) struct Lens {
    blocking: Vec<f64>,
    delay: Vec<f64>,
    tail_delay: Vec<f64>,
    damaged_rounds: f64,
    /// Per queue, the triggers that send to it, if their rounds have a bound.
    triggers: Vec<Vec<usize>>,
    /// Whether frames wait outside for room, in wait mode or for a pause.
    waits: bool,
    /// Whether the model's `delay` leaves out the wait for room.
    lacks_wait: bool,
    has_flows: bool,
}

/// A figure, and its interval if it was sampled.
#[derive(Clone, Copy)]
struct Figure(f64, Option<[f64; 2]>);

impl Figure {
    fn of(values: &[f64], intervals: &[[f64; 2]], place: usize) -> Option<Self> {
        Some(Self(*values.get(place)?, intervals.get(place).copied()))
    }

    fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self(change(self.0), self.1.map(|ends| ends.map(change)))
    }

    /// Of the `figures` that have bounds, the highest on the scale of the least bound.
    fn worst(figures: impl Iterator<Item = (Option<Self>, f64)> + Clone) -> Option<Self> {
        let bounded = figures.filter(|(_, bound)| bound.is_finite());
        let least = bounded.clone().map(|(_, bound)| bound).fold(f64::INFINITY, f64::min);
        let scaled = |(figure, bound): (Option<Self>, f64)| {
            Some(figure?.map(|it| if bound > least { it * (least / bound) } else { it }))
        };
        let ends = |(one, other): ([f64; 2], [f64; 2])| [one[0].max(other[0]), one[1].max(other[1])];
        bounded.filter_map(scaled).reduce(|one, other| Self(one.0.max(other.0), one.1.zip(other.1).map(ends)))
    }

    fn put(self, values: &mut [f64], intervals: &mut [[f64; 2]], place: usize) {
        values.get_mut(place).into_iter().for_each(|value| *value = self.0);
        intervals.get_mut(place).into_iter().for_each(|interval| *interval = self.1.unwrap_or([self.0; 2]));
    }
}

impl Lens {
    pub fn of(design: &Design) -> Self {
        let (queues, target) = (design.buffer.queues(), design.target.as_ref());
        let none = || vec![f64::INFINITY; queues];
        let damaged_rounds = target.map_or(f64::INFINITY, |target| target.damaged_rounds);
        let mut triggers = vec![Vec::new(); queues];
        for source in
            design.frames().filter(|_| damaged_rounds.is_finite()).iter().flat_map(|it| it.sources(&design.buffer))
        {
            source.queues.iter().for_each(|&(queue, _)| triggers[queue].extend(source.trigger));
        }
        Self {
            blocking: target.map_or_else(none, |target| target.blocking.clone()),
            delay: target.map_or_else(none, |target| target.delay.clone()),
            tail_delay: target.map_or_else(none, |target| target.tail_delay.clone()),
            damaged_rounds,
            triggers,
            waits: design.buffer.when_full == WhenFull::Wait || design.buffer.pauses(),
            lacks_wait: !matches!(design.traffic, Some(Traffic::Frames(_) | Traffic::Capture(_))),
            has_flows: design.frames().is_some_and(|traffic| !traffic.flows.is_empty()),
        }
    }

    /// The target, as a search sees it.
    pub fn bounds(&self) -> Bounds {
        let rounds = |triggers: &Vec<usize>| if triggers.is_empty() { f64::INFINITY } else { self.damaged_rounds };
        Bounds {
            blocking: self.blocking.iter().zip(&self.triggers).map(|(bound, it)| bound.min(rounds(it))).collect(),
            delay: self.delay.iter().zip(&self.tail_delay).map(|(mean, tail)| mean.min(*tail)).collect(),
        }
    }

    /// `result` as a search sees it, whose `bounds` those are or have been eased from.
    pub fn judged<'a>(&self, result: &'a Prediction, bounds: &Bounds) -> Cow<'a, Prediction> {
        if !self.waits && !self.has_flows && self.tail_delay.iter().all(|bound| bound.is_infinite()) {
            return Cow::Borrowed(result);
        }
        let mut judged = result.clone();
        for queue in 0..self.blocking.len() {
            let loss = Figure::worst(self.losses(result, queue).map(|(_, figure, bound)| (figure, bound)));
            // That no run lost a frame does not show that no phase would.
            let has_bound = result.worst_case.as_ref().is_some_and(|worst| worst.queue_units[queue].is_some());
            let is_open = result.blocking_interval.get(queue).is_some_and(|[_, high]| *high > 0.0);
            let loss =
                if bounds.blocking[queue] == 0.0 && has_bound && is_open { Some(Figure(1.0, None)) } else { loss };
            loss.into_iter().for_each(|it| it.put(&mut judged.blocking, &mut judged.blocking_interval, queue));

            let delay = Figure::worst(self.delays(result, queue).map(|(_, figure, bound)| (figure, bound)));
            let delay = if result.backlog_grows && self.waits { Some(Figure(2.0 * ANY_DELAY, None)) } else { delay };
            delay.into_iter().for_each(|it| it.put(&mut judged.delay, &mut judged.delay_interval, queue));
        }
        Cow::Owned(judged)
    }

    /// Of the figures of `queue` for loss, or else for delay, the one that is furthest over its bound in the target: its
    /// name, its upper end, and that bound. `None` where the target has only the plain one.
    pub fn furthest(&self, result: &Prediction, queue: usize, of_loss: bool) -> Option<(&'static str, f64, f64)> {
        let figures =
            if of_loss { Vec::from_iter(self.losses(result, queue)) } else { self.delays(result, queue).collect() };
        let upper = |(name, figure, bound): (_, Option<Figure>, f64)| {
            figure.map(|Figure(value, interval)| (name, interval.map_or(value, |[_, high]| high), bound))
        };
        let furthest = figures.into_iter().filter_map(upper).max_by(|a, b| (a.1 / a.2).total_cmp(&(b.1 / b.2)));
        furthest.filter(|(name, ..)| !["blocking", "delay"].contains(name))
    }

    fn losses(
        &self,
        result: &Prediction,
        queue: usize,
    ) -> impl Iterator<Item = (&'static str, Option<Figure>, f64)> + Clone {
        let rounds = |&trigger: &usize| {
            let figure = Figure::of(&result.damaged_rounds, &result.damaged_rounds_interval, trigger);
            ("share of damaged rounds", figure, self.damaged_rounds)
        };
        let frames = ("blocking", Figure::of(&result.blocking, &result.blocking_interval, queue), self.blocking[queue]);
        [frames].into_iter().chain(self.triggers[queue].iter().map(rounds))
    }

    fn delays(
        &self,
        result: &Prediction,
        queue: usize,
    ) -> impl Iterator<Item = (&'static str, Option<Figure>, f64)> + Clone {
        let wait = result.overall_wait.filter(|_| self.lacks_wait).unwrap_or(0.0);
        let worst = result.worst_case.as_ref().filter(|_| self.has_flows).and_then(|worst| worst.delay[queue]);
        let figure = |values, intervals| {
            Figure::of(values, intervals, queue)
                .map(|figure| figure.map(|it| (it + wait).min(worst.unwrap_or(f64::MAX))))
        };
        [
            ("delay", figure(&result.delay, &result.delay_interval), self.delay[queue]),
            ("tail delay", figure(&result.tail_delay, &result.tail_delay_interval), self.tail_delay[queue]),
        ]
        .into_iter()
    }
}
