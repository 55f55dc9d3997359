//! Follows one busy period of an output in which every lane brings the most that it can, and the output sends the least.
//!
//! Time 0 is when the output first has something to send. Any frame that is sent from then on started no earlier than its
//! lane's longest lead before that, so no real busy period is worse, and none is longer.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

use super::crowd::ROUNDING;
use super::freeing::Freeing;
use super::lane::Lane;
use super::service::Service;

/// A busy period that does not end repeats. It is followed for this many of its cycles, and this many of its delays.
const REPEATS: f64 = 64.0;
const DELAYS: f64 = 16.0;
/// Periods have a common multiple if it is at most this many times that of those before.
const MOST_MULTIPLE: u32 = 4096;

/// The frames whose worst case is wanted, and what stands in their way.
pub(super) struct Contest<'a> {
    pub service: &'a Service,
    /// Their delay is bounded only if they leave in the order in which they came.
    pub own: Vec<&'a Lane>,
    /// Frames that may go first whenever they are there.
    pub rivals: Vec<&'a Lane>,
    /// The time that others can take once, and before each own frame: for the frame, and for each of its units.
    pub blocking: f64,
    pub toll: [f64; 2],
}

/// The moment at which the most units are held.
#[derive(Clone, Debug, Default)]
pub(super) struct Peak {
    pub units: f64,
    pub time: f64,
    /// Up to then: the time spent sending, and the units that each own lane has claimed.
    pub sending: f64,
    pub claimed: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Worst {
    pub peak: Peak,
    /// The most units held before the output has spent `blocking` sending.
    pub while_blocked: f64,
    /// The longest time from when an idle output would have shown a frame until it has left.
    pub wait: f64,
    /// No busy period lasts until then. `None` if that is not known.
    pub end: Option<f64>,
}

/// What a lane does next. The order settles ties.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    Joins,
    Claims,
}

/// What one input's line lets through, however many lanes share it.
#[derive(Clone, Copy, Default)]
struct Cap {
    /// The longest lead, the least time for a unit, the most work in a unit of time, and the longest frame's work.
    lead: f64,
    per_unit: f64,
    work_rate: f64,
    longest: f64,
    /// So far.
    claimed: f64,
    work: f64,
}

