//! The Cholesky factor of a weighted Gram matrix of rows.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::{
    LdltRegularization, cholesky_in_place, cholesky_in_place_scratch,
};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::prelude::ReborrowMut;
use faer::{Accum, MatMut, MatRef, Par};

use super::table::{PRODUCT_ROWS, PRODUCT_TASK};
use super::{Table, add_scaled, dot};
use crate::api::error::Result;
use crate::runtime::watch::Watch;

/// Columns in one task, and in one step of the factorisation.
const PANEL: usize = 96;
/// Rows that are weighted and multiplied at a time.
const BATCH: usize = 1024;

/// `S L L' S = sum(w[j] a[j] a[j]') + ridge S^2`, where the diagonal `S` gives the sum a unit diagonal.
#[derive(Default)]
pub(crate) struct Cholesky {
    /// Row `i` holds column `i` of `L`, from entry `i` on.
    factor: Table,
    /// The diagonal of `S`, inverted.
    scales: Vec<f64>,
    weighted: Table,
}

/// Adds `sign * columns @ columns'` to the lower triangle of the last rows and columns of a square matrix.
/// `out` holds those columns, each `n` long.
fn add_outer(out: &mut [f64], n: usize, sign: f64, columns: MatRef<f64>, watch: &Watch) -> Result<()> {
    let size = columns.nrows();
    let work = (size * size).saturating_mul(columns.ncols()) / 8;
    watch.share(work, out.chunks_mut(PANEL * n).enumerate(), |(k, panel)| {
        let start = k * PANEL;
        let width = panel.len() / n;
        let panel =
            MatMut::from_column_major_slice_mut(panel, n, width).subrows_mut(n - size + start, size - start);
        let (square, below) = panel.split_at_row_mut(width);
        let (own, later) = columns.subrows(start, size - start).split_at_row(width);
        let lower = BlockStructure::TriangularLower;
        let full = BlockStructure::Rectangular;
        triangular::matmul(square, lower, Accum::Add, own, full, own.transpose(), full, sign, Par::Seq);
        matmul(below, Accum::Add, later, own.transpose(), sign, Par::Seq);
    })
}

impl Cholesky {
    /// Factors the Gram matrix of `rows`, each followed by a 1 if `lifted`. Returns whether that worked.
    pub fn compute(
        &mut self,
        rows: &Table,
        weights: &[f64],
        lifted: bool,
        ridge: f64,
        watch: &Watch,
    ) -> Result<bool> {
        let n = rows.columns() + usize::from(lifted);
        self.factor.resize(0, n)?;
        self.factor.resize(n, n)?;
        let used: Vec<usize> = (0..rows.rows()).filter(|&j| weights[j] > 0.0).collect();
        for batch in used.chunks(BATCH.min(3 * n + 64)) {
            self.weighted.resize(batch.len(), n)?;
            for (k, &j) in batch.iter().enumerate() {
                let root = weights[j].sqrt();
                let out = self.weighted.row_mut(k);
                out[n - 1] = root;
                out.iter_mut().zip(rows.row(j)).for_each(|(out, value)| *out = root * value);
            }
            add_outer(self.factor.values_mut(), n, 1.0, self.weighted.view().transpose(), watch)?;
        }
        self.scales = (0..n)
            .map(|i| self.factor.row(i)[i])
            .map(|d| if d > 0.0 { d.sqrt().recip() } else { 1.0 })
            .collect();
        for i in 0..n {
            let own = self.scales[i];
            let column = &mut self.factor.row_mut(i)[i..];
            column.iter_mut().zip(&self.scales[i..]).for_each(|(value, other)| *value = *value * own * other);
            column[0] = 1.0 + ridge;
        }
        self.factor_in_place(watch)
    }

