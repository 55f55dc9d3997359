//! The most that periodic flows and stalls can need, whatever their phases: network calculus, a unit at a time.
//!
//! A `lane` bounds what a source brings, a `crowd` what the sources on one line do to one another, and a `service` what an
//! output sends, with store-and-forward and the core's latencies from its `Datasheet`. A `scan` finds the widest gap between
//! them, in units and in time, and `classes` asks that for each queue. Where lines are shared, `priced` narrows it by the
//! `layers` of each line. `total` adds up the outputs, and `fit` holds the result to a size and limits. All assume that no
//! frame is lost, and a loss only leaves less for the others, so a delay's bound holds in a buffer of any size.

mod classes;
mod crowd;
mod explain;
mod fit;
mod freeing;
mod item;
mod joint;
mod lane;
mod layers;
mod needs;
mod pace;
mod part;
mod priced;
mod scan;
mod service;
mod total;
mod waiting;

use sharebuf_spec::{Buffer, Calendar, Design, Frames, Periodic, Release, Traffic, WhenFull};

use self::classes::{Output, Stay, within};
use self::lane::Lane;
pub(crate) use self::needs::Needs;
use self::needs::Route;
use self::part::Part;
use self::service::Service;
use crate::bound::WorstCase;
use crate::line::Line;
use crate::models::busy_period;

/// The steps that all the scans of a design may take, and the least and the most that one gets.
const STEPS: usize = 60_000_000;
const STEPS_OF_ONE: [usize; 2] = [20_000, 8_000_000];
/// The work that the searches of all single outputs may take.
const WORK: usize = 2_000_000;

impl Needs {
    /// In units. No core holds a longer `periodic` message, so its ticks are not meant as units.
    pub(crate) const LONGEST_MESSAGE: u64 = 1 << 16;

    /// `None` unless some queue of `design` that has traffic has a worst case. Wait mode has none, as it loses nothing.
    pub(crate) fn of(design: &Design) -> Option<Self> {
        // Messages that arrive in no time have no input to count against.
        let has_accounts = design.buffer.pauses() || !design.policy.input.is_empty();
        if let Some(Traffic::Periodic(periodic)) = &design.traffic
            && (has_accounts || periodic.costs.iter().any(|&cost| cost > Self::LONGEST_MESSAGE))
        {
            return None;
        }
        let flows = design.as_flows();
        let traffic = flows.frames().filter(|it| it.has_phases() && design.buffer.when_full == WhenFull::Drop)?;
        let mut needs = Self::of_flows(&flows, traffic, true);
        if let Some(Traffic::Periodic(periodic)) = &design.traffic {
            // The same size must hold where the messages arrive in no time, as they do in `simulate`. For each queue, flows with
            // a line each are no better than that.
            let queues =
                WorstCase::of_paper(design, periodic).unwrap_or_else(|| Self::of_flows(&flows, traffic, false).most);
            needs.most = needs.most.or_more(queues.at_once(&design.buffer, periodic));
        }
        needs.most.queue_units.iter().any(|units| units.is_some_and(|units| units > 0)).then_some(needs)
    }

