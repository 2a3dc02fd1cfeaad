//! The squared length of each row after a shift and a linear map, which is its squared gauge in an ellipsoid.

use super::lanes::{Isa, Lanes};
use super::scan::beyond;

/// The rows of the map are padded with zeros to a multiple of this, which every register's length divides.
pub(crate) const MAP_PADDING: usize = 8;
/// With a register's worth of rows, this many registers of outputs fill those of AVX2.
const MOST_REGISTERS: usize = 3;

/// Adds to `squares[j]`, lane by lane, those of `N` registers of row `j`'s outputs. `map` starts at the first.
#[inline(always)]
fn add_squares<V: Lanes<f64>, const N: usize>(
    rows: &[&[f64]; 8],
    center: &[f64],
    (map, stride): (&[f64], usize),
    squares: &mut [V; 8],
) {
    for row in &rows[..V::LEN] {
        assert!(row.len() == center.len());
    }
    let mut sums = [[V::splat(0.0); N]; 8];
    for (i, &origin) in center.iter().enumerate() {
        let factors = &map[i * stride..][..N * V::LEN];
        for j in 0..V::LEN {
            let offset = V::splat(rows[j][i]).sub(V::splat(origin));
            for k in 0..N {
                sums[j][k] = offset.mul_add(V::load(&factors[k * V::LEN..]), sums[j][k]);
            }
        }
    }
    for j in 0..V::LEN {
        for sum in sums[j] {
            squares[j] = sum.mul_add(sum, squares[j]);
        }
    }
}

/// For a register's worth of rows; the last is repeated if there are fewer.
#[inline(always)]
fn some_gauges<V: Lanes<f64>>(block: &[f64], count: usize, center: &[f64], map: &[f64]) -> V {
    let d = center.len();
    let stride = d.next_multiple_of(MAP_PADDING);
    let mut rows = [block; 8];
    for (j, row) in rows[..V::LEN].iter_mut().enumerate() {
        *row = &block[j.min(count - 1) * d..][..d];
    }
    let mut squares = [V::splat(0.0); 8];
    let mut first = 0;
    while first < d {
        let part = (&map[first..], stride);
        match (d - first).div_ceil(V::LEN) {
            1 => add_squares::<V, 1>(&rows, center, part, &mut squares),
            2 => add_squares::<V, 2>(&rows, center, part, &mut squares),
            _ => add_squares::<V, MOST_REGISTERS>(&rows, center, part, &mut squares),
        }
        first += MOST_REGISTERS * V::LEN;
    }
    for distance in [1, 2, 4] {
        for j in 0..V::LEN / (2 * distance) {
            squares[j] = squares[2 * j].fold(squares[2 * j + 1], distance);
        }
    }
    squares[0]
}

/// A register's worth of rows at a time. `IS_WHOLE` if they fill the last register too.
#[inline(always)]
fn all_gauges<I: Isa, const IS_WHOLE: bool>(rows: &[f64], center: &[f64], map: &[f64], out: &mut [f64]) {
    let d = center.len();
    let mut first = 0;
    while first < out.len() {
        let count = if IS_WHOLE { I::F64::LEN } else { I::F64::LEN.min(out.len() - first) };
        let block = &rows[first * d..][..count * d];
        for line in (0..block.len()).step_by(8) {
            I::prefetch(beyond(&block[line..]));
        }
        let gauges = some_gauges::<I::F64>(block, count, center, map);
        if count == I::F64::LEN {
            gauges.store(&mut out[first..])
        } else {
            gauges.store_some(&mut out[first..])
        }
        first += count;
    }
}

kernel! {
    /// `out[j] = |(rows[j] - center) @ map|^2`, for a square `map` with padded rows.
    pub(crate) fn squared_gauges(rows: &[f64], center: &[f64], map: &[f64], out: &mut [f64]) {
        // With the length known, the compiler unrolls all and keeps the map in registers.
        let done = if (2..=4).contains(&center.len()) { out.len() / I::F64::LEN * I::F64::LEN } else { 0 };
        let (whole, rest) = out.split_at_mut(done);
        match center.len() {
            2 => all_gauges::<I, true>(rows, &center[..2], map, whole),
            3 => all_gauges::<I, true>(rows, &center[..3], map, whole),
            4 => all_gauges::<I, true>(rows, &center[..4], map, whole),
            _ => {}
        }
        all_gauges::<I, false>(&rows[done * center.len()..], center, map, rest);
    }
}
