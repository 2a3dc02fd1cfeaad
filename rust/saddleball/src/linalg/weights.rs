//! Weights that sum to 1.

use super::places::positive;
use super::rounding::accurate_sum;
use super::vector::scale;
use crate::kernels::sum_and_least;

fn inverse_total(places: impl Iterator<Item = usize>, weights: &[f64]) -> f64 {
    accurate_sum(places.map(|j| weights[j])).recip()
}

/// Scales weights, none of them negative, to the sum 1. Returns false if that cannot be done.
pub(crate) fn normalize(weights: &mut [f64]) -> bool {
    scale(weights, inverse_total(positive(weights), weights));
    // The sum is now 1, or else zero or NaN.
    sum_and_least(weights).0 > 0.5
}

/// As `normalize`, for the weights at `places`. It does not read the others.
pub(crate) fn normalize_at(places: &[usize], weights: &mut [f64]) {
    let factor = inverse_total(places.iter().copied(), weights);
    places.iter().for_each(|&j| weights[j] *= factor);
}
