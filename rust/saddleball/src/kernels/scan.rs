//! One number per row of a row-major block: distances, slacks and dot products, always in `f64`.
//!
//! On every path, a term of a row's sum passes through at most `d / 4 + 8` roundings.

use super::element::{Element, LANE_NUMBERS};
use super::lanes::{Isa, Lanes};
use super::real::Real;
use super::select::largest_with;
use super::width::MOST_FIXED;

// What a scan sums for each row.
pub(super) const DISTANCE: u8 = 0;
const DOT: u8 = 1;
pub(super) const DOT_AND_LENGTH: u8 = 2;

/// Squared lengths between these leave room for products with any centre of ordinary size.
const LEAST_SQUARE: f64 = 1e-60;
const MOST_SQUARE: f64 = 1e60;

/// How far ahead of the reads to ask for memory, in bytes.
pub(super) const PREFETCH_DISTANCE: usize = 4096;

#[inline(always)]
pub(super) fn accumulate<V: Lanes<f64>, const KIND: u8>(sums: &mut [V; 2], row: V, x: V, scale: V) {
    if KIND == DISTANCE {
        let difference = row.sub(x).mul(scale);
        sums[0] = difference.mul_add(difference, sums[0]);
    } else {
        sums[0] = row.mul_add(x, sums[0]);
    }
    if KIND == DOT_AND_LENGTH {
        sums[1] = row.mul_add(row, sums[1]);
    }
}

/// `N` rows at once, which share the loads of `x` and hide each other's latency.
/// While it reads a row, it asks for the same entries of what starts at `upcoming`.
///
/// If the last register `OVERLAPS` the one before it, which takes rows at least that long, no load is partial.
#[inline(always)]
pub(super) fn long_rows<I: Isa, T: Element, const KIND: u8, const N: usize, const OVERLAPS: bool>(
    rows: [&[T]; N],
    upcoming: [*const T; N],
    x: &[f64],
    scale: f64,
) -> [[f64; 2]; N] {
    let step = I::F64::LEN;
    let d = x.len();
    let scale = I::F64::splat(scale);
    let mut sums = [[I::F64::splat(0.0); 2]; N];

    // These checks let the compiler drop those in the loop.
    for row in rows {
        assert!(row.len() == d);
    }
    let mut at = 0;
    while at + step <= d {
        let x = I::F64::load(&x[at..at + step]);
        for k in 0..N {
            let row = &rows[k][at..at + step];
            if KIND != DOT {
                I::prefetch(upcoming[k].wrapping_add(at));
            }
            accumulate::<_, KIND>(&mut sums[k], T::load_wide::<I>(row), x, scale);
        }
        at += step;
    }

    // The last entries come in a register whose repeated lanes are masked, or else in a partial one.
    if OVERLAPS && at < d {
        let lanes = I::F64::load(&LANE_NUMBERS);
        let done = I::F64::splat((at + step - d) as f64);
        let x = I::F64::load(&x[d - step..]).unless_below(lanes, done);
        for k in 0..N {
            let row = T::load_wide::<I>(&rows[k][d - step..]).unless_below(lanes, done);
            accumulate::<_, KIND>(&mut sums[k], row, x, scale);
        }
    } else if !OVERLAPS && at < d {
        let x = I::F64::load_some(&x[at..]);
        for k in 0..N {
            accumulate::<_, KIND>(&mut sums[k], T::load_some_wide::<I>(&rows[k][at..]), x, scale);
        }
    }
    let mut totals = [[0.0; 2]; N];
    for k in 0..N {
        totals[k] = [sums[k][0].sum(), sums[k][1].sum()];
    }
    totals
}

#[inline(always)]
pub(super) fn beyond<T>(row: &[T]) -> *const T {
    row.as_ptr().wrapping_byte_add(PREFETCH_DISTANCE)
}

