//! What a design's traffic offers each queue, whatever the buffer's size.

use sharebuf_spec::{Blend, Buffer, Bursts, Design, Frames, Messages, Poisson, Rejection, Scheme, Size, Traffic};
use sharebuf_traffic::Phases;

use super::setting::Setting;
use crate::events::Simulator;
use crate::line::Line;
use crate::{AnalysisError, Options};

/// A capture is first replayed into this many units, the most that a design may have.
pub(super) const MOST_UNITS: usize = 1 << 24;
/// Roughly what an event costs where frames arrive at once, and where they take time on a line.
const STEP_SECONDS: f64 = 60e-9;
const LINE_SECONDS: f64 = 120e-9;
/// A line with this load never makes up for a pause.
const FULL: f64 = 0.999;
/// Figures that differ by less than this fraction may differ by rounding alone.
pub(super) const ROUNDING: f64 = 1e-9;

/// One queue's traffic. Queues with equal demands and targets are treated alike.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Demand {
    /// Frames per unit of time; for a capture, its frames that are not oversize.
    pub rate: f64,
    /// The share of its output's time that its frames would take.
    pub load: f64,
    /// The share of that whose senders are paused, and not dropped. It is 0 for a capture.
    pub pausable: f64,
    /// No frame's mean delay is below this.
    pub least_delay: f64,
    /// Roughly how many frames are lost together.
    pub run: f64,
    /// Tells apart queues whose frames come from inputs of different rates. It is 0 where all inputs have one rate.
    pub sources: f64,
}

/// How far losing the longest frames first can ease an overload.
#[derive(Clone, Copy, Debug)]
pub(super) enum Spread {
    /// No frame takes more than this multiple of the mean time to send.
    AtMost(f64),
    Exponential,
}

/// What one replay of a capture without any limit showed.
#[derive(Clone, Debug)]
pub(super) struct Replayed {
    pub peaks: Vec<usize>,
    pub overall_peak: usize,
    /// Per queue, the frames that are longer than `max_frame_bytes`.
    pub oversize: Vec<f64>,
    pub longest_bytes: usize,
    /// Roughly the time that a replay takes.
    pub seconds: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Offered {
    pub queues: Vec<Demand>,
    pub spread: Spread,
    /// The units of the longest frame, or of a long one where there is no longest.
    pub long_frame_units: usize,
    /// Per queue, the share of frames that are longer than `max_frame_bytes`. A capture's are left out instead.
    pub oversize: Vec<f64>,
    /// The input that is furthest from taking all its frames, if one is, with the multiple of that which it is offered.
    pub choked: Option<(usize, f64)>,
    /// The highest load on an input's line.
    input_load: f64,
    /// Roughly what a frame costs a simulation.
    pub events_per_frame: f64,
    pub seconds_per_event: f64,
    pub replay: Option<Replayed>,
}

impl Offered {
    pub fn of(design: &Design, simulator: &Simulator) -> Result<Self, AnalysisError> {
        let buffer = &design.buffer;
        Ok(match design.traffic.as_ref().ok_or(AnalysisError::NoTraffic)? {
            Traffic::Poisson(poisson) => Self::poisson(buffer, poisson),
            Traffic::Bursts(bursts) => Self::bursts(buffer, bursts),
            Traffic::Messages(messages) => Self::messages(buffer, messages),
            Traffic::Frames(frames) => Self::frames(buffer, frames),
            Traffic::Capture(_) => Self::capture(design, simulator)?,
            Traffic::Periodic(periodic) => {
                let demand = |queue: usize| {
                    let class = queue % buffer.classes;
                    let (period, cost) = (periodic.periods[class] as f64, periodic.costs[class] as f64);
                    Demand { rate: 1.0 / period, load: cost / period, least_delay: cost, run: 1.0, ..Demand::default() }
                };
                let longest = periodic.costs.iter().max().map_or(1, |&cost| cost as usize);
                let own = Self::new((0..buffer.queues()).map(demand).collect(), longest);
                match design.as_flows().frames().map(|flows| Self::frames(buffer, flows)) {
                    Some(Self { oversize, choked, .. }) => Self { oversize, choked, ..own },
                    None => own,
                }
            }
        })
    }

    fn new(queues: Vec<Demand>, long_frame_units: usize) -> Self {
        let long_frame_units = long_frame_units.clamp(1, MOST_UNITS);
        Self {
            oversize: vec![0.0; queues.len()],
            queues,
            spread: Spread::AtMost(1.0),
            long_frame_units,
            choked: None,
            input_load: 0.0,
            events_per_frame: 2.0,
            seconds_per_event: STEP_SECONDS,
            replay: None,
        }
    }

