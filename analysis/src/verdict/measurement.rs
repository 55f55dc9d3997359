//! What independent replications measured, with intervals.

use std::ops::Range;

use serde::Serialize;
use sharebuf_spec::{Blend, Bursts, Design, Port, Rejection, Source, Traffic};

use super::estimate::{Average, REPORTED_TAIL, Reach, Share, TRUSTED_EXCURSIONS};

/// What one replication saw of one queue, after its warm-up.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counts {
    /// Frames offered.
    pub offered: u64,
    /// Frames lost, for any cause.
    pub lost: u64,
    /// The mean number of units held, over steps or over time.
    pub mean_queue: f64,
}

/// One queue's figures, or the whole buffer's, from which an interval of any confidence can be made.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Estimates {
    pub blocking: Share,
    pub mean_queue: Average,
    /// Where it is judged, and a frame was delivered.
    pub delay: Option<Average>,
    /// How many losses are likely to come together.
    pub run: f64,
}

/// What one replication of a split run saw of one queue, or of the whole buffer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Weighted {
    offered: f64,
    lost: f64,
    excursions: u64,
    squares: f64,
}

impl Weighted {
    /// The frames `offered` to the original, and the weight of those `lost` in any copy. So many `excursions` from level
    /// 0 lost any, and `squares` sums the square of what each did.
    pub fn new(offered: u64, lost: f64, excursions: u64, squares: f64) -> Self {
        Self { offered: offered as f64, lost, excursions, squares }
    }
}

/// Blocking and mean occupancy with their 95% intervals, low end first.
///
/// With no losses, the high end of a blocking interval is the upper bound. For a queue that was offered nothing it is 1.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Measurement {
    /// Per queue, the share of offered frames that was lost.
    pub blocking: Vec<f64>,
    /// The interval of each `blocking`.
    pub blocking_interval: Vec<[f64; 2]>,
    /// Per queue, the mean number of units held.
    pub mean_queue: Vec<f64>,
    /// The interval of each `mean_queue`.
    pub mean_queue_interval: Vec<[f64; 2]>,
    /// The share of all offered frames that was lost.
    pub overall_blocking: f64,
    /// Its interval.
    pub overall_blocking_interval: [f64; 2],
    /// The mean number of units held by all queues.
    pub overall_mean_queue: f64,
    /// Its interval.
    pub overall_mean_queue_interval: [f64; 2],
    /// `bursts`: the share of offered units that was lost.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overflow: Option<f64>,
    /// Its interval.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overflow_interval: Option<[f64; 2]>,
    /// For each flow that sends `together`, the share of its rounds that lost any frame.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub damaged_rounds: Vec<f64>,
    /// The interval of each.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub damaged_rounds_interval: Vec<[f64; 2]>,
    /// `frames` and `capture`: per input, the share of its frames that was lost. Each copy of a broadcast counts.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub input_blocking: Vec<f64>,
    /// The interval of each.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub input_blocking_interval: Vec<[f64; 2]>,
    /// With a `mark`: per queue, the share of the delivered frames that was marked.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub marked: Vec<f64>,
    /// The interval of each.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub marked_interval: Vec<[f64; 2]>,
    /// With a `pause_delay`: per input, the share of the time in which it asked for a pause in any class.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub paused: Vec<f64>,
    /// The interval of each.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub paused_interval: Vec<[f64; 2]>,
    #[serde(skip)]
    pub(crate) inputs: Vec<Share>,
    #[serde(skip)]
    pub(crate) marks: Vec<Share>,
    /// Per account, whether it is lossless.
    #[serde(skip)]
    lossless: Vec<bool>,
    #[serde(skip)]
    classes: usize,
    #[serde(skip)]
    pub(crate) rounds: Vec<Share>,
    #[serde(skip)]
    pub(crate) lost_units: Option<Share>,
    /// The number of replications.
    pub replications: usize,
    #[serde(skip)]
    pub(crate) queues: Vec<Estimates>,
    #[serde(skip)]
    pub(crate) overall: Estimates,
    /// The cycles by which a frame's stay may differ from its prediction, since no two clocks keep their phase.
    #[serde(skip)]
    pub(crate) slack: f64,
    #[serde(skip)]
    pub(crate) likeness: Likeness,
}

