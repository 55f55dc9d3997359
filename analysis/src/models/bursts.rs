//! The burst multiplexer: N. M. Kim and C. K. Un, "On Statistical Multiplexing of Data Signals with Dynamic Buffer
//! Control".
//!
//! In each slot one unit leaves, and then a Poisson number of bursts of geometric length is offered, one by one.
//! The content falls by at most one per slot, so the flow down across a level is one state's probability, and it equals
//! the flow up. That gives the states from the bottom up, with no subtraction. Lengths have no memory, so all that
//! matters of the lower levels is the weight of the bursts that reach past them, and the work is linear in the size.

use sharebuf_spec::{Bursts, Design, Rejection, Release};

use super::model::{Model, Refusal, require};
use super::sharing::Sharing;
use super::wide::{Wide, running_sums};
use crate::{Method, Prediction};

pub(super) struct Multiplexer<'a> {
    design: &'a Design,
    traffic: &'a Bursts,
    /// The most units that the queue is granted.
    capacity: usize,
}

/// Weights by the units held.
struct Levels {
    /// At the end of a slot.
    at_boundary: Vec<Wide>,
    /// As an arriving burst meets them.
    met: Vec<Wide>,
}

impl<'a> Multiplexer<'a> {
    pub fn new(design: &'a Design, traffic: &'a Bursts) -> Result<Self, Refusal> {
        require(design.buffer.queues() == 1, "for `bursts` it needs a single queue")?;
        let sharing = Sharing::of(design)?;
        let capacity = sharing.most_alone(0);
        require(capacity > 0, "the limits admit nothing")?;
        require(
            traffic.rejection == Rejection::Partial || sharing.longest_frame >= capacity,
            "it does not model bursts that fit the queue but are too long for `max_frame_bytes` or `input_units`",
        )?;
        require(
            traffic.rejection == Rejection::Partial || design.buffer.release == Release::Unit,
            "for whole bursts it needs `release = \"unit\"`",
        )?;
        require(traffic.burst_rate <= 1e6, "it handles up to a million bursts per slot")?;
        Ok(Self { design, traffic, capacity })
    }

    /// More bursts in a slot than this add nothing that a double can hold, even to the rarest state. On the likeliest
    /// way to that state, the bursts per slot are Poisson with a mean below `tilted`.
    fn most_bursts(&self) -> usize {
        let rate = self.traffic.burst_rate;
        let tilted = rate + 2.0 + 2.0 * (-rate.max(f64::MIN_POSITIVE).ln()).max(0.0);
        (tilted + 10.0 * tilted.sqrt() + 20.0) as usize
    }

    /// Entry k: the share of all bursts that have k others before them in their slot.
    fn places(&self) -> Vec<Wide> {
        let rate = Wide::new(self.traffic.burst_rate);
        let mut terms = vec![Wide::exp(-self.traffic.burst_rate)];
        (2..=self.most_bursts()).for_each(|bursts| terms.push(terms[bursts - 2] * rate / Wide::new(bursts as f64)));
        let mut places = running_sums(terms.into_iter().rev());
        places.reverse();
        places
    }

    /// The probability that a burst ends after any given unit.
    fn ends(&self) -> f64 {
        1.0 / self.traffic.mean_burst_length
    }

    /// The probability that a burst has at most `units`.
    fn fits(&self, units: usize) -> f64 {
        if units == 0 { 0.0 } else { -(units as f64 * (-self.ends()).ln_1p()).exp_m1() }
    }

