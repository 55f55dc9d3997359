//! Phases at which periodic traffic comes near its worst case, for the core to be run at.
//!
//! The bound says how long before its peak each output's busy period starts. From there a search moves one source or
//! stall at a time, and keeps what `events` finds to be no better for the buffer.

use rand::Rng;
use rayon::prelude::*;
use sharebuf_spec::{Datasheet, Design, Frames, Limits, Source};
use sharebuf_traffic::{Generator, Pattern, generator};

use crate::bound::WorstCase;
use crate::events::{Played, player};
use crate::line::Line;

/// The queues that get a pattern of their own. They are those that need the most.
const MOST_QUEUES: usize = 8;
/// The work of one search at effort 1: in events, and in plays.
const EVENTS: f64 = 2e6;
const PLAYS: f64 = 1500.0;
/// A buffer in which nothing is lost, however large the worst case.
const ROOM: usize = 1 << 40;
/// The cycles by which a pattern's first frame may be moved forward.
const HEAD_START: f64 = 512.0;

/// A pattern, and what it does to a buffer that loses nothing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Witness {
    /// The queue that it is worst for. `None` is the whole buffer.
    pub queue: Option<usize>,
    /// The phases.
    pub pattern: Pattern,
    /// The most units that it brings that queue, or all queues, to hold.
    pub units: usize,
    /// The longest delay of that queue, or of any.
    pub delay: f64,
    /// The frames that it offers.
    pub frames: u64,
}

/// The worst case of `design`, if all its traffic has one, with patterns that come near it. They are of `design.as_flows()`.
pub fn witnesses(design: &Design, effort: f64) -> Option<(WorstCase, Vec<Witness>)> {
    let worst = WorstCase::of(design).filter(|worst| worst.units.is_some())?;
    let mut open = design.as_flows();
    (open.buffer.units, open.buffer.input_units) = (ROOM, open.buffer.input_units.map(|_| ROOM / 2));
    open.policy.limits = vec![Limits::default(); open.buffer.queues()];
    let traffic = open.frames().filter(|traffic| traffic.is_periodic())?;
    let mut queues = Vec::from_iter((0..open.buffer.queues()).filter(|&queue| worst.queue_units[queue] > Some(0)));
    queues.sort_by_key(|&queue| std::cmp::Reverse(worst.queue_units[queue]));
    queues.truncate(if queues.len() > 1 { MOST_QUEUES } else { 0 });
    let goals = Vec::from_iter([None].into_iter().chain(queues.into_iter().map(Some)));
    let search = |&queue: &Option<usize>| {
        Search { design: &open, traffic, sources: traffic.sources(&open.buffer), worst: &worst, queue }.run(effort)
    };
    let found = goals.par_iter().map(search).collect();
    Some((worst, found))
}

struct Search<'a> {
    design: &'a Design,
    traffic: &'a Frames,
    sources: Vec<Source<'a>>,
    worst: &'a WorstCase,
    queue: Option<usize>,
}

