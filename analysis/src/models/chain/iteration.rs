//! The iterative solver, for chains whose band is too wide to eliminate. It proves its result or gives none.
//!
//! The unknowns are the factors by which the current weights are wrong, so a state of probability 1e-300 counts as
//! much as any other. With `P[j][i]` the flow from `i` into `j` as a share of the flow out of `j`, the factors `y`
//! satisfy `y = P y`.
//!
//! A small residual alone proves nothing about a slow chain. But fix `y = 1` in one state: what is left of `I − P` has
//! an inverse with no negative entry. So any `h` that is 0 there, and has `(I − P) h ≥ c > 0` elsewhere, bounds every
//! error by `residual × h / c`. The solver finds such an `h`, which is about the number of steps to that state, and
//! checks the inequality.

use super::aggregation::Boxes;
use super::generator::{Generator, Sparse};
use super::krylov;
use super::size::Size;
use crate::models::model::MAX_SECONDS;
use crate::models::wide::Wide;

/// The relative error of every state's weight is proved to be below this.
pub(super) const TOLERANCE: f64 = 1e-7;

/// The residual at which a proof is first tried.
const FIRST_RESIDUAL: f64 = 1e-11;
/// One solve cannot shrink a residual by much more than this, nor find a factor smaller than it.
const REACH: f64 = 1e-12;
/// BiCGStab is erratic far from the solution, so it waits for a residual below this,
const CLOSE_RESIDUAL: f64 = 1.0;
/// and for the boxes' weights to change by less than this ratio,
const CLOSE_RATIO: f64 = 1.1;
/// or to stop improving below this one.
const STALLED_RATIO: f64 = 10.0;

/// Work is counted in sweeps: passes over all transitions, in doubles.
const SECONDS_PER_TRANSITION: f64 = 4e-9;
const SWEEPS_TO_SCALE: usize = 10;
const SWEEPS_TO_SMOOTH: usize = 15;
/// The solver gives up at this multiple of the sweeps that it expects.
const OVERRUN: usize = 8;

fn expected_sweeps(size: Size) -> usize {
    100 + 10 * size.depth
}

pub(super) fn seconds(size: Size) -> f64 {
    5e-4 + SECONDS_PER_TRANSITION * size.transitions as f64 * expected_sweeps(size) as f64
}

/// Weights in proportion to the steady-state probabilities, or `None` if they could not be proved to be.
pub(super) fn solve(generator: &Generator, boxes: Option<&Boxes>, size: Size) -> Option<Vec<Wide>> {
    let affordable = (MAX_SECONDS / SECONDS_PER_TRANSITION) as usize / size.transitions;
    let mut budget = (OVERRUN * expected_sweeps(size).max(500)).min(affordable);
    let mut weights = first_guess(generator);
    let mut balance = Balance::new(generator, 30 + size.depth);
    let (mut goal, mut last_residual) = (FIRST_RESIDUAL, f64::INFINITY);
    smooth(generator, boxes, &mut weights, &mut budget)?;
    loop {
        budget = budget.checked_sub(SWEEPS_TO_SCALE)?;
        balance.scale_to(&weights);
        let residuals = balance.residuals();
        let residual = krylov::largest(&residuals);
        if residual <= goal {
            let amplification = balance.amplification(&weights, &mut budget)?;
            goal = TOLERANCE / amplification - balance.rounding;
            if residual <= goal {
                return Some(weights);
            }
            if goal < balance.rounding {
                return None;
            }
        } else if residual > CLOSE_RESIDUAL.min(last_residual / 2.0) {
            smooth(generator, boxes, &mut weights, &mut budget)?;
            last_residual = f64::INFINITY;
            continue;
        }
        last_residual = residual;
        let corrections = balance.solve(&residuals, (goal / 4.0).max(residual * REACH), &mut budget);
        for (weight, correction) in weights.iter_mut().zip(corrections).filter(|(_, correction)| correction.is_finite())
        {
            *weight = *weight * (1.0 + correction).abs().max(REACH);
        }
    }
}

/// Improves the weights by steps that are slow but keep them positive. `None` if the budget runs out.
fn smooth(generator: &Generator, boxes: Option<&Boxes>, weights: &mut [Wide], budget: &mut usize) -> Option<()> {
    let mut last_ratio = f64::INFINITY;
    loop {
        *budget = budget.checked_sub(SWEEPS_TO_SMOOTH)?;
        let ratio = boxes.map_or(1.0, |boxes| boxes.rebalance(generator, weights));
        relax(generator, weights);
        // The two steps can end up undoing each other. Then they have done what they can.
        if ratio < CLOSE_RATIO || (last_ratio..STALLED_RATIO).contains(&ratio) {
            return Some(());
        }
        last_ratio = ratio;
    }
}

/// Balances each state against the earlier ones alone, which is exact for a reversible chain.
fn first_guess(generator: &Generator) -> Vec<Wide> {
    let mut weights = vec![Wide::ONE; generator.states()];
    for state in 1..weights.len() {
        let inflow: Wide = generator.from_earlier.row(state).map(|(source, rate)| weights[source] * rate).sum();
        weights[state] = inflow / Wide::new(generator.outflow_to_earlier[state]);
    }
    weights
}

/// Gauss-Seidel, forwards and back. It gives each weight the size that its neighbours imply.
fn relax(generator: &Generator, weights: &mut [Wide]) {
    for state in (0..weights.len()).chain((0..weights.len()).rev()) {
        let inflow: Wide = generator.inflows(state).map(|(source, rate)| weights[source] * rate).sum();
        weights[state] = inflow / Wide::new(generator.outflow[state]);
    }
}

