//! What a search knows of the traffic, and the patterns that it starts from.

use rand::Rng;
use rand::seq::SliceRandom;
use sharebuf_spec::{Buffer, Datasheet, Frames, Source};
use sharebuf_traffic::{Generator, Pattern};

use crate::line::Line;
use crate::worst_case::Needs;

/// The cycles by which a pattern's first frame may be moved forward. It is a whole number of rounds of any calendar.
pub(super) const HEAD_START: f64 = 512.0;

pub(super) struct Plot<'a> {
    pub buffer: &'a Buffer,
    pub traffic: &'a Frames,
    pub sources: Vec<Source<'a>>,
    lines: Vec<Line>,
    /// From a frame's last beat to an idle output showing its first.
    pub forward: f64,
    /// What comes longer than this before a peak is taken not to matter.
    pub horizon: f64,
    /// The queue that is to be filled, or else all of them.
    queue: Option<usize>,
    /// For each output that has a part in that, for how long the bound has it busy before its peak.
    spans: Vec<Option<f64>>,
}

impl<'a> Plot<'a> {
    pub fn new(buffer: &'a Buffer, traffic: &'a Frames, needs: &Needs, queue: Option<usize>) -> Self {
        let span = |(output, &time): (usize, &f64)| match queue {
            Some(queue) if queue / buffer.classes != output => None,
            Some(queue) => Some(time.max(needs.most.delay[queue].unwrap_or(0.0))),
            None => Some(time),
        };
        let ([lines, _], spans) = (Line::all(buffer), needs.peak_times.iter().enumerate().map(span).collect());
        let forward = Datasheet::of(buffer).best.forward as f64;
        let plot =
            Self { buffer, traffic, sources: traffic.sources(buffer), lines, forward, horizon: 0.0, queue, spans };
        let at_once =
            |source: &Source| plot.burst_time(source) * (1.0 + source.jitter.unwrap_or(0.0) / source.every).floor();
        let on_line =
            |input: usize| plot.sources.iter().filter(|it| it.inputs.contains(&input)).map(at_once).sum::<f64>();
        let waits = (0..buffer.inputs).map(on_line).chain(needs.most.delay.iter().flatten().copied());
        Self { horizon: 2.0 * (plot.peak(&plot.spans) + waits.fold(0.0, f64::max)), ..plot }
    }

    /// The time that the longest frame of `source` takes its line.
    pub fn frame_time(&self, source: &Source) -> f64 {
        let (line, bytes) = (&self.lines[source.inputs[0]], source.longest() as f64);
        line.busy(bytes).max(line.in_turns(bytes))
    }

    pub fn burst_time(&self, source: &Source) -> f64 {
        source.burst_frames * self.frame_time(source)
    }

    /// From that frame's first beat to its last.
    pub fn last_beat(&self, source: &Source) -> f64 {
        let line = &self.lines[source.inputs[0]];
        (line.beats(source.longest() as f64) - 1.0) * line.beat
    }

    /// When a pattern that has these `spans` is to peak.
    fn peak(&self, spans: &[Option<f64>]) -> f64 {
        let longest = spans.iter().flatten().copied().fold(0.0, f64::max);
        HEAD_START + longest + self.sources.iter().map(|source| self.frame_time(source)).fold(0.0, f64::max)
    }

    /// Each output's first frames are whole at one moment and its stalls start then, so that all outputs peak together.
    /// Or else every source ends a burst at that peak.
    pub fn in_step(&self, ends_together: bool) -> Pattern {
        let (classes, peak) = (self.buffer.classes, self.peak(&self.spans));
        let mut pattern = self.stalls(&self.spans, peak);
        for source in &self.sources {
            let outputs = source.queues.iter().enumerate();
            let outputs = outputs.filter_map(|(turn, it)| Some((turn, it.0, peak - self.spans[it.0 / classes]?)));
            let (turn, queue, opens) = outputs.min_by(|a, b| a.2.total_cmp(&b.2)).unwrap_or((0, 0, peak + HEAD_START));
            // The other classes are there first.
            let early = if self.queue.is_some_and(|own| own != queue) { HEAD_START / 16.0 } else { 0.0 };
            let (start, ending) = (opens - self.last_beat(source) - early, peak - self.burst_time(source));
            let periods = ((ending - start) / source.every).floor().max(0.0);
            pattern.starts.push(if ends_together && ending > start { ending - periods * source.every } else { start });
            pattern.turns.push(turn);
        }
        pattern
    }

