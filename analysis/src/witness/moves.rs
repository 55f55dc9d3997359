//! The changes that a search tries. Each leaves a pattern that the flows and stalls allow.

use rand::Rng;
use sharebuf_traffic::{Generator, Pattern};

use super::plot::{HEAD_START, Plot, hold};

/// A source keeps no more holds than this, nor changes of length.
const MOST_CHANGES: usize = 6;

/// A pattern that is being changed.
pub(super) struct Mover<'a> {
    pub plot: &'a Plot<'a>,
    pub generator: &'a mut Generator,
    pub pattern: Pattern,
    /// When it peaked.
    pub peak: f64,
}

impl Mover<'_> {
    /// After one change or a few. It goes on for a while after its old peak, so that a later one can be found.
    pub fn moved(mut self) -> Pattern {
        loop {
            self.change();
            if self.generator.random_bool(0.6) {
                break;
            }
        }
        self.pattern.until = self.peak + HEAD_START + self.span() * self.generator.random::<f64>().powi(3);
        self.trim();
        settled(self.pattern)
    }

    /// Leaves out what is too long before the peak to matter, and holds that hold nothing back.
    fn trim(&mut self) {
        let (plot, from, until) = (self.plot, self.peak - self.plot.horizon, self.pattern.until);
        for number in 0..plot.sources.len() {
            self.drop_bursts(number, plot.bursts_by(&self.pattern, number, from));
            let holds = std::mem::take(&mut self.pattern.holds[number]);
            for (index, time) in holds {
                if (..time.min(until)).contains(&plot.time_of(&self.pattern, number, index)) {
                    self.pattern.holds[number].push((index, time));
                }
            }
        }
        for (output, starts) in self.pattern.stalls.iter_mut().enumerate() {
            let periods =
                plot.traffic.stalls_of(output).zip(&self.pattern.stall_slack[output]).map(|it| it.0.every + it.1);
            for (start, every) in starts.iter_mut().zip(periods) {
                *start += ((from - *start) / every).floor().max(0.0) * every;
            }
        }
    }

    fn change(&mut self) {
        let number = self.generator.random_range(0..self.plot.sources.len());
        let source = &self.plot.sources[number];
        match self.generator.random_range(0..20) {
            0..=2 => {
                let step = self.step();
                self.shift(number, step);
            }
            3..=5 => {
                let (index, time) = (self.some_burst(number), self.landmark(number));
                self.shift(number, time - self.plot.time_of(&self.pattern, number, index));
            }
            6 | 7 => {
                let time = self.landmark(number);
                self.plot.delay_to(&mut self.pattern, number, time);
            }
            8 | 9 => {
                let index = self.some_burst(number);
                let time = self.plot.time_of(&self.pattern, number, index) + self.step();
                hold(&mut self.pattern, number, index, time);
            }
            10 if !self.pattern.holds[number].is_empty() => {
                let place = self.generator.random_range(0..self.pattern.holds[number].len());
                self.pattern.holds[number].remove(place);
            }
            10 => self.drop_bursts(number, 1),
            11 => self.add_burst(number),
            12 if source.queues.len() > 1 => {
                self.pattern.turns[number] = self.generator.random_range(0..source.queues.len());
            }
            12 | 13 if source.frame_bytes.len() > 1 => self.change_lengths(number),
            12..=15 if !self.plot.traffic.stalls.is_empty() => self.move_stall(),
            _ => self.shift_many(number),
        }
        self.pattern.holds[number].truncate(MOST_CHANGES);
    }

    /// From the first burst to the peak.
    fn span(&self) -> f64 {
        (self.peak - self.pattern.starts.iter().copied().fold(self.peak, f64::min)).max(HEAD_START / 8.0)
    }

    /// A little or a lot, either way.
    fn step(&mut self) -> f64 {
        let reach = if self.generator.random_bool(0.3) { HEAD_START / 8.0 } else { self.span() };
        reach.powf(self.generator.random()).round() * if self.generator.random() { 1.0 } else { -1.0 }
    }

    /// Mostly its first, or its last before the peak or its next.
    fn some_burst(&mut self, number: usize) -> u32 {
        let sent = self.plot.bursts_by(&self.pattern, number, self.peak);
        [0, sent.saturating_sub(1), sent, self.generator.random_range(0..=sent)][self.generator.random_range(0..4)]
    }

    /// A time at which a burst of that source may do harm: so that it ends at the peak, or beside another, or as a stall starts.
    fn landmark(&mut self, number: usize) -> f64 {
        let (plot, source) = (self.plot, &self.plot.sources[number]);
        let shares = |&other: &usize| plot.sources[other].inputs.iter().any(|input| source.inputs.contains(input));
        let others = [(); 3].map(|()| self.generator.random_range(0..plot.sources.len()));
        let other = others.into_iter().filter(|&other| other != number).find(shares).unwrap_or(others[0]);
        let index = self.some_burst(other);
        let beside = plot.time_of(&self.pattern, other, index);
        let whole = plot.last_beat(&plot.sources[other]) - plot.last_beat(source);
        match self.generator.random_range(0..9) {
            0 | 1 => self.peak - plot.burst_time(source),
            2 => self.peak - plot.burst_time(source) * self.generator.random_range(0.0..3.0),
            3 | 4 => beside + 1.0,
            5 => beside - 1.0,
            6 => beside - plot.burst_time(source),
            7 => beside + whole,
            _ => self.some_stall().map_or(beside, |(output, place)| {
                self.pattern.stalls[output][place] - plot.forward - plot.last_beat(source)
            }),
        }
    }

    fn shift(&mut self, number: usize, step: f64) {
        self.pattern.starts[number] += step;
        self.pattern.holds[number].iter_mut().for_each(|hold| hold.1 += step);
    }

    /// Moves all that comes before some moment, or all that has to do with one input or one output, or everything.
    fn shift_many(&mut self, number: usize) {
        let (plot, source, step) = (self.plot, &self.plot.sources[number], self.step());
        let output = source.queues[self.generator.random_range(0..source.queues.len())].0 / plot.buffer.classes;
        let (kind, moment) =
            (self.generator.random_range(0..5), self.peak - self.span() * self.generator.random::<f64>());
        if kind < 3 {
            // Everything is moved only through the turns of the calendar.
            let (moment, step) = if kind == 0 { (f64::INFINITY, step % 64.0) } else { (moment, step) };
            return times(&mut self.pattern).filter(|time| **time < moment).for_each(|time| *time += step);
        }
        for (other, sharer) in plot.sources.iter().enumerate() {
            let is_moved = match kind {
                3 => sharer.inputs.contains(&source.inputs[0]),
                _ => sharer.queues.iter().any(|it| it.0 / plot.buffer.classes == output),
            };
            self.shift(other, if is_moved { step } else { 0.0 });
        }
        self.pattern.stalls[output].iter_mut().filter(|_| kind == 4).for_each(|time| *time += step);
    }

    /// Leaves out so many of its first bursts. The others stay where they are, as far as its jitter allows.
    fn drop_bursts(&mut self, number: usize, count: u32) {
        let (source, start) = (&self.plot.sources[number], self.plot.time_of(&self.pattern, number, count));
        let Pattern { starts, turns, holds, lengths, .. } = &mut self.pattern;
        (starts[number], turns[number]) = (start, (turns[number] + count as usize) % source.queues.len());
        holds[number].retain_mut(|hold| hold.0.checked_sub(count).filter(|&it| it > 0).map(|it| hold.0 = it).is_some());
        let frames = count.saturating_mul(source.burst_frames as u32);
        let gone = lengths[number].partition_point(|length| length.0 <= frames).saturating_sub(1);
        lengths[number].drain(..gone);
        lengths[number].iter_mut().for_each(|length| length.0 = length.0.saturating_sub(frames));
    }

    /// Puts a burst before its first, up to a period earlier.
    fn add_burst(&mut self, number: usize) {
        let (source, first) = (&self.plot.sources[number], self.pattern.starts[number]);
        let late = if self.generator.random() { 0.0 } else { source.jitter.unwrap_or(0.0).min(source.every) };
        let (Pattern { starts, turns, holds, lengths, .. }, count) = (&mut self.pattern, source.queues.len());
        (starts[number], turns[number]) = (first - source.every + late, (turns[number] + count - 1) % count);
        holds[number].iter_mut().for_each(|hold| hold.0 = hold.0.saturating_add(1));
        holds[number].insert(0, (1, first));
        lengths[number].iter_mut().for_each(|length| length.0 = length.0.saturating_add(source.burst_frames as u32));
    }

    /// Gives all its frames one length, or those from one on, or only one.
    fn change_lengths(&mut self, number: usize) {
        let (source, kind) = (&self.plot.sources[number], self.generator.random_range(0..5));
        let burst = source.burst_frames as u32;
        let within = [0, 1, burst - 1, self.generator.random_range(0..burst)][self.generator.random_range(0..4)];
        let frame = if kind == 0 { 0 } else { self.some_burst(number).saturating_mul(burst).saturating_add(within) };
        let (length, lengths) = (self.plot.any_length(source, self.generator), &mut self.pattern.lengths[number]);
        let length_of = |frame: u32| lengths.iter().rfind(|it| it.0 <= frame).map_or(source.longest(), |it| it.1);
        let next = (frame.saturating_add(1), length_of(frame.saturating_add(1)));
        match kind {
            0..=2 => lengths.retain(|it| it.0 < frame),
            3 => lengths.retain(|it| it.0 > next.0),
            _ => lengths.retain(|it| it.0 < frame || it.0 > next.0),
        }
        lengths.push((if kind == 3 { 0 } else { frame }, length));
        lengths.extend((kind > 2).then_some(next));
        lengths.sort_unstable();
        lengths.dedup_by_key(|it| it.0);
        lengths.dedup_by_key(|it| it.1);
        lengths.truncate(MOST_CHANGES);
    }

    /// An output, and the place of one of its stalls.
    fn some_stall(&mut self) -> Option<(usize, usize)> {
        let mut all =
            self.pattern.stalls.iter().enumerate().flat_map(|(output, it)| (0..it.len()).map(move |at| (output, at)));
        all.nth(self.generator.random_range(0..all.clone().count().max(1)))
    }

    /// By a step, or so that one ends at the peak, or starts as a frame is whole. Or it comes a little less often, which
    /// can make each one meet a beat, or miss a longer stall.
    fn move_stall(&mut self) {
        let Some((output, place)) = self.some_stall() else { return };
        let Some(stall) = self.plot.traffic.stalls_of(output).nth(place) else { return };
        if self.generator.random_bool(0.25) {
            self.pattern.stall_slack[output][place] = (stall.every.powf(self.generator.random()) - 1.0).floor();
            return;
        }
        let every = stall.every + self.pattern.stall_slack[output][place];
        let number = self.generator.random_range(0..self.plot.sources.len());
        let whole = self.pattern.starts[number] + self.plot.last_beat(&self.plot.sources[number]) + self.plot.forward;
        self.pattern.stalls[output][place] = match self.generator.random_range(0..4) {
            0 => whole,
            1 => self.peak - stall.length - every * (self.span() / every).ceil(),
            _ => self.pattern.stalls[output][place] + self.step(),
        };
    }
}

fn times(pattern: &mut Pattern) -> impl Iterator<Item = &mut f64> {
    let holds = pattern.holds.iter_mut().flatten().map(|hold| &mut hold.1);
    pattern.starts.iter_mut().chain(holds).chain(pattern.stalls.iter_mut().flatten())
}

/// `pattern`, moved by whole rounds of the calendar so that its first burst comes soon after time 0.
pub(super) fn settled(mut pattern: Pattern) -> Pattern {
    let first = pattern.starts.iter().copied().fold(pattern.until, f64::min);
    let step = (first / HEAD_START).floor() * HEAD_START;
    times(&mut pattern).for_each(|time| *time -= step);
    pattern.until -= step;
    pattern
}
