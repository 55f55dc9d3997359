//! One queue's polynomial in the pool units that it takes, and multiplication by it in linear time.
//!
//! The coefficients follow a short recurrence, but stop at the queue's maximum. A sliding window would have to subtract
//! what falls out of it, and lose the small terms. Instead the other polynomial is cut into blocks as wide as the
//! window. Within a block nothing falls out, so the recurrence applies. From one block to the next, a coefficient
//! splits at the boundary into a part before and a part after, so suffix sums of the earlier block do the rest.

use super::lengths::{Lengths, Taps, recur, tapped};
use crate::models::wide::Wide;

/// The polynomial, scaled so that taking nothing from the pool weighs 1.
pub(super) struct Factor {
    /// `weights[k]`, for k from 1: the weight of taking `k` units. Entry 0 is zero.
    weights: Vec<Wide>,
    /// `weights[k]` is its seed plus its feedback from earlier weights.
    seeds: Taps,
    feedback: Taps,
    /// The recurrence's response to a lone seed of 1 at place 0.
    response: Vec<Wide>,
}

impl Factor {
    /// `max` is above `min`.
    pub fn new(lengths: &Lengths, load: Wide, min: usize, max: usize) -> Self {
        let width = max - min;
        let reserved = lengths.queue_weights(load, min);
        let scale: Wide = reserved.iter().copied().sum();
        let seeds = lengths.seeds(load, &reserved).into_iter().filter(|&(place, _)| place <= width);
        let seeds: Taps = seeds.map(|(place, seed)| (place, seed / scale)).collect();
        let feedback = lengths.feedback(load);
        let respond = |seeds: &[(usize, Wide)]| {
            let mut values = vec![Wide::ZERO; width + 1];
            seeds.iter().for_each(|&(place, seed)| values[place] = seed);
            recur(&feedback, values)
        };
        Self { weights: respond(&seeds), response: respond(&[(0, Wide::ONE)]), seeds, feedback }
    }

    /// The product with `other`, cut to the length of `other`.
    pub fn multiply(&self, other: &[Wide]) -> Vec<Wide> {
        let width = self.weights.len() - 1;
        let mut product = vec![Wide::ZERO; other.len()];
        for (sums, block) in product.chunks_mut(width).zip(other.chunks(width)) {
            for place in 1..block.len() {
                sums[place] = tapped(&self.seeds, block, place) + tapped(&self.feedback, sums, place);
            }
        }
        let reach = self.seeds.iter().chain(&self.feedback).map(|&(distance, _)| distance).max().unwrap_or(0);
        if other.len() > width {
            (0..reach.min(width)).for_each(|landing| self.carry_over(other, landing, &mut product));
        }
        product.iter_mut().zip(other).for_each(|(sum, &taking_nothing)| *sum += taking_nothing);
        product
    }

    /// Adds the terms that cross from one block into the next, and first land there at place `landing`.
    fn carry_over(&self, other: &[Wide], landing: usize, product: &mut [Wide]) {
        let width = self.weights.len() - 1;
        // By the distance from the term's start to the last place of its block.
        let mut crossing: Vec<Wide> = (0..width - landing)
            .map(|distance| tapped(&self.feedback, &self.weights[..=distance], distance + 1 + landing))
            .collect();
        for &(place, seed) in self.seeds.iter().filter(|&&(place, _)| place > landing) {
            crossing[place - 1 - landing] += seed;
        }
        for (sums, earlier) in product[width..].chunks_mut(width).zip(other.chunks(width)) {
            let mut suffix = Wide::ZERO;
            for (place, &weight) in (landing..width).rev().zip(&crossing) {
                suffix += earlier[place] * weight;
                if let Some(sum) = sums.get_mut(place) {
                    *sum += suffix * self.response[place - landing];
                }
            }
        }
    }
}
