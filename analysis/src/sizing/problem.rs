//! Everything that the searches of one request share.

use std::borrow::Cow;

use sharebuf_spec::{Design, Limits, Rejection, Scheme, Traffic, WhenFull};

use super::goal::{Aim, Basis, Bounds, Rating};
use super::lens::Lens;
use super::offered::{MOST_UNITS, Offered};
use super::progress::Listener;
use super::request::Request;
use super::setting::{Knob, Setting};
use crate::events::{NEGLIGIBLE, Simulator};
use crate::rare::alike_queues;
use crate::worst_case::Needs;
use crate::{Method, Prediction, WorstCase};

/// The largest buffer that is tried for random traffic: four times what the core can be built for.
const MOST_ROOM: usize = 1 << 18;
/// With no loss seen, an interval reaches about four runs of losses. To pass with a few seen takes this many.
const RUNS_TO_SHOW: f64 = 12.0;
/// The work that a simulation of one setting may take, at effort 1.
const RUN_SECONDS: f64 = 0.75;

pub(super) struct Problem<'a> {
    /// Its size and policy are those of the file.
    pub design: Design,
    pub bounds: Bounds,
    pub request: &'a Request,
    pub offered: &'a Offered,
    pub simulator: &'a Simulator,
    pub listener: Listener<'a>,
    /// The queues, in groups with the same traffic and bounds.
    pub alike: Vec<Vec<usize>>,
    /// Every queue must be able to hold this many units.
    pub least_reach: usize,
    /// The least room that `size` tries, the most, and the units beside it.
    pub least_room: usize,
    pub most_room: usize,
    pub aside: usize,
    /// Per queue, whether it has lossless frames; and whether no frame at all can be lost.
    pub pauses_for: Vec<bool>,
    pub is_lossless: bool,
    pub lens: Lens,
    /// The design without push-out and with it, and with no other limit.
    open: [Design; 2],
}

impl<'a> Problem<'a> {
    pub fn new(
        design: Design,
        bounds: Bounds,
        request: &'a Request,
        offered: &'a Offered,
        simulator: &'a Simulator,
        listener: Listener<'a>,
    ) -> Self {
        let buffer = &design.buffer;
        // A capture's queues and an output's classes each have a life of their own, whatever their rates.
        let open = [false, true].map(|push_out| {
            let mut open = design.clone();
            (open.policy.limits, open.policy.push_out) = (vec![Limits::default(); buffer.queues()], push_out);
            open
        });
        let by_flows = design.frames().filter(|traffic| !traffic.is_plain()).map(|_| alike_queues(&open[0]));
        let kind = |queue: usize| {
            let own = if offered.replay.is_some() { queue } else { queue % buffer.classes };
            let own = by_flows.iter().flatten().position(|group| group.contains(&queue)).unwrap_or(own);
            let neighbours = &offered.queues[queue - queue % buffer.classes..][..buffer.classes];
            (own, neighbours, bounds.blocking[queue], bounds.delay[queue])
        };
        let mut alike: Vec<Vec<usize>> = Vec::new();
        for queue in 0..buffer.queues() {
            match alike.iter_mut().find(|group| kind(group[0]) == kind(queue)) {
                Some(group) => group.push(queue),
                None => alike.push(vec![queue]),
            }
        }
        let least_reach = match (buffer.when_full, buffer.max_frame_bytes) {
            (WhenFull::Wait, Some(bytes)) => bytes.div_ceil(buffer.unit_bytes),
            _ => 1,
        };
        let peak = offered.replay.as_ref().map_or(0, |replay| replay.overall_peak);
        let (aside, mut pauses_for) = (buffer.units_aside(), vec![false; buffer.queues()]);
        simulator.routes.0.iter().for_each(|route| pauses_for[route.queue] |= route.is_lossless);
        Self {
            least_room: 0,
            most_room: MOST_ROOM.max(peak).min(MOST_UNITS.saturating_sub(aside)),
            is_lossless: pauses_for.contains(&true) && simulator.routes.lossy(buffer).next().is_none(),
            lens: Lens::of(&design),
            design,
            bounds,
            request,
            offered,
            simulator,
            listener,
            alike,
            least_reach,
            aside,
            pauses_for,
            open,
        }
    }

