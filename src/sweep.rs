//! Runs the points of a sweep across cores.

use rayon::prelude::*;
use sharebuf_spec::Point;

use crate::failure::Result;
use crate::output;

/// `run`'s result for each point, in order, under a progress bar that says `doing`.
///
/// The failure is that of the first point to have one, whichever core got there first.
pub fn each_point<T: Send>(
    doing: &'static str,
    points: &[Point],
    run: impl Fn(&Point) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let bar = output::progress(doing, points.len());
    across_cores(points, |_, point| {
        let result = run(point);
        bar.inc(1);
        result
    })
}

/// As [`each_point`], with each point's index and no progress bar.
pub fn across_cores<T: Send>(points: &[Point], run: impl Fn(usize, &Point) -> Result<T> + Sync) -> Result<Vec<T>> {
    let run_one = |(index, point)| {
        run(index, point).map_err(|failure| if points.len() > 1 { failure.at(label(point)) } else { failure })
    };
    points.par_iter().enumerate().with_max_len(1).map(run_one).collect::<Vec<_>>().into_iter().collect()
}

/// A point's name in messages.
pub fn label(point: &Point) -> String {
    match point.design.buffer.units {
        0 => format!("load_scale {}", point.load_scale),
        units => format!("{units} units and load_scale {}", point.load_scale),
    }
}

/// Prints each point's warnings, and says at which point unless all have it.
pub fn warn<'a>(points: &[Point], warnings: impl IntoIterator<Item = &'a Vec<String>>) {
    let warnings: Vec<&Vec<String>> = warnings.into_iter().collect();
    for (point, own) in points.iter().zip(&warnings) {
        for warning in own.iter() {
            if warnings.iter().all(|others| others.contains(warning)) {
                output::warn(warning);
            } else {
                output::warn(format!("at {}: {warning}", label(point)));
            }
        }
    }
}