    fn poisson(buffer: &Buffer, traffic: &Poisson) -> Self {
        let demand = |queue: usize| {
            let (rate, service) = (traffic.arrival_rates[queue], traffic.service_rates[queue / buffer.classes]);
            let burst = traffic.on_off[queue].map_or(0.0, |source| rate * source.mean_off);
            Demand { rate, load: rate / service, least_delay: 1.0 / service, run: 1.0 + burst, ..Demand::default() }
        };
        let longest = buffer.max_frame_bytes.map_or(usize::MAX, |bytes| bytes.div_ceil(buffer.unit_bytes));
        Self {
            oversize: vec![share_above(&traffic.frame_units, longest); buffer.queues()],
            ..Self::new((0..buffer.queues()).map(demand).collect(), longest_of(&traffic.frame_units))
        }
    }

    fn bursts(buffer: &Buffer, traffic: &Bursts) -> Self {
        let (length, bursts) = (traffic.mean_burst_length, traffic.burst_rate / buffer.queues() as f64);
        let whole = traffic.rejection == Rejection::Whole;
        let (rate, run) = if whole { (bursts, 1.0) } else { (bursts * length, 2.0 * length - 1.0) };
        let demand = Demand { rate, load: bursts * length, least_delay: 1.0, run, ..Demand::default() };
        let longest = buffer.max_frame_bytes.filter(|_| whole).map(|bytes| bytes.div_ceil(buffer.unit_bytes));
        Self {
            spread: if whole { Spread::Exponential } else { Spread::AtMost(1.0) },
            oversize: vec![longest.map_or(0.0, |units| (1.0 - 1.0 / length).powf(units as f64)); buffer.queues()],
            events_per_frame: if whole { 1.0 + length } else { 1.0 + 1.0 / length },
            ..Self::new(vec![demand; buffer.queues()], length.ceil() as usize)
        }
    }

    fn messages(buffer: &Buffer, traffic: &Messages) -> Self {
        let length = traffic.mean_length;
        let demand = |queue: usize| {
            let output = queue / buffer.classes;
            let inputs = traffic.arrival_rates.iter().zip(&traffic.routing);
            let rate: f64 = inputs.map(|(rate, shares)| rate * shares[output]).sum();
            let rate = if queue.is_multiple_of(buffer.classes) { rate } else { 0.0 };
            // A tight buffer keeps only short messages, so the mean length does not bound the delay.
            Demand {
                rate,
                load: rate * length / traffic.output_rates[output],
                least_delay: 0.0,
                run: 1.0,
                ..Demand::default()
            }
        };
        let longest = buffer.max_frame_bytes.map(|bytes| bytes as f64 / buffer.unit_bytes as f64);
        Self {
            spread: Spread::Exponential,
            oversize: vec![longest.map_or(0.0, |units| (-units / length).exp()); buffer.queues()],
            seconds_per_event: LINE_SECONDS,
            events_per_frame: 3.0 + 2.0 * length,
            ..Self::new((0..buffer.queues()).map(demand).collect(), length.ceil() as usize)
        }
    }

