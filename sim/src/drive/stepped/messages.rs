//! `messages` traffic at line timing, on lines so slow that the core's latency is nothing beside them.
//!
//! Every line keeps its own time, so messages overlap on all ports. The clock runs only while the core answers a line,
//! and those cycles take none of the model's time.

use std::collections::VecDeque;
use std::ops::Range;

use sharebuf_spec::{Buffer, Datasheet, Messages, Release};
use sharebuf_traffic::{Message, MessageArrivals, messages};

use super::script::Script;
use super::wait::Wait;
use crate::bench::{Frame, Outcome, Sent};
use crate::drive::driver::{Driver, Streams};
use crate::drive::rig::Rig;
use crate::error::RunError;

/// Refuses a limit on length that would keep the core from claiming a message's last unit on time.
pub(crate) fn accepts(buffer: &Buffer) -> Result<(), RunError> {
    let (longest, row_bytes) = (buffer.longest_frame_bytes(), Datasheet::of(buffer).row_words * buffer.word_bytes());
    if (1..row_bytes).contains(&(longest % buffer.unit_bytes)) {
        return Err(RunError::Unfit(format!(
            "`messages` traffic needs the longest frame to fill the first row of its last unit; use max_frame_bytes = {}",
            longest.next_multiple_of(row_bytes)
        )));
    }
    Ok(())
}

/// The mean number of whole units that a message takes.
pub(crate) fn mean_units(traffic: &Messages) -> f64 {
    -(-traffic.mean_length.recip()).exp_m1().recip()
}

/// About how many cycles are simulated for each message.
pub(crate) fn cycles_per_frame(buffer: &Buffer, traffic: &Messages) -> f64 {
    let Datasheet { row_words, best, worst, .. } = Datasheet::of(buffer);
    let units = mean_units(traffic).min(buffer.units as f64);
    let words = (units - 1.0) * (buffer.unit_bytes / buffer.word_bytes()) as f64 + row_words as f64;
    let releases = if buffer.release == Release::Unit { units } else { 1.0 };
    2.0 * words + (units + 1.0) * (best.claim + worst.discard) as f64 + releases * worst.release as f64 + 5.0
}

/// A message that is crossing a line.
#[derive(Clone, Copy)]
struct Crossing {
    message: Message,
    /// The time that the line takes for a unit.
    unit_time: f64,
    /// The units that have been claimed or, on an output, released.
    done: usize,
}

impl Crossing {
    /// When `units` units have crossed, or the whole message if that is sooner.
    fn time_of(&self, units: f64) -> f64 {
        self.message.start + units.min(self.message.length) * self.unit_time
    }
}

/// An input's line.
#[derive(Clone)]
struct Input {
    source: MessageArrivals,
    unit_time: f64,
    /// The message that is on the line or is next to be, and when the one before it had crossed.
    receiving: Option<Crossing>,
    free_at: f64,
}

impl Input {
    /// Makes `message` the next, unless it would start at `end` or later.
    fn expect(&mut self, message: Option<Message>, end: f64) {
        let message = message.filter(|message| message.start < end);
        self.receiving = message.map(|message| Crossing { message, unit_time: self.unit_time, done: 0 });
    }
}

/// An output's line: the message on it, and those that wait.
#[derive(Clone)]
struct Output {
    unit_time: f64,
    sending: Option<Crossing>,
    waiting: VecDeque<Message>,
}

impl Output {
    fn send_next(&mut self, now: f64) {
        self.sending = self.waiting.pop_front().map(|mut message| {
            message.start = now;
            Crossing { message, unit_time: self.unit_time, done: 0 }
        });
    }
}

#[derive(Clone, Copy)]
enum Port {
    Input(usize),
    Output(usize),
}

#[derive(Clone)]
struct Node {
    inputs: Vec<Input>,
    outputs: Vec<Output>,
    /// The length, in units, beyond which a message is oversize.
    longest: f64,
    release: Release,
    counted: Range<f64>,
    now: f64,
    /// Once a port has moved for an event, the cycles that the core's counts need to show it.
    settling: Option<usize>,
}

/// Offers each input its own stream's messages until `counted` ends, and drains the core. Times are the model's.
pub(crate) fn driver(buffer: &Buffer, traffic: &Messages, streams: Streams, counted: Range<f64>) -> Box<dyn Driver> {
    let input = |index: usize| {
        let (mut source, unit_time) = (messages(traffic, index, streams(index)), traffic.input_rates[index].recip());
        let first = source.next();
        let mut input = Input { source, unit_time, receiving: None, free_at: 0.0 };
        input.expect(first, counted.end);
        input
    };
    let output = |rate: &f64| Output { unit_time: rate.recip(), sending: None, waiting: VecDeque::new() };
    let node = Node {
        inputs: (0..buffer.inputs).map(input).collect(),
        outputs: traffic.output_rates.iter().map(output).collect(),
        longest: buffer.longest_frame_bytes() as f64 / buffer.unit_bytes as f64,
        release: buffer.release,
        counted,
        now: 0.0,
        settling: None,
    };
    node.into_driver()
}

