//! Error bounds and exact scalings for `f64`. `EPSILON` is twice the unit roundoff.

use std::ops::Range;

use super::vector::dot;
use crate::kernels::greater;

/// A row's slack, or an entry of a sum of normals, is zero if it is at most this share of its terms' absolute sum.
/// It leaves room for data that were computed, and for the growth of their rounding in an elimination.
pub(crate) const BACKWARD_ERROR: f64 = 1e-12;

/// The error in the entries of a unit normal that has been projected into a subspace.
pub(crate) const PROJECTION_NOISE: f64 = 1e-13;

/// A sum of squares in this range has not overflowed, and has lost nothing that matters to underflow.
pub(crate) const SAFE_SQUARES: Range<f64> = 1e-200..1e200;

/// Bounds the relative error of a scan's distance, or of its slack relative to `|slack| + |x|`.
///
/// A term passes through at most `d / 4 + 8` roundings in a kernel's sum, and a few more around it.
pub(crate) fn scan_error(dimension: usize) -> f64 {
    (dimension as f64 / 8.0 + 8.0) * f64::EPSILON
}

/// The power of two that brings `size` into `[1, 2)`, as far as the exponent's range allows; 1 for zero.
pub(crate) fn normalizer(size: f64) -> f64 {
    if size == 0.0 {
        return 1.0;
    }
    let exponent = ((size.abs().to_bits() >> 52) as i64 - 1023).clamp(-1022, 1022);
    f64::from_bits(((1023 - exponent) as u64) << 52)
}

/// The largest absolute value, ignoring NaN.
#[inline]
pub(crate) fn magnitude(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| greater(most, value.abs()))
}

/// The Euclidean length, with no overflow or underflow in the squares.
#[inline]
pub(crate) fn length(values: &[f64]) -> f64 {
    let plain = dot(values, values);
    if SAFE_SQUARES.contains(&plain) || values.iter().all(|&value| value == 0.0) {
        plain.abs().sqrt()
    } else {
        rescaled_length(values)
    }
}

#[cold]
fn rescaled_length(values: &[f64]) -> f64 {
    let scale = normalizer(magnitude(values));
    accurate_sum(values.iter().map(|value| (value * scale).powi(2))).sqrt() / scale
}

/// `a + b` rounded, and exactly what the rounding lost.
pub(crate) fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let from_b = sum - a;
    (sum, (a - (sum - from_b)) + (b - from_b))
}

/// A sum as if in twice the precision.
pub(crate) fn accurate_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (sum, lost) = terms.fold((0.0, 0.0), |(sum, lost), term| {
        let (sum, error) = two_sum(sum, term);
        (sum, lost + error)
    });
    sum + lost
}
