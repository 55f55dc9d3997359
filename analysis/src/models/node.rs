//! The input and output node: T. P. Yum and J.-J. Leou, "Analysis and Comparison of Buffer Sharing Strategies in a
//! Message Switched Computer Network Node", 1982.
//!
//! Messages have exponential lengths, and take units as they arrive over the input lines. Both methods treat the
//! arriving side and the output queues as independent, and a message's sending time as independent of its units.
//! `published` fills the output pools as the paper does; `weighted` uses the product form.

mod inputs;
mod published;

use std::rc::Rc;

use sharebuf_spec::{Design, Messages, Release};

use self::inputs::{Geometric, InputLines};
use super::measures::weighted_mean;
use super::model::{Model, Refusal, require};
use super::product_form::{Lengths, Marginal, Network};
use super::sharing::Sharing;
use super::wide::Wide;
use crate::{Method, Prediction};

pub(super) struct Node<'a> {
    design: &'a Design,
    traffic: &'a Messages,
    method: Method,
    sharing: Sharing,
    lengths: Geometric,
    /// Per input, the share of the time that its line is busy.
    activity: Vec<f64>,
    /// Per output, the messages offered per unit of time.
    offered: Vec<f64>,
}

/// What a method finds for one output.
struct Output {
    /// The share of its messages lost while arriving.
    input_blocking: f64,
    /// The share of the rest that finds no room.
    blocking: f64,
    /// From the last bit in to the last bit out, or `None` if it delivers nothing.
    stay: Option<f64>,
    /// The share lost in all, for each of [`Geometric::reported`]. `published` has none.
    by_length: Vec<f64>,
}

/// The probability of either of two independent losses.
fn either(first: f64, second: f64) -> f64 {
    (first + second * (1.0 - first)).min(1.0)
}

impl<'a> Node<'a> {
    pub fn new(design: &'a Design, traffic: &'a Messages, method: Method) -> Result<Self, Refusal> {
        let sharing = Sharing::of(design)?;
        sharing.require_static()?;
        let lines = traffic.arrival_rates.iter().zip(&traffic.input_rates);
        let activity: Vec<f64> = lines.map(|(messages, units)| messages * traffic.mean_length / units).collect();
        // A line that is exactly full can round to a little more.
        require(activity.iter().all(|&busy| busy <= 1.0 + 1e-9), "an input is offered more than its line can carry")?;
        let activity = activity.into_iter().map(|busy| busy.min(1.0)).collect();
        require(design.buffer.units <= 1 << 22, "it handles buffers of up to 4,194,304 units")?;
        let offered_to = |output: usize| {
            traffic.arrival_rates.iter().zip(&traffic.routing).map(|(rate, row)| rate * row[output]).sum()
        };
        let offered = sharing.queues().map(offered_to).collect();
        Ok(Self { design, traffic, method, sharing, lengths: Geometric::new(traffic.mean_length), activity, offered })
    }

    /// The mean time to send a message.
    fn service_time(&self, output: usize) -> f64 {
        self.traffic.mean_length / self.traffic.output_rates[output]
    }

    /// Per output, its load if the share `lost` of messages never gets there.
    fn loads(&self, lost: f64) -> Vec<f64> {
        self.sharing.queues().map(|output| self.offered[output] * self.service_time(output) * (1.0 - lost)).collect()
    }

    fn all_lines(&self) -> InputLines {
        InputLines::new(self.activity.iter().copied(), self.lengths)
    }

    /// The blocking of the separate input pool, if there is one.
    fn input_pool_blocking(&self) -> Option<f64> {
        self.design.buffer.input_units.map(|units| self.all_lines().blocking(units)[units])
    }

    fn network(&self, input_blocking: f64) -> Network {
        let lengths =
            Lengths::Geometric { ends: Wide::new(self.lengths.ends), continues: Wide::new(self.lengths.continues) };
        Network::new(&self.sharing, self.loads(input_blocking).into_iter().map(Wide::new), lengths)
    }

    /// The mean stay that goes with `messages` held and `rate` admitted.
    fn stay(messages: Wide, rate: Wide) -> Option<f64> {
        (!rate.is_zero()).then(|| messages.over(rate))
    }

