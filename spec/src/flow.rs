//! `[[traffic.flow]]` and `[[traffic.stall]]`. Times are in cycles of the core's clock, and need not be whole.

use crate::size::Size;

/// Who sends what to whom, and how often.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Flow {
    /// The inputs. Each of them sends such a flow.
    pub from: Vec<usize>,
    /// The outputs. Periodic bursts go to each in turn, and random ones to any.
    pub to: Vec<usize>,
    /// Whether each frame goes to every output but that of its own port. `to` then lists all outputs.
    pub broadcast: bool,
    /// The class of its frames.
    pub class: usize,
    /// Frame lengths in bytes.
    pub frame_bytes: Vec<Size>,
    /// When it sends.
    pub spacing: Spacing,
    /// Whether all of `from` send at the same moments, as on one trigger.
    pub together: bool,
}

/// When a [`Flow`] sends a burst of frames, which cross their line back to back.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Spacing {
    /// Once in each period, at any phase.
    #[non_exhaustive]
    Periodic {
        /// The period.
        every: f64,
        /// A burst may come this much later than its place in the period.
        jitter: f64,
        /// The frames in a burst.
        burst_frames: usize,
    },
    /// At independent moments.
    #[non_exhaustive]
    Random {
        /// How much each input sends.
        rate: Rate,
        /// Mean frames in a burst; at least 1.
        mean_burst_length: f64,
    },
}

/// How much a random [`Flow`] sends from each of its inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Rate {
    /// The share of the time that it takes the input's line, frame overhead included.
    Load(f64),
    /// Bits per second in the frames themselves.
    Bits(f64),
    /// The mean time from one burst to the next.
    MeanEvery(f64),
}

/// Outputs that stop now and then, each at its own times.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stall {
    /// Which they are.
    pub outputs: Vec<usize>,
    /// For how long `tready` is low.
    pub length: f64,
    /// From the start of one stall to that of the next: always, or on average. It is more than `length`.
    pub every: f64,
    /// Whether the time between two stalls is exponential. Otherwise they are periodic, at any phase.
    pub is_random: bool,
}

impl Spacing {
    /// Multiplies the rate of bursts by `factor`.
    pub(crate) fn scale(&mut self, factor: f64) {
        match self {
            Self::Periodic { every, .. } | Self::Random { rate: Rate::MeanEvery(every), .. } => *every /= factor,
            Self::Random { rate: Rate::Load(rate) | Rate::Bits(rate), .. } => *rate *= factor,
        }
    }
}

/// So many `microseconds` in cycles of a clock of `mhz`, without the noise that would make 2,048 a little more.
pub(crate) fn in_cycles(microseconds: f64, mhz: f64) -> f64 {
    let cycles = microseconds * mhz;
    format!("{cycles:.12e}").parse().unwrap_or(cycles)
}
