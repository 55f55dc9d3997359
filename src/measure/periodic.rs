//! The sizes of `periodic` traffic whose design gives none.

use sharebuf_analysis::verdict::Bound;
use sharebuf_analysis::{Method, Options, Prediction, predict};
use sharebuf_spec::{Design, Limits, Point, Scheduler, Traffic};

use crate::failure::{Failure, Result};
use crate::{output, sweep};

/// With two units to a tick, the unit that is already on the port cannot hide the worst case.
const UNITS_PER_TICK: u64 = 2;

const MOST_UNITS: u64 = 65_536;

/// Whether `design` has `periodic` traffic, and leaves its size to be worked out.
pub fn needs_size(design: &Design) -> bool {
    matches!(design.traffic, Some(Traffic::Periodic(_))) && design.require_size().is_err()
}

/// The units that leave in a tick. A size in a file means one, as it does to `size` and `events`.
pub fn units_per_tick(design: &Design) -> u64 {
    if needs_size(design) { UNITS_PER_TICK } else { 1 }
}

/// The worst case of one point by `method`, and what that asks of the core.
pub fn worst_case(design: &Design, method: Method, units_per_tick: u64) -> Result<(Prediction, Bound)> {
    let instead = "give the buffer a size, and `sharebuf simulate` shows what it loses";
    let Some(Traffic::Periodic(traffic)) = &design.traffic else {
        return Err(Failure::new("only `periodic` traffic has a worst case; add it to [traffic]"));
    };
    if design.buffer.classes > 1 && design.buffer.scheduler != Scheduler::Preemptive {
        let cause = "the worst case of `periodic` traffic is known only for scheduler = \"preemptive\"";
        return Err(Failure::new(format!("{cause}; use that, or {instead}")));
    }
    let mut options = Options::default();
    options.method = Some(method);
    let prediction = predict(design, &options)?;
    let bound = Bound::new(traffic, &prediction, units_per_tick).ok_or_else(|| {
        Failure::new(format!(
            "the sum of cost / period is above 1, so no buffer is large enough; lower it, or {instead}"
        ))
    })?;
    Ok((prediction, bound))
}

/// Gives each queue of `design` just the room that `bound` asks for.
pub fn give_size(design: &mut Design, bound: &Bound) -> Result<()> {
    if design.buffer.input_units.is_some() || design.policy.limits.iter().any(|limits| *limits != Limits::default()) {
        return Err(Failure::new(
            "the design has limits and no size; add `units` to [buffer], or leave out [policy] and `input_units` to \
             take the computed sizes",
        ));
    }
    let rooms = || bound.units.iter().copied().cycle().take(design.buffer.queues());
    let units = rooms().fold(0, u64::saturating_add);
    if units > MOST_UNITS {
        return Err(Failure::new(format!(
            "these messages need {units} units, and the core has up to {MOST_UNITS}; use a longer tick"
        )));
    }
    let partition = |room: u64| Limits { min: room as usize, max: Some(room as usize), ..Limits::default() };
    design.policy.limits = rooms().map(partition).collect();
    design.buffer.units = units as usize;
    Ok(())
}

/// The points of `design`, with the loss-free sizes if it needs them.
pub fn sized_points(design: &Design) -> Result<Vec<Point>> {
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
    let sizes: Vec<_> = sized.iter().map(|point| point.design.buffer.units.to_string()).collect();
    let sizes = sizes.join(", ");
    output::note(format!("taking the computed sizes: {sizes} units in all, with {UNITS_PER_TICK} sent in a tick"));
    Ok(sized)
}

/// Refuses to build a design that [`needs_size`], and gives the lines that would make it loss-free.
pub fn refuse_unsized(design: &Design) -> Result<()> {
    let (mut sized, (_, bound)) = (design.clone(), worst_case(design, Method::BusyPeriod, 1)?);
    give_size(&mut sized, &bound)?;
    let rooms: Vec<_> = sized.policy.limits.iter().map(|limits| limits.min).collect();
    Err(Failure::new(format!(
        "the buffer has no size; if a tick sends one unit, it loses nothing with `units = {}` in [buffer], and \
         `scheme = \"cp\"` and `max = {rooms:?}` in [policy]",
        sized.buffer.units
    )))
}
