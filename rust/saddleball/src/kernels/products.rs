//! Dot products between listed rows of a matrix, which are read where they lie.

use super::lanes::Lanes;

/// Rows of either side whose sums are in registers together: with their operands, they fill those of AVX2.
pub(crate) const LEFT_ROWS: usize = 3;
const RIGHT_ROWS: usize = 4;
/// This many entries of each row are taken at a time, which keeps the left rows in the second cache and four right
/// ones in the first.
const STRETCH: usize = 512;

#[inline(always)]
fn block<V: Lanes<f64>>(
    left: [&[f64]; LEFT_ROWS],
    right: [&[f64]; RIGHT_ROWS],
) -> [[f64; RIGHT_ROWS]; LEFT_ROWS] {
    let len = left[0].len();
    for row in left.iter().chain(&right) {
        assert!(row.len() == len);
    }
    let mut sums = [[V::splat(0.0); RIGHT_ROWS]; LEFT_ROWS];
    each_vector!(V, len, |read, write| {
        let factors = [read!(left[0]), read!(left[1]), read!(left[2])];
        for k in 0..RIGHT_ROWS {
            let term = read!(right[k]);
            for i in 0..LEFT_ROWS {
                sums[i][k] = factors[i].mul_add(term, sums[i][k]);
            }
        }
    });
    // The sums stay in registers only if no index of theirs is a variable.
    let mut totals = [[0.0; RIGHT_ROWS]; LEFT_ROWS];
    for i in 0..LEFT_ROWS {
        for k in 0..RIGHT_ROWS {
            totals[i][k] = sums[i][k].sum();
        }
    }
    totals
}

/// A stretch of each of the `listed` rows; the last is repeated if they are fewer than `N`.
#[inline(always)]
fn stretches<'a, const N: usize>(
    values: &'a [f64],
    d: usize,
    listed: &[usize],
    start: usize,
) -> [&'a [f64]; N] {
    let mut rows = [&values[..0]; N];
    for (k, row) in rows.iter_mut().enumerate() {
        *row = &values[listed[k.min(listed.len() - 1)] * d + start..][..STRETCH.min(d - start)];
    }
    rows
}

kernel! {
    /// `out[i][k] += rows[left[i]] . rows[right[k]]`, where `values` has `d` columns and `out` has `width`.
    pub(crate) fn add_listed_products(
        matrix: (&[f64], usize),
        left: &[usize],
        right: &[usize],
        out: &mut [f64],
        width: usize,
    ) {
        let (values, d) = matrix;
        for start in (0..d).step_by(STRETCH) {
            for (column, right) in (0..).step_by(RIGHT_ROWS).zip(right.chunks(RIGHT_ROWS)) {
                let terms = stretches(values, d, right, start);
                for (row, left) in (0..).step_by(LEFT_ROWS).zip(left.chunks(LEFT_ROWS)) {
                    let sums = block::<I::F64>(stretches(values, d, left, start), terms);
                    for (i, sums) in sums[..left.len()].iter().enumerate() {
                        for (out, sum) in out[(row + i) * width + column..][..right.len()].iter_mut().zip(sums) {
                            *out += sum;
                        }
                    }
                }
            }
        }
    }
}