    fn factor_in_place(&mut self, watch: &Watch) -> Result<bool> {
        let n = self.scales.len();
        let mut scratch =
            MemBuffer::new(cholesky_in_place_scratch::<f64>(PANEL, Par::Seq, Default::default()));
        // A pivot that is only rounding belongs to a direction that no row sees; a large one keeps steps out of it.
        // Only faer's `ldlt` writes such a pivot back into the matrix; its `llt` does not.
        let guard = LdltRegularization {
            dynamic_regularization_signs: Some(&[1; PANEL]),
            dynamic_regularization_delta: 1.0,
            dynamic_regularization_epsilon: f64::EPSILON,
        };
        for start in (0..n).step_by(PANEL) {
            let width = PANEL.min(n - start);
            let (panel, later) = self.factor.values_mut()[start * n..].split_at_mut(width * n);
            let panel = MatMut::from_column_major_slice_mut(panel, n, width).subrows_mut(start, n - start);
            let (mut square, mut below) = panel.split_at_row_mut(width);
            let stack = MemStack::new(&mut scratch);
            if cholesky_in_place(square.rb_mut(), guard, Par::Seq, stack, Default::default()).is_err() {
                return Ok(false);
            }
            for j in 0..width {
                let root = square[(j, j)].sqrt();
                (j + 1..width).for_each(|i| square[(i, j)] *= root);
                square[(j, j)] = root;
            }
            solve_lower_triangular_in_place(square.as_ref(), below.rb_mut().transpose_mut(), Par::Seq);
            add_outer(later, n, -1.0, below.as_ref(), watch)?;
        }
        Ok(true)
    }

    /// `x = (S L)^-1 x`.
    fn forward(&self, x: &mut [f64]) {
        x.iter_mut().zip(&self.scales).for_each(|(x, scale)| *x *= scale);
        for i in 0..x.len() {
            let column = &self.factor.row(i)[i..];
            let (head, rest) = x[i..].split_at_mut(1);
            head[0] /= column[0];
            add_scaled(rest, -head[0], &column[1..]);
        }
    }

    /// `x = (L' S)^-1 x`: from the coordinates of whitened rows back to the original ones.
    pub fn backward(&self, x: &mut [f64]) {
        for i in (0..x.len()).rev() {
            let column = &self.factor.row(i)[i..];
            x[i] = (x[i] - dot(&column[1..], &x[i + 1..])) / column[0];
        }
        x.iter_mut().zip(&self.scales).for_each(|(x, scale)| *x *= scale);
    }

    /// Solves with the Gram matrix, in place.
    pub fn solve(&self, x: &mut [f64]) {
        self.forward(x);
        self.backward(x);
    }

    /// Replaces each row `a` by `(S L)^-1 a`, which makes the Gram matrix the identity.
    pub fn whiten(&self, rows: &mut Table, watch: &Watch) -> Result<()> {
        let n = self.scales.len();
        let lower = self.factor.view().transpose();
        let count = (PRODUCT_TASK / (n * n)).max(PRODUCT_ROWS);
        watch.share(
            rows.values().len().saturating_mul(n) / 8,
            rows.values_mut().chunks_mut(count * n),
            |rows| {
                for row in rows.chunks_mut(n) {
                    row.iter_mut().zip(&self.scales).for_each(|(x, scale)| *x *= scale);
                }
                let count = rows.len() / n;
                solve_lower_triangular_in_place(
                    lower,
                    MatMut::from_column_major_slice_mut(rows, n, count),
                    Par::Seq,
                );
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    #[test]
    fn a_singular_gram_matrix_still_solves_what_it_determines() {
        let watch = Watch::start(&Options::default()).unwrap();
        let mut rows = Table::zeros(0, 3).unwrap();
        rows.append(2, &[1.0, 1.0, 0.0, 0.0, 0.0, 2.0]).unwrap();
        let mut factor = Cholesky::default();
        assert!(factor.compute(&rows, &[1.0, 1.0], false, 0.0, &watch).unwrap());
        let mut x = [3.0, 3.0, 8.0];
        factor.solve(&mut x);
        assert_eq!([x[0] + x[1], x[2]], [3.0, 2.0]);
    }
}
