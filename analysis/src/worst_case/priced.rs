//! The most that some outputs hold together, given that each line brings one frame at a time.
//!
//! At any moment each output has been busy for some time, and has spent part of that sending. Put any *price*, in units, on
//! a cycle of sending. A frame that is still there holds its units, and one that has left took its time, so the output holds
//! at most the greater of those two for each frame that came, less the price of all its sending. [`Layers`] bound that sum,
//! and the best of a few prices is taken. The worst busy times are found by halving ranges of them, the worst
//! range first. Each range has a bound that holds all over it, so the search can stop at any point.

use std::collections::{BTreeMap, BinaryHeap, HashMap};

use super::classes::Output;
use super::item::Item;
use super::lane::Lane;
use super::layers::{Layers, by_input, whole};

/// The most prices that are tried for an output.
const MOST_PRICES: usize = 8;
/// After so many halvings all outputs' ways are chosen afresh.
const RETHINK: usize = 6;
/// A range is halved until its output can send no more than these units in it.
const FINE: f64 = 1.0 / 16.0;

/// An output, with what is known of it by itself.
#[derive(Clone, Copy)]
pub(super) struct Busy<'a> {
    pub output: &'a Output<'a>,
    /// The most that it holds, the longest that a frame of each class waits, and when a busy period must have ended.
    pub units: f64,
    pub waits: &'a [f64],
    pub end: f64,
}

/// The worst that a search could not rule out.
pub(super) struct Fullest {
    pub units: f64,
    /// For each output, how long it has then been busy.
    pub times: Vec<f64>,
}

/// A way to bound what one output holds.
#[derive(Clone, Copy)]
enum Way {
    /// By itself, as if it shared no line.
    Alone,
    /// At a price of 0. What it holds has then come within its longest wait.
    Free,
    /// With what a frame that is partly sent can hold beyond its share.
    Priced { price: f64, lag: f64 },
}

impl Way {
    fn price(self) -> Option<f64> {
        match self {
            Self::Alone => None,
            Self::Free => Some(0.0),
            Self::Priced { price, .. } => Some(price),
        }
    }
}

/// A range of busy times for each output.
#[derive(Clone)]
struct Range {
    spans: Vec<[f64; 2]>,
    /// For each output, the place of its way.
    ways: Vec<u8>,
    units: f64,
}

struct Search<'a> {
    outputs: &'a [Busy<'a>],
    ways: Vec<Vec<Way>>,
    /// For each output, the most units in a cycle of sending.
    densest: Vec<f64>,
    inputs: Vec<Input<'a>>,
    work: usize,
    most_work: usize,
}

struct Input<'a> {
    /// Each with the place of its output.
    lanes: Vec<(usize, &'a Lane)>,
    /// Their layers under each choice of ways that has been tried, which has a byte for each output.
    known: HashMap<u64, Layers<'a>>,
}

/// The most that `outputs` hold together, if that can be shown to be below `known` in about `most_work`.
pub(super) fn fullest(outputs: &[Busy], known: f64, most_work: usize) -> Option<Fullest> {
    (outputs.len() <= Layers::WINDOWS).then_some(())?;
    let mut search = Search::new(outputs, most_work);
    let spans = outputs.iter().map(|busy| [0.0, busy.end]).collect();
    let mut ranges = vec![Range { spans, ways: vec![1; outputs.len()], units: known }];
    // Of ranges that round to the same units the narrowest is first, which soon shows that no more is to be gained.
    let rank = |range: &Range, depth: usize, place: usize| (whole(range.units) as i64, depth, place);
    let mut agenda = BinaryHeap::from([rank(&ranges[0], 0, 0)]);
    loop {
        let (units, depth, place) = agenda.pop()?;
        let mut range = ranges[place].clone();
        let width = |&output: &usize| (range.spans[output][1] - range.spans[output][0]) * search.densest[output];
        let widest = (0..outputs.len()).max_by(|a, b| width(a).total_cmp(&width(b)))?;
        let is_last = width(&widest) < FINE || search.work > most_work;
        if is_last || depth % RETHINK == 0 {
            search.choose_ways(&mut range);
        } else {
            search.choose_way(&mut range, widest);
        }
        if (whole(range.units) as i64) < units {
            agenda.push(rank(&range, depth, place));
            ranges[place] = range;
            if search.work <= 2 * most_work {
                continue;
            }
            range = ranges[agenda.peek()?.2].clone();
        } else if !is_last {
            let [from, to] = range.spans[widest];
            let halves = [[from, from.midpoint(to)], [from.midpoint(to), to]].map(|span| {
                let mut half = range.clone();
                half.spans[widest] = span;
                (search.bound(&half.spans, &half.ways), half)
            });
            // The worse half goes last, and so is taken first.
            let order = if halves[0].0 > halves[1].0 { [1, 0] } else { [0, 1] };
            for (units, half) in order.map(|at| &halves[at]) {
                ranges.push(Range { units: units.min(range.units), ..half.clone() });
                agenda.push(rank(&ranges[ranges.len() - 1], depth + 1, ranges.len() - 1));
            }
            continue;
        }
        let times = range.spans.iter().map(|[from, to]| from.midpoint(*to)).collect();
        return Some(Fullest { units: whole(range.units), times }).filter(|it| it.units < known);
    }
}

