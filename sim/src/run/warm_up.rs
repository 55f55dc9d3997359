//! How long a buffer that starts empty takes to forget its start.
//!
//! Each queue is taken as a Brownian motion between two walls. The estimate errs on the long side: a warm-up that is too
//! long costs time, while one that is too short raises false alarms.

use std::f64::consts::PI;

use sharebuf_spec::{Blend, Bursts, Design, Frames, Limits, Messages, Poisson, Source, Stall, WhenFull};

use crate::drive::line::Line;
use crate::drive::stepped::messages::mean_units;

/// Relaxation times in a warm-up, which leave 2% of the start's bias.
const RELAXATIONS: f64 = 4.0;

/// With `RELAXATIONS`, this many mean times to fill cover four standard deviations of that time.
const FILLS: f64 = 1.5;

/// Keeps traffic that has no randomness from dividing by zero.
const LEAST_VARIANCE: f64 = 1e-3;

/// A queue's length in frames, as a random walk.
#[derive(Clone, Copy)]
struct Walk {
    arrival_rate: f64,
    service_rate: f64,
    /// The variance that each arrival adds, and each service. Both are 1 in an M/M/1 queue.
    arrival_variance: f64,
    service_variance: f64,
    /// How long a burst keeps the arrivals from looking random.
    memory: f64,
}

impl Walk {
    fn load(&self) -> f64 {
        self.arrival_rate / self.service_rate
    }

    /// The warm-up with room for `room` frames, which may be infinite.
    fn warm_up(&self, room: f64) -> f64 {
        if self.arrival_rate == 0.0 {
            return 0.0;
        }
        let drift = self.arrival_rate - self.service_rate;
        let variance = self.arrival_rate * self.arrival_variance + self.service_rate * self.service_variance;
        let relaxation = 2.0 / (drift * drift / variance + variance * (PI / room).powi(2));
        let fill = if drift > 0.0 && room.is_finite() { (room / drift).min(room * room / variance) } else { 0.0 };
        FILLS * fill + RELAXATIONS * (relaxation + self.memory + self.service_rate.recip())
    }
}

/// In the unit of the rates.
pub(crate) fn poisson(design: &Design, traffic: &Poisson) -> f64 {
    let walk = |queue: usize| {
        let arrival_rate = traffic.arrival_rates[queue];
        let (memory, off_per_on) = traffic.on_off[queue].map_or((0.0, 0.0), |phases| {
            ((phases.mean_on.recip() + phases.mean_off.recip()).recip(), phases.mean_off / phases.mean_on)
        });
        Walk {
            arrival_rate,
            service_rate: traffic.service_rates[queue / design.buffer.classes],
            arrival_variance: 1.0 + 2.0 * arrival_rate * off_per_on * memory,
            service_variance: 1.0,
            memory,
        }
    };
    let walks = with_other_classes((0..design.buffer.queues()).map(walk).collect(), design.buffer.classes);
    // A full buffer favours short frames, so those say how many it can hold.
    let sizes = traffic.frame_units.iter().filter(|size| size.share > 0.0);
    slowest_queue(design, &walks, sizes.map(|size| size.length).min().unwrap_or(1) as f64)
}

