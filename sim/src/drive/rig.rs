//! A bench that keeps a tally, and a waveform if one is wanted. Both kinds of run drive it.

use std::collections::VecDeque;

use sharebuf_spec::{Datasheet, Design};

use crate::bench::{Bench, Frame, Outcome, Ports, Sent};
use crate::engine::Engine;
use crate::error::{Fault, RunError};
use crate::record::{Tally, Waveform};

/// Progress is reported after this many frames.
const PROGRESS_FRAMES: u64 = 256;

/// Why a run ends before its traffic does.
pub(crate) enum Halt {
    /// The waveform is as long as was asked.
    Recorded,
    Failed(Box<RunError>),
}

impl<E: Into<RunError>> From<E> for Halt {
    fn from(error: E) -> Self {
        Self::Failed(Box::new(error.into()))
    }
}

/// When a frame arrived; `None` for a frame of the warm-up, which is not counted.
pub(crate) type Arrived = Option<f64>;

pub(crate) struct Rig<'a> {
    pub bench: Bench,
    pub datasheet: Datasheet,
    pub pushes_out: bool,
    pub tally: Tally,
    /// What became of frames in the last cycle.
    pub outcomes: Vec<(Sent, Outcome)>,
    /// Per input, the frames that await their report; per queue, those stored, with their serial numbers.
    unreported: Vec<VecDeque<Arrived>>,
    stored: Vec<VecDeque<(u64, Arrived)>>,
    /// The core has seen enough of a longer frame to drop it, and ignores the rest.
    most_bytes: usize,
    skipped_cycles: u64,
    waveform: Option<Waveform<'a>>,
    progress: &'a (dyn Fn(u64) + Sync),
    frames_sent: u64,
}

impl<'a> Rig<'a> {
    pub fn new(
        design: &Design,
        engine: Engine,
        waveform: Option<Waveform<'a>>,
        progress: &'a (dyn Fn(u64) + Sync),
    ) -> Result<Self, RunError> {
        let (buffer, datasheet) = (&design.buffer, Datasheet::of(&design.buffer));
        let row_bytes = datasheet.row_words * buffer.word_bytes();
        Ok(Self {
            bench: Bench::with_engine(design, engine)?,
            datasheet,
            pushes_out: design.policy.push_out,
            tally: Tally::new(buffer.queues()),
            outcomes: Vec::new(),
            unreported: vec![VecDeque::new(); buffer.inputs],
            stored: vec![VecDeque::new(); buffer.queues()],
            most_bytes: (buffer.longest_frame_bytes() / row_bytes + 2) * row_bytes,
            skipped_cycles: 0,
            waveform,
            progress,
            frames_sent: 0,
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
        if self.frames_sent.is_multiple_of(PROGRESS_FRAMES) {
            (self.progress)(PROGRESS_FRAMES);
        }
    }

    /// Runs one cycle, at the time `now` of the traffic model.
    pub fn step(&mut self, offering: Ports, ready: Ports, now: f64) -> Result<(), Halt> {
        let cycle = self.cycle();
        if let Some(waveform) = &mut self.waveform
            && !waveform.begin_cycle(self.bench.core(), cycle)?
        {
            return Err(Halt::Recorded);
        }
        self.outcomes.clear();
        self.outcomes.extend_from_slice(self.bench.step(offering, ready)?);
        if let Some(waveform) = &mut self.waveform {
            waveform.end_cycle(self.bench.core())?;
        }
        for index in 0..self.outcomes.len() {
            self.count(self.outcomes[index], now);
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

    /// The error for a core that has come to rest with a frame that it should have moved on.
    pub fn stuck(&self) -> Halt {
        Fault::new(self.cycle(), "a frame is stuck").into()
    }

    /// Ends a run whose frames have all been delivered or dropped.
    pub fn finish(mut self) -> Result<Tally, Halt> {
        // An evicted frame may still be freeing its units.
        let mut before = usize::MAX;
        while before == usize::MAX || (1..before).contains(&self.occupancy()) {
            before = self.occupancy();
            for _ in 0..self.datasheet.worst.release {
                self.step(0, 0, self.tally.time)?;
            }
        }
        if let Some(queue) = (0..self.stored.len()).find(|&queue| self.bench.occupancy(queue) > 0) {
            return Err(Fault::new(self.cycle(), format!("queue {queue} holds units, and no frame")).into());
        }
        (self.progress)(self.frames_sent % PROGRESS_FRAMES);
        Ok(Tally { cycles: self.cycle(), simulated_cycles: self.bench.cycle(), ..self.tally })
    }
}