    /// `longer[k]` is the probability that a burst has more than `k` units.
    fn levels(&self, longer: &[Wide]) -> Levels {
        let (rate, places) = (self.traffic.burst_rate, self.places());
        let (ends, continues) = (Wide::new(self.ends()), longer[1]);
        let mut levels = Levels { at_boundary: vec![Wide::ONE], met: Vec::new() };
        // By place in the slot: the weight of meeting this level, and that of reaching it from a lower one.
        let mut meets = vec![Wide::ZERO; places.len()];
        let mut reaches = vec![Wide::ZERO; places.len()];
        let over_places =
            |weights: &[Wide]| places.iter().zip(weights).map(|(&share, &weight)| share * weight).sum::<Wide>();
        for level in 0..=self.capacity {
            let room = self.capacity - level;
            // For a burst that has got this far: the probabilities of being stored beyond, of leaving the level as it
            // is, and of ending here.
            let (rises, stays, lands) = match (self.traffic.rejection, room) {
                (Rejection::Whole, _) => (self.fits(room), longer[room], ends),
                (Rejection::Partial, 0) => (0.0, Wide::ONE, Wide::ONE),
                (Rejection::Partial, _) => (1.0, Wide::ZERO, ends),
            };
            meets[0] = if level == 0 { Wide::ONE } else { Wide::ZERO };
            (1..places.len()).for_each(|place| meets[place] = meets[place - 1] * stays + reaches[place - 1] * lands);
            reaches.iter_mut().zip(&meets).for_each(|(reaches, &meets)| *reaches = *reaches * continues + meets);
            if room > 0 {
                // The next state also starts its slot on this level. It is what does not rise that must balance.
                let mut next = over_places(&reaches) * rate * rises * Wide::exp(rate * rises);
                levels.at_boundary.push(next);
                for (meets, reaches) in meets.iter_mut().zip(&mut reaches) {
                    *meets += next;
                    *reaches += next;
                    next = next * stays;
                }
            }
            levels.met.push(over_places(&meets));
        }
        levels
    }
}

impl Model for Multiplexer<'_> {
    fn seconds(&self) -> f64 {
        3e-8 * (self.capacity + 1) as f64 * self.most_bursts() as f64
    }

    fn solve(&self) -> Result<Prediction, Refusal> {
        let (capacity, ends) = (self.capacity, self.ends());
        let longer = Wide::new(1.0 - ends).powers(capacity + 1);
        let Levels { at_boundary, met } = self.levels(&longer);
        let total: Wide = at_boundary.iter().copied().sum();
        let busy: Wide = at_boundary[1..].iter().copied().sum();
        let held: Wide = at_boundary.iter().enumerate().map(|(units, &weight)| weight * units as f64).sum();

        let all_met: Wide = met.iter().copied().sum();
        let by_room = |value: &dyn Fn(usize) -> Wide| {
            met.iter().rev().enumerate().map(|(room, &weight)| weight * value(room)).sum::<Wide>() / all_met
        };
        let burst_loss = by_room(&|room| longer[room]).to_f64().min(1.0);
        let intact = by_room(&|room| Wide::new(self.fits(room)));
        let (overflow, throughput) = match self.traffic.rejection {
            Rejection::Partial => (burst_loss, busy.over(total)),
            Rejection::Whole => (
                by_room(&|room| longer[room] * (1.0 + ends * room as f64)).to_f64().min(1.0),
                (intact * self.traffic.burst_rate).to_f64(),
            ),
        };
        let own_units = (1..=capacity).map(|length| longer[length - 1] * (ends * length as f64));
        let own_units = running_sums([Wide::ZERO].into_iter().chain(own_units));
        let burst_delay =
            by_room(&|room| own_units[room] + Wide::new(self.fits(room) * (capacity - room) as f64)).over(intact);
        let character_delay = (!busy.is_zero()).then(|| held.over(busy));

        let mean_queue = held.over(total);
        Ok(Prediction {
            blocking: vec![burst_loss],
            throughput: vec![throughput],
            mean_queue: vec![mean_queue],
            utilization: vec![busy.over(total)],
            delay: vec![burst_delay],
            overall_blocking: Some(burst_loss),
            overall_mean_queue: Some(mean_queue),
            overall_delay: Some(burst_delay),
            buffer_utilization: Some(mean_queue / self.design.buffer.units as f64),
            states: Some(capacity + 1),
            overflow: Some(overflow),
            burst_loss: Some(burst_loss),
            character_delay,
            burst_delay: Some(burst_delay),
            ..Prediction::new(Method::Chain, true)
        })
    }
}
