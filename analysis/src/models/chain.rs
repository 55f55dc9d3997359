//! The exact Markov chain of `poisson` traffic, for rules and sources that have no product form.
//!
//! Arrivals are Poisson, or Poisson while a source is on. Service times are exponential, and all frames have one
//! length, so a state is the number of frames in each queue and the phase of each on/off source.

mod aggregation;
mod elimination;
mod generator;
mod iteration;
mod krylov;
mod levels;
mod size;

use sharebuf_spec::{Design, Poisson};

use self::aggregation::Boxes;
use self::generator::Generator;
use self::levels::{Fate, Lattice, Levels};
use self::size::Size;
use super::measures::{self, QueueMeasures};
use super::model::{MAX_SECONDS, Model, Refusal, refuse, require};
use super::sharing::Sharing;
use super::wide::Wide;
use crate::{Method, Prediction};

// Together these keep a chain below about 1 GiB.
const MAX_STATES: usize = 2_000_000;
const MAX_TRANSITIONS: usize = 16_000_000;

/// Rates within this factor of 1 can be multiplied and divided as doubles.
const RATE_RANGE: f64 = 1e100;

/// An on/off source. It is off in the phases that have its `bit` set.
struct Source {
    queue: usize,
    bit: usize,
    stop_rate: f64,
    start_rate: f64,
}

/// A chain whose size is known, and for which no memory has been taken yet.
pub(super) struct Chain<'a> {
    design: &'a Design,
    traffic: &'a Poisson,
    lattice: Lattice,
    sources: Vec<Source>,
    size: Size,
}

impl<'a> Chain<'a> {
    pub fn new(design: &'a Design, traffic: &'a Poisson) -> Result<Self, Refusal> {
        let sharing = Sharing::of(design)?;
        let mut lengths = traffic.frame_units.iter().filter(|size| size.share > 0.0).map(|size| size.length);
        let frame_units = lengths.next().unwrap_or(1);
        require(lengths.all(|length| length == frame_units), "it needs frames of one length")?;
        if sharing.push_out {
            require(frame_units == 1, "it models `push_out` for frames of one unit only")?;
            let is_unlimited = sharing.limits.iter().all(|limits| limits.threshold.is_none() && limits.alpha.is_none());
            require(is_unlimited && sharing.has_no_min_or_max(), "it models `push_out` without other limits only")?;
        }
        let lattice = Lattice::new(sharing, frame_units, |queue| traffic.arrival_rates[queue] > 0.0);

        let too_large = || format!("its chain would have over {MAX_STATES} states or {MAX_TRANSITIONS} transitions");
        let mut sources = Vec::new();
        for &queue in lattice.axes() {
            let Some(on_off) = traffic.on_off.get(queue).copied().flatten() else { continue };
            let bit = 1 << sources.len();
            if bit > MAX_STATES {
                return refuse(too_large());
            }
            sources.push(Source { queue, bit, stop_rate: 1.0 / on_off.mean_on, start_rate: 1.0 / on_off.mean_off });
        }
        let switching = sources.iter().flat_map(|source| [&source.stop_rate, &source.start_rate]);
        let arrivals = traffic.arrival_rates.iter().filter(|&&rate| rate > 0.0);
        let in_range = |rate| (1.0 / RATE_RANGE..=RATE_RANGE).contains(rate);
        let all_in_range = arrivals.chain(&traffic.service_rates).chain(switching).all(in_range);
        require(all_in_range, "it needs rates from 1e-100 to 1e100")?;

        let phases = 1 << sources.len();
        let degree = (2 * lattice.axes().len() + sources.len()).max(1);
        let Some(count) = lattice.count(MAX_STATES.min(MAX_TRANSITIONS / degree) / phases) else {
            return refuse(too_large());
        };
        let states = count.levels * phases;
        let size = Size { states, transitions: states * degree, band: count.band * phases, depth: lattice.depth() };
        Ok(Self { design, traffic, lattice, sources, size })
    }

    fn phases(&self) -> usize {
        1 << self.sources.len()
    }

    /// Per phase and queue, the arrival rate as a multiple of its mean.
    fn intensities(&self) -> Vec<Vec<f64>> {
        let in_phase = |phase: usize| {
            let mut intensities = vec![1.0; self.traffic.arrival_rates.len()];
            for source in &self.sources {
                let while_on = 1.0 + source.stop_rate / source.start_rate;
                intensities[source.queue] = if phase & source.bit == 0 { while_on } else { 0.0 };
            }
            intensities
        };
        (0..self.phases()).map(in_phase).collect()
    }

