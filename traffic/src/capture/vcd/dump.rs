//! Steps through a VCD, and keeps the values of some bits before and after each step.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use vcd::{Command, IdCode, ParseError, Parser, Value};

use super::dialect::Plain;
use super::signals::{Bit, Signals};
use crate::capture::error::{CaptureError, Fault};
use crate::capture::record::{Femtoseconds, SECOND};
use crate::capture::unpack;

/// The most that a scope's path and a timescale's number may be.
const LONGEST_PATH: usize = 4096;
const LARGEST_SCALE: u32 = 1000;

/// A bit that is watched.
#[derive(Clone, Copy)]
pub struct Probe(usize);

pub struct Dump {
    path: PathBuf,
    parser: Parser<Plain>,
    tick: Femtoseconds,
    /// For each variable, its watched bits.
    probes: BTreeMap<IdCode, Vec<(usize, Probe)>>,
    /// `None` is neither high nor low.
    before: Vec<Option<bool>>,
    after: Vec<Option<bool>>,
    /// The time of this step and of the next, each with its line.
    now: (u64, u64),
    next: Option<(u64, u64)>,
    is_cut_off: bool,
}

impl Dump {
    /// Reads the header.
    pub fn open(path: &Path) -> Result<(Self, Signals), CaptureError> {
        let mut dump = Self {
            path: path.into(),
            parser: Parser::new(Plain::new(unpack::open(path)?)),
            tick: SECOND,
            probes: BTreeMap::new(),
            before: Vec::new(),
            after: Vec::new(),
            now: (0, 1),
            next: Some((0, 1)),
            is_cut_off: false,
        };
        let (mut signals, mut scope, mut starts) = (Signals::default(), String::new(), Vec::new());
        loop {
            match dump.command()? {
                Some(Command::Enddefinitions) => return Ok((dump, signals)),
                Some(Command::Timescale(number @ 1..=LARGEST_SCALE, unit)) => {
                    dump.tick = i128::from(number) * SECOND / i128::from(unit.divisor());
                }
                Some(Command::ScopeDef(_, name)) if scope.len() + name.len() < LONGEST_PATH => {
                    starts.push(scope.len());
                    scope += &format!("{name}.");
                }
                Some(Command::Upscope) => scope.truncate(starts.pop().unwrap_or(0)),
                Some(Command::VarDef(_, width, code, name, _)) => signals.add(&scope, &name, code, width as usize),
                Some(_) => return Err(dump.fault("this does not belong in the header")),
                None => return Err(dump.fault("the file ends inside its header")),
            }
        }
    }

    /// Simulators give a timescale of a second to a bench that has none.
    pub fn has_unit(&self) -> bool {
        self.tick < SECOND
    }

    pub fn watch(&mut self, Bit { code, index }: Bit) -> Probe {
        let probe = Probe(self.after.len());
        self.parser.reader().watched.insert(code.to_string().into_bytes());
        self.probes.entry(code).or_default().push((index, probe));
        self.before.push(None);
        self.after.push(None);
        probe
    }

    /// Takes all the changes of the next time, if there is one.
    pub fn step(&mut self) -> Result<bool, CaptureError> {
        let Some(now) = self.next.take() else { return Ok(false) };
        self.now = now;
        self.before.copy_from_slice(&self.after);
        while let Some(command) = self.command()? {
            match command {
                Command::Timestamp(time) if time == now.0 => {}
                Command::Timestamp(time) if time > now.0 => {
                    self.next = Some((time, self.parser.reader().line()));
                    break;
                }
                // The last digits are lost where a simulator was stopped as it wrote them.
                Command::Timestamp(_) if self.command()?.is_none() => self.is_cut_off = true,
                Command::Timestamp(_) => return Err(self.fault("the time goes back")),
                Command::ChangeScalar(code, value) => self.change(code, 1, |_| Some(value)),
                Command::ChangeVector(code, vector) => self.change(code, vector.len(), |at| vector.get(at)),
                _ => return Err(self.fault("this belongs in the header")),
            }
        }
        Ok(true)
    }

    /// `value` gives each of `length` bits, from the most significant. Those above are 0, unless that one is unknown.
    fn change(&mut self, code: IdCode, length: usize, value: impl Fn(usize) -> Option<Value>) {
        let level = |at: usize| value(at).filter(|it| matches!(it, Value::V0 | Value::V1)).map(|it| it == Value::V1);
        for &(index, Probe(probe)) in self.probes.get(&code).into_iter().flatten() {
            self.after[probe] = length.checked_sub(index + 1).map_or(level(0).map(|_| false), level);
        }
    }

    fn command(&mut self) -> Result<Option<Command>, CaptureError> {
        let cause = |error: &io::Error| match error.get_ref().and_then(|inner| inner.downcast_ref::<ParseError>()) {
            Some(inner) => inner.kind().to_string(),
            None => error.to_string(),
        };
        match self.parser.next().transpose() {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                self.is_cut_off = true;
                Ok(None)
            }
            other => other.map_err(|error| self.fault(&cause(&error))),
        }
    }

    fn fault(&mut self, cause: &str) -> CaptureError {
        Fault::new(format!("this is not a sound VCD: {cause}"), "dump it again")
            .at(&self.path, self.parser.reader().line())
    }

    pub fn time(&self) -> Femtoseconds {
        i128::from(self.now.0) * self.tick
    }

    /// The line of this step's time.
    pub fn line(&self) -> u64 {
        self.now.1
    }

    pub fn was_cut_off(&self) -> bool {
        self.is_cut_off
    }

    pub fn rises(&self, Probe(probe): Probe) -> bool {
        (self.before[probe], self.after[probe]) == (Some(false), Some(true))
    }

    /// Whether the bit has just lost its value, as every bit does when dumping is switched off.
    pub fn vanishes(&self, Probe(probe): Probe) -> bool {
        self.before[probe].is_some() && self.after[probe].is_none()
    }

    /// What a flip-flop would take at this step.
    pub fn before(&self, Probe(probe): Probe) -> Option<bool> {
        self.before[probe]
    }
}
