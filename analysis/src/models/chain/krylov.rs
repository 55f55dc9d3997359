//! Van der Vorst's BiCGStab, for a linear operator given as a function.

use rand::{Rng, SeedableRng};

/// Solves `operator(solution) = right` until no residual exceeds `tolerance`, progress stops or `budget` runs out.
///
/// `operator` writes its result to its second argument, and each call takes 1 from `budget`. The result is the best
/// solution seen, and comes with no promise: the caller must check it.
pub(super) fn solve(
    mut operator: impl FnMut(&[f64], &mut [f64]),
    right: Vec<f64>,
    tolerance: f64,
    patience: usize,
    budget: &mut usize,
) -> Vec<f64> {
    let zeros = || vec![0.0; right.len()];
    let (mut solution, mut best, mut direction_image, mut residual_image) = (zeros(), zeros(), zeros(), zeros());
    let (mut direction, shadow) = (right.clone(), scrambled(right.len()));
    let mut residual = right;
    let mut alignment = dot(&shadow, &residual);
    let (mut least_residual, mut steps_without_progress) = (f64::INFINITY, 0);
    while least_residual > tolerance && steps_without_progress < patience && *budget >= 2 {
        *budget -= 2;
        operator(&direction, &mut direction_image);
        let step = alignment / dot(&shadow, &direction_image);
        if !step.is_finite() {
            break;
        }
        residual.iter_mut().zip(&direction_image).for_each(|(residual, image)| *residual -= step * image);
        operator(&residual, &mut residual_image);
        let smoothing = dot(&residual_image, &residual) / dot(&residual_image, &residual_image).max(f64::MIN_POSITIVE);
        for (((solution, residual), direction), image) in
            solution.iter_mut().zip(&mut residual).zip(&direction).zip(&residual_image)
        {
            *solution += step * direction + smoothing * *residual;
            *residual -= smoothing * image;
        }

        let previous = std::mem::replace(&mut alignment, dot(&shadow, &residual));
        if !alignment.is_finite() {
            break;
        }
        let largest = largest(&residual);
        steps_without_progress += 1;
        if largest < least_residual {
            (least_residual, steps_without_progress) = (largest, 0);
            best.copy_from_slice(&solution);
        }
        let carry = alignment / previous * step / smoothing;
        for ((direction, residual), image) in direction.iter_mut().zip(&residual).zip(&direction_image) {
            *direction = residual + carry * (*direction - smoothing * image);
        }
    }
    best
}

/// A fixed vector with no pattern. The usual shadow, the first residual, is often zero in all but a few states.
fn scrambled(length: usize) -> Vec<f64> {
    let mut random = rand_xoshiro::SplitMix64::seed_from_u64(0);
    (0..length).map(|_| random.random::<f64>() - 0.5).collect()
}

/// Independent partial results let the compiler use vector instructions.
const LANES: usize = 8;

fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<LANES>(), right.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (left, right) in left.iter().zip(right) {
        sums = std::array::from_fn(|lane| sums[lane] + left[lane] * right[lane]);
    }
    sums.iter().sum::<f64>() + left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum::<f64>()
}

/// The largest magnitude.
pub(super) fn largest(values: &[f64]) -> f64 {
    let larger = |most: f64, value: f64| if value.abs() > most { value.abs() } else { most };
    let (values, rest) = values.as_chunks::<LANES>();
    let lanes =
        values.iter().fold([0.0; LANES], |most, values| std::array::from_fn(|lane| larger(most[lane], values[lane])));
    lanes.iter().chain(rest).copied().fold(0.0, larger)
}
