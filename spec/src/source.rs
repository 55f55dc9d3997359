//! `frames` traffic as a list of independent sources, whether the file gave `load` or flows.

use crate::flow::{Flow, Rate, Spacing, Stall};
use crate::size::Size;
use crate::traffic::{Frames, Traffic};
use crate::{Buffer, Design, Port};

/// A burst of up to this many frames fills a buffer no more than other frames do by chance.
const SMALL_BURST: f64 = 4.0;

/// One train of bursts, which each of its inputs sends. Times are in cycles.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Source<'a> {
    /// Its place among the flows that send `together`, if it is one.
    pub trigger: Option<usize>,
    /// There are several only on one trigger.
    pub inputs: Vec<usize>,
    /// The queues that it sends to, each with its share of the bursts.
    pub queues: Vec<(usize, f64)>,
    /// If it broadcasts, the class. A queue's share is then that of the inputs that reach it, and the shares add up to
    /// the copies of a frame.
    pub broadcast: Option<usize>,
    /// Frame lengths in bytes.
    pub frame_bytes: &'a [Size],
    /// The time from one burst to the next, and the frames in one. Both are means unless it is periodic.
    pub every: f64,
    /// See `every`.
    pub burst_frames: f64,
    /// `None` if it is random.
    pub jitter: Option<f64>,
}

impl Source<'_> {
    /// Frames in a cycle, on each of its inputs.
    pub fn frame_rate(&self) -> f64 {
        self.burst_frames / self.every
    }

    /// The share of its frames that go to `queue`.
    pub fn share_of(&self, queue: usize) -> f64 {
        self.queues.binary_search_by_key(&queue, |it| it.0).map_or(0.0, |place| self.queues[place].1)
    }

    /// The mean of `measure` over its frames' lengths.
    pub fn mean(&self, measure: impl Fn(usize) -> f64) -> f64 {
        mean(self.frame_bytes, measure)
    }

    /// Its longest frame, in bytes.
    pub fn longest(&self) -> usize {
        self.frame_bytes.iter().map(|size| size.length).max().unwrap_or(1)
    }
}

/// The frames of several sources as one mix.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Blend<'a> {
    /// Frames in a cycle, their lengths, and how many come at once.
    parts: Vec<(f64, &'a [Size], f64)>,
}