/// Rows of `N` registers, the last perhaps partial. Adding up a register's lanes would cost more than the
/// products, so a register's worth of rows is added up together. Returns the number of rows done.
#[inline(always)]
fn medium_rows<I: Isa, T: Real, const KIND: u8, const N: usize>(
    rows: &[T],
    x: &[f64],
    scale: f64,
    [out, lengths]: [&mut [f64]; 2],
) -> usize {
    let step = I::F64::LEN;
    let d = x.len();
    let scale = I::F64::splat(scale);
    let zero = I::F64::splat(0.0);
    assert!((N - 1) * step < d && d <= N * step);
    let mut parts = [zero; N];
    for (k, part) in parts.iter_mut().enumerate() {
        *part = I::F64::load_some(&x[k * step..]);
    }
    let done = out.len() / step * step;
    for first in (0..done).step_by(step) {
        let mut sums = [[zero; 2]; 8];
        let block = &rows[first * d..][..step * d];
        for (j, sums) in sums[..step].iter_mut().enumerate() {
            // SAFETY: `j < step`, so the row lies in the block.
            let row = unsafe { block.get_unchecked(j * d..j * d + d) };
            for (k, &x) in parts.iter().enumerate() {
                let rest = &row[k * step..];
                if KIND != DOT {
                    I::prefetch(beyond(rest));
                }
                let part = if k + 1 < N { T::load_wide::<I>(rest) } else { T::load_some_wide::<I>(rest) };
                accumulate::<_, KIND>(sums, part, x, scale);
            }
        }
        for distance in [1, 2, 4] {
            for j in 0..step / (2 * distance) {
                let a = sums[2 * j];
                let b = sums[2 * j + 1];
                sums[j] = [a[0].fold(b[0], distance), a[1].fold(b[1], distance)];
            }
        }
        sums[0][0].store(&mut out[first..]);
        if KIND == DOT_AND_LENGTH {
            sums[0][1].store(&mut lengths[first..]);
        }
    }
    done
}

/// Rows shorter than a register. With `D` known, the compiler vectorises across rows.
#[inline(always)]
fn short_rows<T: Real, const KIND: u8, const D: usize>(
    rows: &[T],
    x: &[f64],
    scale: f64,
    [out, lengths]: [&mut [f64]; 2],
) {
    let rows = &rows.as_chunks::<D>().0[..out.len()];
    let x = x.as_chunks::<D>().0[0];
    let lengths = &mut lengths[..if KIND == DOT_AND_LENGTH { rows.len() } else { 0 }];
    for j in 0..rows.len() {
        let mut sum = 0.0;
        let mut length = 0.0;
        for (value, x) in rows[j].iter().zip(x) {
            let value = value.to_f64();
            let difference = (value - x) * scale;
            sum += if KIND == DISTANCE { difference * difference } else { value * x };
            length += value * value;
        }
        out[j] = sum;
        if KIND == DOT_AND_LENGTH {
            lengths[j] = length;
        }
    }
}

#[inline(always)]
fn all_rows<I: Isa, T: Real, const KIND: u8>(rows: &[T], x: &[f64], scale: f64, outputs: [&mut [f64]; 2]) {
    match x.len() {
        1 => short_rows::<T, KIND, 1>(rows, x, scale, outputs),
        2 => short_rows::<T, KIND, 2>(rows, x, scale, outputs),
        3 => short_rows::<T, KIND, 3>(rows, x, scale, outputs),
        4 => short_rows::<T, KIND, 4>(rows, x, scale, outputs),
        5 => short_rows::<T, KIND, 5>(rows, x, scale, outputs),
        6 => short_rows::<T, KIND, 6>(rows, x, scale, outputs),
        d => {
            let [out, lengths] = outputs;

            // Rows of a few registers have a kernel of their own, which may leave some for the loops below.
            let done = match d.div_ceil(I::F64::LEN) {
                1 if const { I::F64::LEN > MOST_FIXED } => {
                    medium_rows::<I, T, KIND, 1>(rows, x, scale, [out, lengths])
                }
                2 => medium_rows::<I, T, KIND, 2>(rows, x, scale, [out, lengths]),
                3 => medium_rows::<I, T, KIND, 3>(rows, x, scale, [out, lengths]),
                4 => medium_rows::<I, T, KIND, 4>(rows, x, scale, [out, lengths]),
                _ => 0,
            };
            // Four distant streams draw more from memory than one.
            let quarter = if done == 0 { out.len() / 4 } else { 0 };
            for j in 0..quarter {
                let at = [j, j + quarter, j + 2 * quarter, j + 3 * quarter];
                let four = [
                    &rows[at[0] * d..][..d],
                    &rows[at[1] * d..][..d],
                    &rows[at[2] * d..][..d],
                    &rows[at[3] * d..][..d],
                ];
                let totals = long_rows::<I, T, KIND, 4, false>(four, four.map(beyond), x, scale);
                for k in 0..4 {
                    out[at[k]] = totals[k][0];
                    if KIND == DOT_AND_LENGTH {
                        lengths[at[k]] = totals[k][1];
                    }
                }
            }
            for j in done + 4 * quarter..out.len() {
                let row = &rows[j * d..][..d];
                let [totals] = long_rows::<I, T, KIND, 1, false>([row], [beyond(row)], x, scale);
                out[j] = totals[0];
                if KIND == DOT_AND_LENGTH {
                    lengths[j] = totals[1];
                }
            }
        }
    }
}