impl<'a> Search<'a> {
    fn new(outputs: &'a [Busy<'a>], most_work: usize) -> Self {
        let lanes =
            outputs.iter().enumerate().flat_map(|(place, it)| it.output.lanes.iter().map(move |&it| (place, it)));
        let inputs = by_input(lanes.map(|entry| (entry.1, entry)))
            .into_values()
            .map(|lanes| Input { lanes, known: HashMap::new() });
        let (ways, densest) = outputs.iter().map(|busy| Self::ways(busy.output)).unzip();
        Self { outputs, ways, densest, inputs: inputs.collect(), work: 0, most_work }
    }

    /// The prices to try are those at which a length is worth as much gone as held. Returns the highest too.
    fn ways(output: &Output) -> (Vec<Way>, f64) {
        let service = output.service;
        let density = |&bytes: &f64| service.units(bytes) / service.cost(bytes);
        let mut prices = Vec::from_iter(output.lanes.iter().flat_map(|lane| &lane.lengths).map(density));
        prices.sort_by(|a, b| b.total_cmp(a));
        prices.dedup();
        let priced = |&price: &f64| {
            // Where the price is below a frame's own density, it counts for its units anyway, which covers part of the lag.
            let mut lags = BTreeMap::new();
            for lane in &output.lanes {
                let lag = lags.entry(if service.preempts { lane.queue } else { 0 }).or_insert(0.0_f64);
                let own = |bytes: &f64| service.lag_in_units(*bytes) * (price / density(bytes)).min(1.0);
                *lag = lane.lengths.iter().map(own).fold(*lag, f64::max);
            }
            Way::Priced { price, lag: lags.values().sum() }
        };
        let tried = prices.iter().step_by(prices.len().div_ceil(MOST_PRICES).max(1)).map(priced);
        ([Way::Alone, Way::Free].into_iter().chain(tried).collect(), prices.first().copied().unwrap_or(0.0))
    }

    /// Gives every output a way. Outputs that share a line may gain only if all have a price, so this starts from such ways too.
    fn choose_ways(&mut self, range: &mut Range) {
        let priced =
            |lowest: bool| self.ways.iter().map(|ways| if lowest { ways.len() as u8 - 1 } else { 2 }).collect();
        let mut starts = vec![range.ways.clone(), priced(false), priced(true)];
        starts.dedup();
        starts.truncate(if self.outputs.len() == 1 { 1 } else { starts.len() });
        let tried = starts.into_iter().map(|ways| {
            let mut tried = Range { ways, units: f64::INFINITY, ..range.clone() };
            (0..self.outputs.len()).for_each(|output| self.choose_way(&mut tried, output));
            tried
        });
        if let Some(best) = tried.min_by(|a, b| a.units.total_cmp(&b.units)) {
            *range = Range { units: best.units.min(range.units), ..best };
        }
    }

    /// Gives `output` the way that bounds `range` best.
    fn choose_way(&mut self, range: &mut Range, output: usize) {
        let (mut ways, mut least) = (range.ways.clone(), f64::INFINITY);
        for way in u8::from(self.outputs.len() == 1)..self.ways[output].len() as u8 {
            if self.work > 2 * self.most_work {
                break;
            }
            ways[output] = way;
            let units = self.bound(&range.spans, &ways);
            if units < least {
                (least, range.ways[output]) = (units, way);
            }
        }
        range.units = range.units.min(least);
    }

    /// The most units that the outputs hold, if each has been busy for a time in its span.
    fn bound(&mut self, spans: &[[f64; 2]], ways: &[u8]) -> f64 {
        let (outputs, mut worths) = (self.outputs, [[0.0; 2]; Layers::WINDOWS]);
        let way = |output: usize| self.ways[output][usize::from(ways[output])];
        let mut windows = worths;
        for (output, span) in spans.iter().enumerate() {
            let waits = outputs[output].waits.iter().copied();
            let longest = if let Way::Free = way(output) { waits.fold(0.0, f64::max) } else { f64::INFINITY };
            windows[output] = span.map(|time| time.min(longest));
        }
        for Input { lanes, known } in &mut self.inputs {
            let key = lanes.iter().fold(0, |key, &(output, _)| key | u64::from(ways[output]) << (8 * output));
            let item = |&(output, lane): &(usize, &'a Lane)| {
                let (busy, price) = (outputs[output], way(output).price()?);
                Some(Item::priced(
                    lane,
                    busy.output.service,
                    output,
                    [price, busy.waits[lane.queue % busy.waits.len()]],
                ))
            };
            let crowd = &*lanes[0].1.crowd;
            let layers = known.entry(key).or_insert_with(|| {
                self.work += 100 * lanes.len();
                Layers::new(crowd, &Vec::from_iter(lanes.iter().filter_map(item)))
            });
            self.work += 1 + layers.add(&windows, &mut worths);
        }
        let of_output = |(output, &[from, to]): (usize, &[f64; 2])| {
            let (service, [first, last]) = (outputs[output].output.service, worths[output]);
            let Way::Priced { price, lag } = way(output) else {
                return if let Way::Alone = way(output) { outputs[output].units } else { first.max(last) };
            };
            let worth = |time: f64| first + (last - first) * if to > from { (time - from) / (to - from) } else { 1.0 };
            // It has sent no less than at the start of the span, nor than at its end less the time to go.
            let [least, most] = [from, to].map(|time| service.sends(time));
            let corners = [(from, least), ((to - most + least).max(from), least), (to, most.min(least + to - from))];
            let stepwise = corners.map(|(time, sent)| worth(time) - price * sent).into_iter().fold(f64::MIN, f64::max);
            let steady = [from, to].map(|time| worth(time) - price * service.sends_steadily(time));
            stepwise.min(steady[0].max(steady[1])) + lag
        };
        spans.iter().enumerate().map(of_output).sum()
    }
}
