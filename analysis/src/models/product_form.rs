//! Static limits: F. Kamoun and L. Kleinrock, "Analysis of Shared Storage in a Computer Network Environment", 1976.
//!
//! Arrivals are Poisson, and service times are exponential and independent of length. A frame is admitted if all of it
//! fits under `min` and `max`. A state's probability is then proportional to the product of one weight per queue.
//!
//! Given what the others take from the pool, a queue is a lone queue with a fixed capacity. So each queue needs only
//! the weights of the others' pool use, which is a product of polynomials, one per queue.

mod factor;
mod lengths;

use sharebuf_spec::{Design, Poisson};

use self::factor::Factor;
pub(super) use self::lengths::Lengths;
use super::measures::{self, QueueMeasures};
use super::model::{Model, Refusal, require};
use super::sharing::Sharing;
use super::wide::{Wide, running_sums};
use crate::{Method, Prediction};

/// The time that [`Factor::multiply`] takes per unit, for frames of one unit.
const SECONDS_PER_STEP: f64 = 4e-8;

/// The product form of `poisson` traffic.
pub(super) struct ProductForm<'a> {
    design: &'a Design,
    traffic: &'a Poisson,
    network: Network,
    /// Longer frames are never admitted.
    longest: usize,
}

impl<'a> ProductForm<'a> {
    pub fn new(design: &'a Design, traffic: &'a Poisson) -> Result<Self, Refusal> {
        let sharing = Sharing::of(design)?;
        sharing.require_static()?;
        require(traffic.on_off.iter().all(Option::is_none), "it does not model on/off arrivals")?;
        let rates = traffic.arrival_rates.iter().zip(&traffic.service_rates);
        let loads = rates.map(|(&arrival, &service)| Wide::new(arrival) / Wide::new(service));
        let longest = sharing.longest_frame.min(sharing.queues().map(|queue| sharing.most(queue)).max().unwrap_or(0));
        let accepted = traffic.frame_units.iter().filter(|size| size.length <= longest);
        let lengths = Lengths::Mix(accepted.map(|size| (size.length, Wide::new(size.share))).collect());
        Ok(Self { design, traffic, network: Network::new(&sharing, loads, lengths), longest })
    }
}

impl Model for ProductForm<'_> {
    fn seconds(&self) -> f64 {
        self.network.seconds()
    }

    fn solve(&self) -> Result<Prediction, Refusal> {
        let sizes = &self.traffic.frame_units;
        let (queues, by_length): (Vec<_>, Vec<_>) = self
            .network
            .solve(|queue| {
                let too_long = queue.blocking_by_length();
                let blocking = |length: usize| *too_long.get(length).filter(|_| length <= self.longest).unwrap_or(&1.0);
                let by_length: Vec<f64> = sizes.iter().map(|size| blocking(size.length)).collect();
                let rejected = sizes.iter().zip(&by_length).map(|(size, blocking)| size.share * blocking).sum();
                (QueueMeasures { rejected, ..queue.measures }, by_length)
            })
            .into_iter()
            .unzip();
        let mut result = measures::prediction(Method::ProductForm, self.design, self.traffic, &queues);
        if sizes.len() > 1 {
            let data: Vec<f64> = sizes.iter().map(|size| size.share * size.length as f64).collect();
            let lost: Vec<f64> = by_length.iter().map(|blocking| measures::weighted_mean(blocking, &data)).collect();
            result.bit_loss = Some(measures::weighted_mean(&lost, &self.traffic.arrival_rates));
            result.frame_units = sizes.iter().map(|size| size.length).collect();
            result.blocking_by_length = by_length;
        }
        Ok(result)
    }
}

/// Queues with the same load and limits, which are solved once.
#[derive(Clone, Copy, PartialEq)]
struct Kind {
    load: Wide,
    min: usize,
    max: usize,
}

/// Queues that share a pool under static limits.
pub(super) struct Network {
    pool: usize,
    lengths: Lengths,
    kinds: Vec<Kind>,
    /// Per queue, its place in `kinds`.
    kind_of: Vec<usize>,
}

/// What the product form says about one queue.
pub(super) struct Marginal {
    /// Everything but the losses, which depend on the lengths offered.
    pub measures: QueueMeasures,
    /// `room[r]`: the probability that the queue could be granted exactly `r` more units.
    pub room: Vec<f64>,
    /// The part of each `room` in which the queue's own maximum, not the others, sets the limit.
    pub room_below_max: Vec<f64>,
}

impl Marginal {
    /// By length, the probability that a frame does not fit. Lengths beyond the list never do.
    pub fn blocking_by_length(&self) -> Vec<f64> {
        let mut sum = 0.0;
        let below = |room: &f64| {
            let below: f64 = sum;
            sum += room;
            below.min(1.0)
        };
        self.room.iter().map(below).collect()
    }
}

