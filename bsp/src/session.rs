//! The host's side of a self-test: it checks the bitstream, sets limits and rates, starts runs and reads the counts.

mod counters;
mod stepping;

use std::time::Duration;

use rand::RngCore;
use sharebuf_hdl::registers::{Global, PerQueue, Register};
use sharebuf_spec::{Datasheet, Design, Limits};
use sharebuf_traffic::generator;

use self::counters::Reading;
pub use self::counters::{Batch, QueueCounts, Totals};
pub use self::stepping::Stepping;
use crate::front_panel::FrontPanel;
use crate::link::{Channel, Line, Link, MOST_WORDS, Port, Reply, Request};
use crate::selftest::map::{self, Mode};
use crate::{BoardError, SelfTest};

/// Keeps these streams apart from those of a simulation with the same seed.
const STREAM: u64 = u64::from_be_bytes(*b"selftest");

/// A longer run is made of several, between which the counters are read. None of them can wrap twice in one.
const LONGEST_RUN: u64 = (1 << map::LENGTH_BITS) - 1;

/// The pauses between two looks at a run grow from the first to the second.
const PAUSES: [Duration; 2] = [Duration::from_millis(1), Duration::from_millis(20)];

/// A board that is known to hold the self-test of a design.
pub struct Session {
    channel: Box<dyn Channel>,
    test: SelfTest,
    /// Whether this session has restarted the self-test, so that its status is this session's doing.
    has_claimed: bool,
    run_bit: bool,
    /// The counters as last read, and their growth since the restart, which does not wrap.
    last: Reading,
    sum: Reading,
}

impl Session {
    /// Reaches a board through the serial port with this name.
    ///
    /// # Errors
    /// If the port cannot be opened, nothing on it answers, or its bitstream is not `test`.
    pub fn serial(port: &str, baud: u32, test: &SelfTest) -> Result<Self, BoardError> {
        Self::open(Box::new(Link::new(Port::open(port, baud)?, port)), test)
    }

    /// Reaches the XEM6010 with this serial number, or with none the first, through `sharebuf-xem6010`.
    ///
    /// # Errors
    /// As [`Self::serial`], or if that program is not installed.
    pub fn front_panel(serial: Option<&str>, test: &SelfTest) -> Result<Self, BoardError> {
        Self::open(Box::new(FrontPanel::open(serial)?), test)
    }

    #[doc(hidden)]
    pub fn over(line: impl Line + 'static, test: &SelfTest) -> Result<Self, BoardError> {
        Self::open(Box::new(Link::new(line, "the line")), test)
    }

    pub(crate) fn open(channel: Box<dyn Channel>, test: &SelfTest) -> Result<Self, BoardError> {
        let (last, sum) = (Reading::zero(test), Reading::zero(test));
        let mut session = Self { channel, test: test.clone(), has_claimed: false, run_bit: false, last, sum };
        session.identify()?;
        Ok(session)
    }

    /// Has every input send random frames without a gap for `cycles`, under `design`'s limits, and drains the core.
    ///
    /// `progress` is told of cycles as they pass.
    ///
    /// # Errors
    /// If the link fails, the board is reset, or the core breaks a promise.
    pub fn line_rate(
        &mut self,
        design: &Design,
        cycles: u64,
        seed: u64,
        progress: &dyn Fn(u64),
    ) -> Result<Totals, BoardError> {
        self.restart(design, seed, &[])?;
        self.run(Mode::LineRate, cycles, progress)?;
        let cycles = self.sum.totals().cycles;
        self.drain()?;
        Ok(Totals { cycles, ..self.sum.totals() })
    }

