//! The most that one source can bring from one input to one queue, in any stretch of time. Times are in cycles.

use std::rc::Rc;

use sharebuf_spec::{Buffer, Calendar, Datasheet, Source};

use super::crowd::{Crowd, ROUNDING, Share};
use super::pace::Pace;
use crate::line::Line;

/// Every frame counts as the source's longest, and follows the one before as closely as its shortest can.
#[derive(Clone, Debug)]
pub(super) struct Lane {
    /// Its source, by its place among those of the input, which sends to so many queues in turn.
    pub source: usize,
    pub turns: f64,
    /// All that shares its line, and its source's place there.
    pub crowd: Rc<Crowd>,
    pub place: usize,
    /// Whether its frames go to other queues too.
    pub is_multicast: bool,
    pub input: usize,
    pub queue: usize,
    /// Its lengths, and the least time that each takes the line.
    pub lengths: Vec<f64>,
    pub line_times: Vec<f64>,
    pub bytes: f64,
    pub units: f64,
    /// `burst` frames in `every`. They may be `jitter` late, which includes the wait for a shared line, and which is
    /// infinite where chance has a part.
    pub burst: f64,
    pub every: f64,
    pub jitter: f64,
    /// The least time from one frame's start to the next.
    spacing: f64,
    /// For each number of units that its frames have, in rising order: that number, and from such a frame's start the earliest
    /// claim of its first unit and of its last. `unit_time` is the least between two others.
    claims: Vec<[f64; 3]>,
    unit_time: f64,
    /// From a frame's start, the earliest and the latest that an idle output shows its first beat.
    pub lead: [f64; 2],
    /// How far a frame's claims, and its joining its queue, can be ahead of coming evenly over its time on the line.
    pub claims_ahead: f64,
    pub joins_ahead: f64,
    /// How long after it was due on its line a frame may start, where the input's turns have fallen behind.
    pub behind: f64,
    /// The least time that any of its lengths takes the line for each unit.
    pub least_per_unit: f64,
}

impl Lane {
    /// Those of `sources`. Unless they `share_lines`, each is taken to have a line to itself.
    pub fn all(sources: &[Source], buffer: &Buffer, lines: &[Line], share_lines: bool) -> Vec<Self> {
        let (calendar, mut lanes) = (Calendar::of(buffer), Vec::new());
        for (input, line) in lines.iter().enumerate() {
            let own = Vec::from_iter(sources.iter().filter(|source| source.inputs.contains(&input)));
            let mut numbers = 0..;
            for sharers in own.chunks(if share_lines { own.len().max(1) } else { 1 }) {
                let pace = Pace::new(line, sharers, buffer);
                let crowd = Rc::new(Crowd::new(sharers.iter().map(|source| pace.train(source)).collect()));
                for ((place, &source), number) in sharers.iter().enumerate().zip(&mut numbers) {
                    let mut lane = Self { source: number, input, ..Self::new(source, &pace, (&crowd, place), buffer) };
                    let is_same = |other: &&Source| {
                        (other.frame_bytes, &other.queues, other.broadcast)
                            == (source.frame_bytes, &source.queues, source.broadcast)
                    };
                    // A line that only spreads out frames that are all alike makes them no worse.
                    let is_alone = source.frame_bytes.len() == 1
                        && (sharers.len() == 1 || lane.turns == 1.0 && sharers.iter().all(is_same));
                    if !is_alone || crowd.stay.is_infinite() {
                        lane.jitter += crowd.wait(&[Share { place, turns: 1.0, time: lane.spacing }]);
                    }
                    let queues = match source.broadcast {
                        Some(class) => Vec::from_iter(buffer.queues_offered(input, buffer.broadcast_queue(class))),
                        None => source.queues.iter().map(|&(queue, _)| queue).collect(),
                    };
                    lane.is_multicast = source.broadcast.is_some() && queues.len() > 1;
                    let core = |queue: usize| Datasheet::between(buffer, &calendar, input, queue / buffer.classes);
                    lanes.extend(queues.iter().map(|&queue| lane.to(queue, &core(queue))));
                }
            }
        }
        lanes
    }

