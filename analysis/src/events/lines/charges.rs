//! The counts that multicast, `[policy.input]` and pause add to those of the queues.

use sharebuf_spec::{Design, Headroom};

use super::super::store::Store;
use super::copies::Copied;
use super::counts::Counts;
use super::pin::{Pin, Schedule};
use super::timing::Lags;
use super::wire::Wire;
use crate::rare::Holdings;

/// What pays for a frame's units.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Payer {
    #[default]
    Queue,
    /// The one count for all frames that have several copies.
    Multicast,
    /// The account of its input and class.
    Lossless,
}

/// What never changes of them.
#[derive(Clone, Debug)]
pub(super) struct Terms {
    /// Per input, the outputs of its broadcasts.
    pub broadcasts: Vec<u64>,
    /// Per account.
    pub rooms: Vec<Option<Headroom>>,
    /// Per input: its `pause_delay`, and the port whose clock its pause pin is on.
    pub pins: Vec<Option<(f64, Wire)>>,
}

impl Terms {
    /// `None` where every frame is charged to its queue and to nothing else.
    pub fn of(design: &Design, inputs: &[Wire], outputs: &[Wire]) -> Option<Self> {
        let (buffer, ports) = (&design.buffer, design.buffer.input_ports());
        let broadcasts = buffer.multicast && design.frames().is_none_or(|it| it.flows.iter().any(|it| it.broadcast));
        let pin = |input: usize| {
            let wire = buffer.output_beside(input).map_or(inputs[input], |output| outputs[output]);
            ports[input].pause_delay.map(|delay| (delay as f64, wire))
        };
        (broadcasts || buffer.pauses() || !design.policy.input.is_empty()).then(|| Self {
            broadcasts: (0..buffer.inputs).filter(|_| broadcasts).map(|it| buffer.broadcast(it, 0).outputs).collect(),
            rooms: buffer.account_headrooms(),
            pins: (0..buffer.inputs).map(pin).collect(),
        })
    }
}

/// All are empty without [`Terms`].
#[derive(Clone, Default)]
pub(super) struct Charges {
    /// With `[policy.input]`.
    pub inputs: Option<Counts>,
    /// With pause: one for each account, and one for each input.
    pub pins: Vec<Pin>,
    pub schedules: Vec<Schedule>,
    pub copied: Copied,
    /// The units that multicast frames hold, and those that lossless frames do.
    pub multicast: usize,
    pub lossless: usize,
    /// Where the score's view of all counts is put together.
    pub holdings: Holdings,
}

impl Charges {
    pub fn new(design: &Design, lags: Lags) -> Self {
        let buffer = &design.buffer;
        let paused = |count: usize| if buffer.pauses() { count } else { 0 };
        let inputs = || Counts::new(Store::of_inputs(design), lags.with_counts(buffer.accounts()));
        Self {
            inputs: (!design.policy.input.is_empty()).then(inputs),
            pins: vec![Pin::default(); paused(buffer.accounts())],
            schedules: vec![Schedule::default(); paused(buffer.inputs)],
            holdings: Holdings::new(design),
            ..Self::default()
        }
    }

    pub fn follow(&mut self, other: &Self) {
        self.inputs.iter_mut().zip(&other.inputs).for_each(|(own, other)| own.follow(other));
        self.pins.iter_mut().zip(&other.pins).for_each(|(own, other)| own.follow(other));
        self.schedules.copy_from_slice(&other.schedules);
        self.copied.follow(&other.copied);
        (self.multicast, self.lossless) = (other.multicast, other.lossless);
    }
}