impl<'a> Blend<'a> {
    /// What all inputs send.
    pub fn of_all(sources: &[Source<'a>]) -> Self {
        Self::of(sources, |source| (source.inputs.len() as f64, source.inputs.len() as f64))
    }

    /// What the queues are offered by the inputs that `count`: a broadcast once for each copy.
    pub fn of_copies(sources: &[Source<'a>], buffer: &Buffer, counts: impl Fn(usize) -> bool) -> Self {
        Self::of(sources, |source| {
            let copies = |input: usize| source.broadcast.map_or(1, |class| buffer.broadcast(input, class).count());
            let inputs = source.inputs.iter().copied().filter(|&input| counts(input));
            (inputs.map(copies).sum::<usize>() as f64, source.inputs.len() as f64)
        })
    }

    /// What `input` sends.
    pub fn of_input(sources: &[Source<'a>], input: usize) -> Self {
        Self::of(sources, |source| if source.inputs.contains(&input) { (1.0, 1.0) } else { (0.0, 0.0) })
    }

    /// What `queue` is sent, where each input gets this share of its frames through its line.
    pub fn of_queue(sources: &[Source<'a>], queue: usize, carried: impl Fn(usize) -> f64) -> Self {
        let inputs = |source: &Source| source.inputs.iter().map(|&input| carried(input)).sum::<f64>();
        Self::of(sources, |source| (source.share_of(queue) * inputs(source), source.inputs.len() as f64))
    }

    /// `part` gives the multiples of a source's rate, and of its bursts, that count.
    fn of(sources: &[Source<'a>], part: impl Fn(&Source) -> (f64, f64)) -> Self {
        let mut parts: Vec<(f64, &[Size], f64)> = Vec::new();
        for source in sources {
            let (rate, bursts) = part(source);
            let (rate, burst) = (rate * source.frame_rate(), bursts * source.burst_frames);
            match parts.last_mut() {
                Some(last) if std::ptr::eq(last.1, source.frame_bytes) && last.2 == burst => last.0 += rate,
                _ => parts.extend((rate > 0.0).then_some((rate, source.frame_bytes, burst))),
            }
        }
        Self { parts }
    }

    /// Frames in a cycle.
    pub fn rate(&self) -> f64 {
        self.parts.iter().fold(0.0, |sum, part| sum + part.0)
    }

    /// The sum of `measure` over the lengths of the frames of one cycle.
    pub fn per_cycle(&self, measure: impl Fn(usize) -> f64) -> f64 {
        self.parts.iter().fold(0.0, |sum, (rate, sizes, _)| sum + rate * mean(sizes, &measure))
    }

    /// The mean of `measure` over its frames' lengths, or 0 if it has none.
    pub fn mean(&self, measure: impl Fn(usize) -> f64) -> f64 {
        if self.parts.is_empty() { 0.0 } else { self.per_cycle(measure) / self.rate() }
    }

    /// The most frames that one of its sources sends at once, on average.
    pub fn burst(&self) -> f64 {
        self.parts.iter().map(|part| part.2).fold(1.0, f64::max)
    }

    /// Each length, with its share of the frames. One may come twice.
    pub fn sizes(&self) -> impl Iterator<Item = Size> {
        let all = self.rate();
        self.parts.iter().flat_map(move |(rate, sizes, _)| {
            sizes.iter().map(move |it| Size { share: it.share * (rate / all), ..*it })
        })
    }
}

fn mean(sizes: &[Size], measure: impl Fn(usize) -> f64) -> f64 {
    sizes.iter().map(|size| size.share * measure(size.length)).sum()
}

impl Frames {
    /// Those of `load` first, and then those of each flow. Each lists its queues in rising order.
    #[doc(hidden)]
    pub fn sources(&self, buffer: &Buffer) -> Vec<Source<'_>> {
        let ports = buffer.input_ports();
        let mut sources = Vec::new();
        for (input, &load) in self.load.iter().enumerate().filter(|(_, load)| **load > 0.0) {
            sources.push(Source {
                trigger: None,
                inputs: vec![input],
                queues: self.routing[input].iter().copied().enumerate().filter(|it| it.1 > 0.0).collect(),
                broadcast: None,
                frame_bytes: &self.frame_bytes,
                every: self.mean_burst_length * line_time(&self.frame_bytes, &ports[input], buffer) / load,
                burst_frames: self.mean_burst_length,
                jitter: None,
            });
        }
        let mut triggers = 0..;
        for flow in &self.flows {
            let trigger = flow.together.then(|| triggers.next()).flatten();
            for inputs in flow.from.chunks(if flow.together { flow.from.len() } else { 1 }) {
                sources.push(Source { trigger, ..flow.source(inputs, &ports[inputs[0]], buffer) });
            }
        }
        sources
    }

    /// How many flows send `together`.
    #[doc(hidden)]
    pub fn triggers(&self) -> usize {
        self.flows.iter().filter(|flow| flow.together).count()
    }

    /// Whether it has no flow and no stall.
    #[doc(hidden)]
    pub fn is_plain(&self) -> bool {
        self.flows.is_empty() && self.stalls.is_empty()
    }

    /// Whether some flow or stall is periodic, so that a result depends on phases.
    #[doc(hidden)]
    pub fn has_phases(&self) -> bool {
        self.flows.iter().any(Flow::is_periodic) || self.stalls.iter().any(|stall| !stall.is_random)
    }

    /// Whether nothing is left to chance but phases, jitter and lengths, so that there is a worst case.
    #[doc(hidden)]
    pub fn is_periodic(&self) -> bool {
        self.load.iter().all(|&load| load == 0.0)
            && self.flows.iter().all(Flow::is_periodic)
            && self.stalls.iter().all(|stall| !stall.is_random)
    }

    /// The stalls of `output`.
    #[doc(hidden)]
    pub fn stalls_of(&self, output: usize) -> impl Iterator<Item = &Stall> + Clone {
        self.stalls.iter().filter(move |stall| stall.outputs.contains(&output))
    }

    /// The longest time between two stalls of one kind, or two large bursts of a flow. A shorter run may meet none.
    #[doc(hidden)]
    pub fn horizon(&self, buffer: &Buffer) -> f64 {
        let is_large = |source: &&Source| source.burst_frames * source.inputs.len() as f64 > SMALL_BURST;
        let sources = self.sources(buffer);
        let flows = sources.iter().skip(self.load.iter().filter(|&&load| load > 0.0).count());
        flows.filter(is_large).map(|it| it.every).chain(self.stalls.iter().map(|it| it.every)).fold(0.0, f64::max)
    }

    /// The share of the time in which `output` is not stalled, where its stalls overlap only by chance.
    #[doc(hidden)]
    pub fn open_share(&self, output: usize) -> f64 {
        self.stalls_of(output).map(|stall| 1.0 - stall.length / stall.every).product()
    }
}

impl Flow {
    fn is_periodic(&self) -> bool {
        matches!(self.spacing, Spacing::Periodic { .. })
    }

    /// As `inputs` send it, of which `port` is the first.
    fn source(&self, inputs: &[usize], port: &Port, buffer: &Buffer) -> Source<'_> {
        let (every, burst_frames, jitter) = match self.spacing {
            Spacing::Periodic { every, jitter, burst_frames } => (every, burst_frames as f64, Some(jitter)),
            Spacing::Random { rate, mean_burst_length: frames } => {
                let bits = 8.0 * mean(&self.frame_bytes, |bytes| bytes as f64);
                let every = match rate {
                    Rate::Load(load) => frames * line_time(&self.frame_bytes, port, buffer) / load,
                    Rate::Bits(rate) => frames * bits / rate * buffer.clock_mhz * 1e6,
                    Rate::MeanEvery(every) => every,
                };
                (every, frames, None)
            }
        };
        let own = Vec::from_iter(inputs.iter().filter(|_| self.broadcast).filter_map(|&it| buffer.output_beside(it)));
        let share = |output: &usize| match self.broadcast {
            true => 1.0 - f64::from(own.contains(output)) / inputs.len() as f64,
            false => (self.to.len() as f64).recip(),
        };
        let mut queues =
            Vec::from_iter(self.to.iter().map(|output| (output * buffer.classes + self.class, share(output))));
        queues.retain(|it| it.1 > 0.0);
        queues.sort_by_key(|it| it.0);
        let (inputs, frame_bytes) = (inputs.to_vec(), &self.frame_bytes[..]);
        let broadcast = self.broadcast.then_some(self.class);
        Source { trigger: None, inputs, queues, broadcast, frame_bytes, every, burst_frames, jitter }
    }
}

/// The mean time that frames of these `sizes` take the line of `port`.
pub(crate) fn line_time(sizes: &[Size], port: &Port, buffer: &Buffer) -> f64 {
    mean(sizes, |bytes| (bytes + port.frame_overhead_bytes) as f64) / port.line_bytes_per_cycle(buffer.clock_mhz)
}

impl Design {
    /// The design's `frames` traffic, if that is what it has.
    #[doc(hidden)]
    pub fn frames(&self) -> Option<&Frames> {
        if let Some(Traffic::Frames(frames)) = &self.traffic { Some(frames) } else { None }
    }

    /// The cycles in a tick of `periodic` traffic, in which an output sends one unit.
    #[doc(hidden)]
    pub fn tick_cycles(&self) -> f64 {
        let (buffer, port) = (&self.buffer, &self.buffer.output_ports()[0]);
        let most = port.beat_bytes() as f64 / port.clock_period(buffer.clock_mhz);
        buffer.unit_bytes as f64 / port.line_bytes_per_cycle(buffer.clock_mhz).min(most)
    }

    /// The same design, with the messages of `periodic` traffic as flows on its lines. Each queue's come from the next
    /// input in turn. Other traffic stays as it is.
    #[doc(hidden)]
    pub fn as_flows(&self) -> Self {
        let Some(Traffic::Periodic(periodic)) = &self.traffic else { return self.clone() };
        let (buffer, tick) = (&self.buffer, self.tick_cycles());
        let flow = |queue: usize| {
            let class = queue % buffer.classes;
            let whole = (periodic.costs[class] as usize).saturating_mul(buffer.unit_bytes);
            // A message is oversize only if every length of so many units is.
            let length = buffer.max_frame_bytes.unwrap_or(whole).clamp(whole - buffer.unit_bytes + 1, whole);
            Flow {
                from: vec![queue % buffer.inputs],
                to: vec![queue / buffer.classes],
                broadcast: false,
                class,
                frame_bytes: vec![Size { length, share: 1.0 }],
                spacing: Spacing::Periodic {
                    every: periodic.periods[class] as f64 * tick,
                    jitter: 0.0,
                    burst_frames: 1,
                },
                together: false,
            }
        };
        let frames = Frames { flows: (0..buffer.queues()).map(flow).collect(), ..Frames::silent(buffer) };
        let mut design = Self { traffic: Some(Traffic::Frames(frames)), ..self.clone() };
        design.target.iter_mut().flat_map(|target| &mut target.delay).for_each(|delay| *delay *= tick);
        design
    }
}
