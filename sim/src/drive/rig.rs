//! A bench that keeps a tally. Every driver works on one.

use std::collections::VecDeque;

use sharebuf_spec::{Buffer, Calendar, Datasheet, Design, Turns};
use sharebuf_traffic::{Damage, Round};

use super::line::Line;
use crate::bench::{Bench, Frame, Outcome, Ports, Sent};
use crate::engine::Engine;
use crate::error::{Fault, RunError};
use crate::record::Tally;

/// What the ports do at the next edge of the clocks. With one clock, that is a cycle.
#[derive(Clone, Copy)]
pub(crate) struct Cycle {
    /// The inputs that may offer a new beat, and the outputs that take one.
    pub offering: Ports,
    pub ready: Ports,
    /// The traffic model's time.
    pub now: f64,
}

/// When a frame arrived; `None` for a frame of the warm-up, which is not counted.
pub(crate) type Arrived = Option<f64>;

pub(crate) struct Rig {
    pub bench: Bench,
    pub datasheet: Datasheet,
    pub unit_words: usize,
    /// Per input of its own, the time from one word to the next on its line. Ports in step take one in every cycle.
    pub word_times: Vec<f64>,
    pub pushes_out: bool,
    pub tally: Tally,
    pub frames_sent: u64,
    /// Per input, how many copies of frames await their report.
    unreported: Vec<usize>,
    /// Per queue, the frames that have been sent and are neither lost nor delivered, with their serial numbers.
    under_way: Vec<VecDeque<(u64, Arrived, Option<Round>)>>,
    damage: Damage,
    /// The core has seen enough of a longer frame to drop it, and ignores the rest.
    most_bytes: usize,
    /// The cycles in which a port must have moved any frame.
    patience: u64,
    skipped_cycles: u64,
}

impl Rig {
    pub fn new(design: &Design, engine: Engine) -> Result<Self, RunError> {
        let (buffer, datasheet) = (&design.buffer, Datasheet::of(&design.buffer));
        let row_bytes = Calendar::of(buffer).longest_row_bytes();
        let most_bytes = (buffer.longest_frame_bytes() / row_bytes + 2) * row_bytes;
        let own = |lines: Vec<Line>| if buffer.has_own_ports() { lines } else { Vec::new() };
        let [inputs, outputs] = [Line::of_inputs(buffer), Line::of_outputs(buffer)].map(own);
        let slowest = |line: &Line| (most_bytes / line.word_bytes) as f64 * (line.word_time + line.period);
        let longest =
            inputs.iter().chain(&outputs).map(slowest).fold((most_bytes / buffer.word_bytes()) as f64, f64::max);
        Ok(Self {
            bench: Bench::with_engine(design, engine)?,
            datasheet,
            unit_words: buffer.unit_bytes / buffer.word_bytes(),
            word_times: inputs.iter().map(|line| line.word_time).collect(),
            pushes_out: design.policy.push_out,
            tally: Tally::new(buffer.queues()),
            frames_sent: 0,
            unreported: vec![0; buffer.inputs],
            under_way: vec![VecDeque::new(); buffer.queues()],
            damage: Damage::default(),
            most_bytes,
            patience: 2 * longest as u64 + 2 * Self::cycles_to_rest(buffer),
            skipped_cycles: 0,
        })
    }

    /// A copy that goes on as this would.
    pub fn fork(&self) -> Result<Self, RunError> {
        Ok(Self {
            bench: self.bench.fork()?,
            tally: self.tally.clone(),
            word_times: self.word_times.clone(),
            unreported: self.unreported.clone(),
            under_way: self.under_way.clone(),
            damage: self.damage.clone(),
            ..*self
        })
    }

    /// The cycle that comes next, skipped ones counted.
    pub fn cycle(&self) -> u64 {
        self.bench.cycle() + self.skipped_cycles
    }

    /// The time of the next edge of any clock, which is no later than that cycle's.
    #[inline]
    pub fn now(&self) -> f64 {
        self.cycle() as f64 - self.bench.lead()
    }

    /// The units that the core counts, over all queues.
    pub fn occupancy(&self) -> usize {
        (0..self.under_way.len()).map(|queue| self.bench.occupancy(queue)).sum()
    }

    /// Lets `cycles` pass unsimulated. The core must be at rest, and they must be whole rounds of the ports' turns.
    pub fn skip(&mut self, cycles: u64) {
        self.skipped_cycles += cycles;
        self.bench.skip(cycles);
    }

    /// Cycles without a beat or a report on any port after which only the turn still changes: by then a frame has reached its
    /// output, the output has fetched ahead all it can, and every count is up to date.
    pub fn cycles_to_rest(buffer: &Buffer) -> u64 {
        let Datasheet { row_words, port_rows, credit_rounds, best, worst, .. } = Datasheet::of(buffer);
        // A held frame needs two turns to take room, and may have a second row waiting behind its first.
        let admit = worst.release + 3 * best.retry;
        let rows = if buffer.has_own_ports() { Self::cycles_to_move_rows(buffer) } else { (port_rows + 1) * row_words };
        // A lossless account takes a dropped frame's units back one by one, and its pin follows.
        let pause = if buffer.pauses() { buffer.longest_frame_bytes().div_ceil(buffer.unit_bytes) } else { 0 };
        (admit + pause + worst.forward + credit_rounds + rows) as u64
    }

