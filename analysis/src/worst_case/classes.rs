//! The worst case of one class of an output, under each scheduler.

use std::collections::BTreeMap;

use sharebuf_spec::{Buffer, Charge, Release, Scheduler};

use super::item::Item;
use super::lane::Lane;
use super::layers::Layers;
use super::scan::{Contest, Worst};
use super::service::Service;

/// One output.
pub(super) struct Output<'a> {
    pub buffer: &'a Buffer,
    pub number: usize,
    pub service: &'a Service,
    pub lanes: Vec<&'a Lane>,
    /// What a scan may take, and a search of what its lines bring. The second is 0 where each source has a line to itself.
    pub most_steps: usize,
    pub most_work: usize,
}

/// The most units that a queue holds, and the longest delay of its frames.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Need {
    pub units: f64,
    pub delay: f64,
    /// As in a [`Worst`].
    pub wait: f64,
}

/// A lane whose frames `wait` no longer than this at their `output`.
#[derive(Clone, Copy)]
pub(super) struct Stay<'a> {
    pub lane: &'a Lane,
    pub output: &'a Output<'a>,
    pub wait: f64,
}

impl Stay<'_> {
    /// From a frame's start until no count has it.
    pub fn time(&self) -> f64 {
        self.wait + self.output.service.head_start(self.lane)
    }
}

/// The most units that these lanes hold at once, a broadcast's counted once. All of them came within their stays.
pub(super) fn within(stays: &[Stay]) -> f64 {
    let mut inputs = BTreeMap::<usize, Vec<Stay>>::new();
    for stay in stays {
        let own = inputs.entry(stay.lane.input).or_default();
        match own.iter_mut().find(|it| stay.lane.is_multicast && it.lane.source == stay.lane.source) {
            Some(copy) if copy.time() < stay.time() => *copy = *stay,
            Some(_) => {}
            None => own.push(*stay),
        }
    }
    let of_input = |stays: &Vec<Stay>| {
        let apart = stays.iter().map(|stay| stay.lane.claimed_in(stay.time())).sum::<f64>();
        if stays[0].output.most_work == 0 {
            return apart;
        }
        let items = stays.iter().map(|it| Item::held(it.lane, it.output.service, it.wait));
        Layers::new(&stays[0].lane.crowd, &Vec::from_iter(items)).units_within(0.0).min(apart)
    };
    inputs.values().map(of_input).sum()
}

impl<'a> Output<'a> {
    /// Of all its classes together. No scheduler leaves it idle while it has a frame, so this holds for each.
    pub fn whole(&self) -> Option<Worst> {
        if self.lanes.is_empty() {
            return Some(Worst::default());
        }
        let mut worst = self.contest(self.lanes.clone(), Vec::new()).worst(self.most_steps)?;
        let has_one_queue = self.lanes.iter().all(|lane| lane.queue == self.lanes[0].queue);
        let is_in_order = has_one_queue || self.buffer.scheduler == Scheduler::ArrivalOrder;
        if let Some(end) = worst.end.filter(|_| is_in_order && self.is_crowded()) {
            worst.wait = worst.wait.min(super::waiting::longest(self.service, &self.lanes, end, self.most_work));
        }
        Some(worst)
    }

    /// Whether some lane has a line that also carries other frames than its longest.
    pub fn is_crowded(&self) -> bool {
        self.most_work > 0 && self.lanes.iter().any(|lane| lane.lengths.len() > 1 || lane.crowd.sources() > 1)
    }

    /// Of `queue`, given the `whole`. Each way of looking at it gives a bound, and the least holds.
    pub fn of_queue(&self, queue: usize, whole: Option<&Worst>) -> Option<Need> {
        let (own, others): (Vec<&Lane>, Vec<&Lane>) = self.lanes.iter().partition(|lane| lane.queue == queue);
        if own.is_empty() {
            return Some(Need::default());
        }
        let (mut units, mut wait) = (whole.map_or(f64::INFINITY, |it| it.peak.units), f64::INFINITY);
        if others.is_empty() || self.buffer.scheduler == Scheduler::ArrivalOrder {
            wait = whole?.wait;
        }
        if !others.is_empty() {
            if let Some((most, worst)) = self.behind(queue, &own, &others) {
                (units, wait) = (units.min(most), wait.min(worst.wait));
            }
            wait = self.in_turn(queue, &own, &others).map_or(wait, |worst| wait.min(worst.wait));
        }
        let delay = wait + own.iter().map(|lane| lane.lead[1]).fold(0.0, f64::max) + self.service.credit_rounds;
        let held = || within(&Vec::from_iter(own.iter().map(|&lane| Stay { lane, output: self, wait })));
        let behind = own.iter().map(|lane| lane.behind).fold(0.0, f64::max);
        delay.is_finite().then(|| Need { units: units.min(held()), delay: delay + behind, wait })
    }

