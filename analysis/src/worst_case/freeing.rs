//! The least units that an output has freed in a time, whichever of its frames it has sent.

use std::collections::BTreeMap;

use super::crowd::ROUNDING;
use super::lane::Lane;
use super::service::Service;

pub(super) struct Freeing<'a> {
    service: &'a Service,
    /// The lengths, with those that free the fewest units in their time first. Each has its bytes, its cost, its units
    /// in a unit of time, and the time that its frames so far take.
    kinds: Vec<[f64; 4]>,
    /// For each own lane, its place among those.
    places: Vec<usize>,
    /// As [`Service::lag_in_units`], for all the frames that can be partly sent at once.
    pub lag: f64,
    is_plain: bool,
}

impl<'a> Freeing<'a> {
    /// For the frames of `own`, each of which takes the time that `cost` gives its bytes.
    pub fn new(service: &'a Service, own: &[&Lane], is_capped: bool, cost: impl Fn(f64) -> f64) -> Self {
        let lengths = |lane: &Lane| if is_capped { lane.lengths.clone() } else { vec![lane.bytes] };
        let kind = |bytes: f64| {
            let cost = cost(bytes);
            [bytes, cost, service.units(bytes) / cost, if is_capped { f64::INFINITY } else { 0.0 }]
        };
        let mut kinds = Vec::from_iter(own.iter().flat_map(|lane| lengths(lane)).map(kind));
        kinds.sort_by(|a, b| a[2].total_cmp(&b[2]).then(a[0].total_cmp(&b[0])));
        kinds.dedup();
        let mut lags = BTreeMap::new();
        for lane in own {
            let lag = lags.entry(if service.preempts { lane.queue } else { 0 }).or_insert(0.0_f64);
            *lag = lengths(lane).into_iter().map(|bytes| service.lag_in_units(bytes)).fold(*lag, f64::max);
        }
        let places = own.iter().map(|lane| kinds.iter().position(|kind| kind[0] == lane.bytes).unwrap_or(0)).collect();
        Self { service, is_plain: kinds.len() == 1 && lags.len() == 1, kinds, places, lag: lags.values().sum() }
    }

    pub fn densest(&self) -> f64 {
        self.kinds.last().map_or(0.0, |kind| kind[2])
    }

    /// Another frame of the own lane with this `place` is there.
    pub fn add(&mut self, place: usize) {
        let [_, cost, _, time] = &mut self.kinds[self.places[place]];
        *time += *cost;
    }

    #[inline]
    pub fn least(&self, mut time: f64) -> f64 {
        if self.is_plain {
            return self.service.frees(self.kinds[0][0], time);
        }
        let mut units = 0.0;
        for &[_, _, density, there] in &self.kinds {
            units += density * time.min(there);
            time -= time.min(there);
        }
        ((units - self.lag - ROUNDING).floor() + 1.0).max(0.0)
    }
}
