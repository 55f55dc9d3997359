//! The sources that share one input's line, which carries their bursts in the order in which they came.
//!
//! All amounts are times on that line. Take any *portion* of the traffic, and a window that opens as the line carries
//! some of it, which has waited for W. The line had been busy for y when that came, and since then has carried X of other
//! traffic and G of the portion, so W = X + G - y. Whatever crosses in the window came after it, so the window is no worse
//! than one that is W longer on a line that the portion has to itself. Nor is it worse than one that is X longer, since
//! such a line would have had to carry G as well. So a portion is held up only by the rest, and not by itself.

/// Loads that differ by less than this are the same.
pub(super) const ROUNDING: f64 = 1e-9;
/// The bursts that are followed through one busy period of a line, before a looser bound takes over.
const MOST_BURSTS: usize = 100_000;
/// Two bursts come at one moment if they differ by this share of a period.
const AT_ONCE: f64 = 1e-13;

/// One source. Its bursts go to so many queues in turn.
#[derive(Clone, Debug)]
pub(super) struct Train {
    pub burst: f64,
    pub every: f64,
    /// Infinite where chance has a part.
    pub jitter: f64,
    pub turns: f64,
    /// For each of its lengths, the least and the most time that a frame takes the line.
    pub times: Vec<[f64; 2]>,
}

/// Part of a portion: the first `time` of each frame that the source in this `place` sends in so many of its `turns`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Share {
    pub place: usize,
    pub turns: f64,
    pub time: f64,
}

impl Train {
    /// The most bursts that come within `time`.
    fn bursts(&self, time: f64) -> f64 {
        ((time + self.jitter) / self.every + AT_ONCE).floor() + 1.0
    }

    /// The most of so many `bursts` in a row that can fall on so many of its `turns`.
    fn among(&self, bursts: f64, turns: f64) -> f64 {
        let rounds = (bursts / self.turns).floor();
        rounds * turns + (bursts - rounds * self.turns).min(turns)
    }

    /// The most time that a burst takes beyond the first `time` of each frame.
    fn beyond(&self, time: f64) -> f64 {
        self.burst * self.times.iter().map(|[least, most]| most - least.min(time)).fold(0.0, f64::max)
    }
}

#[derive(Debug)]
pub(super) struct Crowd {
    trains: Vec<Train>,
    /// The longest that a burst can take to cross, its wait included, and the longest that the line is busy without a break.
    pub stay: f64,
    pub busy: f64,
}

impl Crowd {
    pub fn new(trains: Vec<Train>) -> Self {
        let mut crowd = Self { trains, stay: f64::INFINITY, busy: f64::INFINITY };
        let load: f64 = crowd.trains.iter().map(|train| train.beyond(0.0) / train.every).sum();
        if load <= 1.0 + ROUNDING && crowd.trains.iter().all(|train| train.jitter.is_finite()) {
            (crowd.stay, crowd.busy) = crowd.widest(MOST_BURSTS, |time, work| work - time, false);
        }
        crowd
    }

    pub fn sources(&self) -> usize {
        self.trains.len()
    }

    /// The most that `measure` gives in a busy period, of a time and the work that has come by then, and when the period
    /// ends. No measure is above the work less the time. If it `may_stop`, the end is found only if that takes no longer.
    fn widest(&self, most_bursts: usize, measure: impl Fn(f64, f64) -> f64, may_stop: bool) -> (f64, f64) {
        let bursts = Vec::from_iter(self.trains.iter().map(|train| (train, train.beyond(0.0))));
        let ceiling = |time: f64| {
            bursts.iter().map(|(train, work)| work * (1.0 + (time + train.jitter) / train.every)).sum::<f64>() - time
        };
        let (mut time, mut widest) = (0.0, 0.0_f64);
        for _ in 0..most_bursts / bursts.len().max(1) {
            let work: f64 = bursts.iter().map(|(train, work)| work * train.bursts(time)).sum();
            widest = widest.max(measure(time, work));
            let next = self.trains.iter().map(|it| it.bursts(time) * it.every - it.jitter).fold(f64::MAX, f64::min);
            if work <= next * (1.0 + ROUNDING) {
                return (widest, work);
            }
            time = next;
            if may_stop && ceiling(time) <= widest {
                break;
            }
        }
        (widest.max(ceiling(time)), f64::INFINITY)
    }

