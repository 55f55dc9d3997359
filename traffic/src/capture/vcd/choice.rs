//! Finds the streams of a dump by their `tvalid`, and chooses those that are the buffer's inputs.

use std::collections::BTreeMap;

use sharebuf_spec::figures::count;

use super::signals::{Bit, Signal, Signals};
use crate::capture::error::Fault;
use crate::capture::words::{clip, list};

/// The most streams that share one vector for `tvalid`, and the widest that a stream's signal may be.
const MOST_PACKED: usize = 256;
const WIDEST: usize = 1 << 16;
/// What may follow a signal's name to give its direction.
const DIRECTIONS: [&str; 5] = ["", "_i", "_o", "_in", "_out"];

/// One stream's signals. Those that it lacks are empty.
pub struct Stream {
    pub name: String,
    pub clock: Bit,
    pub valid: Bit,
    pub ready: Option<Bit>,
    pub last: Option<Bit>,
    pub keep: Vec<Bit>,
    pub dest: Vec<Bit>,
    pub id: Vec<Bit>,
    pub beat_bytes: usize,
}

/// A `tvalid`, or one bit of a vector of them.
#[derive(Clone)]
struct Found<'a> {
    scope: &'a str,
    signals: &'a BTreeMap<String, Signal>,
    /// What stands around `tvalid` in its name.
    start: &'a str,
    end: &'a str,
    /// Its place in the vector, and the vector's width.
    lane: usize,
    lanes: usize,
    valid: Bit,
}

/// The streams that `prefixes` name or, without any, those that are found, if they are no more than `room`.
///
/// Also gives the names of the other streams that were found.
pub fn streams(signals: &Signals, prefixes: &[String], room: usize) -> Result<(Vec<Stream>, Vec<String>), Fault> {
    let all = find(signals);
    if all.is_empty() {
        let fix = "dump the streams' signals, with names such as s_axis_tvalid; a VHDL record is not dumped";
        return Err(Fault::new("it has no signal whose name holds `tvalid`", fix));
    }
    let mut chosen = Vec::new();
    for prefix in prefixes {
        let (prefix, clock) = prefix.split_once('@').map_or((prefix.as_str(), None), |(it, clock)| (it, Some(clock)));
        chosen.extend(named(&all, prefix)?.into_iter().map(|found| (found, clock)));
    }
    if prefixes.is_empty() {
        chosen.extend(likely_inputs(&all).into_iter().map(|found| (found, None)));
    }
    if chosen.len() > room {
        let names = list(chosen.iter().map(|(found, _)| found.name()));
        let cause = format!("it has {} for {}: {names}", count(chosen.len(), "stream"), count(room, "input"));
        return Err(Fault::new(cause, "name one for each input with --stream, or add inputs"));
    }
    // Deeper streams are mostly the same ones again, so they matter only if an input is still free.
    let matters = |found: &Found| prefixes.is_empty() && (chosen.len() < room || found.depth() == all[0].depth());
    let is_other = |found: &&Found| matters(found) && chosen.iter().all(|(it, _)| !it.is_alias_of(found));
    let others = distinct(all.iter().filter(is_other).collect()).into_iter().map(Found::name).collect();
    Ok((chosen.iter().map(|(found, clock)| found.stream(signals, *clock)).collect::<Result<_, _>>()?, others))
}

/// The outermost first, and then in the order of their names and numbers.
fn find(signals: &Signals) -> Vec<Found<'_>> {
    let mut all = Vec::new();
    for (scope, signals) in &signals.0 {
        for (name, signal) in signals.iter().filter(|(_, signal)| signal.width() <= MOST_PACKED) {
            let Some(at) = name.to_ascii_lowercase().rfind("tvalid") else { continue };
            let (start, end, lanes) = (&name[..at], &name[at + "tvalid".len()..], signal.width());
            let is_number = end.trim_start_matches('_').parse::<u32>().is_ok();
            if is_number || DIRECTIONS.iter().any(|it| it.eq_ignore_ascii_case(end)) {
                all.extend(signal.bits().zip(0..).map(|(valid, lane)| Found {
                    scope,
                    signals,
                    start,
                    end,
                    lane,
                    lanes,
                    valid,
                }));
            }
        }
    }
    all.sort_by_cached_key(|found| (found.depth(), natural(&found.name())));
    all
}

/// A key that sorts `s2` before `s10`.
fn natural(name: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { 0 }, run.to_vec())).collect()
}

