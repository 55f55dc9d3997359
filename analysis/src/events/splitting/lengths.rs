//! What the traffic's lengths say without any simulation.

use sharebuf_spec::{Blend, Design, Rejection, Size, Traffic};

/// A length is too seldom to rely on if fewer than this many frames of it are expected.
const SELDOM: f64 = 30.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Lengths {
    /// The shares of the frames, and of the data, that are oversize.
    pub oversize: f64,
    pub oversize_data: f64,
    /// The first of those for each queue, where queues differ.
    by_queue: Vec<f64>,
    /// And for each input, where frames follow the core.
    pub by_input: Vec<f64>,
    /// The other lengths, where there is a list of them.
    listed: Vec<Size>,
    /// The units that can be asked for, and refused, without the score having shown them.
    pub unseen_units: f64,
}

impl Lengths {
    pub fn of(design: &Design, traffic: &Traffic) -> Self {
        let buffer = &design.buffer;
        let most_units = buffer.max_frame_bytes.map_or(usize::MAX, |bytes| bytes.div_ceil(buffer.unit_bytes));
        let most_units = most_units.min(buffer.input_units.unwrap_or(usize::MAX));
        // What is left of a length without a memory is as long as a whole one.
        let tail = |oversize: f64, longest: f64, mean: f64, unseen_units| Self {
            oversize,
            oversize_data: oversize * (longest + mean) / mean,
            unseen_units,
            ..Self::default()
        };
        match traffic {
            Traffic::Poisson(traffic) => {
                let lengths = Self::listed(&traffic.frame_units, most_units);
                Self {
                    unseen_units: lengths.listed.iter().map(|size| size.length).max().unwrap_or(0) as f64,
                    ..lengths
                }
            }
            Traffic::Frames(traffic) => {
                let (sources, longest) = (traffic.sources(buffer), buffer.longest_frame_bytes());
                let of_queue =
                    |queue| Blend::of_queue(&sources, queue, |_| 1.0).mean(|bytes| f64::from(bytes > longest));
                let of_input = |input| {
                    Blend::of_copies(&sources, buffer, |it| it == input).mean(|bytes| f64::from(bytes > longest))
                };
                let all = Self::listed(&Vec::from_iter(Blend::of_copies(&sources, buffer, |_| true).sizes()), longest);
                let by_input = (0..buffer.inputs).map(of_input).collect();
                Self { by_queue: (0..buffer.queues()).map(of_queue).collect(), by_input, ..all }
            }
            Traffic::Bursts(traffic) => {
                let (mean, longest) = (traffic.mean_burst_length, most_units as f64);
                let is_whole = traffic.rejection == Rejection::Whole;
                tail(if is_whole { (1.0 - mean.recip()).powf(longest) } else { 0.0 }, longest, mean, mean)
            }
            Traffic::Messages(traffic) => {
                let (mean, longest) =
                    (traffic.mean_length, buffer.longest_frame_bytes() as f64 / buffer.unit_bytes as f64);
                tail((-longest / mean).exp(), longest, mean, 1.0)
            }
            Traffic::Capture(_) | Traffic::Periodic(_) => Self::default(),
        }
    }

    fn listed(sizes: &[Size], longest: usize) -> Self {
        let data = |sizes: &[Size]| sizes.iter().map(|size| size.length as f64 * size.share).sum::<f64>();
        let (listed, oversize): (Vec<Size>, Vec<Size>) = sizes.iter().partition(|size| size.length <= longest);
        let share = oversize.iter().fold(0.0, |sum, size| sum + size.share);
        Self { oversize: share, oversize_data: data(&oversize).abs() / data(sizes), listed, ..Self::default() }
    }

    /// The share of `queue`'s frames that are oversize.
    pub fn oversize_of(&self, queue: usize) -> f64 {
        self.by_queue.get(queue).copied().unwrap_or(self.oversize)
    }

    /// The share of frames that are longer than any which turns up often among `frames`. Any of them may be lost unseen.
    pub fn seldom_seen(&self, frames: f64) -> f64 {
        let often = self.listed.iter().filter(|size| size.share * frames >= SELDOM);
        let longest = often.map(|size| size.length).max().unwrap_or(usize::MAX);
        self.listed.iter().filter(|size| size.length > longest).fold(0.0, |sum, size| sum + size.share)
    }
}