    /// `result`, with every target's figure in the place of blocking or of delay.
    pub fn judged<'b>(&self, result: &'b Prediction) -> Cow<'b, Prediction> {
        self.lens.judged(result, &self.bounds)
    }

    pub fn rating(&self, setting: Setting, prediction: Prediction, aim: Aim, basis: Basis) -> Rating {
        Rating::new(setting, [&prediction, &self.judged(&prediction)], &self.bounds, aim, basis)
    }

    pub fn worst_case(&self, scheme: Scheme) -> Option<&WorstCase> {
        self.needs(scheme).map(|needs| &needs.most)
    }

    pub fn needs(&self, scheme: Scheme) -> Option<&Needs> {
        self.simulator.worst_case(&self.open[usize::from(scheme == Scheme::PushOut)])
    }

    /// If `queue` may lose nothing and has a worst case, the units of that.
    pub fn sure_units(&self, queue: usize) -> Option<usize> {
        self.worst_case(Scheme::Cs).filter(|_| self.bounds.blocking[queue] == 0.0)?.queue_units[queue]
    }

    pub fn queues(&self) -> usize {
        self.design.buffer.queues()
    }

    /// What makes one scheme's limits better than another's.
    pub fn aim(&self) -> Aim {
        if self.bounds.is_none() { Aim::LeastLoss } else { Aim::Margin }
    }

    pub fn is_overloaded(&self) -> bool {
        self.offered.output_loads(self.design.buffer.classes).any(|load| load > 1.0)
    }

    pub fn waits(&self) -> bool {
        self.design.buffer.when_full == WhenFull::Wait
    }

    /// Whether frames wait outside for room, and a buffer is too small in which they fall ever further behind.
    pub fn must_keep_up(&self) -> bool {
        self.waits()
            || self.pauses_for.iter().zip(&self.bounds.delay).any(|(&pauses, bound)| pauses && bound.is_finite())
    }

    /// Whether one queue's frames can be refused or held up on account of their input.
    fn has_rules_of_inputs(&self) -> bool {
        !self.design.policy.input.is_empty() || self.pauses_for.contains(&true)
    }

    /// Whether every queue can hold a unit, and no frame could wait for ever.
    pub fn allows(&self, setting: &Setting) -> bool {
        let has_threshold = |queue| setting.get(Knob::Threshold, queue) < setting.room;
        (0..self.queues())
            .all(|queue| setting.reach(queue) >= self.least_reach && !(self.waits() && has_threshold(queue)))
    }

    /// The design with `setting`'s size and limits.
    pub fn design_with(&self, setting: &Setting, scheme: Scheme) -> Design {
        let mut design = self.design.clone();
        design.buffer.units = setting.room + self.aside;
        setting.apply(scheme, &mut design.policy);
        design
    }

    /// Whether more memory is the cure for what `queue` misses. It lowers delay only where frames wait for room.
    pub fn wants_room(&self, rating: &Rating, queue: usize) -> bool {
        match rating.basis {
            Basis::Glance => rating.losses[queue][1] > self.bounds.blocking[queue],
            _ if self.waits() || self.pauses_for[queue] => !rating.meets_for(queue),
            _ => !rating.meets_blocking_of(queue),
        }
    }

    /// Whether this is a capture that may lose no frame. Every buffer that loses none then behaves alike.
    pub fn is_lossless_replay(&self) -> bool {
        let may_lose = |queue: usize| self.offered.queues[queue].rate > 0.0 && self.bounds.blocking[queue] > 0.0;
        let all_fit = self.offered.replay.as_ref().is_some_and(|replay| replay.oversize.iter().all(|&it| it == 0.0));
        all_fit && !self.waits() && !self.has_rules_of_inputs() && !(0..self.queues()).any(may_lose)
    }

    /// Whether, with one FIFO for each queue, no queue affects another.
    pub fn fifos_are_independent(&self) -> bool {
        let buffer = &self.design.buffer;
        let are_apart = buffer.classes == 1 && buffer.input_units.is_none() && !self.has_rules_of_inputs();
        self.is_lossless_replay() || are_apart && !self.waits()
    }

    /// Whether a queue's blocking can only fall, and its delay only rise, with the most that it may hold.
    pub fn fifo_is_monotone(&self, rating: &Rating) -> bool {
        let has_one_unit_frames = match &self.design.traffic {
            Some(Traffic::Poisson(poisson)) => poisson.frame_units.iter().all(|size| size.length == 1),
            Some(Traffic::Bursts(bursts)) => bursts.rejection == Rejection::Partial,
            _ => false,
        };
        self.is_lossless_replay() || has_one_unit_frames && rating.prediction.exact
    }

    /// Whether blocking under complete sharing can only fall with the buffer's size.
    pub fn sharing_is_monotone(&self, rating: &Rating) -> bool {
        let is_steady = |poisson: &sharebuf_spec::Poisson| poisson.on_off.iter().all(Option::is_none);
        let is_plain = matches!(&self.design.traffic, Some(Traffic::Poisson(poisson)) if is_steady(poisson));
        self.is_lossless_replay() || self.fifo_is_monotone(rating) && (is_plain || self.queues() == 1)
    }

    /// The events that a simulation of one setting may take.
    pub fn longest_run(&self) -> u64 {
        (RUN_SECONDS * self.request.effort / self.offered.seconds_per_event) as u64
    }

    /// Whether a simulation may go on to splitting.
    pub fn splits(&self) -> bool {
        matches!(self.request.method, None | Some(Method::Splitting))
    }

    /// Without a target, smaller losses than this are not told apart.
    pub fn least_loss(&self) -> f64 {
        if self.splits() { NEGLIGIBLE } else { 0.0 }
    }

    /// The least bound on `queue`'s blocking that the longest plain run can show to be met.
    pub fn showable(&self, queue: usize) -> f64 {
        let (demands, demand) = (&self.offered.queues, self.offered.queues[queue]);
        if demand.rate == 0.0 || demand.pausable == 1.0 || self.sure_units(queue).is_some() {
            return 0.0;
        }
        let frames = self.longest_run() as f64 / self.offered.events_per_frame;
        let share = demand.rate / demands.iter().map(|demand| demand.rate).sum::<f64>();
        (RUNS_TO_SHOW * demand.run / (frames * share)).min(1.0)
    }

    /// Whether plain simulation can show every bound to be met.
    pub fn is_showable(&self) -> bool {
        (0..self.queues()).all(|queue| self.bounds.blocking[queue] >= self.showable(queue))
    }
}
