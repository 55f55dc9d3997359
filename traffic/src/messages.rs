//! `messages` traffic: Poisson messages of exponential length, sent one at a time on each input's line.

use rand::Rng;
use rand_distr::Exp1;
use sharebuf_spec::Messages;

use crate::{Choice, Generator, geometric};

/// One message on an input's line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Message {
    /// When its first bit arrives, which is never before the last bit of the message before it.
    pub start: f64,
    /// The output that it is for.
    pub output: usize,
    /// In units, and seldom a whole number.
    pub length: f64,
}

/// The messages on `input`'s line: endless, or none if it is idle.
///
/// The sender starts with a backlog from its steady state, which a busy line would otherwise take long to reach.
pub fn messages(traffic: &Messages, input: usize, mut generator: Generator) -> impl Iterator<Item = Message> + use<> {
    let (rate, line_rate) = (traffic.arrival_rates[input], traffic.input_rates[input]);
    let outputs = Choice::new(traffic.routing[input].iter().map(|share| rate * share).enumerate());
    let mean_length = traffic.mean_length;
    let load = rate * mean_length / line_rate;
    let mut backlog = if load < 1.0 { geometric((1.0 - load).recip(), &mut generator) - 1 } else { u64::MAX };
    let (mut ready_at, mut free_at) = (0.0f64, 0.0);
    std::iter::from_fn(move || {
        let output = outputs.as_ref()?.draw(&mut generator);
        match backlog.checked_sub(1) {
            Some(left) => backlog = left,
            None => ready_at += generator.sample::<f64, _>(Exp1) / rate,
        }
        let (start, length) = (ready_at.max(free_at), mean_length * generator.sample::<f64, _>(Exp1));
        free_at = start + length / line_rate;
        Some(Message { start, output, length })
    })
}