    fn frames(buffer: &Buffer, traffic: &Frames) -> Self {
        let [inputs, outputs] = Line::all(buffer);
        let on_port = |line: &Line, bytes: usize| {
            let bytes = bytes as f64;
            line.on_wire(bytes).max(line.in_turns(bytes)).max(line.beats(bytes) * line.clock)
        };
        let sources = traffic.sources(buffer);
        // An input that padding slows down cannot offer more than it can take. One that catches up evens its frames out.
        let taken = |(input, line): (usize, &Line)| {
            let own = Blend::of_input(&sources, input);
            let turns = own.per_cycle(|bytes| line.in_turns(bytes as f64));
            let apart = own.per_cycle(|bytes| line.busy(bytes as f64)).max(turns);
            if buffer.has_own_ports() { apart } else { own.per_cycle(|bytes| on_port(line, bytes)).max(apart) }
        };
        let taken = Vec::from_iter(inputs.iter().enumerate().map(taken));
        let blends =
            (0..buffer.queues()).map(|queue| Blend::of_queue(&sources, queue, |it| taken[it].recip().min(1.0)));
        let (blends, rooms) = (Vec::from_iter(blends), buffer.account_headrooms());
        let demand = |(queue, own): (usize, &Blend)| {
            let (number, output) = (queue / buffer.classes, &outputs[queue / buffer.classes]);
            let speed = |input: usize| inputs[input].bytes_per_cycle - inputs[0].bytes_per_cycle;
            let speeds = sources.iter().map(|it| it.share_of(queue) * it.frame_rate() * speed(it.inputs[0]));
            let shortest = own.sizes().map(|size| size.length).min().unwrap_or(0);
            let stall = traffic.stalls_of(number).map(|stall| stall.length).fold(0.0, f64::max);
            let pauses = |input: usize| f64::from(rooms[input * buffer.classes + queue % buffer.classes].is_some());
            let lossless = Blend::of_queue(&sources, queue, |it| pauses(it) * taken[it].recip().min(1.0));
            let [load, pausable] = [own, &lossless].map(|frames| frames.per_cycle(|bytes| on_port(output, bytes)));
            Demand {
                rate: own.rate(),
                load: load / traffic.open_share(number),
                pausable: if load > 0.0 { pausable / load } else { 0.0 },
                least_delay: output.beats(shortest as f64) * output.clock,
                run: 2.0 * (own.burst() + own.rate() * stall) - 1.0,
                sources: speeds.sum(),
            }
        };
        let spread = |(queue, own): (usize, &Blend)| {
            let line = &outputs[queue / buffer.classes];
            own.sizes().map(|size| on_port(line, size.length)).fold(0.0, f64::max)
                / own.mean(|bytes| on_port(line, bytes))
        };
        let (all, most) = (Blend::of_all(&sources), buffer.max_frame_bytes.unwrap_or(usize::MAX));
        let longest = sources.iter().map(|source| source.longest()).max().unwrap_or(1);
        Self {
            spread: Spread::AtMost(blends.iter().enumerate().map(spread).fold(1.0, f64::max)),
            oversize: blends.iter().map(|own| own.mean(|bytes| f64::from(bytes > most))).collect(),
            choked: taken
                .iter()
                .copied()
                .enumerate()
                .filter(|it| it.1 > 1.0 + ROUNDING)
                .max_by(|a, b| a.1.total_cmp(&b.1)),
            input_load: taken.iter().copied().fold(0.0, f64::max),
            seconds_per_event: LINE_SECONDS,
            events_per_frame: 3.0 + 2.0 * all.mean(|bytes| bytes.div_ceil(buffer.unit_bytes) as f64),
            ..Self::new(blends.iter().enumerate().map(demand).collect(), longest.div_ceil(buffer.unit_bytes))
        }
    }

    fn capture(design: &Design, simulator: &Simulator) -> Result<Self, AnalysisError> {
        let buffer = &design.buffer;
        let (mut queues, mut oversize) = (vec![Demand::default(); buffer.queues()], vec![0.0; buffer.queues()]);
        let mut longest_bytes = 0;
        for arrival in simulator.trace.inputs().flatten() {
            longest_bytes = longest_bytes.max(arrival.bytes);
            let is_oversize = buffer.max_frame_bytes.is_some_and(|most| arrival.bytes > most);
            for queue in buffer.queues_offered(arrival.input, arrival.queue) {
                *(if is_oversize { &mut oversize[queue] } else { &mut queues[queue].rate }) += 1.0;
            }
        }

        let mut unlimited = design.clone();
        unlimited.buffer.units = MOST_UNITS;
        unlimited.policy.input.clear();
        Setting::open(Scheme::Cs, MOST_UNITS, queues.len()).apply(Scheme::Cs, &mut unlimited.policy);
        let result = simulator.run((&unlimited, &Phases::Drifting), &Options::default(), &|_| true, None)?;
        let replay = Replayed {
            peaks: result.peak_queue,
            overall_peak: result.overall_peak_queue.unwrap_or(0),
            oversize,
            longest_bytes,
            seconds: result.events.unwrap_or(0) as f64 * LINE_SECONDS,
        };
        Ok(Self { replay: Some(replay), seconds_per_event: LINE_SECONDS, ..Self::new(queues, 1) })
    }

    /// Whether paused senders fall behind in any buffer, since a line or an output of theirs has no time to spare.
    pub fn throttles(&self, classes: usize) -> bool {
        let is_full = |(load, queues): (f64, &[Demand])| {
            queues.iter().any(|queue| queue.pausable > 0.0) && load.max(self.input_load) >= FULL
        };
        self.output_loads(classes).zip(self.queues.chunks(classes)).any(is_full)
    }

    /// Each output's load.
    pub fn output_loads(&self, classes: usize) -> impl Iterator<Item = f64> {
        self.queues.chunks(classes).map(|queues| queues.iter().map(|queue| queue.load).sum())
    }
}

impl Spread {
    /// The largest share of the work that a `share` of the frames can carry.
    pub fn most_work(self, share: f64) -> f64 {
        let share = share.min(1.0);
        match self {
            Self::AtMost(multiple) => (share * multiple).min(1.0),
            Self::Exponential if share > 0.0 => share * (1.0 - share.ln()),
            Self::Exponential => 0.0,
        }
    }
}

fn longest_of(sizes: &[Size]) -> usize {
    sizes.iter().map(|size| size.length).max().unwrap_or(1)
}

fn share_above(sizes: &[Size], longest: usize) -> f64 {
    sizes.iter().filter(|size| size.length > longest).map(|size| size.share).sum()
}