impl Network {
    /// `loads` are in frames offered per mean service time.
    pub fn new(sharing: &Sharing, loads: impl Iterator<Item = Wide>, lengths: Lengths) -> Self {
        let mut kinds = Vec::new();
        let classify = |(queue, load)| {
            let max = sharing.most(queue);
            let kind = Kind { load, min: sharing.limits[queue].min.min(max), max };
            kinds.iter().position(|known| *known == kind).unwrap_or_else(|| {
                kinds.push(kind);
                kinds.len() - 1
            })
        };
        let kind_of = loads.enumerate().map(classify).collect();
        Self { pool: sharing.usable_pool, lengths, kinds, kind_of }
    }

    pub fn seconds(&self) -> f64 {
        let products = self.kind_of.len() as f64 * ((self.kinds.len() as f64).log2() + 1.0);
        let own_units: usize = self.kinds.iter().map(|kind| kind.max).sum();
        let per_unit = self.lengths.steps_per_unit();
        let steps = (products * self.pool as f64 + 2.0 * own_units as f64) * per_unit;
        steps * SECONDS_PER_STEP
    }

    /// What `summarise` makes of each queue's marginal.
    pub fn solve<T: Clone>(&self, summarise: impl Fn(Marginal) -> T) -> Vec<T> {
        let mut by_kind = Vec::with_capacity(self.kinds.len());
        let mut nobody = vec![Wide::ZERO; self.pool + 1];
        nobody[0] = Wide::ONE;
        self.leave_one_out(0..self.kinds.len(), nobody, &mut |marginal| by_kind.push(summarise(marginal)));
        self.kind_of.iter().map(|&kind| by_kind[kind].clone()).collect()
    }

    /// Visits `kinds` in order, given the pool use of all queues of other kinds. Halving needs R log R products where
    /// a fresh product per queue needs R², and dividing one queue out of the whole would cancel.
    fn leave_one_out(&self, kinds: std::ops::Range<usize>, outside: Vec<Wide>, visit: &mut impl FnMut(Marginal)) {
        if kinds.len() == 1 {
            let others = self.join(outside, kinds.start, self.count(kinds.start) - 1);
            return visit(self.marginal(self.kinds[kinds.start], &others));
        }
        let middle = kinds.start + kinds.len() / 2;
        let join_all = |weights, kind| self.join(weights, kind, self.count(kind));
        self.leave_one_out(kinds.start..middle, (middle..kinds.end).fold(outside.clone(), join_all), visit);
        self.leave_one_out(middle..kinds.end, (kinds.start..middle).fold(outside, join_all), visit);
    }

    fn count(&self, kind: usize) -> usize {
        self.kind_of.iter().filter(|&&other| other == kind).count()
    }

    /// The weights of pool use once `queues` more queues of a kind take part.
    fn join(&self, weights: Vec<Wide>, kind: usize, queues: usize) -> Vec<Wide> {
        let Kind { load, min, max } = self.kinds[kind];
        if queues == 0 || min == max || load.is_zero() {
            return weights;
        }
        let factor = Factor::new(&self.lengths, load, min, max);
        (0..queues).fold(weights, |weights, _| factor.multiply(&weights))
    }

    /// `others[k]` is the weight with which the other queues hold `k` units of the pool.
    fn marginal(&self, Kind { load, min, max }: Kind, others: &[Wide]) -> Marginal {
        // The weight with which the others leave this queue a capacity of `max - shortfall`.
        let mut by_shortfall = vec![Wide::ZERO; max + 1];
        for (taken, &weight) in others.iter().enumerate() {
            by_shortfall[max.saturating_sub(min + self.pool - taken)] += weight;
        }
        let allows = running_sums(by_shortfall.iter().copied());
        let expect = |weights: &[Wide]| weights.iter().zip(allows.iter().rev()).map(|(&own, &rest)| own * rest).sum();

        let mut busy = self.lengths.queue_weights(load, max);
        let total: Wide = expect(&busy);
        let room_below_max = busy.iter().rev().map(|&own| (own * by_shortfall[0]).over(total)).collect();
        busy[0] = Wide::ZERO;
        let units: Vec<Wide> = busy.iter().enumerate().map(|(held, &weight)| weight * held as f64).collect();
        // A queue of q frames can be cut in q ways into a front that is not empty and a back.
        let frames = self.lengths.append_frames(load, busy.clone());
        let room = self.lengths.append_frames(load, by_shortfall);
        Marginal {
            measures: QueueMeasures {
                rejected: 0.0,
                pushed_out: 0.0,
                busy: expect(&busy) / total,
                mean_units: expect(&units).over(total),
                mean_frames: expect(&frames) / total,
            },
            room: room.iter().rev().map(|weight| weight.over(total)).collect(),
            room_below_max,
        }
    }
}
