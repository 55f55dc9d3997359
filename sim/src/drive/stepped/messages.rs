//! `messages` traffic at line timing, on lines so slow that the core's latency is nothing beside them.
//!
//! Every line keeps its own time, so messages overlap on all ports. The clock runs only while the core answers a line,
//! and those cycles take none of the model's time.

use std::collections::VecDeque;
use std::ops::Range;

use sharebuf_spec::{Buffer, Datasheet, Messages, Release};
use sharebuf_traffic::Message;

use crate::bench::{Frame, Outcome};
use crate::drive::rig::{Halt, Rig};
use crate::error::RunError;
use crate::record::Tally;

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

/// An output's line: the message on it, and those that wait.
#[derive(Clone, Default)]
struct Output {
    sending: Option<Crossing>,
    waiting: VecDeque<Message>,
}

#[derive(Clone, Copy)]
enum Port {
    Input(usize),
    Output(usize),
}

struct Node<'a, 'b, S> {
    rig: Rig<'a>,
    buffer: &'b Buffer,
    traffic: &'b Messages,
    sources: Vec<S>,
    /// Per input, the message that is on its line or is next to be.
    inputs: Vec<Option<Crossing>>,
    outputs: Vec<Output>,
    counted: Range<f64>,
    now: f64,
}

/// Offers each input its source's messages until `counted` ends, and drains the core. Times are the model's.
pub(crate) fn run<S: Iterator<Item = Message>>(
    rig: Rig,
    buffer: &Buffer,
    traffic: &Messages,
    sources: Vec<S>,
    counted: Range<f64>,
) -> Result<Tally, Halt> {
    let (inputs, outputs) = (vec![None; buffer.inputs], vec![Output::default(); buffer.outputs]);
    let mut node = Node { rig, buffer, traffic, sources, inputs, outputs, counted, now: 0.0 };
    (0..buffer.inputs).for_each(|input| node.next_in(input));
    while let Some((time, port, crossing)) = node.next_event() {
        node.advance(time);
        match port {
            Port::Input(input) => node.receive(input, crossing)?,
            Port::Output(output) => node.send(output, crossing)?,
        }
    }
    node.advance(f64::INFINITY);
    node.rig.finish()
}

impl<S: Iterator<Item = Message>> Node<'_, '_, S> {
    fn next_event(&self) -> Option<(f64, Port, Crossing)> {
        let inputs = self.inputs.iter().enumerate().filter_map(|(input, crossing)| {
            crossing.map(|it| (it.time_of((it.done as f64).min(self.longest())), Port::Input(input), it))
        });
        let outputs = self.outputs.iter().enumerate().filter_map(|(output, line)| {
            line.sending.map(|it| (it.time_of(self.next_release(&it)), Port::Output(output), it))
        });
        outputs.chain(inputs).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Counts the present occupancy until `time`.
    fn advance(&mut self, time: f64) {
        let bench = &self.rig.bench;
        let watched = time.min(self.counted.end) - self.now.max(self.counted.start);
        self.rig.tally.hold(watched, |queue| bench.occupancy(queue));
        self.now = time;
    }

    /// The length, in units, beyond which a message is oversize.
    fn longest(&self) -> f64 {
        self.buffer.longest_frame_bytes() as f64 / self.buffer.unit_bytes as f64
    }

    /// The units that `message` claims.
    fn units(&self, message: &Message) -> usize {
        (message.length.min(self.longest()).ceil() as usize).max(1)
    }

    /// The units that will have left when some next stop counting.
    fn next_release(&self, crossing: &Crossing) -> f64 {
        if self.buffer.release == Release::Unit { (crossing.done + 1) as f64 } else { f64::INFINITY }
    }

    fn next_in(&mut self, input: usize) {
        let message = self.sources[input].next().filter(|message| message.start < self.counted.end);
        let unit_time = self.traffic.input_rates[input].recip();
        self.inputs[input] = message.map(|message| Crossing { message, unit_time, done: 0 });
    }

    fn next_out(&mut self, output: usize) {
        let (line, unit_time) = (&mut self.outputs[output], self.traffic.output_rates[output].recip());
        line.sending = line.waiting.pop_front().map(|mut message| {
            message.start = self.now;
            Crossing { message, unit_time, done: 0 }
        });
    }

    /// The model claims a unit at its first bit and the core at its first row, so that row comes all at once.
    fn receive(&mut self, input: usize, crossing: Crossing) -> Result<(), Halt> {
        let Datasheet { row_words, best, worst, .. } = self.rig.datasheet;
        let Crossing { message, done, .. } = crossing;
        if done == self.units(&message) {
            return self.end(input, message);
        }
        if done == 0 {
            let (frame, counts) = (self.frame(&message), self.now >= self.counted.start);
            self.rig.send_frame(input, frame, counts.then_some(self.now));
        }
        let mut words = if done == 0 { row_words } else { self.unit_words() };
        let deadline = self.rig.deadline(words);
        while words > 0 {
            words -= usize::from(self.rig.bench.core().inputs[input].tready.val());
            self.rig.step_before(deadline, 1 << input, 0, self.now)?;
        }
        self.inputs[input] = Some(Crossing { done: done + 1, ..crossing });
        self.rig.idle(best.claim + worst.discard, self.now)
    }

    /// The frame stops at its last unit's first row, and an empty beat ends it when the message ends.
    fn frame(&self, message: &Message) -> Frame {
        let row_bytes = self.rig.datasheet.row_words * self.buffer.word_bytes();
        let bytes = if message.length > self.longest() {
            self.buffer.longest_frame_bytes() + 1
        } else {
            (self.units(message) - 1) * self.buffer.unit_bytes + row_bytes
        };
        Frame { empty_last_beat: true, ..Frame::new(message.output * self.buffer.classes, bytes) }
    }

    fn end(&mut self, input: usize, message: Message) -> Result<(), Halt> {
        if self.rig.until_reported(input, self.now)? == Outcome::Stored {
            self.outputs[message.output].waiting.push_back(message);
            if self.outputs[message.output].sending.is_none() {
                self.next_out(message.output);
            }
        }
        self.next_in(input);
        self.rig.idle(self.rig.datasheet.worst.discard, self.now)
    }

    /// Lets out the words that have crossed `output`'s line since its last release.
    fn send(&mut self, output: usize, crossing: Crossing) -> Result<(), Halt> {
        if self.next_release(&crossing) >= crossing.message.length {
            self.rig.until_delivered(output, self.now)?;
            self.next_out(output);
        } else {
            let mut words = self.unit_words();
            let deadline = self.rig.deadline(words);
            while words > 0 {
                words -= usize::from(self.rig.bench.core().outputs[output].tvalid.val());
                self.rig.step_before(deadline, 0, 1 << output, self.now)?;
            }
            self.outputs[output].sending = Some(Crossing { done: crossing.done + 1, ..crossing });
        }
        self.rig.idle(self.rig.datasheet.worst.release, self.now)
    }

    fn unit_words(&self) -> usize {
        self.buffer.unit_bytes / self.buffer.word_bytes()
    }
}