    pub fn contest(&self, own: Vec<&'a Lane>, rivals: Vec<&'a Lane>) -> Contest<'a> {
        Contest { service: self.service, own, rivals, blocking: 0.0, toll: [0.0; 2] }
    }

    /// The longest that an output can be committed to frames that it has chosen, the last of them one of `lanes`.
    fn committed(&self, lanes: &[&Lane]) -> f64 {
        self.service.fetched(&self.lanes)[1]
            + lanes.iter().map(|lane| self.service.hold(lane.bytes)).fold(0.0, f64::max)
    }

    /// It gets only what the classes that may go first leave. Returns its most units too.
    fn behind(&self, queue: usize, own: &[&'a Lane], others: &[&'a Lane]) -> Option<(f64, Worst)> {
        let is_ranked = matches!(self.buffer.scheduler, Scheduler::Priority | Scheduler::Preemptive);
        let (lower, rivals): (Vec<&Lane>, _) = others.iter().partition(|lane| is_ranked && lane.queue > queue);
        let blocking = if lower.is_empty() { 0.0 } else { self.committed(&lower) };
        let worst = Contest { blocking, ..self.contest(own.to_vec(), rivals) }.worst(self.most_steps)?;
        // A lower class is chosen while the last rows of earlier frames have yet to leave.
        let longest = own.iter().map(|lane| lane.units).fold(0.0, f64::max);
        let rows = self.service.fetched(&self.lanes)[0];
        let earlier = rows + if self.buffer.release == Release::Frame { longest } else { 0.0 };
        let most =
            if lower.is_empty() { worst.peak.units } else { worst.peak.units.max(worst.while_blocked + earlier) };
        Some((most, worst))
    }

    /// Where the classes take turns, it waits for only so much of each other's, however much that has.
    fn in_turn(&self, queue: usize, own: &[&'a Lane], others: &[&'a Lane]) -> Option<Worst> {
        let (service, weight) = (self.service, |queue: usize| self.buffer.weights[queue % self.buffer.classes] as f64);
        let most = |lanes: &[&Lane], measure: &dyn Fn(f64) -> f64| {
            lanes.iter().flat_map(|lane| &lane.lengths).map(|&bytes| measure(bytes)).fold(0.0, f64::max)
        };
        let (mut blocking, mut toll, mut others) = (self.committed(&self.lanes), [0.0; 2], others.to_vec());
        others.sort_by_key(|lane| lane.queue);
        for class in others.chunk_by(|a, b| a.queue == b.queue) {
            let longest = most(class, &|bytes| service.cost(bytes));
            match self.buffer.scheduler {
                Scheduler::RoundRobin => toll[0] += longest,
                // It gains its weight whenever this class does. Each may start with credit or a debt, and end with a debt.
                Scheduler::Deficit => {
                    let (by_bytes, unit_bytes) = (self.buffer.charge == Charge::Bytes, self.buffer.unit_bytes as f64);
                    let charged = |bytes: f64| if by_bytes { bytes / unit_bytes } else { service.units(bytes) };
                    let per_unit = most(class, &|bytes| service.cost(bytes) / charged(bytes));
                    let in_round = weight(class[0].queue) * per_unit;
                    toll[1] += in_round / weight(queue);
                    blocking += in_round * (2.0 + most(own, &|bytes| service.units(bytes)) / weight(queue)) + longest;
                    // A last unit's unused bytes can come back after a round has begun, which leaves either a unit more.
                    blocking += if by_bytes { per_unit + in_round / weight(queue) } else { 0.0 };
                }
                _ => return None,
            }
        }
        Contest { blocking, toll, ..self.contest(own.to_vec(), Vec::new()) }.worst(self.most_steps)
    }
}