/// Leaves out every name of a stream but the first.
fn distinct<'a>(streams: Vec<&'a Found<'a>>) -> Vec<&'a Found<'a>> {
    let mut seen: BTreeMap<Bit, Vec<&Found>> = BTreeMap::new();
    let is_new = |found: &&'a Found<'a>| {
        let alike = seen.entry(found.valid).or_default();
        let is_new = !alike.iter().any(|it| it.is_alias_of(found));
        alike.extend(is_new.then_some(found));
        is_new
    };
    streams.into_iter().filter(is_new).collect()
}

fn outermost<'a>(mut streams: Vec<&'a Found<'a>>) -> Vec<&'a Found<'a>> {
    let depth = streams.first().map(|found| found.depth());
    streams.retain(|found| Some(found.depth()) == depth);
    streams
}

/// The outermost streams, less those that are called outputs if any others are left.
fn likely_inputs<'a>(all: &'a [Found<'a>]) -> Vec<&'a Found<'a>> {
    let (outputs, others): (Vec<_>, Vec<_>) =
        outermost(all.iter().collect()).into_iter().partition(|it| it.is_output());
    distinct(if others.is_empty() { outputs } else { others })
}

/// One stream, or all those of a vector.
fn named<'a>(all: &'a [Found<'a>], prefix: &str) -> Result<Vec<&'a Found<'a>>, Fault> {
    let wanted = prefix.to_ascii_lowercase();
    let wanted = wanted.trim_end_matches("tvalid").trim_end_matches(['_', '.']);
    let is_it = |name: String| name.strip_suffix(wanted).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'));
    let exact =
        |found: &&Found| [found.name(), found.vector_name()].iter().any(|name| is_it(name.to_ascii_lowercase()));
    let starts = |found: &&Found| {
        let name = found.name().to_ascii_lowercase();
        name.match_indices('_').any(|(at, _)| is_it(name[..at].to_owned()))
    };
    let mut found: Vec<&Found> = all.iter().filter(exact).collect();
    if found.is_empty() {
        found = all.iter().filter(starts).collect();
    }
    let found = distinct(outermost(found));
    let names = |streams: Vec<&Found>| list(streams.into_iter().map(Found::name));
    match found.first() {
        None => {
            let fix = format!("name one of {}", names(distinct(all.iter().collect())));
            Err(Fault::new(format!("it has no stream `{}`", clip(prefix)), fix))
        }
        Some(first) if found.iter().any(|it| it.vector_name() != first.vector_name()) => {
            Err(Fault::new(format!("`{}` could be any of {}", clip(prefix), names(found)), "name one of them in full"))
        }
        Some(_) => Ok(found),
    }
}

