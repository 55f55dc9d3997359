//! `frames` traffic with flows: each input's frames are those of its sources, in order of time.

mod train;

use std::sync::Arc;

use sharebuf_spec::{Buffer, Frames};

use self::train::{Habits, Train};
use crate::arrival::Arrival;
use crate::phases::Phases;
use crate::random::Generator;
use crate::rounds::Round;

/// The arrivals at every input. Each input reads at its own pace, and those on one trigger see the same moments.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FlowArrivals {
    /// What never changes, for each source.
    habits: Arc<[Habits]>,
    /// For each input, its sources, with its place among each one's inputs.
    members: Arc<[Vec<(usize, usize)>]>,
    trains: Vec<Train>,
    inputs: Vec<Reader>,
}

#[derive(Clone, Debug)]
struct Reader {
    /// The source of the frame last offered, and the input's place in it, while that frame can be taken back.
    offered: Option<(usize, usize)>,
    /// No frame that it has yet to begin is earlier than this.
    known_until: f64,
    lengths: Generator,
}

impl FlowArrivals {
    /// Stream 0 is for what all sources share, the next are the inputs', and then come the sources'.
    pub fn new(traffic: &Frames, buffer: &Buffer, phases: &Phases, streams: impl Fn(usize) -> Generator) -> Self {
        let (sources, ports) = (traffic.sources(buffer), buffer.input_ports());
        let mut members = vec![Vec::new(); buffer.inputs];
        for (number, source) in sources.iter().enumerate() {
            source.inputs.iter().enumerate().for_each(|(place, &input)| members[input].push((number, place)));
        }
        let train = |number: usize| {
            let (source, generator) = (&sources[number], streams(1 + buffer.inputs + number));
            let port = &ports[source.inputs[0]];
            let bytes = source.burst_frames * source.mean(|bytes| (bytes + port.frame_overhead_bytes) as f64);
            Train::new(
                (number, source),
                bytes / port.line_bytes_per_cycle(buffer.clock_mhz),
                phases,
                [streams(0), generator],
            )
        };
        let reader = |input: usize| Reader { offered: None, known_until: 0.0, lengths: streams(1 + input) };
        Self {
            habits: sources.iter().enumerate().map(|source| Habits::of(source, buffer, phases)).collect(),
            members: members.into(),
            trains: (0..sources.len()).map(train).collect(),
            inputs: (0..buffer.inputs).map(reader).collect(),
        }
    }

    /// The next frame of `input`, with its round if its flow sends `together`. The one before has then begun.
    #[inline]
    pub fn offer(&mut self, input: usize) -> Option<(Arrival, Option<Round>)> {
        self.begin(input);
        let mut first = None;
        for &(source, place) in &self.members[input] {
            let tick = self.trains[source].peek(place, &self.habits[source]);
            if tick.time < first.map_or(f64::INFINITY, |(time, _)| time) {
                first = Some((tick.time, (source, place, tick)));
            }
        }
        let ((time, (source, place, tick)), reader) = (first?, &mut self.inputs[input]);
        reader.offered = Some((source, place));
        let Habits { bytes, trigger, .. } = &self.habits[source];
        let round = trigger.map(|trigger| Round { trigger, counts: tick.opens && place == 0, number: tick.round });
        let bytes = if tick.bytes > 0 { tick.bytes as usize } else { bytes.as_ref()?.draw(&mut reader.lengths) };
        Some((Arrival { time, input, queue: tick.queue as usize, bytes }, round))
    }

    /// Gives the run a future of its own, from the same `streams` as [`Self::new`] has.
    ///
    /// `unbegun` says of each input whether the frame last offered has yet to begin, and if so what it is known to be later
    /// than: the present if the line is idle, and negative infinity if it is still busy. Ask those inputs for another offer.
    pub fn reseed(&mut self, mut streams: impl FnMut(usize) -> Generator, unbegun: impl Fn(usize) -> Option<f64>) {
        let inputs = self.inputs.len();
        for input in 0..inputs {
            match unbegun(input) {
                None => self.begin(input),
                Some(after) => {
                    let reader = &mut self.inputs[input];
                    (reader.offered, reader.known_until) = (None, reader.known_until.max(after));
                }
            }
            self.inputs[input].lengths = streams(1 + input);
        }
        for (number, (train, habits)) in self.trains.iter_mut().zip(&*self.habits).enumerate() {
            let known_until = habits.inputs.iter().map(|&input| self.inputs[input].known_until).fold(0.0, f64::max);
            train.reseed(streams(1 + inputs + number), habits, known_until);
        }
    }

    /// Takes on the state of `other`, which has the same traffic. That is quicker than a clone.
    #[inline]
    pub fn follow(&mut self, other: &Self) {
        self.trains.iter_mut().zip(&other.trains).for_each(|(own, other)| own.follow(other));
        self.inputs.clone_from_slice(&other.inputs);
    }

    #[inline]
    fn begin(&mut self, input: usize) {
        let reader = &mut self.inputs[input];
        if let Some((source, place)) = reader.offered.take() {
            reader.known_until = reader.known_until.max(self.trains[source].take(place));
        }
    }
}

#[cfg(test)]
mod tests {
    use sharebuf_spec::Design;

    use super::*;
    use crate::generator;

