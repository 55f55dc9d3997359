//! Runs the points of a sweep across cores, and says at which one something happened.

use rayon::prelude::*;
use sharebuf_spec::Point;

use crate::error::Result;
use crate::setting::Setting;
use crate::watch::{Event, Stage, Watch};

/// `run`'s result for each point and its index, in order.
///
/// The error is that of the first point to have one, whichever core got there first.
pub fn across_cores<T: Send>(points: &[Point], run: impl Fn(usize, &Point) -> Result<T> + Sync) -> Result<Vec<T>> {
    let run_one = |(index, point)| {
        run(index, point).map_err(|error| if points.len() > 1 { error.at(Setting::of(point)) } else { error })
    };
    points.par_iter().enumerate().with_max_len(1).map(run_one).collect::<Vec<_>>().into_iter().collect()
}

/// As [`across_cores`], as the stage of predicting.
pub fn predicting<T: Send>(
    points: &[Point],
    watch: &Watch,
    predict: impl Fn(&Point) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let one = |_, point: &Point| {
        let result = predict(point);
        watch.tell(Event::Advanced(1));
        result
    };
    watch.during(Stage::Predicting, points.len() as u64, || across_cores(points, one))
}

/// Each point's remarks, which say at which point they hold unless all have them.
pub fn located<'a>(points: &[Point], remarks: impl IntoIterator<Item = &'a Vec<String>>) -> Vec<String> {
    let remarks = Vec::from_iter(remarks);
    let mut located = Vec::new();
    for (point, own) in points.iter().zip(&remarks) {
        for remark in own.iter() {
            let is_general = remarks.iter().all(|others| others.contains(remark));
            let remark = if is_general { remark.clone() } else { format!("at {}: {remark}", Setting::of(point)) };
            if !located.contains(&remark) {
                located.push(remark);
            }
        }
    }
    located
}

/// Gives each point's `warnings`, [`located`].
pub fn warn<'a>(points: &[Point], watch: &Watch, warnings: impl IntoIterator<Item = &'a Vec<String>>) {
    located(points, warnings).into_iter().for_each(|warning| watch.warn(warning));
}