    /// State number = level × phases + phase.
    fn generator(&self, levels: &Levels) -> Generator {
        let (phases, intensities) = (self.phases(), self.intensities());
        Generator::new(self.size.states, |state, transition| {
            let (level, phase) = (state >> self.sources.len(), state & (phases - 1));
            for (axis, &queue) in self.lattice.axes().iter().enumerate() {
                if let Some(next) = levels.after_departure(level, axis) {
                    transition(next * phases + phase, self.traffic.service_rates[queue]);
                }
                let arrival_rate = self.traffic.arrival_rates[queue] * intensities[phase][queue];
                if let Some(next) = levels.after_arrival(level, axis).filter(|_| arrival_rate > 0.0) {
                    transition(next * phases + phase, arrival_rate);
                }
            }
            for source in &self.sources {
                transition(
                    state ^ source.bit,
                    if phase & source.bit == 0 { source.stop_rate } else { source.start_rate },
                );
            }
        })
    }

    /// Weights in proportion to the steady-state probabilities.
    fn steady_state(&self, levels: &Levels) -> Result<Vec<Wide>, Refusal> {
        let generator = self.generator(levels);
        let direct = elimination::seconds(self.size);
        if direct > iteration::seconds(self.size) {
            let boxes = Boxes::new(levels, self.phases(), self.size);
            if let Some(weights) = iteration::solve(&generator, boxes.as_ref(), self.size) {
                return Ok(weights);
            }
            require(
                direct <= MAX_SECONDS,
                "its chain is too large to solve directly, and iteration could not prove its result",
            )?;
        }
        Ok(elimination::solve(generator.states(), || generator.transitions()))
    }

    fn measures(&self, levels: &Levels, weights: &[Wide]) -> Vec<QueueMeasures> {
        #[derive(Clone, Default)]
        struct Sums {
            rejected: f64,
            evictions: f64,
            busy: f64,
            frames: f64,
        }
        let arrival_rates = &self.traffic.arrival_rates;
        let (total, intensities) = (weights.iter().copied().sum(), self.intensities());
        let mut sums = vec![Sums::default(); arrival_rates.len()];
        let mut frames = vec![0; arrival_rates.len()];
        let mut probabilities = Vec::new();
        for (level, weights) in weights.chunks(self.phases()).enumerate() {
            probabilities.clear();
            probabilities.extend(weights.iter().map(|weight| weight.over(total)));
            let probability: f64 = probabilities.iter().sum();
            self.lattice.axes().iter().zip(levels.frames(level)).for_each(|(&queue, &held)| frames[queue] = held);
            let held = self.lattice.occupancy(levels.frames(level));
            for (queue, &frames) in frames.iter().enumerate() {
                if frames > 0 {
                    sums[queue].busy += probability;
                    sums[queue].frames += probability * f64::from(frames);
                }
                let met =
                    || probabilities.iter().zip(&intensities).map(|(share, phase)| share * phase[queue]).sum::<f64>();
                match self.lattice.fate(levels.frames(level), held, queue, frames) {
                    Fate::Admitted => {}
                    Fate::Rejected => sums[queue].rejected += met(),
                    Fate::Evicts { axis } => sums[self.lattice.axes()[axis]].evictions += met() * arrival_rates[queue],
                }
            }
        }
        let measure = |(sums, arrival_rate): (&Sums, &f64)| QueueMeasures {
            rejected: sums.rejected,
            pushed_out: if sums.evictions > 0.0 { sums.evictions / arrival_rate } else { 0.0 },
            busy: Wide::new(sums.busy),
            mean_units: sums.frames * self.lattice.frame_units() as f64,
            mean_frames: Wide::new(sums.frames),
        };
        sums.iter().zip(arrival_rates).map(measure).collect()
    }
}

impl Model for Chain<'_> {
    fn seconds(&self) -> f64 {
        elimination::seconds(self.size).min(iteration::seconds(self.size))
    }

    fn solve(&self) -> Result<Prediction, Refusal> {
        let levels = Levels::new(&self.lattice);
        let weights = self.steady_state(&levels)?;
        let mut result =
            measures::prediction(Method::Chain, self.design, self.traffic, &self.measures(&levels, &weights));
        result.states = Some(self.size.states);
        Ok(result)
    }
}

#[cfg(test)]
mod tests;