    /// How much longer a window must be, for a line that `portion` has to itself to carry as much of it.
    pub fn wait(&self, portion: &[Share]) -> f64 {
        if self.stay.is_infinite() {
            return f64::INFINITY;
        }
        let share_of = |place: usize| portion.iter().find(|share| share.place == place);
        let parts = Vec::from_iter(self.trains.iter().enumerate().map(|(place, train)| {
            let (turns, time) = share_of(place).map_or((0.0, 0.0), |share| (share.turns, share.time));
            (train, turns, [train.beyond(0.0), train.beyond(time)])
        }));
        // The rest of the traffic among so many bursts of one source, which is most if all that can go elsewhere do.
        let rest = |&(train, turns, [whole, beyond]): &(&Train, f64, [f64; 2]), bursts: f64| {
            bursts * beyond + train.among(bursts, train.turns - turns) * (whole - beyond)
        };
        let wait = |time: f64, work: f64| {
            let others: f64 = parts.iter().map(|part| rest(part, part.0.bursts(time))).sum();
            // The burst that opens the window is the portion's. Its share is within the window's reach, and no wait. Nor is
            // the rest of the frame that opens it.
            let opened_by = |part: &(&Train, f64, [f64; 2])| {
                let (bursts, [whole, beyond]) = (part.0.bursts(time), part.2);
                (others - rest(part, bursts) + rest(part, bursts - 1.0)).min(work - time - whole) + beyond
                    - beyond / part.0.burst
            };
            parts.iter().filter(|part| part.1 > 0.0).map(opened_by).fold(0.0, f64::max)
        };
        let is_all = parts.iter().all(|&(train, turns, [_, beyond])| turns == train.turns && beyond == 0.0);
        if is_all { 0.0 } else { self.widest(MOST_BURSTS / 50, wait, true).0.min(self.stay) }
    }

    /// A straight line, as its ends over a span of `windows`, above the most of `portion` that crosses in each.
    /// `wait` is the portion's. Of the lines that hold, it is the lowest in the middle.
    pub fn carries(&self, portion: &[Share], wait: f64, windows: [f64; 2]) -> [f64; 2] {
        let (reach, mut lowest) = (windows.map(|window| window + wait), windows);
        let mut offer = |line: [f64; 2]| {
            if line[0] + line[1] < lowest[0] + lowest[1] {
                lowest = line;
            }
        };
        let sum = |bursts: &dyn Fn(&Train, &Share) -> f64| {
            let of = |share: &Share| {
                let train = &self.trains[share.place];
                bursts(train, share) * train.burst * share.time
            };
            portion.iter().map(of).sum::<f64>()
        };
        // All that has come, as a step and as the line through the tops of all steps.
        offer([sum(&|train, share| train.among(train.bursts(reach[1]), share.turns)); 2]);
        offer(reach.map(|time| {
            sum(&|train, share| {
                let (bursts, part) = ((time + train.jitter) / train.every + 1.0, share.turns / train.turns);
                bursts * part + share.turns * (1.0 - part)
            })
        }));
        // Or all that came before some moment, and a full line from then on. The latest bursts are the moments to try.
        for share in portion {
            let train = &self.trains[share.place];
            let last = train.bursts(reach[1]) - 1.0;
            let moment = (last - (last % train.turns - share.turns + 1.0).max(0.0)) * train.every - train.jitter;
            if moment > 0.0 {
                let before = |train: &Train| ((moment + train.jitter) / train.every * (1.0 - AT_ONCE)).ceil();
                let earlier = sum(&|train, share| train.among(before(train), share.turns));
                offer(reach.map(|time| earlier + (time - moment).max(0.0)));
            }
        }
        lowest
    }
}