kernel! {
    /// `out[j] = |scale * (rows[j] - center)|^2`, from differences, which do not cancel far from the origin.
    pub(crate) fn squared_distances<T: Real>(rows: &[T], center: &[f64], scale: f64, out: &mut [f64]) {
        all_rows::<I, T, DISTANCE>(rows, center, scale, [out, &mut []]);
    }
}

kernel! {
    /// `out[j] = rows[j] . x`.
    pub(crate) fn dots(rows: &[f64], x: &[f64], out: &mut [f64]) {
        all_rows::<I, f64, DOT>(rows, x, 1.0, [out, &mut []]);
    }
}

kernel! {
    /// `out[j] = rows[j] . x`, and `squares[j] = |rows[j]|^2`.
    pub(crate) fn dots_and_squares<T: Real>(rows: &[T], x: &[f64], out: &mut [f64], squares: &mut [f64]) {
        all_rows::<I, T, DOT_AND_LENGTH>(rows, x, 1.0, [out, squares]);
    }
}

kernel! {
    /// Turns those products into `(rows[j] . x - b[j]) / |rows[j]|`, or NaN where the squares leave the safe range.
    pub(crate) fn products_to_violations(products: &mut [f64], b: &[f64], squares: &[f64]) {
        let b = &b[..products.len()];
        let squares = &squares[..products.len()];
        for j in 0..products.len() {
            let violation = (products[j] - b[j]) / squares[j].sqrt();
            let is_safe = (squares[j] > LEAST_SQUARE) & (squares[j] < MOST_SQUARE);
            products[j] = if is_safe { violation } else { f64::NAN };
        }
    }
}

/// Writes the largest of each `GROUP` values, for a register's worth of groups at a time. Returns the number of groups
/// done, and a register that has a NaN unless all their values are finite.
#[inline(always)]
fn whole_group_maxima<V: Lanes<f64>, const GROUP: usize>(values: &[f64], out: &mut [f64]) -> (usize, V) {
    let zero = V::splat(0.0);
    // A sum for each group, so that none waits for another.
    let mut poisons = [zero; 8];
    let groups = values.as_chunks::<GROUP>().0;
    for (groups, out) in groups.chunks_exact(V::LEN).zip(out.chunks_exact_mut(V::LEN)) {
        let mut tops = [zero; 8];
        for j in 0..V::LEN {
            tops[j] = V::load(&groups[j]);
            for part in groups[j].chunks_exact(V::LEN) {
                tops[j] = V::load(part).max(tops[j]);
                poisons[j] = V::load(part).mul_add(zero, poisons[j]);
            }
        }
        for distance in [1, 2, 4] {
            for j in 0..V::LEN / (2 * distance) {
                let (a, b) = (tops[2 * j], tops[2 * j + 1]);
                tops[j] = a.pick(b, distance).max(b.pick(a, distance).swap(distance));
            }
        }
        tops[0].store(out);
    }
    for j in 1..V::LEN {
        poisons[0] = poisons[0].add(poisons[j]);
    }
    (groups.len() / V::LEN * V::LEN, poisons[0])
}

kernel! {
    /// The largest of each `group` consecutive values, if all of them are finite. Returns whether they are.
    pub(crate) fn group_maxima(values: &[f64], group: usize, out: &mut [f64]) -> bool {
        let zero = I::F64::splat(0.0);
        let (done, mut poison) = match group {
            8 => whole_group_maxima::<I::F64, 8>(values, out),
            16 => whole_group_maxima::<I::F64, 16>(values, out),
            32 => whole_group_maxima::<I::F64, 32>(values, out),
            _ => (0, zero),
        };
        let values = &values[done * group..];
        each_vector!(I::F64, values.len(), |read, write| {
            poison = read!(values).mul_add(zero, poison);
        });
        if group == 1 {
            out[..values.len()].copy_from_slice(values);
        } else {
            for (values, out) in values.chunks(group).zip(&mut out[done..]) {
                *out = largest_with::<f64, I::F64>(values);
            }
        }
        poison.sum() == 0.0
    }
}
