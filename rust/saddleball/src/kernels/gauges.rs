//! The squared length of each row after a shift and a linear map, which is its squared gauge in an ellipsoid.

use super::lanes::{Isa, Lanes};
use super::scan::beyond;

/// The rows of the map are padded with zeros to a multiple of this, which every register's length divides.
pub(crate) const MAP_PADDING: usize = 8;
/// With a register's worth of rows, so many registers of outputs fill those of AVX2.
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

#[inline(always)]
fn all_gauges<I: Isa>(rows: &[f64], center: &[f64], map: &[f64], out: &mut [f64]) {
    let step = I::F64::LEN;
    let d = center.len();
    let whole = out.len() / step * step;
    for first in (0..whole).step_by(step) {
        let block = &rows[first * d..][..step * d];
        for line in (0..block.len()).step_by(8) {
            I::prefetch(beyond(&block[line..]));
        }
        some_gauges::<I::F64>(block, step, center, map).store(&mut out[first..]);
    }
    if whole < out.len() {
        some_gauges::<I::F64>(&rows[whole * d..], out.len() - whole, center, map)
            .store_some(&mut out[whole..]);
    }
}

kernel! {
    /// `out[j] = |(rows[j] - center) @ map|^2`, for a square `map` with padded rows.
    pub(crate) fn squared_gauges(rows: &[f64], center: &[f64], map: &[f64], out: &mut [f64]) {
        // With the length known, the compiler unrolls all and keeps the map in registers.
        match center.len() {
            2 => all_gauges::<I>(rows, &center[..2], map, out),
            3 => all_gauges::<I>(rows, &center[..3], map, out),
            4 => all_gauges::<I>(rows, &center[..4], map, out),
            _ => all_gauges::<I>(rows, center, map, out),
        }
    }
}
