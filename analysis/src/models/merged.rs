//! State merging: A. Melikov and V. Feyziev, "Approximate Method for Performance Analysis and Optimization of Partial
//! Buffer Sharing in ATM Switches".
//!
//! Of two queues, one is admitted only below a threshold. The other is taken to be so much faster that it is always
//! in equilibrium in the room that the first leaves it. The first is then a birth-and-death chain.

use sharebuf_spec::{Design, Poisson};

use super::measures::{self, QueueMeasures};
use super::model::{Model, Refusal, require};
use super::sharing::Sharing;
use super::wide::{Wide, running_sums};
use crate::{Method, Prediction};

pub(super) struct Merged<'a> {
    design: &'a Design,
    traffic: &'a Poisson,
    units: usize,
    threshold: usize,
    /// The queue with the threshold.
    limited: usize,
}

impl<'a> Merged<'a> {
    pub fn new(design: &'a Design, traffic: &'a Poisson) -> Result<Self, Refusal> {
        let sharing = Sharing::of(design)?;
        require(sharing.limits.len() == 2, "it needs two queues")?;
        let has_alpha = sharing.limits.iter().any(|limits| limits.alpha.is_some());
        require(sharing.has_no_min_or_max() && !has_alpha && !sharing.push_out, "it models no limit but `threshold`")?;
        require(traffic.frame_units.iter().all(|size| size.length == 1), "it needs frames of one unit")?;
        let units = sharing.usable_units();
        let limited = usize::from(sharing.limits[1].threshold.is_some());
        Ok(Self { design, traffic, units, threshold: sharing.limits[limited].threshold.unwrap_or(units), limited })
    }

    fn load(&self, queue: usize) -> Wide {
        Wide::new(self.traffic.arrival_rates[queue]) / Wide::new(self.traffic.service_rates[queue])
    }
}

impl Model for Merged<'_> {
    fn seconds(&self) -> f64 {
        1e-7 * self.units as f64
    }

    fn solve(&self) -> Result<Prediction, Refusal> {
        let &Self { units, threshold, limited, .. } = self;
        // By the frames in the fast queue: its weight, and sums up to there.
        let fast = self.load(1 - limited).powers(units + 1);
        let up_to = running_sums(fast.iter().copied());
        let frames_up_to = running_sums(fast.iter().enumerate().map(|(frames, &weight)| weight * frames as f64));

        // By the frames in the limited queue.
        let mut weights = vec![Wide::ONE];
        for held in 0..threshold {
            weights.push(weights[held] * self.load(limited) * up_to[threshold - held - 1] / up_to[units - held]);
        }
        let total: Wide = weights.iter().copied().sum();
        let mean = |value: &dyn Fn(usize) -> Wide| {
            weights.iter().enumerate().map(|(held, &weight)| weight * value(held)).sum::<Wide>() / total
        };
        let fast_at_least = |least: usize, room: usize| match room.checked_sub(least) {
            Some(above) => fast[least] * up_to[above] / up_to[room],
            None => Wide::ZERO,
        };
        let queue = |limit: usize, busy: Wide, mean_frames: Wide| QueueMeasures {
            rejected: mean(&|held| fast_at_least(limit - held, units - held)).to_f64(),
            pushed_out: 0.0,
            busy,
            mean_units: mean_frames.to_f64(),
            mean_frames,
        };
        let mut queues = [
            queue(threshold, mean(&|held| Wide::new(held.min(1) as f64)), mean(&|held| Wide::new(held as f64))),
            queue(
                units,
                mean(&|held| fast_at_least(1, units - held)),
                mean(&|held| frames_up_to[units - held] / up_to[units - held]),
            ),
        ];
        queues.swap(0, limited);

        let mut result = measures::prediction(Method::Merged, self.design, self.traffic, &queues);
        if threshold < units {
            result.warnings.push(format!(
                "`merged` takes queue {} to be far faster than queue {limited}; at like speeds its blocking can be off \
                 tenfold or more, and `--method chain` is exact",
                1 - limited
            ));
        }
        if self.traffic.on_off.iter().any(Option::is_some) {
            result.warnings.push("`merged` replaces on/off arrivals by their mean rate, which understates loss".into());
        }
        Ok(result)
    }
}
