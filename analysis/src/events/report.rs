//! Turns counts into a [`Prediction`].

use sharebuf_spec::{Design, Rejection, Source, Traffic, WhenFull};

use super::spread::Spread;
use super::tally::{QueueTally, Tally, ratio};
use crate::routes::{Route, Routes};
use crate::verdict::estimate::{Average, REPORTED_TAIL, Reach, Share};
use crate::verdict::{Counts, Measurement};
use crate::{Method, Prediction};

pub(super) struct Reporter<'a> {
    pub design: &'a Design,
    pub traffic: &'a Traffic,
    /// The engine's units of time in one of the model's.
    pub time_scale: f64,
    /// Per queue, whether it is sure to lose nothing, as it has no traffic, room for its worst case, or only lossless frames.
    pub spared: &'a [bool],
    /// Likewise per input; and per trigger, whether its frames are lossless.
    pub spared_inputs: &'a [bool],
    pub spared_triggers: &'a [bool],
}

impl Reporter<'_> {
    /// A single replication is a run without randomness, whose figures have no sampling error.
    pub fn report(&self, replications: &[Tally], events: u64) -> Prediction {
        let all = Tally::sum(replications);
        let mut result = Prediction { events: Some(events), ..self.measures(&all) };
        if replications.len() > 1 {
            self.add_intervals(&mut result, replications, &all);
        }
        result
    }

    fn measures(&self, tally: &Tally) -> Prediction {
        let overall = tally.overall();
        let each = |measure: &dyn Fn(&QueueTally) -> f64| tally.queues.iter().map(measure).collect();
        let share_offered = |frames: u64, queue: &QueueTally| ratio(frames as f64, queue.offered as f64).min(1.0);
        let delay = |queue: &QueueTally| {
            let (stay, frames) = self.stays(queue);
            ratio(stay, frames)
        };
        let buffer = &self.design.buffer;
        let mut result = Prediction {
            blocking: each(&|queue| share_offered(queue.lost, queue)),
            throughput: each(&|queue| ratio(queue.delivered as f64, tally.time) * self.time_scale),
            mean_queue: each(&|queue| ratio(queue.area, tally.time)),
            utilization: each(&|queue| ratio(queue.busy, tally.time)),
            delay: each(&delay),
            peak_queue: tally.queues.iter().map(|queue| queue.peak).collect(),
            overall_blocking: Some(share_offered(overall.lost, &overall)),
            overall_mean_queue: Some(ratio(overall.area, tally.time)),
            overall_delay: Some(delay(&overall)),
            overall_peak_queue: Some(tally.peak),
            overall_wait: (buffer.when_full == WhenFull::Wait).then(|| tally.wait.value() / self.time_scale),
            buffer_utilization: (buffer.units > 0)
                .then(|| ratio(overall.area + tally.input_area - tally.copied_area, tally.time) / buffer.units as f64),
            bit_loss: Some(ratio(tally.lost_length, tally.offered_length).min(1.0)),
            ..Prediction::new(Method::Events, false)
        };
        if self.design.policy.push_out {
            result.rejected = each(&|queue| share_offered(queue.lost - queue.pushed_out, queue));
            result.pushed_out = each(&|queue| share_offered(queue.pushed_out, queue));
        }
        self.add_measures_of_model(&mut result, tally, &overall);
        result
    }

    fn add_measures_of_model(&self, result: &mut Prediction, tally: &Tally, overall: &QueueTally) {
        match self.traffic {
            Traffic::Bursts(_) => {
                result.overflow = result.bit_loss.take();
                result.burst_loss = Some(tally.burst_loss.value());
                result.character_delay = Some(tally.unit_delay.value());
                result.burst_delay = Some(overall.burst_delay.value());
            }
            Traffic::Periodic(_) => {
                let classes = &tally.queues[..self.design.buffer.classes];
                result.buffers = classes.iter().map(|queue| queue.peak_frames as u64).collect();
                result.worst_response = classes.iter().map(|queue| queue.longest_delay as u64).collect();
            }
            Traffic::Messages(_) => {
                let (offered, arriving) = (overall.offered as f64, tally.lost_arriving as f64);
                result.input_blocking = Some(ratio(arriving, offered).min(1.0));
                result.output_blocking = Some(ratio(overall.lost as f64 - arriving, offered - arriving).min(1.0));
                result.delivered_length = Some(ratio(tally.delivered_length, overall.delivered as f64));
            }
            Traffic::Frames(_) | Traffic::Capture(_) => {
                let (percentile, spreads) = (self.design.tail_percentile(), tally.delays.iter().zip(&tally.queues));
                result.tail_delay =
                    spreads.map(|(it, queue)| it.percentile(percentile / 100.0, queue.longest_delay)).collect();
                result.tail_percentile = Some(percentile);
                result.damaged_rounds = tally.rounds.iter().map(|rounds| rounds.value().min(1.0)).collect();
                let share = |(part, whole)| ratio(part, whole).clamp(0.0, 1.0);
                [result.blocking_by_input, result.marked, result.paused] =
                    self.shares(tally).map(|parts| parts.into_iter().map(share).collect());
            }
            Traffic::Poisson(_) => {}
        }
    }

    /// The parts and the wholes of `blocking_by_input`, `marked` and `paused`, where the design has those.
    fn shares(&self, tally: &Tally) -> [Vec<(f64, f64)>; 3] {
        let (marks, pauses) = (self.design.policy.mark.iter().any(Option::is_some), self.design.buffer.pauses());
        [
            tally.inputs.iter().map(|it| (it.lost as f64, it.offered as f64)).collect(),
            tally.queues.iter().filter(|_| marks).map(|it| (it.marked as f64, it.delivered as f64)).collect(),
            tally.inputs.iter().filter(|_| pauses).map(|it| (it.paused.max(0.0), tally.time)).collect(),
        ]
    }

    fn add_intervals_of_shares(&self, result: &mut Prediction, replications: &[Tally], measured: &mut Measurement) {
        let all = Vec::from_iter(replications.iter().map(|tally| self.shares(tally)));
        let whole = |parts: &Vec<(f64, f64)>| parts.iter().map(|&(part, whole)| (part as u64, whole as u64)).collect();
        let of = |kind: usize| Vec::from_iter(all.iter().map(|shares| whole(&shares[kind])));
        measured.add_inputs(&of(0));
        measured.add_marks(&of(1));
        measured.add_pauses(&of(2));
        let unless = |values: &[f64], intervals: &[[f64; 2]], is_never: &dyn Fn(usize) -> bool| {
            let interval = |place| if values[place] == 0.0 && is_never(place) { [0.0; 2] } else { intervals[place] };
            (0..values.len()).map(interval).collect()
        };
        let (lossless, ports) = (self.is_lossless(), self.design.buffer.input_ports());
        result.blocking_by_input_interval =
            unless(&result.blocking_by_input, &measured.input_blocking_interval, &|it| {
                lossless || self.spared_inputs[it]
            });
        result.marked_interval =
            unless(&result.marked, &measured.marked_interval, &|it| self.design.policy.mark[it].is_none());
        result.paused_interval =
            unless(&result.paused, &measured.paused_interval, &|it| ports[it].pause_delay.is_none());
    }

    /// The time that frames spent in the buffer, and their number. As in its chain, `poisson` counts evicted ones too.
    fn stays(&self, queue: &QueueTally) -> (f64, f64) {
        let (stay, frames) = match self.traffic {
            Traffic::Poisson(_) => (queue.delay + queue.evicted_stay, queue.delivered + queue.pushed_out),
            Traffic::Bursts(_) => (queue.burst_delay.sum, queue.burst_delay.count),
            _ => (queue.delay, queue.delivered),
        };
        (stay / self.time_scale, frames as f64)
    }

    fn add_intervals(&self, result: &mut Prediction, replications: &[Tally], all: &Tally) {
        let counts = |tally: &Tally| -> Vec<Counts> {
            let queues = tally.queues.iter();
            queues
                .map(|one| Counts { offered: one.offered, lost: one.lost, mean_queue: ratio(one.area, tally.time) })
                .collect()
        };
        let times: Vec<f64> = replications.iter().map(|tally| tally.time).collect();
        let mut measured =
            Measurement::weighted(self.design, &replications.iter().map(counts).collect::<Vec<_>>(), &times);
        if !result.blocking_by_input.is_empty() {
            self.add_intervals_of_shares(result, replications, &mut measured);
        }
        let reach = Reach::new(replications.len(), REPORTED_TAIL);
        let delay = |queue: &dyn Fn(&Tally) -> QueueTally| {
            let stays: Vec<_> = replications.iter().map(|tally| self.stays(&queue(tally))).collect();
            Average::new(&stays, stays.iter().map(|(_, frames)| frames).sum(), 1.0).interval(reach)
        };
        let queues = 0..result.blocking.len();
        let lossless = (self.is_lossless() || !self.spared.contains(&false)) && result.overall_blocking == Some(0.0);
        let is_sure = |queue: usize| lossless || self.spared[queue] && result.blocking[queue] == 0.0;
        let blocking = |queue| if is_sure(queue) { [0.0; 2] } else { measured.blocking_interval[queue] };
        result.blocking_interval = queues.clone().map(blocking).collect();
        result.overall_blocking_interval = Some(if lossless { [0.0; 2] } else { measured.overall_blocking_interval });
        let tail = |(queue, spread): (usize, &Spread)| {
            let each = Vec::from_iter(replications.iter().map(|tally| &tally.delays[queue]));
            let wanted = (self.design.tail_percentile() / 100.0, all.queues[queue].longest_delay);
            spread.interval(&each, wanted, measured.run_of(Some(queue)), reach)
        };
        result.tail_delay_interval = all.delays.iter().enumerate().map(tail).collect();
        let damaged = |trigger: usize| {
            let rounds =
                replications.iter().map(|tally| (tally.rounds[trigger].sum, tally.rounds[trigger].count as f64));
            let frames_in_round = ratio(all.overall().offered as f64, all.rounds[trigger].count as f64).max(1.0);
            let run = (measured.run_of(None) / frames_in_round).max(1.0);
            let is_sure = lossless || self.spared_triggers[trigger] && result.damaged_rounds[trigger] == 0.0;
            if is_sure { [0.0; 2] } else { Share::new(&Vec::from_iter(rounds), run).interval(reach) }
        };
        result.damaged_rounds_interval = (0..all.rounds.len()).map(damaged).collect();
        result.mean_queue_interval = measured.mean_queue_interval;
        result.overall_mean_queue_interval = Some(measured.overall_mean_queue_interval);
        result.delay_interval = queues.map(|queue| delay(&|tally| tally.queues[queue])).collect();
        result.overall_delay_interval = Some(delay(&Tally::overall));
    }

    /// Whether the design cannot lose a frame: it waits when full, and no frame is oversize.
    fn is_lossless(&self) -> bool {
        let buffer = &self.design.buffer;
        let longest = buffer.longest_frame_bytes();
        buffer.when_full == WhenFull::Wait
            && match self.traffic {
                Traffic::Poisson(traffic) => {
                    traffic.frame_units.iter().all(|size| size.length <= longest.div_ceil(buffer.unit_bytes))
                }
                Traffic::Frames(traffic) => traffic.sources(buffer).iter().all(|source| source.longest() <= longest),
                Traffic::Bursts(traffic) => traffic.rejection == Rejection::Partial,
                _ => false,
            }
    }
}