    /// Steps the core through a warm-up and then through batches, drains it, and gives each batch's counts.
    ///
    /// `stream` tells apart the runs of one `seed`. `progress` is told of steps as they are taken.
    ///
    /// # Errors
    /// As [`Self::line_rate`].
    pub fn step(
        &mut self,
        stepping: &Stepping,
        [seed, stream]: [u64; 2],
        progress: &dyn Fn(u64),
    ) -> Result<Vec<Batch>, BoardError> {
        self.restart(&stepping.design, seed, &[stream])?;
        self.write(map::WRITE_LAST_SLOT, stepping.slots.len() as u32 - 1)?;
        for (index, slot) in stepping.slots.iter().enumerate() {
            for (word, &value) in slot.iter().enumerate() {
                self.write(map::TABLE + 4 * index + word, value)?;
            }
        }
        self.run(Mode::Stepped, stepping.warm_up_steps, progress)?;
        let mut batches = Vec::new();
        for _ in 0..stepping.batches {
            let before = self.sum.clone();
            self.run(Mode::Stepped, stepping.batch_steps, progress)?;
            batches.push(self.sum.since(&before).batch(stepping.batch_steps)?);
        }
        self.drain()?;
        Ok(batches)
    }

    /// Refuses any bitstream but the design's, and writes nothing to it.
    fn identify(&mut self) -> Result<(), BoardError> {
        let control = self.read(map::READ_IDENTITY, 2)?;
        if control[map::READ_IDENTITY - map::CONTROL] != map::IDENTITY {
            return Err(BoardError::WrongBitstream("the board does not hold a sharebuf self-test".into()));
        }
        let buffer = self.test.buffer();
        let shape = [
            (Global::Inputs, "inputs", buffer.inputs),
            (Global::Outputs, "outputs", buffer.outputs),
            (Global::Classes, "classes", buffer.classes),
            (Global::DataWidth, "data_width", buffer.data_width),
            (Global::UnitBytes, "unit_bytes", buffer.unit_bytes),
            (Global::Units, "units", buffer.units),
        ];
        let words = self.read(0, word_address(Register::Global(Global::Units)) + 1)?;
        let differences = shape.into_iter().filter_map(|(register, key, wanted)| {
            let found = words[word_address(Register::Global(register))] as usize;
            (found != wanted).then(|| format!("{key} = {found} where the design has {wanted}"))
        });
        let mut cause = differences.collect::<Vec<_>>().join(", and ");
        if cause.is_empty() && control[map::READ_FINGERPRINT - map::CONTROL] != self.test.fingerprint() {
            cause = "the design's ports and size, but differs in another key of [buffer], in push-out, or in the \
                     version of sharebuf that built it"
                .into();
        }
        if cause.is_empty() { Ok(()) } else { Err(BoardError::WrongBitstream(format!("the bitstream has {cause}"))) }
    }

    /// Empties the core, whatever it was doing, and gives it `design`'s limits.
    fn restart(&mut self, design: &Design, seed: u64, streams: &[u64]) -> Result<(), BoardError> {
        if SelfTest::new(design)?.fingerprint() != self.test.fingerprint() {
            return Err(BoardError::WrongBitstream("this session is for another [buffer]".into()));
        }
        self.has_claimed = false;
        self.write(map::WRITE_RESTART, 0)?;
        (self.has_claimed, self.run_bit) = (true, false);
        (self.last, self.sum) = (Reading::zero(&self.test), Reading::zero(&self.test));
        // A restart hides any reset before it, which may have brought another bitstream.
        self.identify()?;
        for (queue, limits) in design.policy.limits.iter().enumerate() {
            let Limits { min, max, threshold, alpha } = *limits;
            let settings = [
                (PerQueue::Min, (min > 0).then_some(min)),
                (PerQueue::Max, max),
                (PerQueue::Threshold, threshold),
                (PerQueue::Alpha, alpha.map(|alpha| (alpha.log2().round() + 8.0) as usize)),
            ];
            for (register, value) in settings {
                if let Some(value) = value {
                    self.write(word_address(Register::Queue(queue, register)), value as u32)?;
                }
            }
        }
        self.write(map::WRITE_SEED, generator(seed, &[&[STREAM], streams].concat()).next_u32())
    }

