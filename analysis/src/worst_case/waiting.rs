//! The longest wait at an output that sends its frames in the order in which they came, where those share lines.
//!
//! A frame that joins at some time in a busy period has left once all that joined by then has been sent. [`Layers`] bound
//! that work. The worst time is found by halving spans of time, the worst span first.

use std::collections::BinaryHeap;

use super::item::Item;
use super::lane::Lane;
use super::layers::{Layers, by_input};
use super::service::Service;

/// A span is halved until it has this many cycles. Waits are rounded up to as many.
const FINE: f64 = 1.0 / 16.0;

/// For the frames of `lanes`, whose busy period is over by `end`. It takes about `most_work`.
pub(super) fn longest(service: &Service, lanes: &[&Lane], end: f64, most_work: usize) -> f64 {
    let lanes = by_input(lanes.iter().map(|&lane| (lane, lane)));
    let inputs = Vec::from_iter(lanes.values().map(|lanes| {
        Layers::new(&lanes[0].crowd, &Vec::from_iter(lanes.iter().map(|lane| Item::work(lane, service))))
    }));
    let (mut agenda, mut work, mut spans) = (BinaryHeap::new(), 0, vec![[0.0, end]]);
    loop {
        for [from, to] in spans {
            let mut cost = [[0.0; 2]];
            work += inputs.iter().map(|layers| layers.add(&[[from, to]], &mut cost)).sum::<usize>();
            // Less work is done at least that much sooner.
            let [[least, most]] = cost;
            let wait = service.takes(most) - to.min(from + most - least);
            // Of spans that are as bad, the shortest is first.
            agenda.push(((wait / FINE).ceil() as i64, !(to - from).to_bits(), from.to_bits(), to.to_bits()));
        }
        let Some((wait, _, from, to)) = agenda.pop() else { return f64::INFINITY };
        let [from, to] = [from, to].map(f64::from_bits);
        if to - from < FINE || work > most_work {
            return wait as f64 * FINE;
        }
        spans = vec![[from, from.midpoint(to)], [from.midpoint(to), to]];
    }
}
