//! Linear algebra in `f64`, in pieces small enough to share between threads and to interrupt.

mod blocks;
mod cholesky;
mod elimination;
mod kkt;
mod ldl;
mod pivot_queue;
mod places;
mod span;
mod sparse;
mod sparse_center;
mod table;
mod traced;
mod wide;

pub(crate) use blocks::Blocks;
pub(crate) use cholesky::Cholesky;
pub(crate) use elimination::Elimination;
pub(crate) use kkt::Kkt;
pub(crate) use pivot_queue::Turn;
pub(crate) use places::{below, delete, largest_above, least, positive, ranked, retain};
pub(crate) use span::orthonormal_span;
pub(crate) use sparse::{Row, Sparse, sparse_dot};
pub(crate) use sparse_center::SparseCenter;
pub(crate) use table::{Table, times};
pub(crate) use traced::{ARITHMETIC_NOISE, DATA_NOISE, Traced, TracedSum};
pub(crate) use wide::Wide;

use crate::kernels;

/// Below this length, a plain loop beats the call into a kernel.
pub(crate) const SHORT: usize = 12;

#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    // The sum starts from -0, which the compiler may leave out.
    if a.len() < SHORT { a.iter().zip(b).fold(-0.0, |sum, (a, b)| sum + a * b) } else { kernels::dot(a, b) }
}

/// `sum += factor * term`.
#[inline(always)]
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    if sum.len() < SHORT {
        sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
    } else {
        kernels::add_scaled(sum, factor, term);
    }
}

/// A Givens rotation: `(a, b) = (cos a + sin b, cos b - sin a)`.
#[inline(always)]
pub(crate) fn rotate_pair(a: &mut [f64], b: &mut [f64], cos: f64, sin: f64) {
    if a.len() < SHORT {
        a.iter_mut().zip(b).for_each(|(a, b)| (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a));
    } else {
        kernels::rotate_pair(a, b, cos, sin);
    }
}

#[inline(always)]
pub(crate) fn scale(values: &mut [f64], factor: f64) {
    if values.len() < SHORT {
        values.iter_mut().for_each(|value| *value *= factor);
    } else {
        kernels::scale(values, factor);
    }
}

/// `other` if it is greater. One instruction, where `f64::max` takes five to deal with a NaN in `value`.
#[inline(always)]
pub(crate) fn greater(value: f64, other: f64) -> f64 {
    if other > value { other } else { value }
}

/// `other` if it is less; see [`greater`].
#[inline(always)]
pub(crate) fn lesser(value: f64, other: f64) -> f64 {
    if other < value { other } else { value }
}

/// `out = share * a + (1 - share) * b`.
pub(crate) fn blend(out: &mut [f64], share: f64, a: &[f64], b: &[f64]) {
    out.iter_mut().zip(a).zip(b).for_each(|((out, a), b)| *out = share * a + (1.0 - share) * b);
}

/// Scales weights, none of them negative, to the sum 1. Returns false if that cannot be done.
pub(crate) fn normalize(weights: &mut [f64]) -> bool {
    let factor = crate::rounding::accurate_sum(positive(weights).map(|j| weights[j])).recip();
    scale(weights, factor);
    kernels::sum_and_least(weights).0 > 0.5
}