    /// Runs for `length`, and brings `sum` up to date.
    fn run(&mut self, mode: Mode, mut length: u64, progress: &dyn Fn(u64)) -> Result<(), BoardError> {
        while length > 0 {
            let part = length.min(LONGEST_RUN) as u32;
            self.run_bit = !self.run_bit;
            self.write(map::WRITE_RUN, u32::from(self.run_bit) << 31 | (mode as u32) << map::LENGTH_BITS | part)?;
            self.await_end(part, progress)?;
            let now = Reading::of_words(&self.read(map::COUNTERS, 2 * self.test.counters())?);
            self.sum.add_growth(&self.last, &now);
            (self.last, length) = (now, length - u64::from(part));
        }
        Ok(())
    }

    fn await_end(&mut self, mut left: u32, progress: &dyn Fn(u64)) -> Result<(), BoardError> {
        // No look takes fewer than ten of the board's cycles, and no step more than twice its frame's.
        let most_idle_looks = 500 + self.test.most_units() * self.test.unit_words() / 5;
        let (mut pause, mut idle_looks) = (PAUSES[0], 0);
        while idle_looks < most_idle_looks {
            self.channel.pause(pause);
            pause = (2 * pause).min(PAUSES[1]);
            let Reply { words, status } = self.ask(Request::Read { address: map::READ_REMAINING, words: 1 })?;
            let is_running = status & map::RUNNING != 0;
            let done = left.saturating_sub(if is_running { words[0] } else { 0 });
            progress(done.into());
            if !is_running {
                return Ok(());
            }
            (left, idle_looks) = (left - done, if done > 0 { 0 } else { idle_looks + 1 });
        }
        Err(BoardError::Fault("a run makes no progress".into()))
    }

    /// Lets every frame out, and checks that none is missing and that no unit has leaked.
    fn drain(&mut self) -> Result<(), BoardError> {
        let (buffer, Datasheet { worst, .. }) = (self.test.buffer().clone(), self.test.datasheet);
        // Each input may still be sending a frame of a few units.
        let units = buffer.units + 8 * buffer.inputs;
        let cycles = units * (self.test.unit_words() + worst.forward + worst.fetch) + self.test.patience_cycles();
        self.run(Mode::Drain, cycles as u64, &|_| {})?;
        let Totals { offered_frames, lost_frames, delivered_frames, .. } = self.sum.totals();
        if offered_frames != lost_frames + delivered_frames {
            return Err(BoardError::Fault(format!(
                "of {offered_frames} frames offered, {lost_frames} were reported lost and {delivered_frames} came out"
            )));
        }
        for queue in 0..buffer.queues() {
            let held = self.read(word_address(Register::Queue(queue, PerQueue::Occupancy)), 1)?[0];
            if held > 0 {
                return Err(BoardError::Fault(format!("queue {queue} is empty, and still holds {held} units")));
            }
        }
        Ok(())
    }

    fn read(&mut self, start: usize, words: usize) -> Result<Vec<u32>, BoardError> {
        let mut all = Vec::new();
        while all.len() < words {
            let request = Request::Read { address: start + all.len(), words: MOST_WORDS.min(words - all.len()) };
            all.extend(self.ask(request)?.words);
        }
        Ok(all)
    }

    fn write(&mut self, address: usize, value: u32) -> Result<(), BoardError> {
        self.ask(Request::Write { address, value }).map(drop)
    }

    /// Every reply says whether the board has been reset or has seen a fault, so no count from after either is used.
    fn ask(&mut self, request: Request) -> Result<Reply, BoardError> {
        let reply = self.channel.exchange(request)?;
        let says = |flag: u8| reply.status & flag != 0;
        if self.has_claimed && !says(map::CLAIMED) {
            Err(BoardError::WasReset)
        } else if self.has_claimed && says(map::CORRUPT) {
            Err(BoardError::Fault("an output sent a word that no input was given".into()))
        } else if self.has_claimed && says(map::STUCK) {
            Err(BoardError::Fault("the core stopped in the middle of a step".into()))
        } else if says(map::REFUSED) {
            Err(BoardError::WrongBitstream(format!("the board refused an access: {request:x?}")))
        } else {
            Ok(reply)
        }
    }
}

fn word_address(register: Register) -> usize {
    register.address() as usize / 4
}
