//! The paper's output pools. Its iteration leaves the load out, and so settles with all non-empty levels equally likely.

use super::inputs::Geometric;
use super::{Node, Output};
use crate::models::model::{Refusal, require};
use crate::models::wide::Wide;

/// A pool of `units` in which the levels from 1 up share the probability `busy` equally.
struct Pool {
    units: usize,
    busy: f64,
    blocking: f64,
}

impl Pool {
    /// Finds the blocking that agrees with how busy it leaves the outputs.
    fn new(units: usize, loads: &[f64], lengths: Geometric) -> Result<Self, Refusal> {
        require(units > 0, "an output has no units")?;
        let when_empty = lengths.continues.powf(units as f64);
        let when_busy = (0..units).fold(0.0, |sum, _| 1.0 + lengths.continues * sum) / units as f64;
        let busy = |blocking: f64| {
            -loads.iter().map(|load| (-((1.0 - blocking) * load).min(1.0)).ln_1p()).sum::<f64>().exp_m1()
        };
        let implied = |blocking| when_empty + busy(blocking) * (when_busy - when_empty);
        let (mut low, mut high) = (when_empty, when_busy);
        let mut middle = low.midpoint(high);
        while low < middle && middle < high {
            if implied(middle) > middle {
                low = middle
            } else {
                high = middle
            }
            middle = low.midpoint(high);
        }
        let is_valid = loads.iter().all(|load| (1.0 - middle) * load <= 1.0 + 1e-12);
        require(is_valid, "the paper's equations have no solution with an output this overloaded")?;
        Ok(Self { units, busy: busy(middle).abs(), blocking: middle })
    }

    fn messages(&self, lengths: Geometric) -> Wide {
        Wide::new(self.busy * (1.0 + (self.units - 1) as f64 * lengths.ends / 2.0))
    }
}

impl Node<'_> {
    pub(super) fn published(&self) -> Result<Vec<Output>, Refusal> {
        let Node { sharing, lengths, offered, .. } = self;
        let output = |pool: &Pool, offered: f64, input_blocking: f64, blocking: f64| {
            let admitted = Wide::new(offered * (1.0 - input_blocking) * (1.0 - blocking));
            Output {
                input_blocking,
                blocking,
                stay: Self::stay(pool.messages(*lengths), admitted),
                by_length: Vec::new(),
            }
        };
        let input_blocking = self.input_pool_blocking();

        if let Some(input_blocking) = input_blocking.filter(|_| sharing.usable_pool == 0) {
            // The paper leaves the input loss out of a private pool's load.
            let private = |(queue, load)| {
                let pool = Pool::new(sharing.most(queue), &[load], *lengths)?;
                Ok(output(&pool, offered[queue], input_blocking, pool.blocking))
            };
            return self.loads(0.0).into_iter().enumerate().map(private).collect();
        }

        require(
            sharing.has_no_min_or_max(),
            "the paper has only complete sharing, and complete partitioning behind `input_units` (`--method weighted` takes any \
         `min` and `max`)",
        )?;
        let units = sharing.usable_units();
        let pool = Pool::new(units, &self.loads(input_blocking.unwrap_or(0.0)), *lengths)?;
        let (input_blocking, blocking) = match input_blocking {
            Some(input_blocking) => (input_blocking, pool.blocking),
            None => {
                let by_room = self.all_lines().blocking(units);
                (
                    (1.0 - pool.busy) * by_room[units]
                        + pool.busy * by_room[..units].iter().sum::<f64>() / units as f64,
                    0.0,
                )
            }
        };
        Ok(sharing.queues().map(|_| output(&pool, offered.iter().sum(), input_blocking, blocking)).collect())
    }
}
