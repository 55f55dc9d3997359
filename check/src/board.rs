//! The verdict on counts that were taken elsewhere: on a board, or by any other bench.

use sharebuf_analysis::verdict::Counts;
use sharebuf_sim::Simulation;
use sharebuf_spec::{Design, Point};

use crate::checked::Checked;
use crate::error::{CheckError, Result};
use crate::expect::{self, PredictedPoint};
use crate::measure::Measured;
use crate::options::Options;
use crate::watch::{Event, Watch};

/// A board's run at one point, which turns its counts into a measurement.
#[derive(Clone, Debug)]
pub struct BoardRun<'a> {
    point: &'a Point,
    settled: bool,
    warnings: Vec<String>,
}

impl<'a> BoardRun<'a> {
    /// A run that counts so many `frames` in all. Their number decides whether the buffer has time to settle.
    ///
    /// # Errors
    /// If the core cannot be built, or cannot be given this traffic.
    pub fn new(point: &'a Point, frames: u64) -> Result<Self> {
        // It is never run: it knows how long the buffer takes to settle.
        let simulation = Simulation::new(&point.design, frames)?;
        let settled = simulation.settles();
        Ok(Self { point, settled, warnings: if settled { Vec::new() } else { simulation.warnings() } })
    }

    /// Pools `batches` of equal length, each with an entry per queue. Sixteen or more give tight intervals.
    ///
    /// # Errors
    /// If there is no batch, or one is not a count of the design's queues.
    pub fn measured(&self, batches: &[Vec<Counts>]) -> Result<Measured> {
        let queues = self.point.design.buffer.queues();
        let is_count = |counts: &Counts| (0.0..f64::INFINITY).contains(&counts.mean_queue);
        if batches.is_empty() || !batches.iter().all(|batch| batch.len() == queues && batch.iter().all(is_count)) {
            return Err(CheckError::Batches { queues });
        }
        Ok(Measured::new(self.point, batches, self.settled, self.warnings.clone()))
    }
}

/// The curves that a board is held to. Making them first finds a bad design or file before the board's time is spent.
///
/// ```
/// use sharebuf_check::{BoardRun, Counts, Expected, Options, Verdict};
/// use sharebuf_spec::Design;
///
/// // One queue with room for 3 frames, at a load of 1, loses a quarter of them and holds 1.5 on average.
/// let design = Design::parse("[buffer]\noutputs = 1\nunits = 3\n[traffic]\nmodel = 'poisson'\nload = 1")?;
/// let expected = Expected::new(&design, &Options::default(), &|_| {})?;
///
/// // What a board might have counted in 16 batches.
/// let batch = |lost| vec![Counts { offered: 1000, lost, mean_queue: 1.5 }];
/// let batches: Vec<_> = (242..258).map(batch).collect();
/// let measured = BoardRun::new(&design.points()[0], 16_000)?.measured(&batches)?;
///
/// assert_eq!(expected.judge(vec![measured])?.verdict, Verdict::Agree);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Expected<'a> {
    points: Vec<Point>,
    predicted: Vec<PredictedPoint>,
    watch: Watch<'a>,
}

impl<'a> Expected<'a> {
    /// Predicts each point of `design`, or reads the saved curves that `options` name.
    ///
    /// # Errors
    /// If there is no prediction, or the saved curves are not this design's.
    pub fn new(design: &Design, options: &Options, on_event: &'a (dyn Fn(Event) + Sync)) -> Result<Self> {
        let (points, watch) = (design.points(), Watch::new(on_event));
        let predicted = expect::curves(design, &points, options, &watch)?;
        Ok(Self { points, predicted, watch })
    }

    /// The verdict on what was `measured` at each point. `M` is a [`Measured`], or a type that holds one and says more.
    ///
    /// # Errors
    /// Unless there is one for each of the design's points, in order.
    pub fn judge<M: AsRef<Measured>>(self, measured: Vec<M>) -> Result<Checked<M>> {
        let Self { points, predicted, watch } = self;
        if measured.len() != points.len() || !measured.iter().zip(&points).all(|(it, point)| it.as_ref().is_of(point)) {
            return Err(CheckError::OtherPoints { points: points.len() });
        }
        Checked::against_curves(&points, None, predicted, measured, &watch)
    }
}
