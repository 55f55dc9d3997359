//! The worst case of `periodic` traffic, and the sizes that it gives a design that has none.

use sharebuf_analysis::verdict::Bound;
use sharebuf_analysis::{Method, Options, Prediction, predict};
use sharebuf_sim::Simulation;
use sharebuf_spec::{Design, Limits, Point, Scheduler, Traffic};

use super::predicted::{self, PredictedPoint};
use crate::error::{CheckError, Result};
use crate::phases::WorstPhases;
use crate::sweep;
use crate::watch::{Event, Watch};

/// With two units to a tick, the unit that is already on the port cannot hide the worst case.
const UNITS_PER_TICK: u64 = 2;

const MOST_UNITS: u64 = 65_536;

/// What the worst case asks of each of a design's points.
pub struct WorstCases {
    /// With the computed sizes, if the design gives none.
    pub points: Vec<Point>,
    pub predicted: Vec<PredictedPoint>,
    pub bounds: Vec<Bound>,
    /// What the same messages did at line rate, where the design gives a size.
    pub played: Vec<Option<WorstPhases>>,
}

impl WorstCases {
    /// `None` unless the design's traffic is `periodic`.
    pub fn of(design: &Design, method: Option<Method>, watch: &Watch) -> Result<Option<Self>> {
        if !is_periodic(design) {
            return Ok(None);
        }
        let method = method.unwrap_or(Method::BusyPeriod);
        if ![Method::BusyPeriod, Method::Published, Method::WorstCase].contains(&method) {
            return Err(CheckError::OnlyWorstCase);
        }
        let planned = sweep::predicting(&design.points(), watch, |point| {
            let (prediction, bound) = worst_case(&point.design, method, units_per_tick(design))?;
            let mut point = point.clone();
            if needs_size(design) {
                give_size(&mut point.design, &bound)?;
            }
            Ok((PredictedPoint::new(&point, prediction), bound, point))
        })?;
        let (predicted, bounds, points): (Vec<_>, Vec<_>, Vec<_>) = planned.into_iter().collect();
        predicted::warn(&points, &predicted, watch);
        let play = |_, point: &Point| {
            let can_run = !needs_size(design) && Simulation::accepts(&point.design).is_ok();
            if can_run { WorstPhases::of(&point.design, 1.0) } else { Ok(None) }
        };
        let played = sweep::across_cores(&points, play)?;
        Ok(Some(Self { points, predicted, bounds, played }))
    }
}

pub fn is_periodic(design: &Design) -> bool {
    matches!(design.traffic, Some(Traffic::Periodic(_)))
}

/// Whether `design` has `periodic` traffic, and leaves its size to be worked out.
pub fn needs_size(design: &Design) -> bool {
    is_periodic(design) && design.require_size().is_err()
}

/// The units that leave in a tick. A size in a file means one, as it does to `size` and `events`.
pub fn units_per_tick(design: &Design) -> u64 {
    if needs_size(design) { UNITS_PER_TICK } else { 1 }
}

/// The points of `design`, with the loss-free sizes if it needs them.
pub fn sized_points(design: &Design, watch: &Watch) -> Result<Vec<Point>> {
    let points = design.points();
    if !needs_size(design) {
        return Ok(points);
    }
    let sized = sweep::across_cores(&points, |_, point| {
        let (_, bound) = worst_case(&point.design, Method::BusyPeriod, UNITS_PER_TICK)?;
        let mut point = point.clone();
        give_size(&mut point.design, &bound)?;
        Ok(point)
    })?;
    let units = Vec::from_iter(sized.iter().map(|point| point.design.buffer.units));
    watch.tell(Event::Sized { units: &units, units_per_tick: UNITS_PER_TICK });
    Ok(sized)
}

/// Refuses to build a design with `periodic` traffic and no size, and gives the lines that would make it loss-free.
pub fn refuse_unsized(design: &Design) -> Result<()> {
    if !needs_size(design) {
        return Ok(());
    }
    let mut options = Options::default();
    options.method = Some(Method::WorstCase);
    let worst = predict(design, &options).ok().and_then(|prediction| prediction.worst_case);
    let rooms: Option<Vec<usize>> = worst.and_then(|worst| worst.queue_units.into_iter().collect());
    let rooms = rooms.ok_or(CheckError::Overloaded)?;
    Err(CheckError::Unsized { units: rooms.iter().sum::<usize>() + design.buffer.input_units.unwrap_or(0), rooms })
}

/// The worst case of one point by `method`, and what that asks of the core.
fn worst_case(design: &Design, method: Method, units_per_tick: u64) -> Result<(Prediction, Bound)> {
    let Some(Traffic::Periodic(traffic)) = &design.traffic else { unreachable!("each caller has seen that it is") };
    let mut options = Options::default();
    if method == Method::WorstCase || design.buffer.classes > 1 && design.buffer.scheduler != Scheduler::Preemptive {
        if needs_size(design) {
            return Err(CheckError::NotPreemptive);
        }
        options.method = Some(Method::WorstCase);
        let prediction = predict(design, &options)?;
        let bound = prediction.worst_case.as_ref().and_then(|worst| Bound::of_core(design, traffic, worst));
        return Ok((prediction, bound.ok_or(CheckError::Overloaded)?));
    }
    options.method = Some(method);
    let prediction = predict(design, &options)?;
    let bound = Bound::new(traffic, &prediction, units_per_tick).ok_or(CheckError::Overloaded)?;
    Ok((prediction, bound))
}

/// Gives each queue of `design` just the room that `bound` asks for.
fn give_size(design: &mut Design, bound: &Bound) -> Result<()> {
    if design.buffer.input_units.is_some() || design.policy.limits.iter().any(|limits| *limits != Limits::default()) {
        return Err(CheckError::LimitsWithoutSize);
    }
    let rooms = || bound.units.iter().copied().cycle().take(design.buffer.queues());
    let units = rooms().fold(0, u64::saturating_add);
    if units > MOST_UNITS {
        return Err(CheckError::TooManyUnits { needed: units, most: MOST_UNITS });
    }
    let partition = |room: u64| Limits { min: room as usize, max: Some(room as usize), ..Limits::default() };
    design.policy.limits = rooms().map(partition).collect();
    design.buffer.units = units as usize;
    Ok(())
}