    fn weighted(&self) -> Vec<Output> {
        let input_blocking = self.input_pool_blocking();
        let marginals = self.network(input_blocking.unwrap_or(0.0)).solve(Rc::new);
        let all_lines =
            self.all_lines().blocking(if input_blocking.is_some() { 0 } else { self.sharing.usable_units() });
        let output = |(output, marginal): (usize, &Rc<Marginal>)| {
            let too_long =
                marginal.room.iter().rev().fold(0.0, |later, room| room + self.lengths.continues * later).min(1.0);
            let every_length = marginal.blocking_by_length();
            let by_length = self.lengths.reported().map(|length| every_length.get(length).copied().unwrap_or(1.0));
            let messages = marginal.measures.mean_frames;
            if let Some(input_blocking) = input_blocking {
                let admitted = marginal.measures.busy / Wide::new(self.service_time(output));
                let by_length = by_length.map(|blocking| either(input_blocking, blocking)).collect();
                return Output { input_blocking, blocking: too_long, stay: Self::stay(messages, admitted), by_length };
            }
            let input_blocking = self.shared_blocking(output, marginal, &all_lines);
            // The paper's formula knows no lengths, so its total is spread as the lack of room is.
            let scale = if too_long > 0.0 { input_blocking / too_long } else { 0.0 };
            let by_length = by_length.map(|blocking| (blocking * scale).min(1.0)).collect();
            let admitted = Wide::new(self.offered[output] * (1.0 - input_blocking));
            Output { input_blocking, blocking: 0.0, stay: Self::stay(messages, admitted), by_length }
        };
        marginals.iter().enumerate().map(output).collect()
    }

    /// With no input pool, arriving messages fill the room that the queue has left. All lines compete for the shared
    /// units, but only those sending to this output compete below its maximum.
    fn shared_blocking(&self, output: usize, marginal: &Marginal, all_lines: &[f64]) -> f64 {
        let most = self.sharing.most(output);
        let is_capped = self.sharing.limits[output].max == Some(most) && most < self.sharing.usable_units();
        let own_activity = self.activity.iter().zip(&self.traffic.routing).map(|(busy, row)| busy * row[output]);
        let own_lines = is_capped.then(|| InputLines::new(own_activity, self.lengths).blocking(most));
        let own_lines = own_lines.as_deref().unwrap_or(all_lines);
        let rooms = marginal.room.iter().zip(&marginal.room_below_max).enumerate();
        rooms
            .map(|(room, (all, own))| own * own_lines[room] + (all - own).max(0.0) * all_lines[room])
            .sum::<f64>()
            .min(1.0)
    }

    fn prediction(&self, outputs: Vec<Output>) -> Prediction {
        let mut result = Prediction::new(self.method, false);
        let receiving_times: Vec<f64> =
            self.traffic.input_rates.iter().map(|rate| self.traffic.mean_length / rate).collect();
        let mut received = Vec::new();
        for (number, output) in outputs.iter().enumerate() {
            let senders = self.traffic.arrival_rates.iter().zip(&self.traffic.routing);
            let receiving =
                weighted_mean(&receiving_times, &senders.map(|(rate, row)| rate * row[number]).collect::<Vec<_>>());
            received.push(self.offered[number] * (1.0 - output.input_blocking));
            result.blocking.push(either(output.input_blocking, output.blocking));
            result.throughput.push(received[number] * (1.0 - output.blocking));
            result.delay.push(receiving + output.stay.unwrap_or(self.service_time(number)));
        }
        let each = |value: &dyn Fn(&Output) -> f64| outputs.iter().map(value).collect::<Vec<_>>();
        let stays: Vec<f64> = outputs
            .iter()
            .enumerate()
            .map(|(number, output)| output.stay.unwrap_or(self.service_time(number)))
            .collect();
        result.overall_blocking = Some(weighted_mean(&result.blocking, &self.offered));
        result.input_blocking = Some(weighted_mean(&each(&|output| output.input_blocking), &self.offered));
        result.output_blocking = Some(weighted_mean(&each(&|output| output.blocking), &received));
        result.overall_delay = Some(
            weighted_mean(&receiving_times, &self.traffic.arrival_rates) + weighted_mean(&stays, &result.throughput),
        );
        if self.method == Method::Weighted {
            result.frame_units = self.lengths.reported().collect();
            result.blocking_by_length = outputs.into_iter().map(|output| output.by_length).collect();
        }
        result
    }

    fn warnings(&self) -> Vec<String> {
        let error =
            if self.method == Method::Weighted { "off by a factor of 3 or 4" } else { "tens of times too high" };
        let mut warnings = vec![format!(
            "`{}` is an approximation whose blocking can be {error}; `--method events` simulates the node",
            self.method
        )];
        if self.design.buffer.release == Release::Unit {
            warnings.push(format!(
                "`{}` takes `release` to be \"frame\", so it overstates this design's loss",
                self.method
            ));
        }
        if self.design.buffer.max_frame_bytes.is_some() {
            warnings.push(format!("`{}` leaves out the messages lost to `max_frame_bytes`", self.method));
        }
        warnings
    }
}

impl Model for Node<'_> {
    fn seconds(&self) -> f64 {
        let lines = (self.activity.len() * self.design.buffer.units) as f64;
        self.network(0.0).seconds() + 2e-8 * lines * self.offered.len() as f64
    }

    fn solve(&self) -> Result<Prediction, Refusal> {
        let outputs = if self.method == Method::Weighted { self.weighted() } else { self.published()? };
        Ok(Prediction { warnings: self.warnings(), ..self.prediction(outputs) })
    }
}