/// How like the frames of a measurement those of its prediction are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Likeness {
    /// They are drawn independently.
    Random,
    /// They are one capture's, but a cycle's difference here and there can change which are lost.
    Near,
    /// They are one capture's, and meet the same fate.
    Exact,
}

impl Measurement {
    /// Pools independent replications of `design`, of equal length, each with one entry per queue.
    ///
    /// Sixteen or more give tight intervals. A single one has no spread to go by, so its intervals rest on the length
    /// of the runs of losses that the design's traffic suggests.
    pub fn new(design: &Design, replications: &[Vec<Counts>]) -> Self {
        Self::weighted(design, replications, &vec![1.0; replications.len()])
    }

    /// Adds the overflow of `traffic`, from each replication's lost and offered units.
    #[doc(hidden)]
    pub fn add_overflow(&mut self, traffic: &Bursts, units: &[(u64, u64)]) {
        let units: Vec<_> = units.iter().map(|&(lost, offered)| (lost as f64, offered as f64)).collect();
        let share = match traffic.rejection {
            Rejection::Partial => self.overall.blocking,
            // The bursts that are lost are the long ones, about twice the mean.
            Rejection::Whole => Share::new(&units, 2.0 * (2.0 * traffic.mean_burst_length + self.overall_mean_queue)),
        };
        self.overflow = Some(share.value());
        self.overflow_interval = Some(share.interval(Reach::new(self.replications, REPORTED_TAIL)));
        self.lost_units = Some(share);
    }

    /// Adds a flow that sends `together`, from each replication's damaged rounds and all its rounds.
    #[doc(hidden)]
    pub fn add_rounds(&mut self, rounds: &[(u64, u64)]) {
        let rounds = Vec::from_iter(rounds.iter().map(|&(damaged, all)| (damaged as f64, all as f64)));
        let frames_in_round = self.overall.blocking.offered / rounds.iter().map(|it| it.1).sum::<f64>().max(1.0);
        let share = Share::new(&rounds, (self.overall.run / frames_in_round.max(1.0)).max(1.0));
        self.damaged_rounds.push(share.value());
        self.damaged_rounds_interval.push(share.interval(Reach::new(self.replications, REPORTED_TAIL)));
        self.rounds.push(share);
    }

    /// Adds `input_blocking`. Each replication gives each input's lost copies and its offered ones.
    #[doc(hidden)]
    pub fn add_inputs(&mut self, replications: &[Vec<(u64, u64)>]) {
        self.inputs = shares(replications, |_| self.overall.run);
        (self.input_blocking, self.input_blocking_interval) = self.figures(&self.inputs);
    }

    /// Adds `marked`. Each replication gives each queue's marked frames and all that it delivered.
    #[doc(hidden)]
    pub fn add_marks(&mut self, replications: &[Vec<(u64, u64)>]) {
        self.marks = shares(replications, |queue| self.queues.get(queue).unwrap_or(&self.overall).run);
        (self.marked, self.marked_interval) = self.figures(&self.marks);
    }

    /// Adds `paused`. Each replication gives the cycles in which each input asked for a pause, and all its cycles.
    #[doc(hidden)]
    pub fn add_pauses(&mut self, replications: &[Vec<(u64, u64)>]) {
        let cycles = replications.iter().filter_map(|one| one.first()).map(|it| it.1 as f64).sum::<f64>();
        // A pause lasts about as long as the losses that it stands in for would.
        let run = self.overall.run * cycles / self.overall.blocking.offered.max(1.0);
        (self.paused, self.paused_interval) = self.figures(&shares(replications, |_| run));
    }