impl Found<'_> {
    fn depth(&self) -> usize {
        self.scope.matches('.').count()
    }

    fn vector_name(&self) -> String {
        let start = format!("{}{}", self.scope, self.start);
        let number = if self.end.ends_with(|it: char| it.is_ascii_digit()) { self.end } else { "" };
        format!("{}{number}", start.trim_end_matches(['_', '.']))
    }

    fn name(&self) -> String {
        if self.lanes == 1 { self.vector_name() } else { format!("{}[{}]", self.vector_name(), self.lane) }
    }

    /// Whether it has the name of a master's port, such as `m_axis`, `m01_axis` or `out0`.
    fn is_output(&self) -> bool {
        let name = self.vector_name().to_ascii_lowercase();
        let mut words = name.rsplit('.').next().unwrap_or_default().split(|it: char| !it.is_alphabetic());
        words.next().is_some_and(|first| ["m", "out", "output"].contains(&first))
    }

    /// Two streams that run in step may share a `tvalid`, and a port that two scopes see shares all its signals.
    fn is_alias_of(&self, other: &Self) -> bool {
        let differs = |part| self.part(part).zip(other.part(part)).is_some_and(|(own, its)| own.first() != its.first());
        self.valid == other.valid && !["tdata", "tdest", "tlast"].into_iter().any(differs)
    }

    /// This stream's bits of its signal of that name.
    fn part(&self, part: &str) -> Option<Vec<Bit>> {
        let is_direction = DIRECTIONS[1..].iter().any(|it| it.eq_ignore_ascii_case(self.end));
        let mut ends = [self.end].into_iter().chain(DIRECTIONS.into_iter().filter(|_| is_direction));
        let signal = ends.find_map(|end| {
            let name = format!("{}{part}{end}", self.start);
            self.signals.iter().find(|(it, _)| it.eq_ignore_ascii_case(&name)).map(|(_, signal)| signal)
        });
        let signal = signal.filter(|signal| signal.width() <= WIDEST && signal.width() % self.lanes == 0)?;
        let width = signal.width() / self.lanes;
        Some(signal.bits().skip(self.lane * width).take(width).collect())
    }

    fn stream(&self, signals: &Signals, clock: Option<&str>) -> Result<Stream, Fault> {
        let part = |part| self.part(part).unwrap_or_default();
        let keep = self.part("tkeep").or_else(|| self.part("tstrb")).unwrap_or_default();
        let beat_bytes = Some(part("tdata").len().div_ceil(8)).filter(|&bytes| bytes > 0).unwrap_or(keep.len());
        if beat_bytes == 0 {
            let cause = format!("{} has neither tdata nor tkeep, so its width is unknown", clip(&self.name()));
            return Err(Fault::new(cause, "dump one of them"));
        }
        Ok(Stream {
            name: clip(&self.name()),
            clock: self.clock(signals, clock)?,
            valid: self.valid,
            ready: part("tready").first().copied(),
            last: part("tlast").first().copied(),
            dest: part("tdest"),
            id: part("tid"),
            keep,
            beat_bytes,
        })
    }

    /// The clock that is `named`, or else the stream's own or the only other one, in the nearest scope that has any.
    fn clock(&self, signals: &Signals, named: Option<&str>) -> Result<Bit, Fault> {
        let fix = format!("dump its clock, and name it as in --stream {}@clk", clip(&self.name()));
        let bit = |signal: &Signal| signal.bits().next().filter(|_| signal.width() == 1);
        if let Some((scope, name)) = named.and_then(|named| named.rsplit_once('.')) {
            let found = signals.0.get(&format!("{scope}.")).and_then(|signals| bit(signals.get(name)?));
            return found.ok_or_else(|| Fault::new(format!("it has no clock `{}.{}`", clip(scope), clip(name)), fix));
        }
        for (scope, signals) in signals.0.iter().rev().filter(|(scope, _)| self.scope.starts_with(*scope)) {
            let starts_with = |name: &str, owner: &str| {
                name.to_ascii_lowercase()
                    .strip_prefix(owner)
                    .is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
            };
            let own = self.vector_name();
            let is_own = |owner: &str| starts_with(own.get(scope.len()..).unwrap_or_default(), owner);
            let is_anothers = |owner: &str| {
                signals.keys().any(|name| starts_with(name, owner) && name.to_ascii_lowercase().contains("tvalid"))
            };
            // A clock with more of the stream's name is the better one, and one with no name is anybody's.
            let rank = |name: &str| match (named, owner_of_clock(name)) {
                (Some(named), _) => named.eq_ignore_ascii_case(name).then_some(0),
                (None, Some(owner)) if owner.is_empty() => Some(0),
                (None, Some(owner)) if is_own(&owner) => Some(owner.len()),
                (None, owner) => owner.filter(|owner| !is_anothers(owner)).map(|_| 0),
            };
            let mut clocks: Vec<_> =
                signals.iter().filter_map(|(name, it)| Some((rank(name)?, bit(it)?, name))).collect();
            let Some(&(best, clock, _)) = clocks.iter().max() else { continue };
            clocks.retain(|&(rank, ..)| rank == best);
            if clocks.iter().all(|&(_, other, _)| other == clock) {
                return Ok(clock);
            }
            let names = list(clocks.iter().map(|(.., name)| name));
            let fix = format!("name it, as in --stream {}@{}", clip(&self.name()), clip(clocks[0].2));
            return Err(Fault::new(format!("the clock of {} could be any of {names}", clip(&self.name())), fix));
        }
        Err(Fault::new(
            format!(
                "it has no clock {}for {}",
                named.map_or(String::new(), |it| format!("`{}` ", clip(it))),
                clip(&self.name())
            ),
            fix,
        ))
    }
}

/// For the name of a clock, the rest of that name: `rx` for `rx_clk` and `clk_rx`.
fn owner_of_clock(name: &str) -> Option<String> {
    let name = name.to_ascii_lowercase();
    let is_clock =
        |word: &&str| ["clk", "clock"].iter().any(|it| word.trim_end_matches(char::is_numeric).ends_with(it));
    let (clock, rest): (Vec<&str>, Vec<&str>) = name.split('_').partition(is_clock);
    let is_about_one = rest.iter().any(|word| ["en", "ena", "enable", "locked", "rst", "reset", "n"].contains(word));
    let owner = Vec::from_iter(rest.into_iter().filter(|word| !["i", "in"].contains(word))).join("_");
    (!clock.is_empty() && !is_about_one).then_some(owner)
}
