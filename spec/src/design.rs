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
}
