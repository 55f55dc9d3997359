//! `messages` traffic: Poisson messages of exponential length, sent one at a time on each input's line.

use rand::Rng;
use rand_distr::Exp1;
use sharebuf_spec::Messages;

use crate::random::{Choice, Generator, geometric};

/// One message on an input's line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Message {
    /// When its sender has it. The line may still be busy.
    pub ready: f64,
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
pub fn messages(traffic: &Messages, input: usize, generator: Generator) -> MessageArrivals {
    let mut source = MessageArrivals::from_idle(traffic, input, generator);
    source.sender.is_on_backlog = true;
    source.draw_backlog();
    source
}

/// The messages on one input's line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MessageArrivals {
    outputs: Option<Choice<usize>>,
    rate: f64,
    line_rate: f64,
    mean_length: f64,
    /// The messages that are left of those which the sender started with.
    backlog: u64,
    /// After the last message, and before it.
    sender: Sender,
    before: Sender,
    generator: Generator,
}

#[derive(Clone, Copy, Debug, Default)]
struct Sender {
    ready_at: f64,
    free_at: f64,
    /// Whether it started with a backlog, and has sent nothing else yet.
    is_on_backlog: bool,
}

impl MessageArrivals {
    /// Like [`messages`], but the sender starts with nothing to send.
    pub fn from_idle(traffic: &Messages, input: usize, generator: Generator) -> Self {
        let rate = traffic.arrival_rates[input];
        Self {
            outputs: Choice::new(traffic.routing[input].iter().map(|share| rate * share).enumerate()),
            rate,
            line_rate: traffic.input_rates[input],
            mean_length: traffic.mean_length,
            backlog: 0,
            sender: Sender::default(),
            before: Sender::default(),
            generator,
        }
    }

    /// Draws every message after the last one anew, from `generator`.
    pub fn reseed(&mut self, generator: Generator) {
        self.generator = generator;
        self.draw_backlog();
    }

    /// Takes back the last message and draws another, knowing only that it is `ready` later than `after`.
    ///
    /// Pass negative infinity if nothing is known.
    pub fn redraw(&mut self, after: f64) -> Option<Message> {
        self.sender = self.before;
        if after >= self.sender.ready_at {
            (self.sender.ready_at, self.sender.is_on_backlog) = (after, false);
        }
        self.draw_backlog();
        self.next()
    }

    /// Draws the last message's length again, knowing only that it is more than `seen`.
    pub fn lengthen(&mut self, seen: f64) -> f64 {
        let length = seen + self.mean_length * self.generator.sample::<f64, _>(Exp1);
        self.sender.free_at = self.sender.ready_at.max(self.before.free_at) + length / self.line_rate;
        length
    }

    /// Takes on the state of `other`, which has the same traffic. That is quicker than a clone.
    pub fn follow(&mut self, other: &Self) {
        (self.backlog, self.sender, self.before) = (other.backlog, other.sender, other.before);
        self.generator.clone_from(&other.generator);
    }

    /// A backlog is geometric, so what is left of it has the same distribution however much has been sent.
    fn draw_backlog(&mut self) {
        let load = self.rate * self.mean_length / self.line_rate;
        self.backlog = match self.sender.is_on_backlog {
            false => 0,
            true if load < 1.0 => geometric((1.0 - load).recip(), &mut self.generator) - 1,
            true => u64::MAX,
        };
    }
}

impl Iterator for MessageArrivals {
    type Item = Message;

    #[inline]
    fn next(&mut self) -> Option<Message> {
        let output = self.outputs.as_ref()?.draw(&mut self.generator);
        self.before = self.sender;
        let sender = &mut self.sender;
        match self.backlog.checked_sub(1) {
            Some(left) => self.backlog = left,
            None => {
                sender.ready_at += self.generator.sample::<f64, _>(Exp1) / self.rate;
                sender.is_on_backlog = false;
            }
        }
        let start = sender.ready_at.max(sender.free_at);
        let length = self.mean_length * self.generator.sample::<f64, _>(Exp1);
        sender.free_at = start + length / self.line_rate;
        Some(Message { ready: sender.ready_at, start, output, length })
    }
}

#[cfg(test)]
mod tests {
    use sharebuf_spec::Traffic;

    use super::*;
    use crate::random::generator;
    use crate::testing::{assert_mean, design};

    /// Two messages in a unit of time, which load the line to 0.75.
    fn source(seed: u64) -> MessageArrivals {
        let design =
            design("model = 'messages'; arrival_rates = 2; input_rates = 8; output_rates = 8; mean_length = 3");
        let Some(Traffic::Messages(traffic)) = &design.traffic else { unreachable!() };
        messages(traffic, 0, generator(seed, &[]))
    }

    #[test]
    fn copies_of_one_sender_each_draw_what_is_left_of_its_backlog() {
        let mut original = (1..).map(source).find(|source| source.backlog > 10).unwrap();
        original.next();
        let left = (0..20_000).map(|seed| {
            let mut copy = original.clone();
            copy.reseed(generator(seed, &[1]));
            copy.take_while(|message| message.ready == 0.0).count() as f64
        });
        assert_mean("backlog", left, 0.75 / 0.25);
    }

    #[test]
    fn a_message_that_is_redrawn_comes_a_whole_gap_after_what_is_known() {
        let mut original = source(1);
        let before = original.find(|message| message.ready > 5.0).unwrap();
        original.next();
        for (after, from) in [(f64::NEG_INFINITY, before.ready), (100.0, 100.0)] {
            let redrawn = (0..20_000).map(|seed| {
                let mut copy = original.clone();
                copy.reseed(generator(seed, &[1]));
                copy.redraw(after).unwrap()
            });
            assert!(
                redrawn.clone().all(|message| message.start == message.ready.max(before.start + before.length / 8.0))
            );
            assert_mean("gap", redrawn.clone().map(|message| message.ready - from), 0.5);
            assert_mean("length", redrawn.map(|message| message.length), 3.0);
        }
    }
}