    /// The same in outline, with the rest drawn at random: the order on each line, which sources only hold the others up
    /// before the outputs are busy, which keep a burst back for the peak, and their lengths.
    pub fn drawn(&self, generator: &mut Generator) -> Pattern {
        let stretch = if generator.random() { 1.0 } else { generator.random_range(0.3..2.0) };
        let spans = Vec::from_iter(self.spans.iter().map(|span| span.map(|it| it * stretch)));
        let (peak, count) = (self.peak(&spans), self.sources.len());
        let mut pattern = self.stalls(&spans, peak);
        (pattern.starts, pattern.turns) = (vec![0.0; count], vec![0; count]);
        // For each input, the start of the last source that was put on its line.
        let mut queued: Vec<Option<f64>> = vec![None; self.buffer.inputs];
        let mut order = Vec::from_iter(0..count);
        order.shuffle(generator);
        let [blocks, ends, shortens] = [(); 3].map(|()| generator.random::<f64>().powi(2));
        for number in order {
            let source = &self.sources[number];
            let turn = generator.random_range(0..source.queues.len());
            let opens = peak - spans[source.queues[turn].0 / self.buffer.classes].unwrap_or(0.0);
            let ahead = source.inputs.iter().filter_map(|&input| queued[input]).reduce(f64::max);
            let is_blocker = ahead.is_none() && generator.random_bool(blocks);
            let start = match ahead.filter(|&ahead| ahead < opens) {
                Some(ahead) => ahead + 1.0,
                None if is_blocker => opens - self.burst_time(source) * generator.random_range(0.0..2.0_f64).min(1.0),
                None => opens - self.last_beat(source),
            };
            source.inputs.iter().for_each(|&input| queued[input] = Some(start));
            (pattern.starts[number], pattern.turns[number]) = (start, turn);
            if generator.random_bool(ends) {
                self.delay_to(&mut pattern, number, peak - self.burst_time(source));
            }
            if generator.random_bool(shortens) {
                pattern.lengths[number] = vec![(0, self.any_length(source, generator))];
            }
        }
        pattern
    }

    /// A pattern with no source yet, whose stalls start one after another as their output is first busy.
    fn stalls(&self, spans: &[Option<f64>], peak: f64) -> Pattern {
        let mut pattern = Pattern::default();
        let of_output = |(output, span): (usize, &Option<f64>)| {
            let first = peak - span.unwrap_or(0.0) + self.forward;
            let lengths = self.traffic.stalls_of(output).map(|stall| stall.length);
            lengths.scan(first, |next, length| Some(std::mem::replace(next, *next + length))).collect()
        };
        pattern.stalls = spans.iter().enumerate().map(of_output).collect();
        pattern.stall_slack = pattern.stalls.iter().map(|starts| vec![0.0; starts.len()]).collect();
        (pattern.holds, pattern.lengths) = (vec![Vec::new(); self.sources.len()], vec![Vec::new(); self.sources.len()]);
        pattern.until = peak + HEAD_START;
        pattern
    }

    pub fn any_length(&self, source: &Source, generator: &mut Generator) -> usize {
        source.frame_bytes[generator.random_range(0..source.frame_bytes.len())].length
    }

    /// When the source with this `number` sends its burst with this `index`.
    pub fn time_of(&self, pattern: &Pattern, number: usize, index: u32) -> f64 {
        let Source { every, jitter, .. } = self.sources[number];
        let holds = [(0, pattern.starts[number])].into_iter().chain(pattern.holds[number].iter().copied());
        let after =
            |(held, time): (u32, f64)| time + (f64::from(index - held) * every - jitter.unwrap_or(0.0)).max(0.0);
        holds.filter(|hold| hold.0 <= index).map(after).fold(0.0, f64::max)
    }

    /// How many bursts it has sent by `time`.
    pub fn bursts_by(&self, pattern: &Pattern, number: usize, time: f64) -> u32 {
        let Source { every, jitter, .. } = self.sources[number];
        let holds = [(0, pattern.starts[number])].into_iter().chain(pattern.holds[number].iter().copied());
        let sent = |(held, from): (u32, f64)| match from <= time {
            true => held.saturating_add(((time - from + jitter.unwrap_or(0.0)) / every + 1.0) as u32),
            false => held,
        };
        holds.map(sent).min().unwrap_or(0)
    }

    /// Keeps the last burst that it sends by `time` back until then.
    pub fn delay_to(&self, pattern: &mut Pattern, number: usize, time: f64) {
        if let Some(index) = self.bursts_by(pattern, number, time).checked_sub(1) {
            hold(pattern, number, index, time);
        }
    }
}

/// Has the source with this `number` send its burst with this `index` no sooner than `time`.
pub(super) fn hold(pattern: &mut Pattern, number: usize, index: u32, time: f64) {
    if index == 0 {
        pattern.starts[number] = time;
        return;
    }
    let holds = &mut pattern.holds[number];
    holds.retain(|&(held, until)| held < index && until < time || held > index);
    holds.insert(holds.partition_point(|hold| hold.0 < index), (index, time));
}