    /// For the source with this `place` in `crowd`, as far as the core's pins.
    fn new(source: &Source, pace: &Pace, (crowd, place): (&Rc<Crowd>, usize), buffer: &Buffer) -> Self {
        let (train, unit_bytes, has_pool) =
            (pace.train(source), buffer.unit_bytes as f64, buffer.input_units.is_some());
        let lengths = Vec::from_iter(source.frame_bytes.iter().map(|size| size.length as f64));
        let (bytes, shortest) = (source.longest() as f64, lengths.iter().copied().fold(f64::INFINITY, f64::min));
        let units_of = |bytes: f64| (bytes / unit_bytes).ceil();
        let (units, whole) = (units_of(bytes), pace.row_filled(shortest, shortest));
        // A frame leaves the input pool all at once.
        let unit_time = if has_pool { 0.0 } else { pace.of_rows(unit_bytes) };
        let claims_of = |bytes: f64| {
            let firsts = if has_pool { [bytes; 2] } else { [1.0, (units_of(bytes) - 1.0) * unit_bytes + 1.0] };
            firsts.map(|first| pace.row_filled(first, bytes))
        };
        let mut claims = Vec::from_iter(lengths.iter().map(|&it| [units_of(it), claims_of(it)[0], claims_of(it)[1]]));
        claims.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[2].total_cmp(&b[2])));
        claims.dedup_by_key(|claim| claim[0]);
        // Claims are evenly spaced but for the last, which may come early, so the first or the last is furthest ahead.
        let claims_ahead = |&bytes: &f64| {
            let ([first, last], units, time) = (claims_of(bytes), units_of(bytes), pace.least(bytes));
            (time / units - first).max(time - last.min(first + (units - 1.0) * unit_time))
        };
        let most = |measure: &dyn Fn(&f64) -> f64| lengths.iter().map(measure).fold(f64::MIN, f64::max);
        let per_unit = |&bytes: &f64| pace.least(bytes) / units_of(bytes);
        let in_beats = unit_bytes / pace.line.beat_bytes * pace.line.beat;
        Self {
            source: 0,
            turns: train.turns,
            crowd: crowd.clone(),
            place,
            is_multicast: false,
            input: 0,
            queue: 0,
            bytes,
            units,
            burst: train.burst,
            every: train.every * train.turns,
            jitter: train.jitter,
            spacing: pace.least(shortest),
            claims,
            unit_time,
            lead: [whole, most(&|&bytes| pace.slowest(bytes))],
            claims_ahead: most(&claims_ahead),
            joins_ahead: most(&|&bytes| pace.least(bytes) - pace.row_filled(bytes, bytes)),
            behind: if pace.lost_share > 0.0 { crowd.stay.min(crowd.busy * pace.lost_share) } else { 0.0 },
            least_per_unit: lengths.iter().map(per_unit).fold(pace.least(unit_bytes).min(in_beats), f64::min),
            line_times: lengths.iter().map(|&bytes| pace.least(bytes)).collect(),
            lengths,
        }
    }

    /// The same, on through a `core` with these latencies to `queue`.
    fn to(&self, queue: usize, core: &Datasheet) -> Self {
        let (to_claim, to_join) = (core.worst.claim as f64 - 1.0, core.best.forward as f64 - 1.0);
        Self {
            queue,
            claims: self
                .claims
                .iter()
                .map(|&[units, first, last]| [units, first + to_claim, last + to_claim])
                .collect(),
            lead: [self.lead[0] + to_join, self.lead[1] + core.worst.forward as f64],
            claims_ahead: self.claims_ahead - to_claim,
            joins_ahead: self.joins_ahead - to_join,
            ..self.clone()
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

    /// The least time from any frame's start to the claim of the unit with this index, in the frame so many `frames` later.
    /// It never falls from one unit to the next.
    #[inline]
    pub fn claim(&self, frames: f64, unit: f64) -> f64 {
        // The shortest frame that has such a unit is the first to claim it.
        let [_, first, last] = self.claims[self.claims.partition_point(|it| it[0] <= unit).min(self.claims.len() - 1)];
        let time = self.start(frames) + (first + unit * self.unit_time).min(last);
        // The next frame may follow a shorter one, and then this one counts in full.
        if self.lengths.len() > 1 { time.min(self.start(frames + 1.0) + self.claims[0][1]) } else { time }
    }

    /// The least time from the first frame's start to each claim in turn, for as many as are taken.
    pub fn claim_times(&self) -> impl Iterator<Item = f64> {
        (0..)
            .flat_map(move |frames: u32| (0..self.units as u32).map(move |unit| self.claim(frames.into(), unit.into())))
    }

    /// The most units that frames can claim within `time` of the first one's start.
    pub fn claimed_in(&self, time: f64) -> f64 {
        let (mut within, mut beyond) = (0.0, self.burst * ((time + self.jitter) / self.every + 2.0).ceil());
        while within + 1.0 < beyond && beyond < 1e15 {
            let middle = f64::midpoint(within, beyond).floor();
            *(if self.start(middle) <= time { &mut within } else { &mut beyond }) = middle;
        }
        let left = time - self.start(within);
        let of_last = |&[units, first, last]: &[f64; 3]| match left {
            _ if left >= last => units,
            _ if left < first => 0.0,
            _ => (((left - first) / self.unit_time).floor() + 1.0).min(units),
        };
        (beyond - 1.0) * self.units + self.claims.iter().map(of_last).fold(0.0, f64::max)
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