    fn figures(&self, shares: &[Share]) -> (Vec<f64>, Vec<[f64; 2]>) {
        let reach = Reach::new(self.replications, REPORTED_TAIL);
        shares.iter().map(|share| (share.value(), share.interval(reach))).unzip()
    }

    /// Whether every frame that can come to `queue`, and from `input`, is lossless. `None` stands for any.
    pub(crate) fn is_lossless(&self, queue: Option<usize>, input: Option<usize>) -> bool {
        let classes = self.classes;
        let counts = |account: usize| {
            queue.is_none_or(|it| it % classes == account % classes) && input.is_none_or(|it| it == account / classes)
        };
        self.lossless.iter().enumerate().all(|(account, &is_lossless)| is_lossless || !counts(account))
    }

    /// How many losses of a queue, or for `None` of the whole buffer, are likely to come together.
    pub(crate) fn run_of(&self, queue: Option<usize>) -> f64 {
        queue.map_or(self.overall.run, |queue| self.queues[queue].run)
    }

    /// Has delay judged too. Each replication gives the mean delay and the delivered frames of each queue of `design`.
    #[doc(hidden)]
    pub fn add_delays(&mut self, design: &Design, replications: &[Vec<(f64, u64)>]) {
        let average = |queues: Range<usize>| {
            let sums = |one: &Vec<(f64, u64)>| {
                let delays = one[queues.clone()].iter().map(|&(mean, frames)| (mean * frames as f64, frames as f64));
                delays.fold((0.0, 0.0), |sums, one| (sums.0 + one.0, sums.1 + one.1))
            };
            let sums = Vec::from_iter(replications.iter().map(sums));
            let frames: f64 = sums.iter().map(|(_, frames)| frames).sum();
            // A single run has no spread to go by, and all its frames may have been held up together.
            (frames > 0.0).then(|| Average::new(&sums, frames, frames.sqrt()))
        };
        self.overall.delay = average(0..self.queues.len());
        self.queues.iter_mut().enumerate().for_each(|(queue, own)| own.delay = average(queue..queue + 1));
        let buffer = &design.buffer;
        let sides = [buffer.input_ports(), buffer.output_ports()];
        let crossing = |ports: &Vec<Port>| {
            let own = ports.iter().filter(|port| port.clock_mhz.is_some());
            own.map(|port| port.clock_period(buffer.clock_mhz).max(1.0)).fold(0.0, f64::max)
        };
        self.slack = sides.iter().map(crossing).sum();
        // The evictor waits a cycle whenever an output frees a unit, which the prediction does not follow.
        if let Some(Traffic::Capture(_)) = design.traffic {
            self.likeness = if self.slack == 0.0 && !design.policy.push_out { Likeness::Exact } else { Likeness::Near };
        }
    }

    /// The 95% interval of the mean delay of a queue, or for `None` of the whole buffer, where delay is judged.
    #[doc(hidden)]
    pub fn delay_interval(&self, queue: Option<usize>) -> Option<[f64; 2]> {
        let delay = queue.map_or(self.overall.delay, |queue| self.queues.get(queue)?.delay)?;
        Some(delay.interval(Reach::new(self.replications, REPORTED_TAIL)))
    }

