//! Follows one stream from edge to edge of its clock, and gathers its beats into frames.

use sharebuf_spec::{Buffer, ReadOn};

use super::choice::Stream;
use super::dump::{Dump, Probe};
use crate::capture::error::Fault;
use crate::capture::record::{Femtoseconds, LONGEST, Remarks};

/// They sort by their start.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Frame {
    pub start: Femtoseconds,
    pub input: usize,
    pub line: u64,
    pub output: usize,
    pub class: usize,
    pub bytes: usize,
    pub duration: Femtoseconds,
}

pub struct Handshake {
    name: String,
    input: usize,
    clock: Probe,
    valid: Probe,
    ready: Option<Probe>,
    last: Option<Probe>,
    keep: Vec<Probe>,
    /// `tdest` and `tid`, where the design has a choice, each with the number of choices.
    dest: (Vec<Probe>, usize),
    id: (Vec<Probe>, usize),
    beat_bytes: usize,
    route_on: ReadOn,
    /// The clock's period in femtoseconds, where the dump's own times mean nothing.
    period: Option<f64>,
    edges: u64,
    open: Option<Frame>,
    /// Whether the clock or the handshake has had no value since the last edge that had one.
    is_blind: bool,
    holes: u64,
    beats: u64,
    stalls: u64,
}

impl Handshake {
    pub fn new(stream: Stream, input: usize, period: Option<f64>, buffer: &Buffer, dump: &mut Dump) -> Self {
        let mut choice = |bits: Vec<_>, choices| {
            (bits.into_iter().filter(|_| choices > 1).map(|bit| dump.watch(bit)).collect(), choices)
        };
        Self {
            dest: choice(stream.dest, buffer.outputs),
            id: choice(stream.id, buffer.classes),
            clock: dump.watch(stream.clock),
            valid: dump.watch(stream.valid),
            ready: stream.ready.map(|bit| dump.watch(bit)),
            last: stream.last.map(|bit| dump.watch(bit)),
            keep: stream.keep.into_iter().map(|bit| dump.watch(bit)).collect(),
            name: stream.name,
            beat_bytes: stream.beat_bytes,
            route_on: buffer.route_on,
            input,
            period,
            edges: 0,
            open: None,
            is_blind: false,
            holes: 0,
            beats: 0,
            stalls: 0,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The frame that has begun and not ended.
    pub fn open(&self) -> Option<&Frame> {
        self.open.as_ref()
    }

    /// Takes the dump's current step, and gives the frame that ends in it.
    pub fn sample(&mut self, dump: &Dump) -> Result<Option<Frame>, Fault> {
        self.is_blind |= dump.vanishes(self.clock);
        if !dump.rises(self.clock) {
            return Ok(None);
        }
        self.edges += 1;
        let ready = self.ready.map_or(Some(true), |ready| dump.before(ready));
        let (is_offered, is_taken) = match (dump.before(self.valid), ready) {
            (Some(false), _) => (false, false),
            (Some(true), Some(is_ready)) => (true, is_ready),
            _ => {
                self.is_blind = true;
                return Ok(None);
            }
        };
        // Signals have no value until a reset gives them one, which hides nothing.
        self.holes += u64::from(std::mem::take(&mut self.is_blind) && self.beats > 0);
        self.stalls += u64::from(is_offered && !is_taken);
        if is_taken { self.beat(dump) } else { Ok(None) }
    }

    fn beat(&mut self, dump: &Dump) -> Result<Option<Frame>, Fault> {
        self.beats += 1;
        let now = self.period.map_or(dump.time(), |period| (self.edges as f64 * period).round() as Femtoseconds);
        let is_last = self.last.map_or(Ok(true), |last| self.level(dump, last, "tlast"))?;
        let new =
            Frame { start: now, input: self.input, line: dump.line(), output: 0, class: 0, bytes: 0, duration: 0 };
        let mut frame = self.open.unwrap_or(new);
        if if self.route_on == ReadOn::Last { is_last } else { self.open.is_none() } {
            frame.output = self.choice(dump, &self.dest, "tdest", "outputs")?;
            frame.class = self.choice(dump, &self.id, "tid", "classes")?;
        }
        // As the core does, it takes every beat but the last for full, and that one up to its highest lane.
        frame.bytes += if is_last && !self.keep.is_empty() {
            let lanes = self
                .keep
                .iter()
                .zip(1..)
                .map(|(&lane, count)| Ok(count * usize::from(self.level(dump, lane, "tkeep")?)));
            let lanes =
                lanes.into_iter().try_fold(0, |most, lanes: Result<usize, Fault>| lanes.map(|it| it.max(most)))?;
            (lanes * self.beat_bytes).div_ceil(self.keep.len())
        } else {
            self.beat_bytes
        };
        if frame.bytes > LONGEST {
            let cause = format!("a frame on {} has passed {LONGEST} bytes", self.name);
            return Err(Fault::new(cause, "end its frames with tlast"));
        }
        frame.duration = now - frame.start;
        self.open = (!is_last).then_some(frame);
        Ok(is_last.then_some(frame))
    }

    fn level(&self, dump: &Dump, probe: Probe, signal: &str) -> Result<bool, Fault> {
        let cause = || format!("{signal} of {} is neither 0 nor 1 in a transfer", self.name);
        dump.before(probe).ok_or_else(|| Fault::new(cause(), "drive it, or leave it out of the dump"))
    }

    fn choice(
        &self,
        dump: &Dump,
        (bits, choices): &(Vec<Probe>, usize),
        signal: &str,
        key: &str,
    ) -> Result<usize, Fault> {
        let mut value: usize = 0;
        for &bit in bits.iter().rev() {
            value = value.saturating_mul(2).saturating_add(self.level(dump, bit, signal)?.into());
        }
        let cause = || format!("{signal} of {} is {value}, and the design has {choices} {key}", self.name);
        (value < *choices)
            .then_some(value)
            .ok_or_else(|| Fault::new(cause(), format!("raise `{key}`, or leave {signal} out of the dump")))
    }

    pub fn add_to(&self, remarks: &mut Remarks) {
        remarks.holes += self.holes;
        remarks.beats += self.beats;
        remarks.stalls += self.stalls;
        let name = &self.name;
        let warnings = [
            (self.beats == 0, format!("{name} has no transfer")),
            (self.last.is_none(), format!("{name} has no tlast, so each beat is a frame")),
            (self.dest.0.is_empty() && self.dest.1 > 1, format!("{name} has no tdest, so its frames go to output 0")),
            (self.stalls > 0, format!("tready held {name} up in {} cycles, which delays its frames", self.stalls)),
        ];
        remarks.warnings.extend(warnings.into_iter().filter_map(|(applies, warning)| applies.then_some(warning)));
        if let Some(Frame { bytes, .. }) = self.open {
            remarks.warnings.push(format!("it ends {bytes} bytes into a frame on {name}, which is left out"));
            // A tlast that is never driven would otherwise hide all of a stream's traffic.
            remarks.holes += u64::from(bytes as u64 > self.beats * self.beat_bytes as u64 / 2);
        }
    }
}