/// In cycles. The lines in front of the inputs are queues too, with no limit.
pub(crate) fn frames(design: &Design, traffic: &Frames) -> f64 {
    let (buffer, sources) = (&design.buffer, traffic.sources(&design.buffer));
    let random = Vec::from_iter(sources.iter().filter(|source| source.jitter.is_none()).cloned());
    let walk = |line: &Line, blend: &dyn for<'a> Fn(&[Source<'a>]) -> Blend<'a>| {
        let (all, random) = (blend(&sources), blend(&random));
        let busy = line.mean_busy(&all).max(f64::MIN_POSITIVE);
        let spread = random.mean(|bytes| (line.busy(bytes) / busy).powi(2)) + 2.0 * (random.burst() - 1.0);
        Walk {
            arrival_rate: all.rate(),
            service_rate: busy.recip(),
            // Periodic bursts add nothing to what builds up over a long time.
            arrival_variance: (spread * random.rate() / all.rate()).max(LEAST_VARIANCE),
            service_variance: 0.0,
            memory: all.burst() * busy,
        }
    };
    let (inputs, outputs) = (Line::of_inputs(buffer), Line::of_outputs(buffer));
    let carried =
        Vec::from_iter(inputs.iter().enumerate().map(|(input, line)| line.carries(&Blend::of_input(&sources, input))));
    let routed = |queue: usize| {
        let output = queue / buffer.classes;
        let free = walk(&outputs[output], &|sources| Blend::of_queue(sources, queue, |input| carried[input]));
        let (open, stalls) = (traffic.open_share(output), traffic.stalls_of(output));
        let variance = |stall: &Stall| free.service_rate * stall.length.powi(2) / stall.every / open;
        Walk {
            service_rate: free.service_rate * open,
            service_variance: stalls.clone().filter(|stall| stall.is_random).map(variance).sum(),
            memory: free.memory + stalls.map(|stall| stall.length).sum::<f64>(),
            ..free
        }
    };
    let walks = with_other_classes((0..buffer.queues()).map(routed).collect(), buffer.classes);
    let units = |bytes: usize| bytes.min(buffer.longest_frame_bytes()).div_ceil(buffer.unit_bytes) as f64;
    let inside = slowest_queue(design, &walks, Blend::of_all(&sources).mean(units));
    let lines = inputs.iter().enumerate().filter(|(input, _)| Blend::of_input(&random, *input).rate() > 0.0);
    let lines =
        lines.map(|(input, line)| walk(line, &|sources| Blend::of_input(sources, input)).warm_up(f64::INFINITY));
    // A run that counts for less than a few of the traffic's horizons may miss its worst.
    lines.fold(inside.max(traffic.horizon(buffer)), f64::max)
}

/// In slots. A class is taken to be as slow as its whole output.
pub(crate) fn bursts(design: &Design, traffic: &Bursts) -> f64 {
    let length = traffic.mean_burst_length;
    let arrival_rate = traffic.burst_rate * length / design.buffer.outputs as f64;
    let walk = Walk {
        arrival_rate,
        service_rate: 1.0,
        arrival_variance: 2.0 * length - 1.0,
        service_variance: 0.0,
        memory: length,
    };
    slowest_queue(design, &vec![walk; design.buffer.queues()], 1.0)
}

/// In the unit of the rates. The senders start in their steady state, so only the buffer counts.
pub(crate) fn messages(design: &Design, traffic: &Messages) -> f64 {
    let walk = |arrival_rate, line_rate: f64| {
        let service_rate = line_rate / traffic.mean_length;
        Walk { arrival_rate, service_rate, arrival_variance: 1.0, service_variance: 1.0, memory: 0.0 }
    };
    let (rates, classes) = (|| traffic.arrival_rates.iter(), design.buffer.classes);
    let routed = |queue: usize| {
        let rate = rates().zip(&traffic.routing).map(|(rate, shares)| rate * shares[queue / classes]).sum();
        walk(if queue.is_multiple_of(classes) { rate } else { 0.0 }, traffic.output_rates[queue / classes])
    };
    let walks: Vec<_> = (0..design.buffer.queues()).map(routed).collect();
    let slowest_line = traffic.input_rates.iter().copied().fold(f64::INFINITY, f64::min);
    slowest_queue(design, &walks, mean_units(traffic)).max(RELAXATIONS * traffic.mean_length / slowest_line)
}