    /// Takes blocking from a split run. Each replication has an entry per queue, and then one for the whole buffer.
    ///
    /// Returns the queues that lost too seldom to be trusted, which is all of them unless the run `is_whole`. Their upper
    /// ends are those of plain simulation.
    #[doc(hidden)]
    pub fn split(&mut self, replications: &[Vec<Weighted>], is_whole: bool) -> Vec<usize> {
        let (reach, mut doubted) = (Reach::new(self.replications, REPORTED_TAIL), Vec::new());
        for (place, estimates) in self.queues.iter_mut().chain([&mut self.overall]).enumerate() {
            let column = || replications.iter().map(|one| one[place]);
            let losses = Vec::from_iter(column().map(|one| (one.lost, one.offered)));
            let excursions: u64 = column().map(|one| one.excursions).sum();
            let is_trusted = is_whole && excursions as f64 >= TRUSTED_EXCURSIONS;
            doubted.extend((!is_trusted && estimates.blocking.offered > 0.0).then_some(place));
            let unseen = if is_trusted { 0.0 } else { estimates.blocking.unseen() };
            estimates.blocking = Share::weighted(&losses, column().map(|one| one.squares).sum(), unseen);
        }
        self.blocking = self.queues.iter().map(|queue| queue.blocking.value()).collect();
        self.blocking_interval = self.queues.iter().map(|queue| queue.blocking.interval(reach)).collect();
        self.overall_blocking = self.overall.blocking.value();
        self.overall_blocking_interval = self.overall.blocking.interval(reach);
        doubted.retain(|&place| place < self.queues.len());
        doubted
    }

    /// As [`Self::new`], for replications that lasted for different `times`.
    pub(crate) fn weighted(design: &Design, replications: &[Vec<Counts>], times: &[f64]) -> Self {
        let column = |queue| replications.iter().map(|one| one.get(queue).copied().unwrap_or_default()).collect();
        let columns: Vec<Vec<Counts>> = (0..design.buffer.queues()).map(column).collect();
        let runs = expected_runs(design, &columns);
        let queues: Vec<_> = columns.iter().zip(&runs).map(|(column, &run)| estimate(column, times, run)).collect();
        let totals: Vec<Counts> = replications.iter().map(|one| sum(one)).collect();
        let overall = estimate(&totals, times, runs[queues.len()]);
        let reach = Reach::new(replications.len(), REPORTED_TAIL);
        Self {
            blocking: queues.iter().map(|queue| queue.blocking.value()).collect(),
            blocking_interval: queues.iter().map(|queue| queue.blocking.interval(reach)).collect(),
            mean_queue: queues.iter().map(|queue| queue.mean_queue.value()).collect(),
            mean_queue_interval: queues.iter().map(|queue| queue.mean_queue.interval(reach)).collect(),
            overall_blocking: overall.blocking.value(),
            overall_blocking_interval: overall.blocking.interval(reach),
            overall_mean_queue: overall.mean_queue.value(),
            overall_mean_queue_interval: overall.mean_queue.interval(reach),
            overflow: None,
            overflow_interval: None,
            damaged_rounds: Vec::new(),
            damaged_rounds_interval: Vec::new(),
            input_blocking: Vec::new(),
            input_blocking_interval: Vec::new(),
            marked: Vec::new(),
            marked_interval: Vec::new(),
            paused: Vec::new(),
            paused_interval: Vec::new(),
            inputs: Vec::new(),
            marks: Vec::new(),
            lossless: design.buffer.account_headrooms().iter().map(Option::is_some).collect(),
            classes: design.buffer.classes,
            rounds: Vec::new(),
            lost_units: None,
            replications: replications.len(),
            queues,
            overall,
            slack: 0.0,
            likeness: Likeness::Random,
        }
    }
}

/// For each place in the `replications`, its parts as a share of its wholes. They come in runs of `run` for that place.
fn shares(replications: &[Vec<(u64, u64)>], run: impl Fn(usize) -> f64) -> Vec<Share> {
    let share = |place: usize| {
        let counts = replications.iter().map(|one| one.get(place).copied().unwrap_or_default());
        Share::new(&Vec::from_iter(counts.map(|(part, whole)| (part as f64, whole as f64))), run(place))
    };
    (0..replications.iter().map(Vec::len).max().unwrap_or(0)).map(share).collect()
}

