//! The most that periodic flows and stalls can need, whatever their phases: network calculus, a unit at a time.
//!
//! A `lane` bounds what a source brings, and a `service` what an output sends, with store-and-forward and the core's
//! latencies from its `Datasheet`. A `scan` finds the widest gap between them, in units and in time. `classes` asks that for
//! each queue, and `joint` adds up the outputs. All assume that no frame is lost, and a loss only leaves less for the others,
//! so a delay's bound holds in a buffer of any size.

mod classes;
mod explain;
mod freeing;
mod joint;
mod lane;
mod scan;
mod service;

use sharebuf_spec::{Design, Frames, Occupancy, Periodic, Release, Traffic, WhenFull};

use self::classes::Output;
use self::joint::Part;
use self::lane::Lane;
use self::scan::Worst;
use self::service::Service;
use crate::bound::WorstCase;
use crate::line::Line;
use crate::models::busy_period;

/// The steps that all the scans of a design may take, and the least and the most that one gets.
const STEPS: usize = 60_000_000;
const STEPS_OF_ONE: [usize; 2] = [20_000, 8_000_000];

impl WorstCase {
    /// In units. No core holds a longer `periodic` message, so its ticks are not meant as units.
    pub(crate) const LONGEST_MESSAGE: u64 = 1 << 16;

    /// `None` unless some queue of `design` that has traffic has a worst case. Wait mode has none, as it loses nothing.
    pub(crate) fn of(design: &Design) -> Option<Self> {
        if matches!(&design.traffic, Some(Traffic::Periodic(it)) if it.costs.iter().any(|&cost| cost > Self::LONGEST_MESSAGE))
        {
            return None;
        }
        let flows = design.as_flows();
        let traffic = flows.frames().filter(|it| it.has_phases() && design.buffer.when_full == WhenFull::Drop)?;
        let mut worst = Self::of_flows(&flows, traffic, true);
        if let Some(Traffic::Periodic(periodic)) = &design.traffic {
            // The same size must hold where the messages arrive in no time, as they do in `simulate`. Flows with a line each
            // are no better than that.
            worst = worst
                .or_more(Self::of_paper(design, periodic).unwrap_or_else(|| Self::of_flows(&flows, traffic, false)));
        }
        worst.queue_units.iter().any(|units| units.is_some_and(|units| units > 0)).then(|| worst.for_limits_of(design))
    }

    /// The same, for a design that differs at most in its size and limits.
    pub(crate) fn for_limits_of(&self, design: &Design) -> Self {
        Self { guaranteed: (0..self.delay.len()).all(|queue| self.spares(design, queue)), ..self.clone() }
    }

    /// Whether `queue` loses nothing under the size and limits of `design`, even with every queue at its worst.
    pub(crate) fn spares(&self, design: &Design, queue: usize) -> bool {
        let (limits, room) = (&design.policy.limits, design.buffer.queue_units());
        let Some(units) = self.queue_units[queue].filter(|&units| units > 0) else {
            return self.queue_units[queue].is_some();
        };
        let pool = design.policy.pool(room);
        let most = |other: usize| {
            let reach = limits[other].max.unwrap_or(usize::MAX).min(limits[other].min + pool);
            self.queue_units[other].unwrap_or(usize::MAX).min(if other == queue { usize::MAX } else { reach })
        };
        let sum = |of: &dyn Fn(usize) -> usize| (0..limits.len()).map(of).fold(0, usize::saturating_add);
        let total = sum(&most).min(self.units.unwrap_or(usize::MAX));
        let shared =
            sum(&|other| most(other).saturating_sub(limits[other].min)).min(total.saturating_sub(limits[queue].min));
        let before_last = Occupancy { queue: units - 1, total: total - 1, shared: shared.saturating_sub(1) };
        // With registers, units that the total has yet to lose can keep a queue from its minimum.
        let is_reserved = units <= limits[queue].min && !design.buffer.registers;
        !self.has_oversize(design, queue)
            && self.input_units <= design.buffer.input_units
            && (is_reserved || limits[queue].grants(before_last, room, pool))
    }

    pub(crate) fn has_oversize(&self, design: &Design, queue: usize) -> bool {
        design.buffer.max_frame_bytes.is_some_and(|most| self.workings.longest_bytes[queue] > most)
    }

