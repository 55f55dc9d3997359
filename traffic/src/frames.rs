//! `frames` traffic: on each input, Poisson bursts of a geometric number of frames.

use rand::Rng;
use rand_distr::Exp1;
use sharebuf_spec::{Buffer, Frames, Port};

use crate::arrival::Arrival;
use crate::random::{Choice, Generator, Geometric};

/// The arrivals of the `load` of `frames` traffic, without its flows, in order of time. They never end, unless there is none.
///
/// All the frames of a burst are offered at the same time, so they cross their input's line back to back.
#[derive(Clone, Debug)]
pub struct FrameArrivals {
    /// A burst's input and queue.
    routes: Option<Choice<(u32, u32)>>,
    bytes: Option<Choice<usize>>,
    burst_length: Geometric,
    cycles_between_bursts: f64,
    /// The burst of the last frame, and that of the frame before it.
    burst: Burst,
    before: Burst,
    left_in_burst: u64,
    generator: Generator,
}

#[derive(Clone, Copy, Debug, Default)]
struct Burst {
    time: f64,
    /// `None` where it is known that no more frames come at `time`.
    route: Option<(u32, u32)>,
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
        let line_cycles =
            |port: &Port| (mean_bytes + port.frame_overhead_bytes as f64) / port.line_bytes_per_cycle(buffer.clock_mhz);
        let frame_cycles = Vec::from_iter(buffer.input_ports().iter().map(line_cycles));
        let mut loads = Vec::new();
        for input in inputs {
            // The load that as many frames would put on the first input's line.
            let load = traffic.load[input] * (frame_cycles[0] / frame_cycles[input]);
            let shares = traffic.routing[input].iter().enumerate();
            loads.extend(shares.map(|(queue, share)| ((input as u32, queue as u32), load * share)));
        }
        let total_load: f64 = loads.iter().map(|(_, load)| load).sum();
        Self {
            routes: Choice::new(loads),
            bytes: Choice::new(traffic.frame_bytes.iter().map(|size| (size.length, size.share))),
            burst_length: Geometric::new(traffic.mean_burst_length),
            cycles_between_bursts: frame_cycles[0] * traffic.mean_burst_length / total_load,
            burst: Burst::default(),
            before: Burst::default(),
            left_in_burst: 0,
            generator,
        }
    }

    /// Draws every frame after the last one anew, from `generator`. That includes the rest of its burst.
    #[doc(hidden)]
    #[inline]
    pub fn reseed(&mut self, generator: Generator) {
        self.generator = generator;
        self.draw_rest_of_burst();
    }

    /// Takes back the last frame and draws another, knowing only that its time is later than `after`.
    ///
    /// This is for a line that has read a frame ahead. Pass the present time if the line is idle, and negative infinity
    /// if it is still busy with the frame before, since then it has learnt nothing.
    #[doc(hidden)]
    #[inline]
    pub fn redraw(&mut self, after: f64) -> Option<Arrival> {
        self.burst = if after < self.before.time { self.before } else { Burst { time: after, route: None } };
        self.draw_rest_of_burst();
        self.next()
    }

    /// Takes on the state of `other`, which has the same traffic. That is quicker than a clone.
    #[doc(hidden)]
    #[inline]
    pub fn follow(&mut self, other: &Self) {
        (self.burst, self.before, self.left_in_burst) = (other.burst, other.before, other.left_in_burst);
        self.generator.clone_from(&other.generator);
    }

    /// A burst is geometric, so what is left of it has the same distribution however long it has been.
    fn draw_rest_of_burst(&mut self) {
        self.left_in_burst = self.burst.route.map_or(0, |_| self.burst_length.draw(&mut self.generator) - 1);
    }
}

impl Iterator for FrameArrivals {
    type Item = Arrival;

    #[inline]
    fn next(&mut self) -> Option<Arrival> {
        self.before = self.burst;
        if self.left_in_burst == 0 {
            self.burst.route = Some(self.routes.as_ref()?.draw(&mut self.generator));
            self.burst.time += self.cycles_between_bursts * self.generator.sample::<f64, _>(Exp1);
            self.left_in_burst = self.burst_length.draw(&mut self.generator);
        }
        self.left_in_burst -= 1;
        let ((input, queue), bytes) = (self.burst.route?, self.bytes.as_ref()?.draw(&mut self.generator));
        Some(Arrival { time: self.burst.time, input: input as usize, queue: queue as usize, bytes })
    }
}

