//! What the core is held to: a new prediction, a saved one, or the worst case of `periodic` traffic.

mod predicted;
pub mod saved;
pub mod worst_case;

use sharebuf_spec::{Design, Point};

pub use self::predicted::{PredictedPoint, predictions, warn_before_judging};
pub use self::worst_case::refuse_unsized;
use crate::error::Result;
use crate::options::Options;
use crate::watch::Watch;

/// The curves that `options` ask for, with an entry for each of `design`'s `points`.
pub fn curves(design: &Design, points: &[Point], options: &Options, watch: &Watch) -> Result<Vec<PredictedPoint>> {
    let predicted = match &options.expect {
        Some(file) => saved::read(file, design, points, watch)?,
        None => predictions(points, options, watch)?,
    };
    warn_before_judging(points, &predicted, watch);
    Ok(predicted)
}
