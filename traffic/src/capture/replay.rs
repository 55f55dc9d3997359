//! The frames of all a capture's files, as one stream of arrivals.

use std::sync::Arc;

use sharebuf_spec::{Buffer, Capture, Port};

use super::backlog::Backlog;
use super::counts::Totals;
use super::error::CaptureError;
use super::explain::Account;
use super::lane::{Lane, Train};
use super::ports::{INPUT, OUTPUT};
use super::record::{DAY, Femtoseconds, SECOND};
use super::repeats::Repeats;
use super::summary::CaptureSummary;
use super::survey::Survey;
use crate::arrival::Arrival;

/// A longer gap is taken for a clock being set. Left in, it would cost later times their precision.
const LONGEST_GAP: Femtoseconds = DAY;
/// How far off a sniffer's timestamps may be, in seconds. Many count in microseconds.
const BLUR: f64 = 1e-6;

/// The frames of a capture, as they arrive at a buffer. It ends after the first error.
pub struct Replay {
    survey: Arc<Survey>,
    lanes: Vec<Lane>,
    state: State,
}

#[derive(Clone)]
struct State {
    pace: Pace,
    /// Whether times that are meant to be whole cycles are made so, in spite of rounding.
    has_exact_times: bool,
    /// The time of the last train, as its file has it and from the first train.
    last_time: Option<Femtoseconds>,
    elapsed: Femtoseconds,
    /// A train of which some frames are still to come.
    train: Option<Train>,
    /// Line time of the frames so far, in bytes, for each output.
    line_bytes: Vec<u64>,
    repeats: Box<Repeats>,
    backlogs: Vec<Backlog>,
    totals: Totals,
    /// Only its totals are kept up.
    summary: CaptureSummary,
    has_failed: bool,
}

/// How a frame's time in cycles is found.
#[derive(Clone, Copy)]
enum Pace {
    /// From its timestamp.
    Stamped { cycles_per_second: f64 },
    /// From the line time of all frames before it, where timestamps cannot be stretched to a load.
    Even { cycles_per_byte: f64 },
}

impl Replay {
    /// Opens `capture` for `buffer`'s ports and clock.
    ///
    /// This reads the whole capture once to find its hosts, and with a `load` once more to find the scale.
    pub fn open(capture: &Capture, buffer: &Buffer) -> Result<Self, CaptureError> {
        let survey = Arc::new(Survey::of(capture, buffer)?);
        let at_own_timing = Pace::Stamped { cycles_per_second: buffer.clock_mhz * 1e6 / capture.speed };
        let mut own = Self::paced(&survey, at_own_timing)?;
        let Some(load) = capture.load else { return Ok(own) };
        own.drain()?;
        let cycles = own.busiest_output_cycles() / load / capture.speed;
        let pace = if own.state.summary.seconds > 0.0 {
            Pace::Stamped { cycles_per_second: cycles / own.state.summary.seconds }
        } else {
            Pace::Even { cycles_per_byte: cycles / own.state.all_line_bytes().max(1.0) }
        };
        Self::paced(&survey, pace)
    }

    fn paced(survey: &Arc<Survey>, pace: Pace) -> Result<Self, CaptureError> {
        let lanes = (0..survey.capture.files().count()).map(|file| Lane::open(survey, file));
        let (lanes, buffer) = (lanes.collect::<Result<Vec<_>, _>>()?, &survey.buffer);
        let state = State {
            pace,
            has_exact_times: lanes.iter().all(Lane::has_exact_times),
            last_time: None,
            elapsed: 0,
            train: None,
            line_bytes: vec![0; buffer.outputs],
            repeats: Box::new(Repeats::new()),
            backlogs: survey.inputs.iter().map(|port| Backlog::new(port, buffer.clock_mhz)).collect(),
            totals: Totals { ports: [buffer.inputs, buffer.outputs].map(|it| vec![(0, 0); it]), ..Totals::default() },
            summary: CaptureSummary::default(),
            has_failed: false,
        };
        Ok(Self { survey: survey.clone(), lanes, state })
    }

    /// A copy that goes on from the same frame. It opens the files again and reads up to there, which can fail.
    ///
    /// A copy of a replay that has not begun is thus much cheaper than opening another.
    #[doc(hidden)]
    pub fn try_clone(&self) -> Result<Self, CaptureError> {
        let lanes = self.lanes.iter().map(|lane| lane.try_clone(&self.survey)).collect::<Result<_, _>>()?;
        Ok(Self { survey: self.survey.clone(), lanes, state: self.state.clone() })
    }

    /// The totals, the ports and the warnings. They are complete once the iterator has ended.
    pub fn summary(&self) -> CaptureSummary {
        let state = &self.state;
        let (cycles, cycles_per_second) = match state.pace {
            Pace::Stamped { cycles_per_second } => (state.summary.cycles, cycles_per_second),
            Pace::Even { cycles_per_byte } => (state.all_line_bytes() * cycles_per_byte, 0.0),
        };
        let load = (cycles > 0.0).then(|| self.busiest_output_cycles() / cycles);
        let unstretched = cycles_per_second.min(self.survey.buffer.clock_mhz * 1e6);
        let account = Account {
            survey: &self.survey,
            files: self.lanes.iter().map(|lane| lane.report(&self.survey)).collect(),
            totals: &state.totals,
            repeats: &state.repeats,
            backlogs: &state.backlogs,
            blur: if state.has_exact_times { 0.0 } else { BLUR * unstretched },
            is_paced_evenly: matches!(state.pace, Pace::Even { .. }),
        };
        account.complete(CaptureSummary { load, ..state.summary.clone() })
    }