    fn of_flows(design: &Design, traffic: &Frames, share_lines: bool) -> Self {
        let (buffer, [inputs, outputs]) = (&design.buffer, Line::all(&design.buffer));
        let lanes = Lane::all(&traffic.sources(buffer), buffer, &inputs, share_lines);
        let most_steps =
            (STEPS / (lanes.len().min(buffer.queues()).max(1) * 4)).clamp(STEPS_OF_ONE[0], STEPS_OF_ONE[1]);
        let most_work = if share_lines { WORK / lanes.len().min(buffer.outputs).max(8) } else { 0 };
        let of_output =
            |number: usize| Vec::from_iter(lanes.iter().filter(|lane| lane.queue / buffer.classes == number));
        let calendar = Calendar::of(buffer);
        let service = |(number, line)| Service::new((design, traffic), &calendar, (number, line), &of_output(number));
        let services = Vec::from_iter(outputs.iter().enumerate().map(service));
        let output =
            |(number, service)| Output { buffer, number, service, lanes: of_output(number), most_steps, most_work };
        let outputs = Vec::from_iter(services.iter().enumerate().map(output));
        let (queues, parts): (Vec<_>, Vec<_>) = outputs.iter().map(Part::of).unzip();
        let queues = queues.concat();
        let stay =
            |lane| Some(Stay { lane, output: &outputs[lane.queue / buffer.classes], wait: queues[lane.queue]?.wait });
        let units_of = |is_in: &dyn Fn(&Lane) -> bool| {
            Some(within(&lanes.iter().filter(|lane| is_in(lane)).map(stay).collect::<Option<Vec<_>>>()?) as usize)
        };
        let mut peak_times = Vec::from_iter(parts.iter().map(|part| part.as_ref().map_or(0.0, |it| it.time)));
        let stays = lanes.iter().map(stay).collect::<Option<Vec<_>>>();
        let total = parts.into_iter().collect::<Option<Vec<_>>>().map(|parts| total::of(parts, stays.as_deref()));
        total.iter().flat_map(|total| &total.times).for_each(|&(output, time)| peak_times[output] = time);
        let longest_on = |input: usize| lanes.iter().filter(|it| it.input == input).map(|it| it.units as usize).max();
        let most = WorstCase {
            units: total.as_ref().map(|total| total.units as usize),
            queue_units: queues.iter().map(|need| need.map(|it| it.units as usize)).collect(),
            delay: queues.iter().map(|need| need.map(|it| it.delay.ceil())).collect(),
            input_units: buffer.input_units.map(|_| (0..buffer.inputs).filter_map(longest_on).sum()),
            explanation: total.and_then(|total| total.explanation),
            ..WorstCase::default()
        };
        let (rooms, account) =
            (buffer.account_headrooms(), |lane: &Lane| lane.input * buffer.classes + lane.queue % buffer.classes);
        let is_lossless = |lane: &Lane| rooms[account(lane)].is_some();
        let route = |lane: &Lane| Route {
            queue: lane.queue,
            account: account(lane),
            is_multicast: lane.is_multicast,
            is_lossless: is_lossless(lane),
            longest_bytes: lane.bytes as usize,
        };
        let guests = |queue: usize| {
            let units = units_of(&|lane| lane.queue == queue && (lane.is_multicast || is_lossless(lane)));
            units.unwrap_or(usize::MAX).min(most.queue_units[queue].unwrap_or(usize::MAX))
        };
        let of_account = |number: usize| {
            units_of(&|lane| account(lane) == number).map(|units| units.min(most.units.unwrap_or(usize::MAX)))
        };
        let counted = if buffer.pauses() || !design.policy.input.is_empty() { buffer.accounts() } else { 0 };
        Self {
            routes: lanes.iter().map(route).collect(),
            guests: (0..buffer.queues()).map(guests).collect(),
            accounts: (0..buffer.accounts()).map(|number| (number < counted).then(|| of_account(number))?).collect(),
            peak_times,
            most,
        }
    }
}

impl WorstCase {
    /// Khawatreh and Khanfar's worst case for each queue, if they have one, with a preemption delay no shorter than the core's.
    fn of_paper(design: &Design, traffic: &Periodic) -> Option<Self> {
        let (mut late, mut delayed) = (design.clone(), traffic.clone());
        delayed.preemption_delay = traffic.preemption_delay.max(1);
        late.traffic = Some(Traffic::Periodic(delayed));
        let (paper, queues) = (busy_period(&late)?, design.buffer.queues());
        let fifos = paper.buffers.iter().zip(&traffic.costs).map(|(buffers, &cost)| buffers.saturating_mul(cost));
        let delays = paper.worst_response.iter().map(|&ticks| Some(ticks as f64 * design.tick_cycles()));
        Some(Self {
            queue_units: fifos.map(|units| Some(units as usize)).cycle().take(queues).collect(),
            delay: delays.cycle().take(queues).collect(),
            ..Self::default()
        })
    }

    /// With the total for these queues where messages arrive in no time, and so no input keeps them apart.
    ///
    /// In any stretch of time the sources offer at most a message each beyond what the output can send, so the work that
    /// waits never exceeds the sum of the costs. Where a message keeps its units until it has left, each class may also
    /// hold the part of one that has been sent.
    fn at_once(mut self, buffer: &Buffer, traffic: &Periodic) -> Self {
        let together = traffic.costs.iter().sum::<u64>() as usize;
        let partly_sent = if buffer.release == Release::Frame { together - traffic.costs.len() } else { 0 };
        let of_output =
            |queues: &[Option<usize>]| queues.iter().try_fold(0, |sum: usize, &units| Some(sum.saturating_add(units?)));
        let fifos = self
            .queue_units
            .chunks(buffer.classes)
            .try_fold(0, |most: usize, queues| Some(most.max(of_output(queues)?)));
        let Some(shared) = fifos.map(|units| units.min(together + partly_sent)) else { return self };
        let units = shared * buffer.outputs;
        self.queue_units.iter_mut().flatten().for_each(|own| *own = shared.min(*own));
        let explanation = format!(
            "where messages arrive in no time, every class's can be there at once, which is {together} units for each \
             output, and {} more that have been sent; that leaves {units} units",
            shared.saturating_sub(together)
        );
        Self { units: Some(units), explanation: Some(explanation), ..self }
    }

    /// With the larger of each figure of this and `other`, and the explanation of the larger total.
    fn or_more(mut self, other: Self) -> Self {
        let units = self.queue_units.iter_mut().zip(other.queue_units);
        units.for_each(|(own, other)| *own = own.zip(other).map(|(a, b)| a.max(b)));
        self.delay.iter_mut().zip(other.delay).for_each(|(own, other)| *own = own.zip(other).map(|(a, b)| a.max(b)));
        if self.units.is_some() && other.units.is_none_or(|units| Some(units) > self.units) {
            (self.units, self.explanation) = (other.units, other.explanation);
        }
        self
    }
}
