//! The frames of the AXI4-Streams in a simulation's waveform.

mod choice;
mod dialect;
mod dump;
mod handshake;
mod signals;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::path::{Path, PathBuf};

use sharebuf_spec::Buffer;

use self::dump::Dump;
use self::handshake::{Frame, Handshake};
use super::error::{CaptureError, Fault};
use super::record::{Femtoseconds, Record, Remarks, SECOND, Source};
use super::words::list;

/// A frame waits until every frame that began before it has ended. This many may wait.
const MOST_WAITING: usize = 1 << 20;
/// A clock with a period outside these, 5 GHz and 10 Hz, comes from a bench that has no unit of time.
const REAL_PERIODS: std::ops::Range<Femtoseconds> = 200_000..SECOND / 10;

pub struct Waveform {
    path: PathBuf,
    dump: Dump,
    streams: Vec<Handshake>,
    finished: BinaryHeap<Reverse<Frame>>,
    has_ended: bool,
    warnings: Vec<String>,
}

impl Waveform {
    /// Whether a file that starts with these bytes is a VCD.
    pub fn starts(bytes: &[u8]) -> bool {
        let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).trim_ascii_start();
        ["$date", "$version", "$timescale", "$comment", "$scope"].iter().any(|it| text.starts_with(it.as_bytes()))
    }

    /// `prefixes` name the streams, and `own_input` is the input that has this file to itself.
    pub fn open(
        path: &Path,
        buffer: &Buffer,
        prefixes: &[String],
        own_input: Option<usize>,
    ) -> Result<Self, CaptureError> {
        let (mut dump, signals) = Dump::open(path)?;
        let room = if own_input.is_some() { 1 } else { buffer.inputs };
        let (chosen, left_out) = choice::streams(&signals, prefixes, room).map_err(|fault| fault.of(path))?;
        let mut warnings = Vec::new();
        if !left_out.is_empty() {
            warnings.push(format!("these streams are left out, unless --stream names them: {}", list(&left_out)));
        }
        let has_real_time =
            dump.has_unit() && period(path, chosen[0].clock)?.is_none_or(|it| REAL_PERIODS.contains(&it));
        if !has_real_time {
            warnings
                .push("it has no real unit of time, so each cycle is taken for one of the input's clock".to_owned());
        }
        let inputs = buffer.input_ports();
        let watch = |(index, stream)| {
            let input = own_input.unwrap_or(index);
            let period = (!has_real_time).then(|| 1e9 / inputs[input].clock_mhz.unwrap_or(buffer.clock_mhz));
            Handshake::new(stream, input, period, buffer, &mut dump)
        };
        let streams = chosen.into_iter().enumerate().map(watch).collect();
        Ok(Self { path: path.into(), dump, streams, finished: BinaryHeap::new(), has_ended: false, warnings })
    }

    /// Whether the earliest finished frame is earlier than any that is still open.
    fn has_next(&self) -> bool {
        let is_first = |frame: &Frame| self.streams.iter().filter_map(Handshake::open).all(|open| open > frame);
        self.finished.peek().is_some_and(|Reverse(frame)| is_first(frame))
    }

    fn step(&mut self) -> Result<(), CaptureError> {
        self.has_ended = !self.dump.step()?;
        for stream in self.streams.iter_mut().filter(|_| !self.has_ended) {
            let frame = stream.sample(&self.dump).map_err(|fault| fault.at(&self.path, self.dump.line()))?;
            self.finished.extend(frame.map(Reverse));
        }
        if self.finished.len() > MOST_WAITING
            && let Some((frame, name)) = self.streams.iter().filter_map(|it| Some((it.open()?, it.name()))).min()
        {
            let cause = format!("the frame that starts here on {name} has no end");
            return Err(Fault::new(cause, "drive its tlast, or leave the stream out").at(&self.path, frame.line));
        }
        Ok(())
    }
}

/// The time from a clock's second rise to its third, if it has them. The first may be the start of the simulation.
fn period(path: &Path, clock: signals::Bit) -> Result<Option<Femtoseconds>, CaptureError> {
    let (mut dump, _) = Dump::open(path)?;
    let (clock, mut rises) = (dump.watch(clock), Vec::new());
    while rises.len() < 3 && dump.step()? {
        rises.extend(dump.rises(clock).then(|| dump.time()));
    }
    Ok(rises.get(2).map(|third| third - rises[1]))
}

impl Source for Waveform {
    fn next_record(&mut self) -> Result<Option<Record>, CaptureError> {
        while !self.has_ended && !self.has_next() {
            self.step()?;
        }
        Ok(self.finished.pop().map(|Reverse(frame)| Record {
            stamp: Some(frame.start),
            place: frame.line,
            recorded_bytes: frame.bytes,
            bytes: frame.bytes,
            input: Some(frame.input),
            output: Some(frame.output),
            class: Some(frame.class),
            duration: frame.duration,
            ..Record::default()
        }))
    }

    fn remarks(&self) -> Remarks {
        let mut remarks =
            Remarks { is_cut_off: self.dump.was_cut_off(), warnings: self.warnings.clone(), ..Remarks::default() };
        self.streams.iter().for_each(|stream| stream.add_to(&mut remarks));
        remarks
    }

    fn has_exact_times(&self) -> bool {
        true
    }

    fn streams(&self) -> Vec<String> {
        self.streams.iter().map(|stream| stream.name().to_owned()).collect()
    }
}
