//! Operations on vectors: plain loops for short ones, and the kernels for the others.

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

/// `out = share * a + (1 - share) * b`.
pub(crate) fn blend(out: &mut [f64], share: f64, a: &[f64], b: &[f64]) {
    out.iter_mut().zip(a).zip(b).for_each(|((out, a), b)| *out = share * a + (1.0 - share) * b);
}
