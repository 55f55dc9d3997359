//! Holds the sharebuf core to its prediction: a design in, a verdict out.
//!
//! ```
//! use sharebuf_check::{Options, Verdict, check};
//! use sharebuf_spec::Design;
//!
//! let design = Design::parse(
//!     r#"
//!     [buffer]
//!     outputs = 2
//!     units = 3
//!     unit_bytes = 16
//!
//!     [traffic]
//!     model = "poisson"
//!     load = [1.2, 0.6]
//!     "#,
//! )?;
//! let mut options = Options::default();
//! options.frames = Some(8000);
//!
//! let checked = check(&design, &options)?;
//! assert_eq!(checked.verdict, Verdict::Agree);
//! let [low, high] = checked.points[0].measurement().overall_blocking_interval;
//! println!("the core lost from {low:.3} to {high:.3} of its frames");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Check a design in simulation | [`check`] |
//! | Follow its progress, and hear its warnings as they arise | [`Plan`] and [`Event`] |
//! | Judge what a board counted | [`BoardRun`] and [`Expected`] |
//!
//! Nothing here prints. The points of a sweep run on rayon's pool, and a seed gives one result on any number of cores.

mod board;
mod capture;
mod checked;
mod confirm;
mod error;
mod expect;
mod measure;
mod options;
mod phases;
mod plan;
mod predict;
mod setting;
mod shard;
mod simulate;
mod stored;
mod sweep;
mod watch;

pub use board::{BoardRun, Expected};
pub use checked::{Checked, CheckedPoint};
pub use error::CheckError;
pub use expect::PredictedPoint;
pub use measure::{Measured, SimulatedPoint};
pub use options::Options;
pub use phases::{Smaller, WorstPhases};
pub use plan::{Plan, check};
pub use setting::Setting;
pub use sharebuf_analysis::verdict::{Counts, Verdict};
pub use watch::{Event, Stage};
#[doc(hidden)]
pub use {
    capture::survey,
    confirm::{Confirmation, Evidence, confirm},
    expect::refuse_unsized,
    measure::Simulated,
    predict::{Predicted, predict},
    shard::{Merged, ShardRequest, Shards},
    simulate::SimulationPlan,
};