impl Script for Node {
    #[inline]
    fn resume(&mut self, rig: &mut Rig) -> Result<Option<Wait>, RunError> {
        if let Some(cycles) = self.settling.take() {
            return Ok(Some(Wait::idle(cycles, rig)));
        }
        let Some((time, port, crossing)) = self.next_event() else {
            self.advance(rig, f64::INFINITY);
            return Ok(None);
        };
        self.advance(rig, time);
        let (wait, settling) = match port {
            Port::Input(input) => self.receive(rig, input, crossing),
            Port::Output(output) => (self.send(rig, output, crossing), rig.datasheet.worst.release),
        };
        self.settling = Some(settling);
        Ok(Some(wait))
    }

    fn note(&mut self, sent: &Sent, outcome: Outcome, _: &Rig) {
        let input = &mut self.inputs[sent.input];
        let (Outcome::Stored | Outcome::Dropped(_), Some(crossing)) = (outcome, input.receiving) else { return };
        if outcome == Outcome::Stored {
            let output = &mut self.outputs[crossing.message.output];
            output.waiting.push_back(crossing.message);
            if output.sending.is_none() {
                output.send_next(self.now);
            }
        }
        input.free_at = crossing.time_of(f64::INFINITY);
        let next = input.source.next();
        input.expect(next, self.counted.end);
    }

    fn now(&self) -> f64 {
        self.now
    }

    fn reseed(&mut self, streams: Streams) {
        for (index, input) in self.inputs.iter_mut().enumerate() {
            input.source.reseed(streams(index));
            if input.receiving.is_none_or(|crossing| crossing.done == 0) {
                // A line that is still busy shows nothing of whether a message waits for it.
                let next = input.source.redraw(if self.now > input.free_at { self.now } else { f64::NEG_INFINITY });
                input.expect(next, self.counted.end);
            }
        }
    }
}

impl Node {
    fn next_event(&self) -> Option<(f64, Port, Crossing)> {
        let inputs = self.inputs.iter().enumerate().filter_map(|(input, line)| {
            line.receiving.as_ref().map(|it| (it.time_of((it.done as f64).min(self.longest)), Port::Input(input), it))
        });
        let outputs = self.outputs.iter().enumerate().filter_map(|(output, line)| {
            line.sending.as_ref().map(|it| (it.time_of(self.next_release(it)), Port::Output(output), it))
        });
        outputs.chain(inputs).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(time, port, crossing)| (time, port, *crossing))
    }

    /// Counts the present occupancy until `time`.
    fn advance(&mut self, rig: &mut Rig, time: f64) {
        let watched = time.min(self.counted.end) - self.now.max(self.counted.start);
        rig.tally.hold(watched, |queue| rig.bench.occupancy(queue));
        self.now = time;
    }

    /// The units that `message` claims.
    fn units(&self, message: &Message) -> usize {
        (message.length.min(self.longest).ceil() as usize).max(1)
    }

    /// The units that will have left when some next stop counting.
    fn next_release(&self, crossing: &Crossing) -> f64 {
        if self.release == Release::Unit { (crossing.done + 1) as f64 } else { f64::INFINITY }
    }

    /// Lets in the words up to the next claim, or the message's end. Gives the cycles of `settling` too.
    ///
    /// The model claims a unit at its first bit and the core at its first row, so that row comes all at once.
    fn receive(&mut self, rig: &mut Rig, input: usize, crossing: Crossing) -> (Wait, usize) {
        let Datasheet { row_words, best, worst, .. } = rig.datasheet;
        let Crossing { message, done, .. } = crossing;
        if done == self.units(&message) {
            return (Wait::report(input), worst.discard);
        }
        if done == 0 {
            rig.send_frame(input, self.frame(rig, &message), (self.now >= self.counted.start).then_some(self.now));
        }
        self.inputs[input].receiving = Some(Crossing { done: done + 1, ..crossing });
        let words = if done == 0 { row_words } else { rig.unit_words };
        (Wait::WordsIn { input, words }, best.claim + worst.discard)
    }

    /// The frame stops at its last unit's first row, and an empty beat ends it when the message ends.
    fn frame(&self, rig: &Rig, message: &Message) -> Frame {
        let buffer = rig.bench.buffer();
        let bytes = if message.length > self.longest {
            buffer.longest_frame_bytes() + 1
        } else {
            (self.units(message) - 1) * buffer.unit_bytes + rig.datasheet.row_words * buffer.word_bytes()
        };
        Frame { empty_last_beat: true, ..Frame::new(message.output * buffer.classes, bytes) }
    }

    /// Lets out the words that have crossed `output`'s line since its last release.
    fn send(&mut self, rig: &Rig, output: usize, crossing: Crossing) -> Wait {
        if self.next_release(&crossing) >= crossing.message.length {
            self.outputs[output].send_next(self.now);
            return Wait::delivery(output);
        }
        self.outputs[output].sending = Some(Crossing { done: crossing.done + 1, ..crossing });
        Wait::WordsOut { output, words: rig.unit_words }
    }
}