impl Contest<'_> {
    /// `None` if the output cannot keep up, or chance has a part. It takes about `most_steps`.
    pub fn worst(&self, most_steps: usize) -> Option<Worst> {
        let is_bounded = self.service.is_bounded && self.lanes().all(Lane::is_bounded);
        (is_bounded && self.load(0) <= 1.0 + ROUNDING).then_some(())?;
        let apart = self.scan(false, most_steps);
        let mut inputs = Vec::from_iter(self.lanes().flat_map(|lane| vec![lane.input; lane.lengths.len().min(2)]));
        inputs.sort_unstable();
        if inputs.windows(2).all(|pair| pair[0] != pair[1]) {
            return Some(apart);
        }
        let capped = self.scan(true, most_steps);
        let (while_blocked, wait) = (apart.while_blocked.min(capped.while_blocked), apart.wait.min(capped.wait));
        Some(Worst {
            peak: if capped.peak.units < apart.peak.units { capped.peak } else { apart.peak },
            while_blocked,
            wait,
            end: apart.end.into_iter().chain(capped.end).reduce(f64::min),
        })
    }

    /// If it `is_capped`, any of the own lanes' lengths may have come, in any number.
    pub fn freeing(&self, is_capped: bool) -> Freeing<'_> {
        Freeing::new(self.service, &self.own, is_capped, |bytes| self.cost(0, bytes))
    }

    /// The own ones, and then the rivals.
    fn lanes(&self) -> impl Iterator<Item = &Lane> {
        self.own.iter().chain(&self.rivals).copied()
    }

    fn cost(&self, place: usize, bytes: f64) -> f64 {
        let toll = if place < self.own.len() { self.toll[0] + self.toll[1] * self.service.units(bytes) } else { 0.0 };
        self.service.cost(bytes) + toll
    }

    /// The share of the output's time that stalls take, with the lanes from the place `first` on.
    fn load(&self, first: usize) -> f64 {
        let load = |(place, lane): (usize, &Lane)| lane.burst * self.cost(place, lane.bytes) / lane.every;
        self.service.stalled()[0] + self.lanes().enumerate().skip(first).map(load).sum::<f64>()
    }

    fn lead(&self, lane: &Lane) -> f64 {
        lane.lead[1] + self.service.credit_rounds
    }

    /// When `lane` takes this step for the time with this number, counted from 0.
    #[inline]
    fn time_of(&self, lane: &Lane, step: Step, number: f64) -> f64 {
        let frames = (number / lane.units).floor();
        match step {
            Step::Joins => lane.start(number) + lane.lead[0] - self.lead(lane),
            Step::Claims => lane.claim(frames, number - frames * lane.units) - self.lead(lane) - self.service.release,
        }
    }

    /// By input, for the own lanes and for the rivals. Either may have had all of the line.
    fn caps(&self) -> BTreeMap<(usize, bool), Cap> {
        let mut caps = BTreeMap::new();
        for (place, lane) in self.lanes().enumerate() {
            let cap = caps
                .entry((lane.input, place < self.own.len()))
                .or_insert(Cap { per_unit: f64::INFINITY, ..Cap::default() });
            (cap.lead, cap.per_unit) = (cap.lead.max(self.lead(lane)), cap.per_unit.min(lane.least_per_unit));
            cap.work_rate = cap.work_rate.max(lane.most_per_line_time(|bytes| self.cost(place, bytes)));
            cap.longest = cap.longest.max(self.cost(place, lane.bytes));
        }
        caps
    }

    /// If it `is_capped`, the lanes of one input share its line. Which of their frames came is then not known.
    fn scan(&self, is_capped: bool, most_steps: usize) -> Worst {
        let (lanes, service) = (Vec::from_iter(self.lanes()), self.service);
        let costs = Vec::from_iter(lanes.iter().enumerate().map(|(place, lane)| self.cost(place, lane.bytes)));
        let (mut caps, mut freeing) = (self.caps(), self.freeing(is_capped));
        let entry = |time: f64, step, place: usize| Reverse((time.max(0.0).to_bits(), step, place));
        let first = |step, place: usize| entry(self.time_of(lanes[place], step, 0.0), step, place);
        let claims = (0..self.own.len()).map(|place| first(Step::Claims, place));
        let mut agenda = BinaryHeap::from_iter(claims.chain((0..lanes.len()).map(|place| first(Step::Joins, place))));
        let (mut claimed, mut joined) = (vec![0.0; self.own.len()], vec![0.0; lanes.len()]);
        // The work of the own frames and of all else so far, and the least that the own ones have been given.
        let (mut own, mut others, mut served, mut held) = (0.0, self.blocking, 0.0_f64, 0.0);
        let (mut worst, mut waiting, mut now) = (Worst::default(), VecDeque::<[f64; 2]>::new(), 0.0);
        let (cycle, mut steady_from) = (self.cycle(), lanes.iter().map(|lane| lane.settles_in()).fold(0.0, f64::max));
        // Once a frame has begun, no rival can hold up this much of it.
        let own_costs = self.own.iter().flat_map(|lane| &lane.lengths).map(|&bytes| service.cost(bytes));
        let unbroken = if service.preempts { 0.0 } else { own_costs.fold(f64::INFINITY, f64::min) };
        for _ in 0..most_steps {
            let Some(Reverse((bits, step, place))) = agenda.pop() else { break };
            let (lane, sending) = (lanes[place], service.sends(f64::from_bits(bits)));
            (now, served) = (f64::from_bits(bits), served.max(sending - others));
            while let Some(&[since, work]) =
                waiting.front().filter(|[_, work]| *work - unbroken < served || *work <= served)
            {
                let leaves = service.takes(work + others);
                worst.wait = worst.wait.max(if work <= served { leaves.min(now) } else { leaves } - since);
                waiting.pop_front();
            }
            if now > 0.0 && served >= own {
                return Worst { end: Some(service.takes(own + others).min(now)), ..worst };
            }
            if now > 2.0 * steady_from + REPEATS * cycle + DELAYS * worst.wait {
                return worst;
            }
            if let Some(cap) = caps.get_mut(&(lane.input, place < self.own.len())).filter(|_| is_capped) {
                let (allowed, so_far, more) = match step {
                    Step::Claims => (cap.claimed * cap.per_unit - service.release, &mut cap.claimed, 1.0),
                    Step::Joins => ((cap.work - cap.longest) / cap.work_rate, &mut cap.work, costs[place]),
                };
                if allowed - cap.lead > now {
                    steady_from = steady_from.max(now);
                    agenda.push(entry(allowed - cap.lead, step, place));
                    continue;
                }
                *so_far += more;
            }
            let count = if step == Step::Claims { &mut claimed[place] } else { &mut joined[place] };
            *count += 1.0;
            agenda.push(entry(self.time_of(lane, step, *count).max(now), step, place));
            if step == Step::Claims {
                held += 1.0;
                let units = held - freeing.least(served);
                if sending <= self.blocking {
                    worst.while_blocked = units;
                }
                if units > worst.peak.units {
                    (worst.peak.units, worst.peak.time, worst.peak.sending) = (units, now, served);
                    worst.peak.claimed.clone_from(&claimed);
                }
            } else if place < self.own.len() {
                own += costs[place];
                freeing.add(place);
                waiting.push_back([now, own]);
            } else {
                others += costs[place];
            }
        }
        self.past_the_scan(waiting.front().map_or(now, |[since, _]| *since), &freeing, worst)
    }

    /// Widens `worst` to hold from `time` on, by taking every staircase as the line through its tops.
    fn past_the_scan(&self, time: f64, freeing: &Freeing, mut worst: Worst) -> Worst {
        let brought = |(place, lane): (usize, &Lane)| {
            let periods = 1.0 + (time + lane.jitter + self.lead(lane) - lane.lead[0]) / lane.every;
            periods * lane.burst * self.cost(place, lane.bytes)
        };
        let [share, lengths] = self.service.stalled();
        let work = self.lanes().enumerate().map(brought).sum::<f64>() + self.blocking + lengths - (1.0 - share) * time;
        let arriving: f64 = self.own.iter().map(|lane| lane.claimed_in(lane.lead[0] + self.service.release)).sum();
        let units = (work * freeing.densest() + freeing.lag).ceil() + arriving;
        if units > worst.peak.units {
            worst.peak = Peak { units, claimed: Vec::new(), ..worst.peak };
        }
        worst.while_blocked =
            worst.while_blocked.max(if self.service.sends(time) <= self.blocking { units } else { 0.0 });
        let end = Some(1.0 - self.load(0)).filter(|&spare| spare > ROUNDING).map(|spare| time + work.max(0.0) / spare);
        Worst { wait: worst.wait.max(work / (1.0 - self.load(self.own.len()))), end, ..worst }
    }

    /// The least common multiple of all periods, or infinity.
    fn cycle(&self) -> f64 {
        let common = |cycle: f64, period: f64| {
            let (long, short) = (cycle.max(period), cycle.min(period));
            let mut multiples = (1..=MOST_MULTIPLE).map(|times| f64::from(times) * long);
            multiples.find(|it| (it / short - (it / short).round()).abs() < ROUNDING).unwrap_or(f64::INFINITY)
        };
        self.lanes().map(|lane| lane.every).chain(self.service.periods()).reduce(common).unwrap_or(f64::INFINITY)
    }
}
