//! A bench that keeps a tally. Every driver works on one.

use std::collections::VecDeque;

use sharebuf_spec::{Datasheet, Design};

use crate::bench::{Bench, Frame, Outcome, Ports, Sent};
use crate::engine::Engine;
use crate::error::{Fault, RunError};
use crate::record::Tally;

/// What the ports do in one cycle.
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
    pub pushes_out: bool,
    pub tally: Tally,
    pub frames_sent: u64,
    /// Per input, the frames that await their report; per queue, those stored, with their serial numbers.
    unreported: Vec<VecDeque<Arrived>>,
    stored: Vec<VecDeque<(u64, Arrived)>>,
    /// The core has seen enough of a longer frame to drop it, and ignores the rest.
    most_bytes: usize,
    /// The cycles in which a port must have moved any frame.
    patience: u64,
    skipped_cycles: u64,
}

impl Rig {
    pub fn new(design: &Design, engine: Engine) -> Result<Self, RunError> {
        let (buffer, datasheet) = (&design.buffer, Datasheet::of(&design.buffer));
        let row_bytes = datasheet.row_words * buffer.word_bytes();
        let most_bytes = (buffer.longest_frame_bytes() / row_bytes + 2) * row_bytes;
        Ok(Self {
            bench: Bench::with_engine(design, engine)?,
            datasheet,
            unit_words: buffer.unit_bytes / buffer.word_bytes(),
            pushes_out: design.policy.push_out,
            tally: Tally::new(buffer.queues()),
            frames_sent: 0,
            unreported: vec![VecDeque::new(); buffer.inputs],
            stored: vec![VecDeque::new(); buffer.queues()],
            most_bytes,
            patience: 2 * (most_bytes / buffer.word_bytes()) as u64 + 2 * Self::cycles_to_rest(&datasheet),
            skipped_cycles: 0,
        })
    }

    /// A copy that goes on as this would.
    pub fn fork(&self) -> Result<Self, RunError> {
        Ok(Self {
            bench: self.bench.fork()?,
            tally: self.tally.clone(),
            unreported: self.unreported.clone(),
            stored: self.stored.clone(),
            ..*self
        })
    }

    /// The cycle that comes next, skipped ones counted.
    pub fn cycle(&self) -> u64 {
        self.bench.cycle() + self.skipped_cycles
    }

    /// The units that the core counts, over all queues.
    pub fn occupancy(&self) -> usize {
        (0..self.stored.len()).map(|queue| self.bench.occupancy(queue)).sum()
    }

    /// Lets `cycles` pass unsimulated. The core must be at rest, and they must be whole rounds of the ports' turns.
    pub fn skip(&mut self, cycles: u64) {
        self.skipped_cycles += cycles;
    }

    /// Cycles without a beat or a report on any port after which only the turn still changes: by then a frame has reached its
    /// output, the output has fetched ahead all it can, and every count is up to date.
    pub fn cycles_to_rest(datasheet: &Datasheet) -> u64 {
        let Datasheet { row_words, port_rows, credit_rounds, best, worst, .. } = *datasheet;
        // A held frame needs two turns to take room, and may have a second row waiting behind its first.
        let admit = worst.release + 3 * best.retry;
        (admit + worst.forward + credit_rounds + (port_rows + 1) * row_words) as u64
    }

    pub fn send(&mut self, input: usize, queue: usize, bytes: usize, arrived: Arrived) {
        self.send_frame(input, Frame::new(queue, bytes), arrived);
    }

    pub fn send_frame(&mut self, input: usize, frame: Frame, arrived: Arrived) {
        let Frame { queue, bytes, .. } = frame;
        self.bench.send(input, Frame { bytes: bytes.min(self.most_bytes), ..frame });
        self.unreported[input].push_back(arrived);
        if arrived.is_some() {
            self.tally.count(queue, |tally| {
                tally.offered_frames += 1;
                tally.offered_bytes += bytes as u64;
            });
        }
        self.frames_sent += 1;
    }

    /// Whether `input` has been sent a frame that it has not reported stored or dropped.
    pub fn awaits_report(&self, input: usize) -> bool {
        !self.unreported[input].is_empty()
    }

    #[inline]
    pub fn step(&mut self, Cycle { offering, ready, now }: Cycle) -> Result<(), Fault> {
        for index in 0..self.bench.step(offering, ready)?.len() {
            self.count(self.bench.outcomes()[index], now);
        }
        Ok(())
    }

    fn count(&mut self, (sent, outcome): (Sent, Outcome), now: f64) {
        let queue = sent.frame.queue;
        let arrived = match outcome {
            Outcome::Stored | Outcome::Dropped(_) => self.unreported[sent.input].pop_front(),
            // An evicted frame stands behind those that the output has fetched.
            Outcome::Delivered { .. } | Outcome::Evicted => {
                let stored = &mut self.stored[queue];
                let place = stored.iter().position(|&(serial, _)| serial == sent.serial);
                place.and_then(|place| stored.remove(place)).map(|(_, arrived)| arrived)
            }
        };
        if let (Some(timeline), Outcome::Dropped(_) | Outcome::Evicted) = (&mut self.tally.timeline, outcome) {
            timeline.lose(now as u64, queue);
        }
        match (outcome, arrived.flatten()) {
            (Outcome::Stored, arrived) => self.stored[queue].push_back((sent.serial, arrived)),
            (_, None) => {}
            (Outcome::Evicted, _) => self.tally.count(queue, |tally| tally.pushed_out_frames += 1),
            (Outcome::Dropped(cause), _) => self.tally.count(queue, |tally| *tally.lost.entry(cause).or_default() += 1),
            (Outcome::Delivered { .. }, Some(arrived)) => self.tally.count(queue, |tally| {
                tally.delivered_frames += 1;
                tally.delivered_bytes += sent.frame.bytes as u64;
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
