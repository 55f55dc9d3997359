//! A whole design file.

use crate::origin::Origin;
use crate::{Buffer, Policy, Traffic};

/// The hardware, its limits, the traffic and the goal, with every default filled in.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Design {
    /// The Verilog top module.
    pub name: String,
    /// The shape of the hardware.
    pub buffer: Buffer,
    /// Its limits.
    pub policy: Policy,
    /// What it is offered.
    pub traffic: Option<Traffic>,
    /// The settings that make a curve.
    pub sweep: Sweep,
    /// What `size` and `tune` aim for.
    pub target: Option<Target>,
    pub(crate) origin: Origin,
}

/// The `[sweep]` table. An empty list leaves that quantity as it is.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sweep {
    /// Factors on every arrival rate.
    pub load_scale: Vec<f64>,
    /// Buffer sizes.
    pub units: Vec<usize>,
}

/// One setting of the sweep.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The factor on every arrival rate.
    pub load_scale: f64,
    /// The design at this setting: its traffic is scaled already, and it has no sweep.
    pub design: Design,
}

/// The `[target]` table. Infinity means no bound.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Target {
    /// Per queue, the largest share of frames that may be lost.
    pub blocking: Vec<f64>,
    /// Per queue, the largest mean delay, in the traffic model's unit of time.
    pub delay: Vec<f64>,
    /// Per queue, the cycles within which `tail_percentile` of its frames must leave.
    pub tail_delay: Vec<f64>,
    /// In per cent.
    pub tail_percentile: f64,
    /// Of the rounds of each flow that sends `together`, the largest share that may lose a frame.
    pub damaged_rounds: f64,
}

impl Target {
    /// The `tail_percentile` of a design that gives none.
    pub(crate) const TAIL: f64 = 99.9;

    /// One with this bound on the blocking of each queue of `buffer`, and no other.
    #[doc(hidden)]
    pub fn of_blocking(buffer: &Buffer, bound: f64) -> Self {
        let [blocking, delay, tail_delay] = [bound, f64::INFINITY, f64::INFINITY].map(|it| vec![it; buffer.queues()]);
        Self { blocking, delay, tail_delay, tail_percentile: Self::TAIL, damaged_rounds: f64::INFINITY }
    }

    /// Whether it asks for anything.
    #[doc(hidden)]
    pub fn has_bound(&self) -> bool {
        self.blocking
            .iter()
            .chain(&self.delay)
            .chain(&self.tail_delay)
            .chain([&self.damaged_rounds])
            .any(|it| it.is_finite())
    }

    /// Whether any queue has a `tail_delay`.
    #[doc(hidden)]
    pub fn has_tail_delay(&self) -> bool {
        self.tail_delay.iter().any(|bound| bound.is_finite())
    }
}

impl Design {
    /// The percentile, in per cent, that a tail delay is given for.
    #[doc(hidden)]
    pub fn tail_percentile(&self) -> f64 {
        self.target.as_ref().map_or(Target::TAIL, |target| target.tail_percentile)
    }
}
