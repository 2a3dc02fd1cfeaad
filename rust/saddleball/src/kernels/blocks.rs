//! Scans of a few columns that are stored in blocks: [`BLOCK`] entries of each column in turn.
//!
//! A register then holds one coordinate of several rows, so nothing is shuffled and no row is left over.

use super::element::LANE_NUMBERS;
use super::lanes::Lanes;
use super::select::first_at_least;
use crate::kernels::width::Width;

/// Rows in a block; a multiple of every register's length.
pub(crate) const BLOCK: usize = 8;

/// One entry for each row of a block.
pub(crate) type Strip = [f64; BLOCK];

kernel! {
    /// Rearranges rows of `columns` entries into blocks. Copies of the last row fill the last block.
    pub(crate) fn to_blocks<W: Width>(rows: &[f64], columns: usize, blocks: &mut [Strip]) {
        let d = W::columns(columns);
        let whole = rows.chunks_exact(BLOCK * d);
        let mut blocks = blocks.chunks_exact_mut(d);
        let rest = whole.remainder();
        for (rows, block) in whole.zip(&mut blocks) {
            for i in 0..d {
                for j in 0..BLOCK {
                    block[i][j] = rows[j * d + i];
                }
            }
        }
        if let Some(block) = blocks.next() {
            for j in 0..BLOCK {
                let row = &rest[(j * d).min(rest.len() - d)..][..d];
                for i in 0..d {
                    block[i][j] = row[i];
                }
            }
        }
    }
}

kernel! {
    /// `out[j] = |rows[j] - center|^2`. Returns the first place of the largest, and its value.
    pub(crate) fn farthest_in_blocks<W: Width>(blocks: &[Strip], center: &[f64], out: &mut [Strip]) -> (usize, f64) {
        let center = &center[..W::columns(center.len())];
        let mut top = I::F64::splat(f64::NEG_INFINITY);
        for (block, out) in blocks.chunks_exact(center.len()).zip(&mut *out) {
            for part in 0..BLOCK / I::F64::LEN {
                let at = part * I::F64::LEN;
                let mut sum = I::F64::splat(-0.0);
                for (strip, &x) in block.iter().zip(center) {
                    let difference = I::F64::splat(x).sub(Lanes::load(&strip[at..]));
                    sum = difference.mul_add(difference, sum);
                }
                sum.store(&mut out[at..]);
                top = sum.max(top);
            }
        }
        (first_at_least::<I::F64>(out.as_flattened(), top.largest()), top.largest())
    }
}

kernel! {
    /// `values[j] -= factor * (rows[j], 1) . edge`, but `values[entered] = 0`.
    /// Returns the first place of the largest value, and that value.
    pub(crate) fn move_in_blocks<W: Width>(
        blocks: &[Strip],
        edge: &[f64],
        factor: f64,
        entered: usize,
        values: &mut [Strip],
    ) -> (usize, f64) {
        let d = W::columns(edge.len() - 1);
        let mut top = I::F64::splat(f64::NEG_INFINITY);
        let direction = &edge[..d];
        let rise = I::F64::splat(edge[d]);
        let factor = I::F64::splat(-factor);
        let lanes = I::F64::load(&LANE_NUMBERS);
        let mut offsets = lanes.sub(I::F64::splat(entered as i64 as f64));
        for (block, values) in blocks.chunks_exact(d).zip(&mut *values) {
            for part in 0..BLOCK / I::F64::LEN {
                let at = part * I::F64::LEN;
                let mut slope = rise;
                for (strip, &x) in block.iter().zip(direction) {
                    slope = I::F64::splat(x).mul_add(Lanes::load(&strip[at..]), slope);
                }
                let moved = slope.mul_add(factor, Lanes::load(&values[at..]));
                let moved = moved.unless_below(offsets.mul(offsets), I::F64::splat(1.0));
                moved.store(&mut values[at..]);
                top = moved.max(top);
                offsets = offsets.add(I::F64::splat(I::F64::LEN as f64));
            }
        }
        (first_at_least::<I::F64>(values.as_flattened(), top.largest()), top.largest())
    }
}