/// The system `I − P` at the current weights, with an incomplete factorisation as its preconditioner.
struct Balance<'a> {
    generator: &'a Generator,
    /// The factorisation's diagonal, which does not depend on the weights.
    pivots: Vec<f64>,
    /// `P` below and above its diagonal, each row divided by its pivot.
    lower: Sparse,
    upper: Sparse,
    /// A bound on the relative rounding error of a row of `P`, built and applied.
    rounding: f64,
    /// The steps without progress after which a solve starts afresh.
    patience: usize,
}

impl<'a> Balance<'a> {
    fn new(generator: &'a Generator, patience: usize) -> Self {
        /// Where the factorisation is complete, the last pivot is zero.
        const LEAST_PIVOT: f64 = 1e-6;
        let mut pivots = vec![1.0; generator.states()];
        for state in 0..pivots.len() {
            let there_and_back = |(source, rate): (usize, f64)| {
                let back =
                    generator.from_later.row(source).find(|&(other, _)| other == state).map_or(0.0, |(_, rate)| rate);
                rate / generator.outflow[source] * back / pivots[source]
            };
            let returns: f64 = generator.from_earlier.row(state).map(there_and_back).sum();
            pivots[state] = (1.0 - returns / generator.outflow[state]).max(LEAST_PIVOT);
        }
        let degree = (0..pivots.len()).map(|state| generator.inflows(state).count()).max().unwrap_or(0);
        let (lower, upper) = (generator.from_earlier.clone(), generator.from_later.clone());
        Self { generator, pivots, lower, upper, rounding: (degree + 4) as f64 * f64::EPSILON, patience }
    }

    fn scale_to(&mut self, weights: &[Wide]) {
        let outflows = weights.iter().zip(&self.generator.outflow).zip(&self.pivots);
        let scales: Vec<Wide> =
            outflows.map(|((&weight, outflow), pivot)| Wide::ONE / (weight * (outflow * pivot))).collect();
        let share = |state: usize, source: usize, rate: f64| (weights[source] * scales[state]).to_f64() * rate;
        self.lower.map_from(&self.generator.from_earlier, share);
        self.upper.map_from(&self.generator.from_later, share);
    }

    /// Row `state` of `P` times the vector with these entries.
    fn inflow(&self, state: usize, entry: impl Fn(usize) -> f64) -> f64 {
        let shares = self.lower.row(state).chain(self.upper.row(state));
        self.pivots[state] * shares.map(|(source, share)| share * entry(source)).sum::<f64>()
    }

    /// Per state, the share by which its inflow exceeds its outflow.
    fn residuals(&self) -> Vec<f64> {
        (0..self.pivots.len()).map(|state| self.inflow(state, |_| 1.0) - 1.0).collect()
    }

    /// Some `y` with `(I − P) y` near `right`. In Eisenstat's form, the preconditioner costs no extra pass.
    fn solve(&self, right: &[f64], tolerance: f64, budget: &mut usize) -> Vec<f64> {
        let diagonal: Vec<f64> = self.pivots.iter().map(|pivot| 1.0 / pivot - 2.0).collect();
        let mut backward = vec![0.0; right.len()];
        let operator = |input: &[f64], output: &mut [f64]| {
            self.substitute_backward(|state| input[state], &mut backward);
            self.substitute_forward(|state| input[state] + diagonal[state] * backward[state], output);
            output.iter_mut().zip(&backward).for_each(|(output, backward)| *output += backward);
        };
        let mut transformed = vec![0.0; right.len()];
        self.substitute_forward(|state| right[state] / self.pivots[state], &mut transformed);
        let solution = krylov::solve(operator, transformed, tolerance, self.patience, budget);
        self.substitute_backward(|state| solution[state], &mut backward);
        backward
    }

    // Both take the nearest state last, since its value is the last to be ready.
    fn substitute_forward(&self, right: impl Fn(usize) -> f64, values: &mut [f64]) {
        for state in 0..values.len() {
            values[state] =
                self.lower.row(state).fold(right(state), |sum, (source, share)| sum + share * values[source]);
        }
    }

    fn substitute_backward(&self, right: impl Fn(usize) -> f64, values: &mut [f64]) {
        for state in (0..values.len()).rev() {
            values[state] =
                self.upper.row(state).rfold(right(state), |sum, (source, share)| sum + share * values[source]);
        }
    }

    /// A proved bound on the ratio of the largest error to the largest residual.
    fn amplification(&self, weights: &[Wide], budget: &mut usize) -> Option<f64> {
        let flows: Vec<Wide> =
            weights.iter().zip(&self.generator.outflow).map(|(&weight, &rate)| weight * rate).collect();
        let states = 0..flows.len();
        let busiest = states.clone().fold(0, |best, state| if flows[state] > flows[best] { state } else { best });
        // With this entry the singular system has a solution, and it converges as fast as the weights did.
        let mut right = vec![1.0; flows.len()];
        right[busiest] -= flows.iter().copied().sum::<Wide>().over(flows[busiest]);
        let mut steps = self.solve(&right, 0.25, budget);
        let offset = steps[busiest];
        steps.iter_mut().for_each(|steps| *steps -= offset);

        let most_steps = krylov::largest(&steps);
        let mut least_descent = f64::INFINITY;
        for state in states.filter(|&state| state != busiest) {
            let descent = steps[state] - self.inflow(state, |source| steps[source]) - 2.0 * self.rounding * most_steps;
            least_descent = least_descent.min((descent > 0.0 && steps[state] > 0.0).then_some(descent)?);
        }
        Some(most_steps / least_descent)
    }
}