/// For each flow that sends `together`, whether it is lossless on all its inputs.
pub(super) fn lossless_triggers(design: &Design, routes: &Routes) -> Vec<bool> {
    let sources = design.frames().map(|traffic| traffic.sources(&design.buffer)).unwrap_or_default();
    let is_lossless = |source: &Source| {
        let is_its = |route: &Route| source.inputs.contains(&route.input) && source.share_of(route.queue) > 0.0;
        !routes.lossy(&design.buffer).any(is_its)
    };
    sources.iter().filter(|source| source.trigger.is_some()).map(is_lossless).collect()
}

/// Per queue, whether the traffic of `design` has nothing for it that can be lost.
pub(super) fn spared_queues(design: &Design, routes: &Routes) -> Vec<bool> {
    let (classes, queues) = (design.buffer.classes, 0..design.buffer.queues());
    match &design.traffic {
        Some(Traffic::Poisson(traffic)) => traffic.arrival_rates.iter().map(|&rate| rate == 0.0).collect(),
        Some(Traffic::Frames(_)) => {
            let mut spared = vec![true; queues.len()];
            routes.lossy(&design.buffer).for_each(|route| spared[route.queue] = false);
            spared
        }
        Some(Traffic::Messages(traffic)) => {
            let inputs = || traffic.arrival_rates.iter().zip(&traffic.routing);
            let is_unrouted = |output: usize| inputs().all(|(rate, shares)| rate * shares[output] == 0.0);
            queues.map(|queue| !queue.is_multiple_of(classes) || is_unrouted(queue / classes)).collect()
        }
        _ => vec![false; queues.len()],
    }
}
