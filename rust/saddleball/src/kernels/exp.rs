//! Exponential weights held as logarithms.

use std::f64::consts::{LN_2, LOG2_E};

use super::lanes::Lanes;
use super::real::Real;
use super::select::largest;

/// Short runs, added in `f64`, keep a sum accurate at any length.
const RUN: usize = 512;
/// The share of the exponent's range that weights use. The rest keeps their products normal numbers.
const WEIGHT_RANGE: f64 = 0.6;
/// How far ahead of the reads to ask for memory, in bytes.
const PREFETCH_DISTANCE: usize = 2048;
/// `ln 2` in two parts. The first has so few bits that its multiples are exact.
const LN_2_HIGH: f64 = 0.693_359_375;
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;

/// `1 / k!`.
const TAYLOR: [f64; 13] = {
    let mut terms = [1.0; 13];
    let mut k = 1;
    while k < terms.len() {
        terms[k] = terms[k - 1] / k as f64;
        k += 1;
    }
    terms
};

/// The polynomial of degree 5 with the least relative error, 7.5e-8, from `exp` on `[-ln 2 / 2, ln 2 / 2]`.
const MINIMAX: [f64; 6] =
    [1.000_000_072, 0.999_999_692, 0.499_988_944, 0.166_675_753, 0.041_915_429, 0.008_297_633];

/// `x` clamped to `[-range, range]`, the integer `k` nearest to `x / ln 2`, and `2^k`.
#[inline(always)]
fn nearest_power_of_two<T: Real, V: Lanes<T>>(x: V, range: f64) -> (V, V, V) {
    let x = V::splat(T::of(-range)).max(V::splat(T::of(range)).min(x));
    let rounder = V::splat(T::of(T::ROUNDER));
    let rounded = x.mul_add(V::splat(T::of(LOG2_E)), rounder);
    (x, rounded.sub(rounder), rounded.low_bits_as_exponent())
}

/// `exp` of `x` clamped to `[-range, range]`, as `2^k exp(x - k ln 2)`.
#[inline(always)]
fn exp<T: Real, V: Lanes<T>>(x: V, range: f64) -> V {
    let (x, k, power) = nearest_power_of_two(x, range);
    let rest = k.mul_add(V::splat(T::of(-LN_2_LOW)), k.mul_add(V::splat(T::of(-LN_2_HIGH)), x));
    // The even and the odd terms are two chains of half the length, which overlap in the processor.
    let square = rest.mul(rest);
    let mut even = V::splat(T::of(TAYLOR[T::EXP_DEGREE]));
    let mut odd = V::splat(T::of(TAYLOR[T::EXP_DEGREE - 1]));
    for k in (1..T::EXP_DEGREE / 2).rev() {
        even = even.mul_add(square, V::splat(T::of(TAYLOR[2 * k])));
        odd = odd.mul_add(square, V::splat(T::of(TAYLOR[2 * k - 1])));
    }
    let series = even.mul_add(rest, odd).mul_add(rest, V::splat(T::of(1.0)));
    series.mul(power)
}

/// As `exp`, in fewer operations for `f32`, at the cost of its last bits. Algorithm 1's steps call it for every row.
#[inline(always)]
fn step_exp<T: Real, V: Lanes<T>>(x: V, range: f64) -> V {
    if T::SPACING == f64::EPSILON {
        return exp(x, range);
    }
    let (x, k, power) = nearest_power_of_two(x, range);
    let rest = k.mul_add(V::splat(T::of(-LN_2)), x);
    let [lower @ .., leading] = MINIMAX;
    let mut series = V::splat(T::of(leading));
    for coefficient in lower.into_iter().rev() {
        series = series.mul_add(rest, V::splat(T::of(coefficient)));
    }
    series.mul(power)
}

/// Zero in the first `count` lanes and minus one in the others, to mask a last, partial register.
#[inline(always)]
fn valid_lanes<T: Real, V: Lanes<T>>(count: usize) -> V {
    let ones = [T::of(1.0); 16];
    V::load_some(&ones[..count]).sub(V::load(&ones))
}

