//! The most that one source can bring from one input to one queue, in any stretch of time. Times are in cycles.

use sharebuf_spec::{Buffer, Datasheet, Source};

use crate::line::Line;

/// Loads that differ by less than this are the same.
pub(super) const ROUNDING: f64 = 1e-9;
/// The bursts that are followed through one busy period of a line, before a looser bound takes over.
const MOST_BURSTS: usize = 100_000;

/// Every frame counts as the source's longest, and follows the one before as closely as its shortest can.
#[derive(Clone, Debug)]
pub(super) struct Lane {
    /// Its source, by its place among those of the input, which sends to so many queues in turn.
    pub source: usize,
    pub turns: f64,
    pub input: usize,
    pub queue: usize,
    /// Its lengths, and the least time that each takes the line.
    pub lengths: Vec<f64>,
    line_times: Vec<f64>,
    pub bytes: f64,
    pub units: f64,
    /// `burst` frames in `every`. They may be `jitter` late, which includes the wait for a shared line, and which is
    /// infinite where chance has a part.
    pub burst: f64,
    pub every: f64,
    pub jitter: f64,
    /// The least time from one frame's start to the next.
    spacing: f64,
    /// From a frame's start, the earliest claim of its first unit and of its last, and the time between two others.
    claims: [f64; 2],
    unit_time: f64,
    /// From a frame's start, the earliest and the latest that an idle output shows its first beat.
    pub lead: [f64; 2],
    /// How long after it was due on its line a frame may start, where the input's turns have fallen behind.
    pub behind: f64,
    /// The least time that any of its lengths takes the line for each unit.
    pub least_per_unit: f64,
}

/// How fast frames can cross one input's line.
struct Pace<'a> {
    line: &'a Line,
    /// Whether its turns can hold its source back, which then catches up at a row in every turn.
    is_held: bool,
}

impl Pace<'_> {
    fn least(&self, bytes: f64) -> f64 {
        if self.is_held { self.line.in_turns(bytes) } else { self.line.busy(bytes) }
    }

    fn most(&self, bytes: f64) -> f64 {
        self.line.in_turns(bytes).max(self.line.busy(bytes))
    }

    /// The least time from a frame's start to the end of the row that holds its first `bytes`, out of `length`.
    fn row_filled(&self, bytes: f64, length: f64) -> f64 {
        let (line, rows) = (self.line, self.line.rows(bytes));
        if self.is_held {
            (rows - 1.0) * line.period()
        } else {
            (line.beats(length.min(rows * line.row_bytes)) - 1.0) * line.beat
        }
    }
}

impl Lane {
    /// Those of `sources`. Unless they `share_lines`, each is taken to have a line to itself.
    pub fn all(sources: &[Source], buffer: &Buffer, lines: &[Line], share_lines: bool) -> Vec<Self> {
        let (datasheet, mut lanes) = (Datasheet::of(buffer), Vec::new());
        for (input, line) in lines.iter().enumerate() {
            let own = Vec::from_iter(sources.iter().filter(|source| source.inputs.contains(&input)));
            let mut places = 0..;
            for sharers in own.chunks(if share_lines { own.len().max(1) } else { 1 }) {
                let lengths = sharers.iter().flat_map(|source| source.frame_bytes).map(|it| it.length as f64);
                let lost_share = lengths.map(|it| 1.0 - line.busy(it) / line.in_turns(it)).fold(0.0, f64::max);
                let pace = Pace { line, is_held: lost_share > ROUNDING };
                let [stay, busy] = longest_stay(sharers, &pace);
                // A source in step starts a frame once the last has been taken. Any other keeps to its line's time.
                let behind = if pace.is_held && buffer.has_own_ports() { stay.min(busy * lost_share) } else { 0.0 };
                for (&source, place) in sharers.iter().zip(&mut places) {
                    let is_same =
                        |other: &&Source| (other.frame_bytes, &other.queues) == (source.frame_bytes, &source.queues);
                    let is_alone = source.frame_bytes.len() == 1
                        && (sharers.len() == 1 || source.queues.len() == 1 && sharers.iter().all(is_same));
                    let lane = Self::new(source, input, &pace, buffer, &datasheet);
                    // A line that only spreads out frames that are all alike makes them no worse.
                    let wait = if is_alone && stay.is_finite() { 0.0 } else { stay - lane.burst * lane.spacing };
                    lanes.extend(source.queues.iter().map(|&(queue, _)| Self {
                        source: place,
                        queue,
                        jitter: lane.jitter + wait,
                        behind,
                        ..lane.clone()
                    }));
                }
            }
        }
        lanes
    }

