//! What the interior-point method and the certificate need of a matrix, dense or sparse.

use crate::error::Result;
use crate::kernels::accurate_residual;
use crate::linalg::{Cholesky, Sparse, SparseCholesky, Table, sparse_residual};
use crate::watch::Watch;

pub(crate) trait Normals: Default {
    /// The factor of a weighted Gram matrix of the rows.
    type Factor: Default;

    /// Rows and columns.
    fn shape(&self) -> (usize, usize);

    /// `out = self @ x`.
    fn times(&self, x: &[f64], out: &mut [f64], watch: &Watch) -> Result<()>;

    /// `out = weights @ self`.
    fn combine(&self, weights: &[f64], out: &mut [f64], watch: &Watch) -> Result<()>;

    /// Adds `weight * row j` to `sum`, and its absolute values to `sizes`. Returns the work.
    fn add_terms(&self, j: usize, weight: f64, sum: &mut [f64], sizes: &mut [f64]) -> usize;

    /// `b - row j . x` in twice the precision, and `|row j| . |x|`.
    fn residual(&self, j: usize, x: &[f64], b: f64) -> (f64, f64);

    /// Factors the Gram matrix of the rows, each followed by a 1 if `lifted`, with its diagonal raised by
    /// the share `ridge`. Returns whether that worked.
    fn factor(
        &self,
        factor: &mut Self::Factor,
        weights: &[f64],
        lifted: bool,
        ridge: f64,
        watch: &Watch,
    ) -> Result<bool>;

    /// Solves with the Gram matrix, in place.
    fn solve(factor: &Self::Factor, x: &mut [f64]);
}

impl Normals for Table {
    type Factor = Cholesky;

    fn shape(&self) -> (usize, usize) {
        (self.rows(), self.columns())
    }

    fn times(&self, x: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        Table::times(self, x, out, watch)
    }

    fn combine(&self, weights: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        Table::combine(self, weights, out, watch)
    }

    fn add_terms(&self, j: usize, weight: f64, sum: &mut [f64], sizes: &mut [f64]) -> usize {
        for ((sum, size), a) in sum.iter_mut().zip(sizes).zip(self.row(j)) {
            (*sum, *size) = (*sum + weight * a, *size + (weight * a).abs());
        }
        2 * self.columns()
    }

    #[inline(always)]
    fn residual(&self, j: usize, x: &[f64], b: f64) -> (f64, f64) {
        accurate_residual(self.row(j), x, b)
    }

    fn factor(
        &self,
        factor: &mut Cholesky,
        weights: &[f64],
        lifted: bool,
        ridge: f64,
        watch: &Watch,
    ) -> Result<bool> {
        factor.compute(self, weights, lifted, ridge, watch)
    }

    fn solve(factor: &Cholesky, x: &mut [f64]) {
        factor.solve(x);
    }
}

impl Normals for Sparse {
    type Factor = SparseCholesky;

    fn shape(&self) -> (usize, usize) {
        (self.rows(), self.columns)
    }

    fn times(&self, x: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        Sparse::times(self, x, out);
        watch.spend(4 * self.values.len())
    }

    fn combine(&self, weights: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        Sparse::combine(self, weights, out);
        watch.spend(4 * self.values.len())
    }

    fn add_terms(&self, j: usize, weight: f64, sum: &mut [f64], sizes: &mut [f64]) -> usize {
        let (columns, values) = self.row(j);
        for (&i, a) in columns.iter().zip(values) {
            (sum[i], sizes[i]) = (sum[i] + weight * a, sizes[i] + (weight * a).abs());
        }
        4 * values.len()
    }

    fn residual(&self, j: usize, x: &[f64], b: f64) -> (f64, f64) {
        sparse_residual(self.row(j), x, b)
    }

    fn factor(
        &self,
        factor: &mut SparseCholesky,
        weights: &[f64],
        lifted: bool,
        ridge: f64,
        watch: &Watch,
    ) -> Result<bool> {
        factor.compute(self, weights, lifted, ridge, watch)
    }

    fn solve(factor: &SparseCholesky, x: &mut [f64]) {
        factor.solve(x);
    }
}
