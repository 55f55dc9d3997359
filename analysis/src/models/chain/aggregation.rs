//! Corrects weights on the large scale, by solving a smaller chain whose states are boxes of levels.
//!
//! In a deep chain the first guess can be wrong by hundreds of orders of magnitude, and sweeps move weight only a few
//! states at a time.

use std::collections::BTreeMap;

use super::elimination;
use super::generator::Generator;
use super::levels::Levels;
use super::size::Size;
use crate::models::wide::Wide;

/// Keeps the smaller chain connected where a rate would underflow.
const LEAST_RATE: f64 = 1e-100;

pub(super) struct Boxes {
    /// Per state. The phases of on/off sources stay apart.
    box_of: Vec<u32>,
    count: usize,
}

impl Boxes {
    /// The smallest boxes whose chain is solved in about the time of a sweep.
    pub fn new(levels: &Levels, phases: usize, size: Size) -> Option<Self> {
        let axes = levels.frames(0).len() as i32;
        let is_cheap = |&width: &usize| {
            let shrink = |count: usize, axes| (count as f64 / (width as f64).powi(axes)) as usize + phases;
            let smaller = Size { states: shrink(size.states, axes), band: shrink(size.band, axes - 1), ..size };
            elimination::seconds(smaller) <= 1e-8 * size.transitions as f64
        };
        let width = (2..size.depth / 4).find(is_cheap)? as u32;
        let corner = |level| levels.frames(level).iter().map(|frames| frames / width).collect::<Vec<_>>();
        // A box is first met at its lowest corner, so the numbers follow the order of levels.
        let mut numbers = BTreeMap::new();
        let mut box_of = Vec::with_capacity(size.states);
        for level in 0..size.states / phases {
            let next = numbers.len();
            let number = *numbers.entry(corner(level)).or_insert(next);
            box_of.extend((0..phases).map(|phase| (number * phases + phase) as u32));
        }
        Some(Self { box_of, count: numbers.len() * phases })
    }

    /// Scales each box so that the flows between boxes balance. Returns the ratio of the extreme factors.
    pub fn rebalance(&self, generator: &Generator, weights: &mut [Wide]) -> f64 {
        let box_of = |state: usize| self.box_of[state] as usize;
        let mut totals = vec![Wide::ZERO; self.count];
        weights.iter().enumerate().for_each(|(state, &weight)| totals[box_of(state)] += weight);
        let shares: Vec<f64> = weights
            .iter()
            .enumerate()
            .map(|(state, weight)| weight.over(totals[box_of(state)]).max(LEAST_RATE))
            .collect();
        let balanced = elimination::solve(self.count, || {
            let crossing = generator.transitions().filter(|&(source, target, _)| box_of(source) != box_of(target));
            crossing.map(|(source, target, rate)| (box_of(source), box_of(target), shares[source] * rate))
        });
        let factors: Vec<Wide> = balanced.iter().zip(&totals).map(|(&new, &old)| new / old).collect();
        weights.iter_mut().enumerate().for_each(|(state, weight)| *weight = *weight * factors[box_of(state)]);
        let extremes =
            |(low, high), &factor| (if factor < low { factor } else { low }, if factor > high { factor } else { high });
        let (low, high) = factors.iter().fold((factors[0], factors[0]), extremes);
        high.over(low)
    }
}