impl Search<'_> {
    fn run(&self, effort: f64) -> Witness {
        let (play, mut generator) = (player(self.design, self.traffic), generator(0, &[]));
        let rate = |pattern: Pattern| {
            let played = play(&pattern);
            (self.witness(pattern, &played), played.events)
        };
        let is_worse = |one: &Witness, other: &Witness| (one.units, one.delay) >= (other.units, other.delay);
        let [(first, events), (second, _)] = [false, true].map(|ends_together| rate(self.start(ends_together)));
        let mut worst = if is_worse(&first, &second) { first } else { second };
        for _ in 0..(effort * PLAYS.min(EVENTS / events.max(1) as f64)) as usize {
            let (next, _) = rate(self.moved(&worst.pattern, &mut generator));
            if is_worse(&next, &worst) {
                worst = next;
            }
        }
        worst
    }

    fn witness(&self, pattern: Pattern, played: &Played) -> Witness {
        let (units, delay) = match self.queue {
            Some(queue) => (played.peaks[queue], played.longest_delays[queue]),
            None => (played.peak, played.longest_delays.iter().copied().fold(0.0, f64::max)),
        };
        Witness { queue: self.queue, pattern, units, delay, frames: played.frames }
    }

    /// Each output's first frames are whole at one moment and its stalls start then, so that all outputs peak together.
    /// Or else every source ends a burst at that peak.
    fn start(&self, ends_together: bool) -> Pattern {
        let (buffer, [lines, _]) = (&self.design.buffer, Line::all(&self.design.buffer));
        let on_line = |source: &Source| lines[source.inputs[0]].busy(source.longest() as f64);
        let last_beat = |source: &Source| {
            let line = &lines[source.inputs[0]];
            (line.beats(source.longest() as f64) - 1.0) * line.beat
        };
        let span = |output: usize| match self.queue {
            Some(queue) if queue / buffer.classes != output => None,
            Some(queue) => Some(self.worst.workings.peak_times[output].max(self.worst.delay[queue].unwrap_or(0.0))),
            None => Some(self.worst.workings.peak_times[output]),
        };
        let longest = (0..buffer.outputs).filter_map(span).fold(0.0, f64::max);
        let peak = HEAD_START + longest + self.sources.iter().map(on_line).fold(0.0, f64::max);
        let opens = |output: usize| span(output).map(|span| peak - span);
        let mut pattern = Pattern::default();
        for source in &self.sources {
            let outputs = source.queues.iter().enumerate();
            let outputs = outputs.filter_map(|(turn, it)| Some((turn, it.0, opens(it.0 / buffer.classes)?)));
            let first = outputs.min_by(|a, b| a.2.total_cmp(&b.2));
            let (turn, queue, opens) = first.unwrap_or((0, 0, f64::INFINITY));
            // The other classes are there first.
            let early = if self.queue.is_some_and(|own| own != queue) { HEAD_START / 16.0 } else { 0.0 };
            let (start, ending) = (opens - last_beat(source) - early, peak - source.burst_frames * on_line(source));
            let periods = ((ending - start) / source.every).floor().max(0.0);
            pattern.starts.push(if ends_together && ending > start { ending - periods * source.every } else { start });
            pattern.turns.push(turn);
        }
        let forward = Datasheet::of(buffer).best.forward as f64;
        let stalls = |output| vec![opens(output).unwrap_or(peak) + forward; self.traffic.stalls_of(output).count()];
        pattern.stalls = (0..buffer.outputs).map(stalls).collect();
        for (output, starts) in pattern.stalls.iter_mut().enumerate() {
            let lengths = self
                .traffic
                .stalls_of(output)
                .scan(0.0, |sum, stall| Some(std::mem::replace(sum, *sum + stall.length)));
            starts.iter_mut().zip(lengths).for_each(|(start, before)| *start += before);
        }
        pattern.until = peak + HEAD_START;
        pattern
    }

    /// `pattern`, with one source, one stall or all of it moved by a little or a lot.
    fn moved(&self, pattern: &Pattern, generator: &mut Generator) -> Pattern {
        let (mut pattern, is_whole) = (pattern.clone(), generator.random_bool(0.15));
        let reach = if is_whole || generator.random_bool(0.5) { HEAD_START / 8.0 } else { pattern.until / 2.0 };
        let step = reach.powf(generator.random()).round() * if generator.random() { 1.0 } else { -1.0 };
        let source = generator.random_range(0..self.sources.len());
        if generator.random_bool(0.1) {
            pattern.turns[source] = generator.random_range(0..self.sources[source].queues.len());
        }
        let mut times = Vec::from_iter(pattern.starts.iter_mut().chain(pattern.stalls.iter_mut().flatten()));
        let one = generator.random_range(0..times.len());
        let moved = if is_whole { &mut times[..] } else { &mut times[one..=one] };
        moved.iter_mut().for_each(|time| **time = (**time + step).max(0.0));
        pattern
    }
}