    fn drain(&mut self) -> Result<(), CaptureError> {
        self.try_for_each(|arrival| arrival.map(drop))
    }

    fn busiest_output_cycles(&self) -> f64 {
        let mhz = self.survey.buffer.clock_mhz;
        let cycles = |(&bytes, port): (&u64, &Port)| bytes as f64 / port.line_bytes_per_cycle(mhz);
        self.state.line_bytes.iter().zip(&self.survey.outputs).map(cycles).fold(0.0, f64::max)
    }

    /// The earliest train of all the files, which share one origin of time.
    fn next_train(&mut self) -> Result<Option<Train>, CaptureError> {
        loop {
            let mut earliest = None;
            for (index, lane) in self.lanes.iter_mut().enumerate() {
                earliest = earliest.into_iter().chain(lane.next_time(&self.survey)?.map(|time| (time, index))).min();
            }
            let Some((time, train)) = earliest.and_then(|(_, index)| self.lanes[index].pop()) else { return Ok(None) };
            let state = &mut self.state;
            if train.identity.zip(time).is_some_and(|(identity, time)| state.repeats.is_copy(time, identity)) {
                continue;
            }
            state.advance_to(time);
            let now = state.now();
            state.backlogs[train.input].add(now, train.sender, train.segments);
            return Ok(Some(train));
        }
    }
}

impl State {
    fn all_line_bytes(&self) -> f64 {
        self.line_bytes.iter().sum::<u64>() as f64
    }

    fn advance_to(&mut self, time: Option<Femtoseconds>) {
        let gap = time.zip(self.last_time).map_or(0, |(time, last)| time - last);
        self.last_time = time;
        self.totals.leaps += u64::from(gap > LONGEST_GAP);
        self.elapsed += if gap > LONGEST_GAP { SECOND } else { gap };
        self.summary.seconds = self.elapsed as f64 / SECOND as f64;
    }

    /// The time of the next frame, in cycles. An input's line spaces the frames of a train.
    fn now(&self) -> f64 {
        let cycles = match self.pace {
            Pace::Stamped { cycles_per_second } => self.summary.seconds * cycles_per_second,
            Pace::Even { cycles_per_byte } => self.all_line_bytes() * cycles_per_byte,
        };
        let is_whole = self.has_exact_times && (cycles - cycles.round()).abs() < 1e-5;
        if is_whole { cycles.round() } else { cycles }
    }

    /// Offers the first frame of `train`, and keeps the rest.
    fn offer(&mut self, mut train: Train, survey: &Survey) -> Arrival {
        let Train { input, queue, segments, .. } = train;
        let bytes = if segments.full > 0 { segments.full_bytes } else { segments.last_bytes };
        if segments.full > 0 {
            train.segments.full -= 1;
            self.train = Some(train);
        }
        let (time, buffer) = (self.now(), &survey.buffer);
        let outputs = buffer.queues_offered(input, queue).map(|queue| queue / buffer.classes);
        for output in outputs.clone() {
            self.line_bytes[output] += (bytes + survey.outputs[output].frame_overhead_bytes) as u64;
        }
        for (side, port) in outputs.map(|output| (OUTPUT, output)).chain([(INPUT, input)]) {
            let (frames, sum) = &mut self.totals.ports[side][port];
            (*frames, *sum) = (*frames + 1, *sum + bytes as u64);
        }
        if buffer.max_frame_bytes.is_some_and(|most| bytes > most) {
            self.totals.oversize_bytes += bytes as u64;
        }
        let summary = &mut self.summary;
        (summary.frames, summary.bytes, summary.cycles) = (summary.frames + 1, summary.bytes + bytes as u64, time);
        summary.largest_frame_bytes = summary.largest_frame_bytes.max(bytes);
        Arrival { time, input, queue, bytes }
    }
}

impl Iterator for Replay {
    type Item = Result<Arrival, CaptureError>;

    fn next(&mut self) -> Option<Self::Item> {
        let train = match self.state.train.take() {
            Some(train) => Ok(train),
            None if self.state.has_failed => return None,
            None => self.next_train().transpose()?,
        };
        self.state.has_failed = train.is_err();
        Some(train.map(|train| self.state.offer(train, &self.survey)))
    }
}

impl CaptureSummary {
    /// Reads the whole of `capture`, as [`Replay`] would offer it to `buffer`.
    pub fn of(capture: &Capture, buffer: &Buffer) -> Result<Self, CaptureError> {
        let mut replay = Replay::open(capture, buffer)?;
        replay.drain()?;
        Ok(replay.summary())
    }
}