    /// The cycles in which an input of its own hands on all its rows and hears of it, and an output is filled.
    fn cycles_to_move_rows(buffer: &Buffer) -> usize {
        const EDGES_TO_CROSS: f64 = 6.0;
        let calendar = Calendar::of(buffer);
        let filling = |turns: &Turns| (turns.rows_ahead + turns.rows + 1) * turns.period;
        let emptying = |turns: &Turns| (turns.rows + 1) * turns.period + calendar.banks;
        let slowest = buffer.input_ports().iter().map(|port| port.clock_period(buffer.clock_mhz)).fold(0.0, f64::max);
        calendar.inputs.iter().map(emptying).fold(0, usize::max)
            + (EDGES_TO_CROSS * slowest).ceil() as usize
            + calendar.outputs.iter().map(filling).fold(0, usize::max)
    }

    pub fn send(&mut self, input: usize, queue: usize, bytes: usize, arrived: Arrived) {
        self.send_frame(input, Frame::new(queue, bytes), arrived);
    }

    pub fn send_frame(&mut self, input: usize, frame: Frame, arrived: Arrived) {
        self.send_in_round(input, frame, arrived, None);
    }

    /// As [`Self::send_frame`], for a frame whose flow may send `together`.
    pub fn send_in_round(&mut self, input: usize, frame: Frame, arrived: Arrived, round: Option<Round>) {
        self.bench.send(input, Frame { bytes: frame.bytes.min(self.most_bytes), ..frame });
        let round = round.filter(|_| arrived.is_some());
        if let Some(round) = round {
            self.tally.rounds[usize::from(round.trigger)][1] += u64::from(round.counts);
        }
        for Frame { queue, bytes, .. } in frame.each_copy(self.bench.buffer()) {
            self.unreported[input] += 1;
            self.under_way[queue].push_back((self.frames_sent, arrived, round));
            if arrived.is_some() {
                self.tally.inputs.get_mut(input).into_iter().for_each(|tally| tally.offered_frames += 1);
                self.tally.count(queue, |tally| {
                    tally.offered_frames += 1;
                    tally.offered_bytes += bytes as u64;
                });
            }
        }
        self.frames_sent += 1;
    }

    /// Whether `input` has been sent a frame that it has not reported stored or dropped.
    pub fn awaits_report(&self, input: usize) -> bool {
        self.unreported[input] > 0
    }

    #[inline]
    pub fn step(&mut self, Cycle { offering, ready, now }: Cycle) -> Result<(), Fault> {
        for index in 0..self.bench.edge(offering, ready)?.len() {
            self.count(self.bench.outcomes()[index], now);
        }
        Ok(())
    }

    fn count(&mut self, (sent, outcome): (Sent, Outcome), now: f64) {
        let queue = sent.frame.queue;
        if let Outcome::Stored | Outcome::Dropped(_) = outcome {
            self.unreported[sent.input] -= 1;
        }
        let (under_way, is_it) = (&mut self.under_way[queue], |&(serial, ..): &(u64, _, _)| serial == sent.serial);
        let place = match outcome {
            Outcome::Stored => return,
            Outcome::Dropped(_) => under_way.iter().rposition(is_it),
            Outcome::Delivered { .. } | Outcome::Evicted => under_way.iter().position(is_it),
        };
        let (_, arrived, round) = place.and_then(|place| under_way.remove(place)).unwrap_or_default();
        if let (Some(round), Outcome::Dropped(_) | Outcome::Evicted) = (round, outcome) {
            self.tally.rounds[usize::from(round.trigger)][0] += u64::from(self.damage.strikes(round));
        }
        if let (Some(timeline), Outcome::Dropped(_) | Outcome::Evicted) = (&mut self.tally.timeline, outcome) {
            timeline.lose(now as u64, queue);
        }
        if let (Some(input), Outcome::Dropped(_) | Outcome::Evicted) = (self.tally.inputs.get_mut(sent.input), outcome)
        {
            input.lost_frames += u64::from(arrived.is_some());
        }
        match (outcome, arrived) {
            (Outcome::Stored, _) | (_, None) => {}
            (Outcome::Evicted, _) => self.tally.count(queue, |tally| tally.pushed_out_frames += 1),
            (Outcome::Dropped(cause), _) => self.tally.count(queue, |tally| *tally.lost.entry(cause).or_default() += 1),
            (Outcome::Delivered { .. }, Some(arrived)) => self.tally.count(queue, |tally| {
                tally.delivered_frames += 1;
                tally.delivered_bytes += sent.frame.bytes as u64;
                tally.marked_frames += u64::from(sent.is_marked);
                tally.count_delay(now - arrived);
            }),
        }
    }

    /// The cycle by which a port that is free to move from now on must have moved a whole frame.
    pub fn deadline(&self) -> u64 {
        self.cycle() + self.patience
    }

    /// Fails once `deadline` has come.
    #[inline]
    pub fn is_before(&self, deadline: u64) -> Result<(), Fault> {
        if self.cycle() < deadline { Ok(()) } else { Err(self.stuck()) }
    }

    /// The error for a core that has come to rest with a frame that it should have moved on.
    #[cold]
    pub fn stuck(&self) -> Fault {
        Fault::new(self.cycle(), "a frame is stuck")
    }

    /// The counts of a run that has ended.
    pub fn into_tally(self) -> Tally {
        Tally { cycles: self.cycle(), simulated_cycles: self.bench.cycle(), ..self.tally }
    }
}
