//! How a check is made.

use std::path::PathBuf;

use sharebuf_analysis::Method;
use sharebuf_sim::Engine;

/// How a check is made. The defaults are those of `sharebuf check`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Seeds the core's traffic, and a simulated prediction.
    pub seed: u64,
    /// Stops a point once its blocking is known to within this fraction of itself. With `None` the core is offered all
    /// its `frames`, and `events` keeps its own default.
    pub precision: Option<f64>,
    /// Frames to offer at each point, warm-up included. `None` takes under a minute of CPU time for a whole sweep.
    pub frames: Option<u64>,
    /// Whether to copy the core as it nears a loss, to measure one that is too rare to wait for. `frames` then counts
    /// the copies' too, and is always spent.
    pub rare: bool,
    /// What computes the core's cycles.
    pub engine: Engine,
    /// `None` picks an exact method where one is quick, and otherwise `events` or `splitting`.
    pub method: Option<Method>,
    /// A simulated prediction stops after about this many events for each point.
    pub budget: u64,
    /// A file with the output of `sharebuf predict --json`, to compare with in place of a new prediction.
    pub expect: Option<PathBuf>,
}

impl Default for Options {
    fn default() -> Self {
        let sharebuf_analysis::Options { seed, method, budget, .. } = Default::default();
        Self {
            seed,
            precision: None,
            frames: None,
            rare: false,
            engine: Engine::default(),
            method,
            budget,
            expect: None,
        }
    }
}

impl Options {
    /// Those that concern the prediction.
    pub(crate) fn analysis(&self) -> sharebuf_analysis::Options {
        let mut options = sharebuf_analysis::Options::default();
        (options.method, options.seed, options.budget) = (self.method, self.seed, self.budget);
        options.precision = self.precision.unwrap_or(options.precision);
        options
    }
}
