//! Which kind of run each traffic model gets, and what it costs.

use std::collections::BTreeSet;
use std::ops::Range;

use sharebuf_spec::{Buffer, Bursts, Capture, Design, Frames, Messages, Poisson, Traffic, WhenFull};
use sharebuf_traffic::{FlowArrivals, FrameArrivals, Phases, Replay, Stalls, Steps, generator};

use super::warm_up;
use crate::drive::driver::{Driver, Streams};
use crate::drive::free::{self, FreeRun};
use crate::drive::rig::Rig;
use crate::drive::stepped::periodic::Sources;
use crate::drive::stepped::{bursts, messages, poisson};
use crate::error::RunError;
use crate::record::Timeline;

/// Steps that move no frame are cheap but not free, so a run at a tiny load is cut short at this many for each frame.
const MOST_STEPS_PER_FRAME: f64 = 1000.0;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Model<'a> {
    Poisson(&'a Poisson),
    Bursts(&'a Bursts),
    Periodic(Sources<'a>),
    Messages(&'a Messages),
    Frames(&'a Frames),
    Capture(&'a Capture),
}

impl<'a> Model<'a> {
    pub fn of(design: &'a Design, units_per_tick: u64) -> Result<Self, RunError> {
        match design.traffic.as_ref().ok_or(RunError::NoTraffic)? {
            Traffic::Frames(traffic) => Ok(Self::Frames(traffic)),
            Traffic::Capture(capture) => Ok(Self::Capture(capture)),
            other if design.buffer.pauses() || !design.policy.input.is_empty() => Err(RunError::Unfit(format!(
                "`{}` traffic does not say what each input's line carries, which [policy.input] and `pause_delay` act \
                 on; use `frames` traffic or a capture",
                other.model()
            ))),
            Traffic::Poisson(traffic) => Ok(Self::Poisson(traffic)),
            other if design.buffer.has_own_ports() => Err(RunError::Unfit(format!(
                "`{}` traffic cannot be run on ports that keep their own pace; use `frames` traffic or a capture, or \
                 leave out [[port]], `stoppable = false` and `idle_timeout`",
                other.model()
            ))),
            other if design.buffer.when_full == WhenFull::Wait => Err(RunError::Unfit(format!(
                "`{}` traffic cannot be held back on the hardware; use when_full = \"drop\", or `frames` traffic",
                other.model()
            ))),
            other if design.policy.push_out => Err(RunError::Unfit(format!(
                "`{}` traffic cannot be run on the hardware with push-out; use another scheme, or `poisson` or `frames` \
                 traffic",
                other.model()
            ))),
            Traffic::Bursts(traffic) => Ok(Self::Bursts(traffic)),
            Traffic::Periodic(traffic) => Ok(Self::Periodic(Sources { traffic, units_per_tick })),
            Traffic::Messages(traffic) => Ok(Self::Messages(traffic)),
        }
    }

    /// About how many cycles are simulated for each frame. `None` for a capture.
    pub fn cycles_per_frame(self, buffer: &Buffer) -> Option<f64> {
        Some(match self {
            Self::Poisson(traffic) => poisson::cycles_per_frame(buffer, traffic),
            Self::Frames(traffic) => free::cost::cycles_per_frame(buffer, traffic),
            Self::Bursts(traffic) => bursts::cycles_per_frame(buffer, traffic),
            Self::Periodic(sources) => sources.cycles_per_frame(buffer),
            Self::Messages(traffic) => messages::cycles_per_frame(buffer, traffic),
            Self::Capture(_) => return None,
        })
    }

    /// In the model's time, the length of a replication of `frames`, and the warm-up that `design` needs.
    pub fn times(self, design: &Design, frames: f64) -> Result<[f64; 2], RunError> {
        Ok(match self {
            Self::Poisson(traffic) => {
                let step_rate = Steps::new(traffic, generator(0, &[])).rate();
                let frame_rate = traffic.arrival_rates.iter().sum::<f64>().max(step_rate / MOST_STEPS_PER_FRAME);
                [frames / frame_rate, warm_up::poisson(design, traffic)]
            }
            Self::Frames(traffic) => {
                let cycles = frames / free::cost::frame_rate(&design.buffer, traffic);
                [cycles.min(free::MOST_CYCLES / 2.0), warm_up::frames(design, traffic)]
            }
            Self::Bursts(traffic) => {
                bursts::accepts(traffic)?;
                [(frames / bursts::frame_rate(traffic)).min(bursts::MOST_SLOTS), warm_up::bursts(design, traffic)]
            }
            Self::Messages(traffic) => {
                messages::accepts(&design.buffer)?;
                let time = frames / traffic.arrival_rates.iter().sum::<f64>();
                [time.min(f64::MAX), warm_up::messages(design, traffic)]
            }
            Self::Periodic(sources) => {
                sources.accepts(&design.buffer, seconds_per_cycle(&design.buffer))?;
                [f64::INFINITY, 0.0]
            }
            Self::Capture(_) => [f64::INFINITY, 0.0],
        })
    }

    /// What drives one replication on `rig`. `periodic` traffic goes by `frames`, and the others by `counted`.
    pub fn driver(
        self,
        rig: &mut Rig,
        (buffer, phases): (&Buffer, &Phases),
        streams: Streams,
        counted: Range<f64>,
        replication: u64,
        frames: u64,
    ) -> Result<Box<dyn Driver>, RunError> {
        let inputs = 0..buffer.inputs;
        Ok(match self {
            Self::Poisson(traffic) => poisson::driver(buffer, traffic, streams, counted),
            Self::Bursts(traffic) => bursts::driver(buffer, traffic, streams, counted),
            Self::Periodic(sources) => sources.driver(buffer, replication == 0, streams, frames),
            Self::Messages(traffic) => messages::driver(buffer, traffic, streams, counted),
            Self::Frames(traffic) if !traffic.is_plain() => {
                rig.tally.rounds = vec![[0; 2]; traffic.triggers()];
                let stalls = (0..buffer.outputs).map(|output| Stalls::of(traffic, output, phases, streams));
                Box::new(FreeRun::new(rig, FlowArrivals::new(traffic, buffer, phases, streams), counted)?.with(stalls))
            }
            Self::Frames(traffic) => {
                let feed = |input| FrameArrivals::of_inputs(traffic, buffer, [input], streams(input));
                Box::new(FreeRun::new(rig, Vec::from_iter(inputs.map(feed)), counted)?)
            }
            Self::Capture(capture) => {
                rig.tally.timeline = Some(Timeline::new(buffer.queues()));
                let replay = Replay::open(capture, buffer)?;
                let feed = |_| replay.try_clone();
                Box::new(FreeRun::new(rig, inputs.map(feed).collect::<Result<Vec<_>, _>>()?, counted)?)
            }
        })
    }
}

/// The CPU time of a simulated cycle, fitted from 2 to 64 ports on a slow shared core. It only sets budgets.
pub(crate) fn seconds_per_cycle(buffer: &Buffer) -> f64 {
    let ports = (buffer.inputs + buffer.outputs) as f64;
    if !buffer.has_own_ports() {
        return 1e-6 * (2.4 + 0.52 * ports);
    }
    // Every edge steps every port, and clocks of one frequency rise together.
    let own = buffer.ports.iter().filter_map(|group| group.port.clock_mhz).chain([buffer.clock_mhz]);
    let frequencies = BTreeSet::from_iter(own.map(f64::to_bits));
    let edges: f64 = frequencies.into_iter().map(|mhz| f64::from_bits(mhz) / buffer.clock_mhz).sum();
    1e-6 * (2.4 + 1.3 * ports * edges)
}
