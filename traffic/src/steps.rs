//! `poisson` traffic as a uniformised chain: one event a step, drawn in proportion to its rate.
//!
//! The state after each step has exactly the stationary distribution of the model in continuous time. So a mean over
//! steps, idle ones included, is a mean over time.

use rand::Rng;
use sharebuf_spec::Poisson;

use crate::random::{Choice, Generator};

/// What happens in one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// A frame is offered.
    Arrival {
        /// The queue that it is for.
        queue: usize,
        /// Its length.
        units: usize,
    },
    /// One frame leaves, if there is one.
    Service {
        /// The output that sends it.
        output: usize,
    },
    /// Nothing reaches the buffer: a source changed phase, or was off when its turn came.
    Idle,
}

#[derive(Clone, Copy, Debug)]
enum Event {
    Always(Step),
    WhileOn { queue: usize, units: usize },
    Switch { queue: usize, on: bool },
}

/// The endless steps of `poisson` traffic. They do not depend on what the buffer does with them.
#[derive(Clone, Debug)]
pub struct Steps {
    events: Option<Choice<Event>>,
    on: Vec<bool>,
    rate: f64,
    generator: Generator,
}

impl Steps {
    /// The steps of `traffic`. On/off sources start in their stationary phase.
    pub fn new(traffic: &Poisson, mut generator: Generator) -> Self {
        let services = traffic.service_rates.iter().enumerate();
        let mut events: Vec<_> =
            services.map(|(output, &rate)| (Event::Always(Step::Service { output }), rate)).collect();
        let mut on = vec![true; traffic.arrival_rates.len()];
        for (queue, (&rate, phases)) in traffic.arrival_rates.iter().zip(&traffic.on_off).enumerate() {
            let sizes = traffic.frame_units.iter().map(|size| (size.length, rate * size.share));
            let Some(phases) = phases else {
                events.extend(sizes.map(|(units, rate)| (Event::Always(Step::Arrival { queue, units }), rate)));
                continue;
            };
            let share_on = phases.mean_on / (phases.mean_on + phases.mean_off);
            on[queue] = generator.random::<f64>() < share_on;
            events.extend(sizes.map(|(units, rate)| (Event::WhileOn { queue, units }, rate / share_on)));
            events.push((Event::Switch { queue, on: false }, phases.mean_on.recip()));
            events.push((Event::Switch { queue, on: true }, phases.mean_off.recip()));
        }
        let rate = events.iter().map(|(_, rate)| rate).sum();
        Self { events: Choice::new(events), on, rate, generator }
    }

    /// Steps per unit of the model's time.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// Draws from `generator` from here on. Nothing is drawn ahead, and each on/off source keeps its phase.
    pub fn reseed(&mut self, generator: Generator) {
        self.generator = generator;
    }

    /// Takes on the state of `other`, which has the same traffic. That is quicker than a clone.
    pub fn follow(&mut self, other: &Self) {
        self.on.copy_from_slice(&other.on);
        self.generator.clone_from(&other.generator);
    }

    /// The next step.
    #[inline]
    pub fn draw(&mut self) -> Step {
        let Some(events) = &self.events else { return Step::Idle };
        match events.draw(&mut self.generator) {
            Event::Always(step) => step,
            Event::WhileOn { queue, units } if self.on[queue] => Step::Arrival { queue, units },
            Event::WhileOn { .. } => Step::Idle,
            Event::Switch { queue, on } => {
                self.on[queue] = on;
                Step::Idle
            }
        }
    }
}

impl Iterator for Steps {
    type Item = Step;

    #[inline]
    fn next(&mut self) -> Option<Step> {
        Some(self.draw())
    }
}

#[cfg(test)]
mod tests {
    use sharebuf_spec::{Design, Traffic};

    use super::*;
    use crate::random::generator;

    fn steps(keys: &str) -> Steps {
        let text = format!("[buffer]\noutputs = 2\nunits = 8\n[traffic]\nmodel = 'poisson'\n{keys}");
        let Some(Traffic::Poisson(traffic)) = Design::parse(&text).unwrap().traffic else { unreachable!() };
        Steps::new(&traffic, generator(1, &[]))
    }

    /// How often `wanted` happens in a unit of the model's time.
    fn rate_of(wanted: Step, steps: &Steps) -> f64 {
        steps.clone().take(1_000_000).filter(|&step| step == wanted).count() as f64 / 1e6 * steps.rate()
    }

    #[test]
    fn each_event_happens_at_its_rate() {
        let steps =
            steps("arrival_rates = [2, 0]\nservice_rates = [1, 3]\nframe_units = [1, 4]\nframe_weights = [3, 1]");
        assert_eq!(steps.rate(), 6.0);
        assert!((rate_of(Step::Arrival { queue: 0, units: 1 }, &steps) - 1.5).abs() < 0.012);
        assert!((rate_of(Step::Arrival { queue: 0, units: 4 }, &steps) - 0.5).abs() < 0.012);
        assert!((rate_of(Step::Service { output: 1 }, &steps) - 3.0).abs() < 0.012);
        assert_eq!(rate_of(Step::Arrival { queue: 1, units: 1 }, &steps), 0.0);
    }

    #[test]
    fn a_reseeded_copy_takes_the_steps_of_its_new_seed() {
        let original = steps("load = 0.5");
        let mut copy = original.clone();
        copy.draw();
        copy.reseed(generator(1, &[]));
        assert!(copy.take(100).eq(original.take(100)));
    }

    #[test]
    fn an_on_off_source_keeps_its_mean_rate() {
        let steps = steps("load = 0.5\nmean_on = 2\nmean_off = [6, 0]");
        assert!((rate_of(Step::Arrival { queue: 0, units: 1 }, &steps) - 0.5).abs() < 0.012);
        assert!((rate_of(Step::Arrival { queue: 1, units: 1 }, &steps) - 0.5).abs() < 0.012);
    }
}
