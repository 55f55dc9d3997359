//! What a lane's frames are worth, in one of the questions that `layers` answers.

use super::lane::Lane;
use super::service::Service;

/// The `fades` of an item that keeps its worth.
const NEVER: [f64; 2] = [f64::INFINITY; 2];

/// What is asked of one lane.
pub(super) struct Item<'a> {
    pub lane: &'a Lane,
    /// Its window, by its place among those that will be given.
    pub window: usize,
    /// For each of its lengths.
    worths: Vec<f64>,
    /// A frame that counts starts no more than `early` before the window. It counts for no more than it would if its
    /// worth came evenly, and the window were `late` longer.
    pub early: f64,
    pub late: f64,
    /// A frame that came so long before the window's end has no worth above this rank.
    pub fades: [f64; 2],
}

impl<'a> Item<'a> {
    /// The units of a frame that was there to be sent no more than `wait` before the first window.
    pub fn held(lane: &'a Lane, service: &Service, wait: f64) -> Self {
        let worths = lane.lengths.iter().map(|&bytes| service.units(bytes)).collect();
        Self { lane, window: 0, worths, early: wait + service.head_start(lane), late: lane.claims_ahead, fades: NEVER }
    }

    /// A frame's units or its output's time, whichever is more at this `price` for a cycle. One that came more than its
    /// longest `wait` ago has left, and counts only for its time.
    pub fn priced(lane: &'a Lane, service: &Service, window: usize, [price, wait]: [f64; 2]) -> Self {
        let worths = lane.lengths.iter().map(|&bytes| service.units(bytes).max(price * service.cost(bytes))).collect();
        let has_one_length = lane.lengths.iter().all(|&bytes| bytes == lane.bytes);
        let fades = if has_one_length { [wait, price * service.cost(lane.bytes) / lane.line_times[0]] } else { NEVER };
        Self { window, worths, fades, ..Self::held(lane, service, 0.0) }
    }

    /// The time that a frame takes its output, once it has joined its queue in the first window.
    pub fn work(lane: &'a Lane, service: &Service) -> Self {
        let worths = lane.lengths.iter().map(|&bytes| service.cost(bytes)).collect();
        Self {
            lane,
            window: 0,
            worths,
            early: lane.lead[1] + service.credit_rounds,
            late: lane.joins_ahead,
            fades: NEVER,
        }
    }

    /// The upper hull of worth over line time, which no length is above: each piece's rank, and the time at its end.
    pub fn pieces(&self) -> Vec<[f64; 2]> {
        let (mut pieces, mut from) = (Vec::new(), (0.0, 0.0));
        loop {
            let points = self.lane.line_times.iter().zip(&self.worths).filter(|it| *it.0 > from.0 && *it.1 > from.1);
            let ranked = points.map(|(&time, &worth)| ((worth - from.1) / (time - from.0), time, worth));
            let Some((rank, time, worth)) = ranked.max_by(|a, b| a.0.total_cmp(&b.0)) else { return pieces };
            pieces.push([rank, time]);
            from = (time, worth);
        }
    }
}