fn sum(counts: &[Counts]) -> Counts {
    counts.iter().fold(Counts::default(), |sum, one| Counts {
        offered: sum.offered + one.offered,
        lost: sum.lost + one.lost,
        mean_queue: sum.mean_queue + one.mean_queue,
    })
}

fn estimate(replications: &[Counts], times: &[f64], run: f64) -> Estimates {
    let losses: Vec<_> = replications.iter().map(|one| (one.lost as f64, one.offered as f64)).collect();
    let areas: Vec<_> = replications.iter().zip(times).map(|(one, &time)| (one.mean_queue * time, time)).collect();
    let blocking = Share::new(&losses, run);
    Estimates { blocking, mean_queue: Average::new(&areas, blocking.offered - blocking.lost, run), delay: None, run }
}

/// For each queue, and then for the whole buffer, how many losses are likely to come together.
///
/// In an M/M/1/K queue that seldom loses, the variance of the losses is 1 + 2 L times their mean, with L the mean
/// number of frames held. A shared buffer stays full for as long as its slowest queue does, so L becomes the frames
/// offered during the longest mean stay of any queue. Bursts add their own length.
fn expected_runs(design: &Design, columns: &[Vec<Counts>]) -> Vec<f64> {
    let sums: Vec<Counts> = columns.iter().map(|column| sum(column)).collect();
    let replications = columns.first().map_or(1, Vec::len).max(1) as f64;
    let sources = design.frames().map(|traffic| traffic.sources(&design.buffer)).unwrap_or_default();
    let frame_units = mean_frame_units(design, &sources);
    let stay = |one: &Counts| one.mean_queue / replications / frame_units / one.offered as f64;
    // A queue that was offered a frame or two tells nothing about stays.
    let longest_stay = sums.iter().filter(|one| one.offered as f64 >= replications).map(stay).fold(0.0, f64::max);
    let mut offered: Vec<f64> = sums.iter().map(|one| one.offered as f64).collect();
    offered.push(offered.iter().sum());
    let mut bursts: Vec<f64> = (0..sums.len()).map(|queue| burst_frames(design, &sources, queue)).collect();
    bursts.push(bursts.iter().copied().fold(1.0, f64::max));
    offered.iter().zip(bursts).map(|(offered, burst)| 2.0 * (burst + offered * longest_stay) - 1.0).collect()
}

fn mean_frame_units(design: &Design, sources: &[Source]) -> f64 {
    let units = match &design.traffic {
        Some(Traffic::Poisson(traffic)) => traffic.frame_units.iter().map(|size| size.length as f64 * size.share).sum(),
        Some(Traffic::Frames(_)) => {
            Blend::of_all(sources).mean(|bytes| bytes.div_ceil(design.buffer.unit_bytes) as f64)
        }
        Some(Traffic::Messages(traffic)) => traffic.mean_length,
        _ => 1.0,
    };
    f64::max(units, 1.0)
}

/// The mean number of frames that `queue` is offered during one burst, its own or another queue's.
fn burst_frames(design: &Design, sources: &[Source], queue: usize) -> f64 {
    match &design.traffic {
        Some(Traffic::Poisson(traffic)) => {
            let longest_on = traffic.on_off.iter().flatten().map(|phases| phases.mean_on).fold(0.0, f64::max);
            let own_cycle = traffic.on_off[queue].map_or(0.0, |phases| phases.mean_on + phases.mean_off);
            1.0 + traffic.arrival_rates[queue] * longest_on.max(own_cycle)
        }
        Some(Traffic::Frames(traffic)) if traffic.is_plain() => traffic.mean_burst_length,
        Some(Traffic::Frames(traffic)) => {
            let own = Blend::of_queue(sources, queue, |_| 1.0);
            own.burst() + own.rate() * traffic.stalls.iter().map(|stall| stall.length).fold(0.0, f64::max)
        }
        Some(Traffic::Bursts(traffic)) if traffic.rejection == Rejection::Partial => traffic.mean_burst_length,
        _ => 1.0,
    }
}