    fn new(source: &Source, input: usize, pace: &Pace, buffer: &Buffer, core: &Datasheet) -> Self {
        let (line, unit_bytes) = (pace.line, buffer.unit_bytes as f64);
        let lengths = Vec::from_iter(source.frame_bytes.iter().map(|size| size.length as f64));
        let (bytes, shortest) = (source.longest() as f64, lengths.iter().copied().fold(f64::INFINITY, f64::min));
        let units = (bytes / unit_bytes).ceil();
        let in_beats = unit_bytes / line.beat_bytes * line.beat;
        let unit_time = if pace.is_held { unit_bytes / line.row_bytes * line.period() } else { in_beats };
        let whole = pace.row_filled(shortest, shortest);
        let (claims, unit_time) = match (buffer.input_units, lengths.len()) {
            // A frame leaves the input pool all at once.
            (Some(_), _) => ([whole; 2], 0.0),
            (None, 1) => {
                ([1.0, (units - 1.0) * unit_bytes + 1.0].map(|first| pace.row_filled(first, bytes)), unit_time)
            }
            (None, _) => ([0.0, (units - 1.0) * unit_time], unit_time),
        };
        // A start and a beat each wait for an edge, and a row can wait for the turn of the row before it.
        let slowest = (line.beats(bytes) - 1.0) * line.beat + 2.0 * line.clock;
        let slowest = slowest.max(if pace.is_held { line.in_turns(bytes) } else { 0.0 }) + line.period();
        let per_unit = |&bytes: &f64| pace.least(bytes) / (bytes / unit_bytes).ceil();
        Self {
            source: 0,
            turns: source.queues.len() as f64,
            input,
            queue: 0,
            bytes,
            units,
            burst: source.burst_frames,
            every: source.every * source.queues.len() as f64,
            jitter: source.jitter.unwrap_or(f64::INFINITY),
            spacing: pace.least(shortest),
            claims: claims.map(|time| time + core.worst.claim as f64 - 1.0),
            unit_time,
            lead: [whole + core.best.forward as f64 - 1.0, slowest + core.worst.forward as f64],
            behind: 0.0,
            least_per_unit: lengths.iter().map(per_unit).fold(pace.least(unit_bytes).min(in_beats), f64::min),
            line_times: lengths.iter().map(|&bytes| pace.least(bytes)).collect(),
            lengths,
        }
    }

    pub fn is_bounded(&self) -> bool {
        self.jitter.is_finite()
    }

    /// The least time from any frame's start to that of the frame so many later.
    #[inline]
    pub fn start(&self, frames: f64) -> f64 {
        let periods = (frames / self.burst).floor();
        (frames * self.spacing).max(periods * self.every - self.jitter + (frames - periods * self.burst) * self.spacing)
    }

    /// The least time from a frame's start to the claim of the unit with this index.
    #[inline]
    pub fn claim(&self, unit: f64) -> f64 {
        (self.claims[0] + unit * self.unit_time).min(self.claims[1])
    }

    /// The least time from the first frame's start to each claim in turn, for as many as are taken.
    pub fn claim_times(&self) -> impl Iterator<Item = f64> {
        let of_frame = move |frames: u32| {
            (0..self.units as u32).map(move |unit| self.start(frames.into()) + self.claim(unit.into()))
        };
        (0..).flat_map(of_frame).scan(0.0, |latest: &mut f64, time| {
            *latest = latest.max(time);
            Some(*latest)
        })
    }

    /// The most units that frames can claim within `time` of the first one's start.
    pub fn claimed_in(&self, time: f64) -> f64 {
        let (mut within, mut beyond) = (0.0, self.burst * ((time + self.jitter) / self.every + 2.0).ceil());
        while within + 1.0 < beyond && beyond < 1e15 {
            let middle = f64::midpoint(within, beyond).floor();
            *(if self.start(middle) <= time { &mut within } else { &mut beyond }) = middle;
        }
        let left = time - self.start(within);
        let of_last = match left {
            _ if left >= self.claims[1] => self.units,
            _ if left < self.claims[0] => 0.0,
            _ => (((left - self.claims[0]) / self.unit_time).floor() + 1.0).min(self.units),
        };
        (beyond - 1.0) * self.units + of_last
    }

    /// The least time in which its frames come at their mean rate again, after a late burst.
    pub fn settles_in(&self) -> f64 {
        let spare = self.every - self.burst * self.spacing;
        if spare > ROUNDING * self.every { self.jitter * self.every / spare } else { 0.0 }
    }

    /// The most that a frame's time elsewhere, as `cost` gives it, can be of its time on this line.
    pub fn most_per_line_time(&self, cost: impl Fn(f64) -> f64) -> f64 {
        self.lengths.iter().zip(&self.line_times).map(|(&bytes, time)| cost(bytes) / time).fold(0.0, f64::max)
    }
}

/// The longest that a burst can take to cross a line that these `sources` share, its wait included, and the longest
/// that the line is busy without a break.
fn longest_stay(sources: &[&Source], pace: &Pace) -> [f64; 2] {
    let burst = |source: &&Source| {
        Some((source.burst_frames * pace.most(source.longest() as f64), source.every, source.jitter?))
    };
    let Some(bursts) = sources.iter().map(burst).collect::<Option<Vec<_>>>() else { return [f64::INFINITY; 2] };
    if bursts.iter().map(|(work, every, _)| work / every).sum::<f64>() > 1.0 + ROUNDING {
        return [f64::INFINITY; 2];
    }
    let (mut time, mut longest) = (0.0, 0.0_f64);
    for _ in 0..MOST_BURSTS / bursts.len() {
        let periods = |every: f64, jitter: f64| ((time + jitter) / every + ROUNDING).floor() + 1.0;
        let work: f64 = bursts.iter().map(|&(work, every, jitter)| work * periods(every, jitter)).sum();
        longest = longest.max(work - time);
        let next =
            bursts.iter().map(|&(_, every, jitter)| periods(every, jitter) * every - jitter).fold(f64::MAX, f64::min);
        if work <= next * (1.0 + ROUNDING) {
            return [longest, work];
        }
        time = next;
    }
    let work: f64 = bursts.iter().map(|(work, every, jitter)| work * (1.0 + (time + jitter) / every)).sum();
    [longest.max(work - time), f64::INFINITY]
}
