//! The expected result for one design.

use serde::{Deserialize, Deserializer, Serialize};

use crate::bound::WorstCase;
use crate::ending::{Ending, FALLS_BEHIND};
use crate::method::Method;

/// Declares the struct, and `Saved`, which reads its fields from JSON. Serde's derive has no step after reading, and
/// [`Ending`] needs one.
macro_rules! with_reader {
    ($(#[$attribute:meta])* pub struct Prediction $fields:tt) => {
        $(#[$attribute])*
        pub struct Prediction $fields

        #[derive(Deserialize)]
        #[serde(remote = "Prediction", rename = "Prediction")]
        struct Saved $fields
    };
}

with_reader! {
    /// The expected result for one design. Times are in the traffic model's unit.
    ///
    /// A measure that the method does not give is `None` or an empty list, and is left out of JSON. No figure is NaN or
    /// infinite. Reading ignores unknown fields and needs only `method`, so saved results outlive the release that wrote
    /// them.
    #[derive(Clone, Debug, PartialEq, Serialize)]
    #[non_exhaustive]
    pub struct Prediction {
        /// The method that answered.
        pub method: Method,
        /// Whether the figures are the model's own, rather than approximated or sampled.
        #[serde(default)]
        pub exact: bool,
        /// What the reader should know before trusting the figures.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub warnings: Vec<String>,
        /// JSON holds this only as one of `warnings`.
        #[serde(skip)]
        pub(crate) ending: Ending,
        /// Likewise. Delay then grows for as long as a run lasts.
        #[serde(skip)]
        pub(crate) falls_behind: bool,
        /// Whether the time that frames spend outside was still growing, however slowly.
        #[serde(skip)]
        pub(crate) backlog_grows: bool,

        /// Per queue, the share of offered frames that is lost. For an idle queue, what a frame would meet.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub blocking: Vec<f64>,
        /// Per queue, frames delivered per unit of time.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub throughput: Vec<f64>,
        /// Per queue, the mean number of units held.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub mean_queue: Vec<f64>,
        /// Per queue, the share of the time that it is not empty.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub utilization: Vec<f64>,
        /// Per queue, the mean stay of an admitted frame. For a queue that admits none, the time to send one.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub delay: Vec<f64>,
        /// The share of all offered frames that is lost.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub overall_blocking: Option<f64>,
        /// The mean number of units held by all queues.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub overall_mean_queue: Option<f64>,
        /// The mean stay of all admitted frames.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub overall_delay: Option<f64>,
        /// The mean share of the buffer's units that is held.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub buffer_utilization: Option<f64>,

        /// `frames` and `capture`: per queue, the cycles within which `tail_percentile` of the delivered frames leave.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub tail_delay: Vec<f64>,
        /// In per cent.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub tail_percentile: Option<f64>,
        /// For each flow that sends `together`, the share of its rounds that lose any frame.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub damaged_rounds: Vec<f64>,
        /// `frames` and `capture`: per input, the share of its frames that is lost. Each copy of a broadcast counts.
        /// JSON calls it `input_blocking`.
        #[serde(rename = "input_blocking", skip_deserializing, skip_serializing_if = "Vec::is_empty")]
        pub blocking_by_input: Vec<f64>,
        /// With a `mark`: per queue, the share of the delivered frames that is marked.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub marked: Vec<f64>,
        /// With a `pause_delay`: per input, the share of the time in which it asks for a pause in any class.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub paused: Vec<f64>,
        /// Periodic flows and stalls, and `periodic` traffic: what the core needs at their worst phases.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub worst_case: Option<WorstCase>,

        /// The frame lengths, in units, of `blocking_by_length`.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub frame_units: Vec<usize>,
        /// Per queue, the blocking of each length in `frame_units`.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub blocking_by_length: Vec<Vec<f64>>,
        /// Push-out: per queue, the share of offered frames that is refused on arrival.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub rejected: Vec<f64>,
        /// Push-out: per queue, the share of offered frames that is admitted and later evicted.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub pushed_out: Vec<f64>,
        /// The size of the Markov chain that was solved.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub states: Option<usize>,

        /// `bursts`: the share of offered units that is lost.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub overflow: Option<f64>,
        /// `bursts`: the share of bursts that is not stored in full.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub burst_loss: Option<f64>,
        /// `bursts`: mean slots until a stored unit has left.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub character_delay: Option<f64>,
        /// `bursts`: mean slots until the last unit of an intact burst has left.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub burst_delay: Option<f64>,

        /// `periodic`: whether some finite buffer loses nothing.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub bounded: Option<bool>,
        /// `periodic`: per class, the most messages held at once.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub buffers: Vec<u64>,
        /// `periodic`: per class, the most ticks from a message's arrival to its completion.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub worst_response: Vec<u64>,
        /// `periodic`: per class, the most ticks for which it and the classes above it keep the output busy.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub busy_period: Vec<u64>,

        /// `messages`: the share of offered messages that is lost while arriving.
        #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
        pub input_blocking: Option<f64>,
        /// Holds that, or `blocking_by_input`, while JSON is read.
        #[serde(default, rename = "input_blocking", skip_serializing)]
        pub(crate) either_input_blocking: Option<OneOrEach>,
        /// `messages`: the share of fully received messages that finds no room in its queue.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub output_blocking: Option<f64>,
        /// `messages`: the mean length of those delivered, in units.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub delivered_length: Option<f64>,
        /// The share of offered data that is in lost frames.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub bit_loss: Option<f64>,

        /// Sampled results: the confidence interval, low end first, of each `blocking`.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub blocking_interval: Vec<[f64; 2]>,
        /// Likewise for `mean_queue`.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub mean_queue_interval: Vec<[f64; 2]>,
        /// Likewise for `delay`.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub delay_interval: Vec<[f64; 2]>,
        /// Likewise for `tail_delay`. The high end is `f64::MAX` where too few frames were seen to give one.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub tail_delay_interval: Vec<[f64; 2]>,
        /// Likewise for `damaged_rounds`.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub damaged_rounds_interval: Vec<[f64; 2]>,
        /// Likewise for `blocking_by_input`.
        #[serde(default, rename = "input_blocking_interval", skip_serializing_if = "Vec::is_empty")]
        pub blocking_by_input_interval: Vec<[f64; 2]>,
        /// Likewise for `marked`.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub marked_interval: Vec<[f64; 2]>,
        /// Likewise for `paused`.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub paused_interval: Vec<[f64; 2]>,
        /// Likewise for `overall_blocking`.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub overall_blocking_interval: Option<[f64; 2]>,
        /// Likewise for `overall_mean_queue`.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub overall_mean_queue_interval: Option<[f64; 2]>,
        /// Likewise for `overall_delay`.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub overall_delay_interval: Option<[f64; 2]>,
        /// Sampled results: the events simulated.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub events: Option<u64>,
        /// `events`: per queue, the most units held at once.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub peak_queue: Vec<usize>,
        /// `events`: the most units held at once by the whole buffer.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub overall_peak_queue: Option<usize>,
        /// `events` in wait mode: the mean time for which the buffer holds a frame back before it enters.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub overall_wait: Option<f64>,
        /// `frames` and `capture`: a copy of this result, for scripts that read it. Saved curves that give the core's
        /// latency as a range have the end that loses less here.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub other_latency: Option<Box<Prediction>>,
    }
}

/// One figure for all inputs, or one for each.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(untagged, expecting = "input_blocking must be a number, or a list with one for each input")]
pub(crate) enum OneOrEach {
    One(f64),
    Each(Vec<f64>),
}

impl<'de> Deserialize<'de> for Prediction {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut saved = Saved::deserialize(deserializer)?;
        match saved.either_input_blocking.take() {
            Some(OneOrEach::One(all)) => saved.input_blocking = Some(all),
            Some(OneOrEach::Each(each)) => saved.blocking_by_input = each,
            None => {}
        }
        let falls_behind = saved.warnings.iter().any(|warning| warning == FALLS_BEHIND);
        Ok(Self { ending: Ending::of_saved(&saved.warnings), falls_behind, ..saved })
    }
}

impl Prediction {
    /// False if `events` spent its budget while occupancy was still drifting. A gap between such a result and a
    /// measurement shows nothing. A result that was saved and read again gives the same answer.
    pub fn is_settled(&self) -> bool {
        self.ending != Ending::Unsettled
    }

    /// The other end of the range, if this is a saved result that has one.
    #[doc(hidden)]
    pub fn other_end(&self) -> Option<&Self> {
        self.other_latency.as_deref().filter(|other| other.delay != self.delay || other.blocking != self.blocking)
    }

    /// Whether a measurement's delay can be held to this.
    #[doc(hidden)]
    pub fn has_one_delay(&self) -> bool {
        self.other_end().is_none() && !self.falls_behind
    }

    /// A result with no measures yet.
    pub(crate) fn new(method: Method, exact: bool) -> Self {
        Self {
            method,
            exact,
            warnings: Vec::new(),
            ending: Ending::default(),
            falls_behind: false,
            backlog_grows: false,
            tail_delay: Vec::new(),
            tail_percentile: None,
            damaged_rounds: Vec::new(),
            blocking_by_input: Vec::new(),
            marked: Vec::new(),
            paused: Vec::new(),
            blocking_by_input_interval: Vec::new(),
            marked_interval: Vec::new(),
            paused_interval: Vec::new(),
            either_input_blocking: None,
            worst_case: None,
            tail_delay_interval: Vec::new(),
            damaged_rounds_interval: Vec::new(),
            blocking: Vec::new(),
            throughput: Vec::new(),
            mean_queue: Vec::new(),
            utilization: Vec::new(),
            delay: Vec::new(),
            overall_blocking: None,
            overall_mean_queue: None,
            overall_delay: None,
            buffer_utilization: None,
            frame_units: Vec::new(),
            blocking_by_length: Vec::new(),
            rejected: Vec::new(),
            pushed_out: Vec::new(),
            states: None,
            overflow: None,
            burst_loss: None,
            character_delay: None,
            burst_delay: None,
            bounded: None,
            buffers: Vec::new(),
            worst_response: Vec::new(),
            busy_period: Vec::new(),
            input_blocking: None,
            output_blocking: None,
            delivered_length: None,
            bit_loss: None,
            blocking_interval: Vec::new(),
            mean_queue_interval: Vec::new(),
            delay_interval: Vec::new(),
            overall_blocking_interval: None,
            overall_mean_queue_interval: None,
            overall_delay_interval: None,
            events: None,
            peak_queue: Vec::new(),
            overall_peak_queue: None,
            overall_wait: None,
            other_latency: None,
        }
    }
}
