//! Linear algebra in `f64`, in pieces small enough to share between threads and to interrupt.

mod cholesky;
mod span;
mod sparse;
mod sparse_cholesky;
mod table;

pub(crate) use cholesky::Cholesky;
pub(crate) use span::orthonormal_span;
pub(crate) use sparse::{Row, Sparse, SparseCenter, sparse_dot, sparse_residual};
pub(crate) use sparse_cholesky::SparseCholesky;
pub(crate) use table::Table;

use crate::kernels;

/// Below this length, a plain loop beats the call into a kernel.
pub(crate) const SHORT: usize = 12;

/// Compiles `$body` once for each of the smallest values of `$len`, so that its loops unroll.
macro_rules! unrolled {
    ($len:ident => $body:expr) => {
        match $len {
            2 => {
                let $len = 2;
                $body
            }
            3 => {
                let $len = 3;
                $body
            }
            4 => {
                let $len = 4;
                $body
            }
            5 => {
                let $len = 5;
                $body
            }
            _ => $body,
        }
    };
}
pub(crate) use unrolled;

#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    if a.len() < SHORT { a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b) } else { kernels::dot(a, b) }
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
#[inline]
pub(crate) fn rotate_pair(a: &mut [f64], b: &mut [f64], cos: f64, sin: f64) {
    if a.len() < SHORT {
        a.iter_mut().zip(b).for_each(|(a, b)| (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a));
    } else {
        kernels::rotate_pair(a, b, cos, sin);
    }
}

#[inline]
pub(crate) fn scale(values: &mut [f64], factor: f64) {
    values.iter_mut().for_each(|value| *value *= factor);
}

/// `out = share * a + (1 - share) * b`.
pub(crate) fn blend(out: &mut [f64], share: f64, a: &[f64], b: &[f64]) {
    out.iter_mut().zip(a).zip(b).for_each(|((out, a), b)| *out = share * a + (1.0 - share) * b);
}

/// Scales weights to the sum 1.
pub(crate) fn normalize(weights: &mut [f64]) {
    scale(
        weights,
        crate::rounding::accurate_sum(weights.iter().copied().filter(|&weight| weight != 0.0)).recip(),
    );
}

/// The smallest value, ignoring NaN; `inf` for none.
pub(crate) fn least(values: &[f64]) -> f64 {
    values.iter().fold(f64::INFINITY, |least, &value| if value < least { value } else { least })
}

/// The value that would stand at `rank` in rising order, or the last one.
pub(crate) fn ranked(values: impl Iterator<Item = f64>, rank: usize) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    let rank = rank.min(values.len().checked_sub(1)?);
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// Puts in `places` those of the `count` largest values above `floor`, in no particular order.
pub(crate) fn largest_above(values: &[f64], floor: f64, count: usize, places: &mut Vec<usize>) {
    places.clear();
    places.extend((0..values.len()).filter(|&j| values[j] > floor));
    if places.len() > count {
        places.select_nth_unstable_by(count, |&a, &b| values[b].total_cmp(&values[a]));
        places.truncate(count);
    }
}

/// Keeps the values whose flag is set.
pub(crate) fn retain<T>(values: &mut Vec<T>, keep: &[bool]) {
    let mut flags = keep.iter();
    values.retain(|_| flags.next() == Some(&true));
}
