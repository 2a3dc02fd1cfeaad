//! Finds entries by their value, without a branch on each.

use super::lanes::Lanes;
use super::real::Real;

/// The largest value, ignoring NaN; `-inf` for none.
#[inline(always)]
pub(super) fn largest_with<T: Real, V: Lanes<T>>(values: &[T]) -> T {
    let Some(last) = values.len().checked_sub(V::LEN) else {
        let mut best = T::of(f64::NEG_INFINITY);
        for &value in values {
            best = if value > best { value } else { best };
        }
        return best;
    };
    // The last register overlaps the one before it.
    let mut best = V::load(&values[last..]).max(V::splat(T::of(f64::NEG_INFINITY)));
    for vector in values.chunks_exact(V::LEN) {
        best = V::load(vector).max(best);
    }
    best.largest()
}

kernel! {
    /// The largest value, ignoring NaN; `-inf` for none.
    pub(crate) fn largest<T: Real>(values: &[T]) -> T {
        largest_with::<T, T::Vector<I>>(values)
    }
}

#[inline(always)]
fn at_least_with<V: Lanes<f64>>(values: &[f64], floor: f64) -> u64 {
    let values = &values[..values.len().min(64)];
    let floor = V::splat(floor);
    let vectors = values.chunks_exact(V::LEN);
    let rest = vectors.remainder();
    let mut bits = 0;
    if !rest.is_empty() {
        bits = u64::from(V::load_some(rest).at_least(floor)) & ((1 << rest.len()) - 1);
    }
    for vector in vectors.rev() {
        bits = bits << V::LEN | u64::from(V::load(vector).at_least(floor));
    }
    bits
}

kernel! {
    /// Bit `j` tells whether `values[j] >= floor`, for the first 64 values.
    pub(crate) fn at_least(values: &[f64], floor: f64) -> u64 {
        at_least_with::<I::F64>(values, floor)
    }
}

/// The first place of a value that is at least `floor`; 0 for none.
#[inline(always)]
pub(super) fn first_at_least<V: Lanes<f64>>(values: &[f64], floor: f64) -> usize {
    let mut first = 0;
    while first < values.len() {
        let bits = at_least_with::<V>(&values[first..], floor);
        if bits != 0 {
            return first + bits.trailing_zeros() as usize;
        }
        first += 64;
    }
    0
}

kernel! {
    /// The first place of the largest value, and that value. NaN is ignored; none gives `(0, -inf)`.
    pub(crate) fn highest(values: &[f64]) -> (usize, f64) {
        let top = largest_with::<f64, I::F64>(values);
        (first_at_least::<I::F64>(values, top), top)
    }
}

kernel! {
    /// The largest `-changes[j] / values[j]`, ignoring NaN, and at least zero.
    pub(crate) fn steepest_fall(values: &[f64], changes: &[f64]) -> f64 {
        let zero = I::F64::splat(0.0);
        let mut steepest = zero;
        each_vector!(I::F64, values.len(), |read, write| {
            steepest = zero.sub(read!(changes)).div(read!(values)).max(steepest);
        });
        steepest.largest()
    }
}