#[cfg(test)]
mod tests {
    use sharebuf_spec::{Design, Traffic};

    use super::*;
    use crate::random::generator;
    use crate::testing::{assert_mean, design};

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
    fn ports_of_their_own_are_each_busy_for_their_load() {
        let text = "[buffer]; units = 64; clock_mhz = 125; \
                    [[port]]; data_width = 8; line_rate = '100 Mbit/s'; frame_overhead_bytes = 100; \
                    [[port]]; data_width = 16; clock_mhz = 62.5; \
                    [traffic]; model = 'frames'; frame_bytes = 100; load = [0.8, 0.3]";
        let design = Design::parse(&text.replace("; ", "\n")).unwrap();
        let Some(Traffic::Frames(traffic)) = &design.traffic else { unreachable!() };
        let arrivals = Vec::from_iter(FrameArrivals::new(traffic, &design.buffer, generator(1, &[])).take(200_000));
        for (input, frame_cycles, load) in [(0, 2000.0, 0.8), (1, 100.0, 0.3)] {
            let frames = arrivals.iter().filter(|arrival| arrival.input == input).count() as f64;
            let busy = frames * frame_cycles / arrivals[199_999].time;
            assert!((busy - load).abs() <= 0.03 * load, "input {input}: {busy}");
        }
    }

    #[test]
    fn a_burst_is_offered_at_once_to_one_queue() {
        let arrivals = arrivals("load = 0.5\nmean_burst_length = 5");
        let bursts: Vec<_> = arrivals.chunk_by(|one, next| one.time == next.time).collect();
        assert!(bursts.iter().all(|burst| burst.iter().all(|frame| frame.queue == burst[0].queue)));
        assert!((arrivals.len() as f64 / bursts.len() as f64 - 5.0).abs() < 0.07);
    }

    /// Copies, each with a seed of its own, of a source that has given two frames of a long burst of mean length 4.
    fn copies() -> (Arrival, impl Iterator<Item = FrameArrivals> + Clone) {
        let design = design("model = 'frames'; load = 0.5; mean_burst_length = 4");
        let Some(Traffic::Frames(traffic)) = &design.traffic else { unreachable!() };
        let mut original = FrameArrivals::new(traffic, &design.buffer, generator(1, &[]));
        while original.left_in_burst < 10 {
            original.next();
        }
        let last = original.next().unwrap();
        let copy = move |seed| {
            let mut copy = original.clone();
            copy.reseed(generator(seed, &[1]));
            copy
        };
        (last, (0..20_000).map(copy))
    }

    #[test]
    fn copies_each_draw_the_rest_of_the_burst_under_way() {
        let (last, copies) = copies();
        let rest = copies.map(|copy| copy.take_while(|frame| frame.time == last.time).count() as f64);
        assert_mean("frames left", rest.clone(), 3.0);
        assert_mean("bursts that end here", rest.map(|left| f64::from(left == 0.0)), 0.25);
    }

    #[test]
    fn a_frame_that_is_redrawn_behind_a_busy_line_may_go_on_with_the_burst() {
        let (last, copies) = copies();
        let redrawn = copies.map(|mut copy| copy.redraw(f64::NEG_INFINITY).unwrap());
        let in_burst = |frame: Arrival| (frame.time, frame.input, frame.queue) == (last.time, last.input, last.queue);
        assert_mean("share in the burst", redrawn.map(|frame| f64::from(in_burst(frame))), 0.75);
    }

    #[test]
    fn a_frame_that_is_redrawn_for_an_idle_line_opens_a_burst_a_whole_gap_later() {
        let (last, copies) = copies();
        let (now, gap) = (last.time + 1e4, copies.clone().next().unwrap().cycles_between_bursts);
        assert_mean("gap", copies.map(|mut copy| copy.redraw(now).unwrap().time - now), gap);
    }
}