kernel! {
    /// `out = exp(logs - shift)`, with zero for what would not be a normal number. Returns the sum.
    pub(crate) fn exp_shifted<T: Real>(logs: &[T], shift: T, out: &mut [T]) -> f64 {
        let shift = T::Vector::<I>::splat(shift);
        let floor = T::Vector::<I>::splat(T::of(-T::EXP_RANGE));
        let mut total = 0.0;

        for (logs, out) in logs.chunks(RUN).zip(out.chunks_mut(RUN)) {
            each_vector!(T::Vector<I>, logs.len(), |read, write| {
                let x = read!(logs).sub(shift);
                write!(exp::<T, _>(x, T::EXP_RANGE).unless_below(x, floor), out);
            });
            let mut sum = T::Vector::<I>::splat(T::of(0.0));
            each_vector!(T::Vector<I>, logs.len(), |read, write| {
                sum = sum.add(read!(out));
            });
            total += sum.sum().to_f64();
        }
        total
    }
}

/// `weights = exp(logs) / sum(exp(logs))`. Returns the logarithm of that sum.
pub(crate) fn softmax<T: Real>(logs: &[T], weights: &mut [T]) -> f64 {
    let top = largest(logs);
    let sum = exp_shifted(logs, top, weights);
    let share = T::of(sum.recip());
    weights.iter_mut().for_each(|weight| *weight = *weight * share);
    top.to_f64() + sum.ln()
}

/// The numbers of one step: `logs = keep * logs + by_value * values + by_column * column + shift`, and then
/// `values += moved * column`.
#[derive(Clone, Copy)]
pub(crate) struct Reweighting {
    pub keep: f64,
    pub by_value: f64,
    pub by_column: f64,
    pub shift: f64,
    pub moved: f64,
}

kernel! {
    /// Line 7 of Algorithm 1 in one pass, with the sums that line 6 of the next two steps needs.
    ///
    /// `state` is `[logs, values]`, and `columns` are those of this step and the next two. Returns the sum of
    /// the new weights and their dot products with the two coming columns, so that they need not be stored.
    /// Weights are clamped so that no product with them is subnormal.
    pub(crate) fn reweight<T: Real>(state: [&mut [T]; 2], columns: [&[T]; 3], step: &Reweighting) -> [f64; 3] {
        let [logs, values] = state;
        let [column, next, later] = columns;
        let len = column.len();
        let logs = &mut logs[..len];
        let values = &mut values[..len];
        let next = &next[..len];
        let later = &later[..len];
        let zero = T::Vector::<I>::splat(T::of(0.0));
        let keep = T::Vector::<I>::splat(T::of(step.keep));
        let by_value = T::Vector::<I>::splat(T::of(step.by_value));
        let by_column = T::Vector::<I>::splat(T::of(step.by_column));
        let shift = T::Vector::<I>::splat(T::of(step.shift));
        let moved = T::Vector::<I>::splat(T::of(step.moved));
        // The last column is the only operand that is not in cache yet.
        let mut ahead = later.as_ptr().wrapping_byte_add(PREFETCH_DISTANCE);
        // The sum trails by one register, so that the last can be masked once, outside the loop.
        let mut sum = zero;
        let mut weight = zero;
        let mut next_dot = zero;
        let mut later_dot = zero;
        each_vector!(T::Vector<I>, len, |read, write| {
            ahead = ahead.wrapping_add(T::Vector::<I>::LEN);
            I::prefetch(ahead);
            let a = read!(column);
            let value = read!(values);
            let log = read!(logs).mul_add(keep, value.mul_add(by_value, a.mul_add(by_column, shift)));
            sum = sum.add(weight);
            weight = step_exp::<T, _>(log, WEIGHT_RANGE * T::EXP_RANGE);
            next_dot = weight.mul_add(read!(next), next_dot);
            later_dot = weight.mul_add(read!(later), later_dot);
            write!(log, logs);
            write!(a.mul_add(moved, value), values);
        });
        let last = valid_lanes::<T, T::Vector<I>>((len + T::Vector::<I>::LEN - 1) % T::Vector::<I>::LEN + 1);
        sum = sum.add(weight.unless_below(last, zero));
        [sum.sum().to_f64(), next_dot.sum().to_f64(), later_dot.sum().to_f64()]
    }
}
