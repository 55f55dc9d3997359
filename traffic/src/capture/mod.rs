//! A packet capture as a stream of arrivals, in memory that does not grow with the file.
//!
//! `file` reads packets, `address` gives each its ports, and `timeline` puts them in order. `trace` is for
//! those who would rather hold the whole stream.

mod address;
mod error;
mod file;
mod summary;
#[cfg(test)]
mod tests;
mod timeline;
mod trace;

use sharebuf_spec::{Buffer, Capture, Port};

pub use self::error::CaptureError;
use self::file::CaptureFile;
pub use self::summary::{CaptureSummary, OddTimestamps};
use self::timeline::{Frame, Timeline};
pub use self::trace::{Trace, TraceArrivals};
use crate::arrival::Arrival;

/// The frames of a pcap or pcapng file, as they arrive at a buffer. It ends after the first error.
pub struct Replay {
    file: CaptureFile,
    buffer: Buffer,
    outputs: Vec<Port>,
    timeline: Timeline,
    pace: Pace,
    /// Line time of the frames so far, in bytes, for each output.
    line_bytes: Vec<u64>,
    /// Of the frames so far; the timeline keeps the counts about timestamps.
    summary: CaptureSummary,
    read_all: bool,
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
    /// Opens `capture` for `buffer`'s ports and clock. With a `load`, this reads the whole file once to find the scale.
    pub fn open(capture: &Capture, buffer: &Buffer) -> Result<Self, CaptureError> {
        let at_own_timing = Pace::Stamped { cycles_per_second: buffer.clock_mhz * 1e6 / capture.speed };
        let Some(load) = capture.load else { return Self::paced(capture, buffer, at_own_timing) };
        let mut survey = Self::paced(capture, buffer, at_own_timing)?;
        survey.drain()?;
        let cycles = survey.busiest_output_cycles() / load / capture.speed;
        let pace = if survey.summary.seconds > 0.0 {
            Pace::Stamped { cycles_per_second: cycles / survey.summary.seconds }
        } else {
            Pace::Even { cycles_per_byte: cycles / survey.line_bytes.iter().sum::<u64>().max(1) as f64 }
        };
        Self::paced(capture, buffer, pace)
    }

    fn paced(capture: &Capture, buffer: &Buffer, pace: Pace) -> Result<Self, CaptureError> {
        Ok(Self {
            file: CaptureFile::open(&capture.file)?,
            buffer: buffer.clone(),
            outputs: buffer.output_ports(),
            timeline: Timeline::default(),
            pace,
            line_bytes: vec![0; buffer.outputs],
            summary: CaptureSummary::default(),
            read_all: false,
        })
    }

    /// A copy that goes on from the same frame. It opens the file again and reads up to there, which can fail.
    #[doc(hidden)]
    pub fn try_clone(&self) -> Result<Self, CaptureError> {
        Ok(Self {
            file: self.file.reopen()?,
            buffer: self.buffer.clone(),
            outputs: self.outputs.clone(),
            timeline: self.timeline.clone(),
            line_bytes: self.line_bytes.clone(),
            summary: self.summary.clone(),
            ..*self
        })
    }

    /// The totals and warnings. They are complete once the iterator has ended.
    pub fn summary(&self) -> CaptureSummary {
        let mut summary = CaptureSummary {
            timestamps: self.timeline.counts(),
            cut_off: self.file.was_cut_off(),
            ..self.summary.clone()
        };
        summary.load = match self.pace {
            Pace::Stamped { .. } => Some(summary.cycles),
            Pace::Even { cycles_per_byte } => Some(self.line_bytes.iter().sum::<u64>() as f64 * cycles_per_byte),
        }
        .filter(|&cycles| cycles > 0.0)
        .map(|cycles| self.busiest_output_cycles() / cycles);
        summary.explain(matches!(self.pace, Pace::Even { .. }));
        summary
    }

    fn drain(&mut self) -> Result<(), CaptureError> {
        self.try_for_each(|arrival| arrival.map(drop))
    }

    fn busiest_output_cycles(&self) -> f64 {
        let cycles = |(&bytes, port): (&u64, &Port)| bytes as f64 / port.line_bytes_per_cycle(self.buffer.clock_mhz);
        self.line_bytes.iter().zip(&self.outputs).map(cycles).fold(0.0, f64::max)
    }

    /// Reads until the timeline is sure which frame is next.
    fn read_ahead(&mut self) -> Result<(), CaptureError> {
        while !self.read_all && self.timeline.has_room() {
            match self.file.next_packet()? {
                None => self.read_all = true,
                Some(packet) if packet.wire_bytes == 0 => self.summary.empty_records += 1,
                Some(packet) => {
                    let addresses = address::read(packet.link_type, packet.data);
                    self.summary.unaddressed_frames += u64::from(addresses.is_none());
                    let (input, queue) = addresses.unwrap_or_default().route(&self.buffer);
                    self.timeline.push(packet.stamp, Frame { input, queue, bytes: packet.wire_bytes });
                }
            }
        }
        Ok(())
    }
}

impl Iterator for Replay {
    type Item = Result<Arrival, CaptureError>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Err(error) = self.read_ahead() {
            (self.read_all, self.timeline) = (true, Timeline::default());
            return Some(Err(error));
        }
        let (seconds, Frame { input, queue, bytes }) = self.timeline.pop()?;
        let time = match self.pace {
            Pace::Stamped { cycles_per_second } => seconds * cycles_per_second,
            Pace::Even { cycles_per_byte } => self.line_bytes.iter().sum::<u64>() as f64 * cycles_per_byte,
        };
        let output = queue / self.buffer.classes;
        self.line_bytes[output] += (bytes + self.outputs[output].frame_overhead_bytes) as u64;
        self.summary.frames += 1;
        self.summary.bytes += bytes as u64;
        self.summary.largest_frame_bytes = self.summary.largest_frame_bytes.max(bytes);
        (self.summary.seconds, self.summary.cycles) = (seconds, time);
        Some(Ok(Arrival { time, input, queue, bytes }))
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