fn slowest_queue(design: &Design, walks: &[Walk], frame_units: f64) -> f64 {
    let (units, limits) = (design.buffer.queue_units(), &design.policy.limits);
    let pool = design.policy.pool(units);
    // Overloaded queues that together can fill the pool trade it back and forth, as slowly as at a load of 1.
    // A dynamic threshold pulls each back to its share.
    let competes = |queue: &usize| walks[*queue].load() > 1.0 && limits[*queue].alpha.is_none();
    let rivals: Vec<usize> = (0..walks.len()).filter(competes).collect();
    let wanted: f64 = rivals.iter().map(|&queue| reach(&limits[queue], pool) - limits[queue].min as f64).sum();
    let contested = wanted > pool as f64 || rivals.iter().any(|&queue| limits[queue].threshold.is_some());
    let warm_up = |queue: usize| {
        let mut walk = walks[queue];
        if contested && rivals.contains(&queue) {
            let others = rivals.iter().filter(|&&other| other != queue).map(|&other| walks[other].load());
            walk.arrival_rate = (walk.arrival_rate / others.fold(1.0, f64::max)).max(walk.service_rate);
        }
        let inside = walk.warm_up(reach(&limits[queue], pool) / frame_units + 1.0);
        // In wait mode, or with pause, the queue goes on in front of the inputs, without limit.
        let backs_up = (design.buffer.when_full == WhenFull::Wait || design.buffer.pauses()) && walk.load() < 1.0;
        if backs_up { walk.warm_up(f64::INFINITY) } else { inside }
    };
    (0..walks.len()).map(warm_up).fold(0.0, f64::max)
}

/// A class moves as slowly as its whole output. In an overloaded output, a scheduler may leave any class at a load of 1.
fn with_other_classes(walks: Vec<Walk>, classes: usize) -> Vec<Walk> {
    let widen = |(queue, walk): (usize, &Walk)| {
        let output = &walks[queue - queue % classes..][..classes];
        let total: f64 = output.iter().map(|class| class.arrival_rate).sum();
        let is_shared = walk.arrival_rate > 0.0 && total > walk.arrival_rate;
        if is_shared { Walk { arrival_rate: total.min(walk.service_rate), ..*walk } } else { *walk }
    };
    walks.iter().enumerate().map(widen).collect()
}

/// About the most units that a queue can hold.
fn reach(limits: &Limits, pool: usize) -> f64 {
    let shared = pool as f64 * limits.alpha.map_or(1.0, |alpha| alpha / (1.0 + alpha));
    let caps = [limits.max, limits.threshold.map(|threshold| threshold.max(limits.min))];
    caps.into_iter().flatten().fold(limits.min as f64 + shared, |reach, cap| reach.min(cap as f64))
}

#[cfg(test)]
mod tests {
    use sharebuf_spec::Traffic;

    use super::*;

    fn warm_up(units: usize, loads: &str, policy: &str) -> f64 {
        let text = format!(
            "[buffer]\noutputs = 2\nunits = {units}\n[policy]\n{policy}\n[traffic]\nmodel = 'poisson'\nload = {loads}"
        );
        let design = Design::parse(&text).unwrap();
        let Some(Traffic::Poisson(traffic)) = &design.traffic else { unreachable!() };
        poisson(&design, traffic)
    }

    #[test]
    fn a_warm_up_covers_the_exact_relaxation_time_of_one_queue() {
        for (units, load) in [(4, 0.1f64), (20, 0.8), (500, 0.95), (500, 1.0), (500, 1.3), (3, 20.0)] {
            let exact = (1.0 + load - 2.0 * load.sqrt() * (PI / (units + 1) as f64).cos()).recip();
            let fill = if load > 1.0 { units as f64 / (load - 1.0) } else { 0.0 };
            let found = warm_up(units, &format!("[{load}, 0]"), "");
            assert!(
                found >= 3.9 * exact + fill && found < 20.0 * (exact + fill) + RELAXATIONS,
                "{units} at {load}: {found}"
            );
        }
    }

    #[test]
    fn overloaded_queues_settle_slowly_only_if_they_compete() {
        assert!(warm_up(1000, "2", "") > 4e5);
        assert!(warm_up(1000, "2", "max = 500") < 1e3 && warm_up(1000, "2", "alpha = 1") < 1e3);
    }
}