    fn arrivals(flows: &str, phases: &Phases) -> FlowArrivals {
        let text = format!(
            "[buffer]; outputs = 3; multicast = true; [traffic]; model = 'frames'; frame_bytes = 64; [[traffic.flow]]; {flows}"
        );
        let design = Design::parse(&text.replace("; ", "\n")).unwrap();
        FlowArrivals::new(design.frames().unwrap(), &design.buffer, phases, |stream| generator(1, &[stream as u64]))
    }

    fn first(count: usize, arrivals: &mut FlowArrivals, input: usize) -> Vec<Arrival> {
        (0..count).map(|_| arrivals.offer(input).unwrap().0).collect()
    }

    #[test]
    fn a_periodic_flow_keeps_its_period_its_jitter_and_its_turns() {
        let flow = "from = 0; to = [1, 2]; every = 1000; jitter = 300; burst_frames = 3";
        let frames = first(6000, &mut arrivals(flow, &Phases::Aligned), 0);
        let bursts = Vec::from_iter(frames.chunks(3));
        assert!(bursts.iter().all(|burst| burst.iter().all(|frame| *frame == burst[0])));
        assert!(bursts.windows(2).all(|pair| pair[0][0].queue + pair[1][0].queue == 3));
        let late =
            Vec::from_iter(bursts.iter().zip(0..).map(|(burst, number)| burst[0].time - 1e3 * f64::from(number)));
        let spread = late.iter().copied().fold(f64::MIN, f64::max) - late.iter().copied().fold(f64::MAX, f64::min);
        assert!((295.0..=300.0).contains(&spread), "{spread}");

        let drifting = first(30_000, &mut arrivals("from = 0; to = 0; every = 1000", &Phases::Drifting), 0);
        assert!(drifting.windows(2).all(|pair| pair[1].time - pair[0].time > 999.999));
        assert!((1.001..1.003).contains(&(drifting[29_999].time / 3e7)));
    }

    #[test]
    fn a_pattern_holds_bursts_back_without_bringing_later_ones_closer_and_sets_lengths_by_frame() {
        let pattern = crate::Pattern {
            starts: vec![500.0],
            turns: vec![0],
            holds: vec![vec![(2, 5000.0)]],
            lengths: vec![vec![(1, 60), (4, 200)]],
            until: 6000.0,
            ..Default::default()
        };
        let flow = "from = 0; to = 1; frame_bytes = [60, 200]; every = 1000; jitter = 300; burst_frames = 2";
        let mut arrivals = arrivals(flow, &Phases::Fixed(pattern));
        let (times, bytes): (Vec<_>, Vec<_>) = first(8, &mut arrivals, 0).iter().map(|it| (it.time, it.bytes)).unzip();
        assert_eq!(times, [500.0, 500.0, 1200.0, 1200.0, 5000.0, 5000.0, 5700.0, 5700.0]);
        assert_eq!(bytes, [200, 60, 60, 60, 200, 200, 200, 200]);
        assert!(arrivals.offer(0).is_none());
    }

    #[test]
    fn a_flow_to_all_sends_each_frame_once_at_its_own_rate() {
        for spacing in ["every = 1000", "mean_every = 1000"] {
            let frames = first(4000, &mut arrivals(&format!("from = 1; to = 'all'; {spacing}"), &Phases::Aligned), 1);
            assert!(frames.iter().all(|frame| frame.queue == 3) && (frames[3999].time / 4e6 - 1.0).abs() < 0.06);
        }
    }

    #[test]
    fn inputs_on_one_trigger_send_at_the_same_moments_and_others_do_not() {
        for together in [true, false] {
            let flow = format!("from = [0, 1]; to = [0, 2]; load = 0.2; mean_burst_length = 2; together = {together}");
            let mut arrivals = arrivals(&flow, &Phases::Drifting);
            let [one, other] = [0, 1].map(|input| first(40_000, &mut arrivals, input));
            assert_eq!(one.iter().zip(&other).all(|(a, b)| (a.time, a.queue) == (b.time, b.queue)), together);
            assert!((16.0 * 40_000.0 / one[39_999].time - 0.2).abs() < 0.005);
            assert!(arrivals.offer(2).is_none());
        }
    }

    #[test]
    fn reseeding_keeps_a_trigger_whole_and_its_rate_and_bursts_as_they_were() {
        let flows = "from = [0, 1]; to = 0; mean_every = 100; mean_burst_length = 3; together = true; \
                     [[traffic.flow]]; from = 0; to = 1; mean_every = 70";
        let (mut arrivals, mut seen) = (arrivals(flows, &Phases::Drifting), [Vec::new(), Vec::new()]);
        for step in 0..150_000_u64 {
            // Input 1 reads for a while, and then input 0 catches up and passes it.
            let input = usize::from(step % 12 < 5);
            arrivals.offer(input);
            let unbegun = |asked| (asked == input).then_some(f64::NEG_INFINITY);
            arrivals.reseed(|stream| generator(step, &[stream as u64]), unbegun);
            seen[input].extend(arrivals.offer(input).and_then(|(frame, round)| Some((frame.time, round?))));
        }
        let same = seen[0].iter().zip(&seen[1]).filter(|(a, b)| (a.0, a.1.number) == (b.0, b.1.number)).count();
        assert!(same == seen[0].len().min(seen[1].len()) && same > 50_000);
        let (rounds, (end, _)) = (seen[0].iter().filter(|it| it.1.counts).count() as f64, seen[0][seen[0].len() - 1]);
        assert!((end / rounds - 100.0).abs() < 2.5 && (seen[0].len() as f64 / rounds - 3.0).abs() < 0.07);
    }
}
