//! `frames` traffic: on each input, Poisson bursts of a geometric number of frames.

use rand::Rng;
use rand_distr::Exp1;
use sharebuf_spec::{Buffer, Frames};

use crate::{Arrival, Choice, Generator, geometric};

/// The arrivals of `frames` traffic, in order of time. They never end, unless there is no load at all.
///
/// All the frames of a burst are offered at the same time, so they cross their input's line back to back.
#[derive(Clone, Debug)]
pub struct FrameArrivals {
    /// A burst's input and queue.
    routes: Option<Choice<(usize, usize)>>,
    bytes: Option<Choice<usize>>,
    mean_burst_length: f64,
    cycles_between_bursts: f64,
    time: f64,
    route: (usize, usize),
    left_in_burst: u64,
    generator: Generator,
}

impl FrameArrivals {
    /// The arrivals at every input.
    pub fn new(traffic: &Frames, buffer: &Buffer, generator: Generator) -> Self {
        Self::of_inputs(traffic, buffer, 0..traffic.load.len(), generator)
    }

    /// The arrivals at some inputs. Inputs are independent, so each may have a stream and a generator of its own.
    #[doc(hidden)]
    pub fn of_inputs(
        traffic: &Frames,
        buffer: &Buffer,
        inputs: impl IntoIterator<Item = usize>,
        generator: Generator,
    ) -> Self {
        let mean_bytes: f64 = traffic.frame_bytes.iter().map(|size| size.length as f64 * size.share).sum();
        let frame_cycles = (mean_bytes + buffer.frame_overhead_bytes as f64) / buffer.line_bytes_per_cycle();
        let mut loads = Vec::new();
        for input in inputs {
            let shares = traffic.routing[input].iter().enumerate();
            loads.extend(shares.map(|(queue, share)| ((input, queue), traffic.load[input] * share)));
        }
        let total_load: f64 = loads.iter().map(|(_, load)| load).sum();
        Self {
            routes: Choice::new(loads),
            bytes: Choice::new(traffic.frame_bytes.iter().map(|size| (size.length, size.share))),
            mean_burst_length: traffic.mean_burst_length,
            cycles_between_bursts: frame_cycles * traffic.mean_burst_length / total_load,
            time: 0.0,
            route: (0, 0),
            left_in_burst: 0,
            generator,
        }
    }
}

impl Iterator for FrameArrivals {
    type Item = Arrival;

    #[inline]
    fn next(&mut self) -> Option<Arrival> {
        if self.left_in_burst == 0 {
            self.route = self.routes.as_ref()?.draw(&mut self.generator);
            self.time += self.cycles_between_bursts * self.generator.sample::<f64, _>(Exp1);
            self.left_in_burst = geometric(self.mean_burst_length, &mut self.generator);
        }
        self.left_in_burst -= 1;
        let (input, queue) = self.route;
        Some(Arrival { time: self.time, input, queue, bytes: self.bytes.as_ref()?.draw(&mut self.generator) })
    }
}

#[cfg(test)]
mod tests {
    use sharebuf_spec::{Design, Traffic};

    use super::*;
    use crate::generator;

    fn arrivals(keys: &str) -> Vec<Arrival> {
        let text = format!(
            "[buffer]\noutputs = 2\nunits = 64\nclock_mhz = 125\nline_rate = '1 Gbit/s'\nframe_overhead_bytes = 20\n\
             [traffic]\nmodel = 'frames'\nframe_bytes = 'imix'\n{keys}"
        );
        let design = Design::parse(&text).unwrap();
        let Some(Traffic::Frames(traffic)) = &design.traffic else { unreachable!() };
        FrameArrivals::new(traffic, &design.buffer, generator(1, &[])).take(400_000).collect()
    }

    #[test]
    fn each_line_is_busy_for_its_load_with_the_overhead() {
        let arrivals = arrivals("load = [0.2, 0.7]\nrouting = [[1, 0], [1, 3]]\nmean_burst_length = 3");
        assert!(arrivals.is_sorted_by_key(|arrival| arrival.time));
        for (input, queue, load) in [(0, 0, 0.2), (0, 1, 0.0), (1, 0, 0.175), (1, 1, 0.525)] {
            let route = arrivals.iter().filter(|arrival| (arrival.input, arrival.queue) == (input, queue));
            // The line carries a byte in a cycle.
            let busy = route.map(|arrival| arrival.bytes as f64 + 20.0).sum::<f64>() / arrivals[399_999].time;
            assert!((busy - load).abs() <= 0.035 * load, "{input} to {queue}: {busy}");
        }
    }

    #[test]
    fn a_burst_is_offered_at_once_to_one_queue() {
        let arrivals = arrivals("load = 0.5\nmean_burst_length = 5");
        let bursts: Vec<_> = arrivals.chunk_by(|one, next| one.time == next.time).collect();
        assert!(bursts.iter().all(|burst| burst.iter().all(|frame| frame.queue == burst[0].queue)));
        assert!((arrivals.len() as f64 / bursts.len() as f64 - 5.0).abs() < 0.07);
    }
}
