//! The points of a sweep.

use std::sync::Arc;

use crate::recipe::Recipe;
use crate::{Design, Point, Sweep, Traffic};

impl Design {
    /// Every setting of the sweep: for each size, each load. A design without a sweep has one point.
    ///
    /// Limits that the file's `scheme` filled in are filled in again for each size. Reading a design checks its points.
    pub fn points(&self) -> Vec<Point> {
        let mut points = Vec::new();
        for sized in self.sizes() {
            for &load_scale in self.load_scales() {
                let mut design = sized.clone();
                design.traffic.iter_mut().for_each(|traffic| traffic.scale(load_scale));
                points.push(Point { load_scale, design });
            }
        }
        points
    }

    /// The design at each size of the sweep, without the sweep.
    pub(crate) fn sizes(&self) -> impl Iterator<Item = Design> {
        let units =
            if self.sweep.units.is_empty() { std::slice::from_ref(&self.buffer.units) } else { &self.sweep.units };
        let recipe = self.recipe();
        units.iter().map(move |&units| {
            let mut design = Design { sweep: Sweep::default(), ..self.clone() };
            if units != self.buffer.units {
                design.buffer.units = units;
                design.policy = recipe.policy(&design.buffer);
            }
            design
        })
    }

    pub(crate) fn load_scales(&self) -> &[f64] {
        if self.sweep.load_scale.is_empty() { &[1.0] } else { &self.sweep.load_scale }
    }

    /// The file's recipe, unless the limits have been changed since it gave them.
    pub(crate) fn recipe(&self) -> Arc<Recipe> {
        let written = &self.origin.recipe;
        if written.policy(&self.buffer) == self.policy { written.clone() } else { Arc::new(Recipe::of(&self.policy)) }
    }
}

impl Traffic {
    /// Multiplies every arrival rate by `factor`.
    pub(crate) fn scale(&mut self, factor: f64) {
        if factor == 1.0 {
            return;
        }
        match self {
            Self::Poisson(poisson) => poisson.arrival_rates.iter_mut().for_each(|rate| *rate *= factor),
            Self::Bursts(bursts) => bursts.burst_rate *= factor,
            Self::Periodic(periodic) => {
                periodic.periods.iter_mut().for_each(|period| *period = shorten(*period, factor))
            }
            Self::Messages(messages) => messages.arrival_rates.iter_mut().for_each(|rate| *rate *= factor),
            Self::Frames(frames) => {
                // Only rounding can take a checked load past 1.
                frames.load.iter_mut().for_each(|load| *load = (*load * factor).min(1.0));
                frames.flows.iter_mut().for_each(|flow| flow.spacing.scale(factor));
            }
            Self::Capture(capture) => capture.speed *= factor,
        }
    }
}

/// `period / factor` in whole ticks. It is rounded down, so that a loss-free size errs on the safe side.
pub(crate) fn shorten(period: u64, factor: f64) -> u64 {
    (period as f64 / factor * (1.0 + 4.0 * f64::EPSILON)) as u64
}