    fn of_flows(design: &Design, traffic: &Frames, share_lines: bool) -> Self {
        let (buffer, [inputs, outputs]) = (&design.buffer, Line::all(&design.buffer));
        let lanes = Lane::all(&traffic.sources(buffer), buffer, &inputs, share_lines);
        let longest_on = |input: usize| lanes.iter().filter(|it| it.input == input).map(|it| it.units as usize).max();
        let mut worst = Self {
            input_units: buffer.input_units.map(|_| (0..buffer.inputs).filter_map(longest_on).sum()),
            ..Self::default()
        };
        let longest = &mut worst.workings.longest_bytes;
        longest.resize(buffer.queues(), 0);
        for lane in &lanes {
            longest[lane.queue] = longest[lane.queue].max(lane.bytes as usize);
        }
        let most_steps =
            (STEPS / (lanes.len().min(buffer.queues()).max(1) * 4)).clamp(STEPS_OF_ONE[0], STEPS_OF_ONE[1]);
        let of_output =
            |number: usize| Vec::from_iter(lanes.iter().filter(|lane| lane.queue / buffer.classes == number));
        let service = |(number, line)| Service::new(design, traffic, (number, line), &of_output(number));
        let services = Vec::from_iter(outputs.iter().enumerate().map(service));
        let output = |(number, service)| Output { buffer, service, lanes: of_output(number), most_steps };
        let outputs = Vec::from_iter(services.iter().enumerate().map(output));
        let (mut fullest, mut parts, mut is_bounded) = (0.0, Vec::new(), true);
        for (number, output) in outputs.iter().enumerate() {
            let whole = if output.lanes.is_empty() { Some(Default::default()) } else { output.whole() };
            let queues = number * buffer.classes..(number + 1) * buffer.classes;
            let needs = Vec::from_iter(queues.map(|queue| output.of_queue(queue, whole.as_ref())));
            worst.queue_units.extend(needs.iter().map(|need| need.map(|it| it.units as usize)));
            worst.delay.extend(needs.iter().map(|need| need.map(|it| it.delay.ceil())));
            worst.workings.peak_times.push(whole.as_ref().map_or(0.0, |it| it.peak.time));
            is_bounded &= whole.is_some();
            let Some(Worst { peak, end, .. }) = whole.filter(|it| it.peak.units > 0.0) else { continue };
            let apart = needs.iter().map(|need| need.map_or(f64::INFINITY, |it| it.units)).sum::<f64>();
            parts.push(Part { output, units: peak.units.min(apart), end });
            if peak.units > fullest {
                (fullest, worst.explanation) = (peak.units, Some(explain::sentence(number, output, &peak, apart)));
            }
        }
        let units = is_bounded.then(|| joint::units(&parts));
        let explanation =
            worst.explanation.take().zip(units).map(|(first, units)| first + &explain::total(&parts, units));
        Self { units: units.map(|units| units as usize), explanation, ..worst }
    }

    /// Khawatreh and Khanfar's worst case, if they have one, with a preemption delay no shorter than the core's.
    ///
    /// In any stretch of time the sources offer at most a message each beyond what the output can send, so the work that
    /// waits never exceeds the sum of the costs. Where a message keeps its units until it has left, each class may also
    /// hold the part of one that has been sent.
    fn of_paper(design: &Design, traffic: &Periodic) -> Option<Self> {
        let (mut late, mut delayed) = (design.clone(), traffic.clone());
        delayed.preemption_delay = traffic.preemption_delay.max(1);
        late.traffic = Some(Traffic::Periodic(delayed));
        let (paper, buffer) = (busy_period(&late)?, &design.buffer);
        let fifos = paper.buffers.iter().zip(&traffic.costs).map(|(buffers, &cost)| buffers.saturating_mul(cost));
        let together: u64 = traffic.costs.iter().sum();
        let partly_sent = if buffer.release == Release::Frame { together - traffic.costs.len() as u64 } else { 0 };
        let shared = fifos.clone().fold(0, u64::saturating_add).min(together + partly_sent);
        let units = shared as usize * buffer.outputs;
        let delays = paper.worst_response.iter().map(|&ticks| Some(ticks as f64 * design.tick_cycles()));
        let explanation = format!(
            "where messages arrive in no time, every class's can be there at once, which is {together} units for each \
             output, and {} more that have been sent; that leaves {units} units",
            shared.saturating_sub(together)
        );
        Some(Self {
            units: Some(units),
            queue_units: fifos.map(|units| Some(units.min(shared) as usize)).cycle().take(buffer.queues()).collect(),
            delay: delays.cycle().take(buffer.queues()).collect(),
            explanation: Some(explanation),
            ..Self::default()
        })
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
