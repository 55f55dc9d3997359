//! The direct solver: Grassmann, Taksar and Heyman's elimination, on a band.
//!
//! It never subtracts, so a probability of 1e-300 is as accurate as the largest. Below that, rates underflow.

use super::size::Size;
use crate::models::wide::Wide;

/// 512 MiB of doubles.
const MAX_ENTRIES: usize = 1 << 26;

/// Infinite where the band does not fit in memory.
pub(super) fn seconds(Size { states, band, .. }: Size) -> f64 {
    let (states, band) = (states as f64, band as f64);
    if states * (2.0 * band + 1.0) > MAX_ENTRIES as f64 {
        return f64::INFINITY;
    }
    states * (3e-7 + 3e-8 * band + 3e-10 * band * band)
}

/// Weights in proportion to the steady-state probabilities. `transitions` lists each source, target and rate.
pub(super) fn solve<I: Iterator<Item = (usize, usize, f64)>>(states: usize, transitions: impl Fn() -> I) -> Vec<Wide> {
    let band = transitions().map(|(source, target, _)| source.abs_diff(target)).max().unwrap_or(0);
    let place = |source: usize, target: usize| source * 2 * band + band + target;
    let mut rates = vec![0.0; states * (2 * band + 1)];
    transitions().for_each(|(source, target, rate)| rates[place(source, target)] += rate);

    // Take the states out from the last: whatever went to one goes on to where it led.
    let mut exit_rates = vec![0.0; states];
    for state in (1..states).rev() {
        let nearby = state.saturating_sub(band)..state;
        let first = nearby.clone().find(|&target| rates[place(state, target)] > 0.0).unwrap_or(state);
        let (earlier, rest) = rates.split_at_mut(place(state, first));
        let exits = &mut rest[..state - first];
        exit_rates[state] = exits.iter().sum();
        exits.iter_mut().for_each(|exit| *exit /= exit_rates[state]);
        for source in nearby {
            let rate = earlier[place(source, state)];
            if rate >= f64::MIN_POSITIVE {
                earlier[place(source, first)..].iter_mut().zip(&*exits).for_each(|(sum, exit)| *sum += rate * exit);
            }
        }
    }

    let mut weights = vec![Wide::ONE; states];
    for state in 1..states {
        let sources = (state.saturating_sub(band)..state).filter(|&source| rates[place(source, state)] > 0.0);
        let inflow: Wide = sources.map(|source| weights[source] * rates[place(source, state)]).sum();
        weights[state] = inflow / Wide::new(exit_rates[state]);
    }
    weights
}
