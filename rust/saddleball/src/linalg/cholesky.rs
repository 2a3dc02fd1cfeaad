//! The Cholesky factor `R'R` of a Gram matrix, in single or double precision. Solves are in double.
//!
//! A pivot that is only rounding belongs to a direction that no row sees. It is replaced by its diagonal entry,
//! which keeps solutions out of that direction.

use super::gram::{Gram, Lines, Shifted, is_tiny, tile_work};
use super::{Sparse, Table};
use crate::api::error::Result;
use crate::kernels::Real;
use crate::kernels::tiles::{
    Line, PANEL, Part, add_products, backward_panel, factor_tile, forward_panel, pack_transposed, solve_tile,
};
use crate::runtime::watch::Watch;

/// How a factorisation has ended.
#[must_use]
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Factorization {
    /// Every pivot is positive and finite, so the factor can solve.
    Complete,
    /// The matrix is not positive definite, or it has overflowed.
    Breakdown,
}

/// What [`Cholesky::of_products`] makes of the dot product of two rows.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Products {
    Plain,
    Squared,
}

#[derive(Default)]
pub(crate) struct Cholesky<T = f64> {
    /// `R` above its diagonal.
    factor: Gram<T>,
    inverse_diagonal: Vec<f64>,
    least_pivot: f64,
}

/// Continues `lines = R^-T lines` by one tile, with the `panel` of `R` that ends beside it.
fn solve_next_tile<T: Real>(
    lines: &mut [Line<T>],
    columns: usize,
    panel: &[Line<T>],
    inverse_diagonal: &[f64],
) {
    let (above, diagonal_tile) = panel.split_at(panel.len() - PANEL);
    let (solved, tile) = lines[..panel.len()].split_at_mut(above.len());
    let part = Part { rows: inverse_diagonal.len(), columns, is_triangle: false };
    add_products(tile, T::of(-1.0), above, solved, part);
    solve_tile(tile, diagonal_tile, inverse_diagonal);
}

impl<T: Real> Cholesky<T> {
    /// Factors [`Gram::of_columns`], with each diagonal entry raised by the share `ridge` and then by its entry of
    /// `added`, if it has one.
    pub fn of_columns(
        &mut self,
        rows: Shifted,
        weights: &[f64],
        ridge: f64,
        added: &[f64],
        watch: &Watch,
    ) -> Result<Factorization> {
        self.factor.of_columns(rows, weights, watch)?;
        self.factor_in_place(ridge, added, watch)
    }

    /// As `of_columns`, for rows as they stand.
    pub fn of_table(
        &mut self,
        points: &Table,
        weights: &[f64],
        ridge: f64,
        watch: &Watch,
    ) -> Result<Factorization> {
        let origin = &vec![0.0; points.columns()];
        self.of_columns(Shifted { points, origin, lifted: false }, weights, ridge, &[], watch)
    }

    /// As `of_columns`, for sparse rows as they stand.
    pub fn of_sparse(
        &mut self,
        rows: &Sparse,
        weights: &[f64],
        ridge: f64,
        watch: &Watch,
    ) -> Result<Factorization> {
        self.factor.of_sparse_columns(rows, weights, watch)?;
        self.factor_in_place(ridge, &[], watch)
    }

    /// As `of_columns`, for a matrix that is at hand.
    pub fn of_gram(
        &mut self,
        gram: &Gram<T>,
        ridge: f64,
        added: &[f64],
        watch: &Watch,
    ) -> Result<Factorization> {
        self.factor.copy_from(gram)?;
        self.factor_in_place(ridge, added, watch)
    }

    /// As `of_columns`, for the dot products of the rows with each other, or for the squares of those.
    pub fn of_products(
        &mut self,
        rows: &Table,
        products: Products,
        ridge: f64,
        added: &[f64],
        watch: &Watch,
    ) -> Result<Factorization> {
        let origin = &vec![0.0; rows.columns()];
        self.factor.of_rows(Shifted { points: rows, origin, lifted: false }, watch)?;
        if products == Products::Squared {
            self.factor.square_entries();
        }
        self.factor_in_place(ridge, added, watch)
    }

    pub fn log_determinant(&self) -> f64 {
        -2.0 * self.inverse_diagonal.iter().map(|inverse| inverse.ln()).sum::<f64>()
    }

    /// The least ratio of a pivot to its diagonal entry. Its inverse is a lower bound on the condition number.
    pub fn least_pivot(&self) -> f64 {
        self.least_pivot
    }

    /// This is the blocked, left-looking algorithm: each step finds a row of tiles from those above it.
    fn factor_in_place(&mut self, ridge: f64, added: &[f64], watch: &Watch) -> Result<Factorization> {
        let size = self.factor.size();
        self.inverse_diagonal.clear();
        // Until an entry is factored, `inverse_diagonal` holds the diagonal, against which its pivot is judged.
        for i in 0..size {
            let entry = self.factor.diagonal_mut(i);
            *entry = T::of(entry.to_f64() * (1.0 + ridge) + added.get(i).unwrap_or(&0.0));
            self.inverse_diagonal.push(entry.to_f64());
        }
        self.least_pivot = 1.0;
        let mut panels = self.factor.panels_mut();
        for (step, diagonal) in self.inverse_diagonal.chunks_mut(PANEL).enumerate() {
            // Update the tile on the diagonal, and factor it.
            let (own, later) = panels[step..].split_at_mut(1);
            let (above, tile) = own[0].split_at_mut(step * PANEL);
            let part = Part { rows: diagonal.len(), columns: diagonal.len(), is_triangle: true };
            add_products(tile, T::of(-1.0), above, above, part);
            self.least_pivot = self.least_pivot.min(factor_tile(tile, diagonal, T::SPACING));

            // The tiles to its right are independent of each other.
            let work = tile_work::<T>(later.len() * own[0].len() * PANEL * PANEL);
            watch.share(work, later.iter_mut(), |panel| {
                let columns = PANEL.min(size + PANEL - panel.len());
                solve_next_tile(panel, columns, own[0], diagonal);
            })?;
        }
        let is_definite = self.inverse_diagonal.iter().all(|&inverse| inverse > 0.0 && inverse.is_finite());
        Ok(if is_definite { Factorization::Complete } else { Factorization::Breakdown })
    }

    fn panels(&self) -> impl DoubleEndedIterator<Item = (usize, &[Line<T>], &[f64])> {
        self.inverse_diagonal.chunks(PANEL).enumerate().map(|(p, inverse)| (p, self.factor.panel(p), inverse))
    }

    /// Runs `solve` on a copy of `x` that fills its last line.
    fn in_lines(&self, x: &mut [f64], solve: impl FnOnce(&mut [Line<f64>])) {
        let mut lines = vec![[0.0; PANEL]; self.factor.panel_count()];
        lines.as_flattened_mut()[..x.len()].copy_from_slice(x);
        solve(&mut lines);
        x.copy_from_slice(&lines.as_flattened()[..x.len()]);
    }

    fn backward_lines(&self, x: &mut [Line<f64>]) {
        for (p, panel, inverse_diagonal) in self.panels().rev() {
            let (earlier, rest) = x.split_at_mut(p);
            backward_panel(panel, inverse_diagonal, earlier.as_flattened_mut(), &mut rest[0]);
        }
    }

    /// `x = R^-1 x`: from the coordinates of whitened rows back to the original ones.
    pub fn backward(&self, x: &mut [f64]) {
        self.in_lines(x, |x| self.backward_lines(x));
    }

    /// Solves with the Gram matrix, in place.
    pub fn solve(&self, x: &mut [f64]) {
        self.in_lines(x, |x| {
            for (p, panel, inverse_diagonal) in self.panels() {
                let (known, rest) = x.split_at_mut(p);
                forward_panel(panel, inverse_diagonal, known.as_flattened(), &mut rest[0]);
            }
            self.backward_lines(x);
        });
    }
}

impl Cholesky {
    /// Replaces each row `a` by `R^-T a`, which makes the Gram matrix the identity.
    pub fn whiten(&self, rows: &mut Table, watch: &Watch) -> Result<()> {
        let size = self.factor.size();
        // A tiny table is not worth packing into tiles, so it gets a plain forward substitution.
        if is_tiny(rows) {
            let factor = self.factor.panel(0);
            for (i, inverse) in self.inverse_diagonal.iter().enumerate() {
                for row in rows.values_mut().chunks_exact_mut(size) {
                    let above = factor.iter().zip(&row[..i]);
                    row[i] = above.fold(row[i], |rest, (line, known)| rest - line[i] * known) * inverse;
                }
            }
            return Ok(());
        }
        let origin = vec![0.0; size];
        let work = tile_work::<f64>(rows.values().len().saturating_mul(size) / 2);
        let new_lines = || {
            let mut lines = Lines::<f64>::default();
            lines.resize(size.next_multiple_of(PANEL))?;
            Ok(lines)
        };
        let tasks = rows.values_mut().chunks_mut(PANEL * size);
        let whiten = |lines: &mut Lines<f64>, rows: &mut [f64]| {
            let lines = lines.get_mut();
            pack_transposed(rows, size, &origin, lines);
            for (_, panel, inverse_diagonal) in self.panels() {
                solve_next_tile(lines, rows.len() / size, panel, inverse_diagonal);
            }
            for (i, row) in rows.chunks_mut(size).enumerate() {
                row.iter_mut().zip(&*lines).for_each(|(entry, line)| *entry = line[i]);
            }
        };
        watch.share_with(work, tasks, new_lines, whiten).map(drop)
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::Factorization::Complete;
    use super::*;
    use crate::Options;
    use crate::kernels::Path;
    use crate::linalg::{add_scaled, dot};

    /// Around the edges of registers, tiles and batches.
    const SHAPES: [(usize, usize); 10] = [
        (5, 1),
        (9, 3),
        (70, 31),
        (129, 32),
        (130, 33),
        (513, 49),
        (200, 64),
        (600, 71),
        (800, 100),
        (700, 330),
    ];

    fn random_table(rows: usize, columns: usize, watch: &Watch) -> Table {
        let mut random = watch.random();
        let mut table = Table::zeros(rows, columns).unwrap();
        table.values_mut().fill_with(|| random.random_range(-1.0..1.0));
        table
    }

    fn lifted_rows(points: &Table, origin: &[f64]) -> Vec<Vec<f64>> {
        let lift = |j| points.row(j).iter().zip(origin).map(|(p, o)| p - o).chain([1.0]).collect();
        (0..points.rows()).map(lift).collect()
    }

    /// Multiplies a known vector by the plain formula, and expects the factor to give it back.
    fn assert_solves<T: Real>(factor: &Cholesky<T>, terms: &[Vec<f64>], weights: &[f64], added: &[f64]) {
        let x: Vec<f64> = (0..added.len()).map(|i| (i as f64).cos()).collect();
        let mut product: Vec<f64> = x.iter().zip(added).map(|(x, added)| x * added).collect();
        for (term, weight) in terms.iter().zip(weights) {
            add_scaled(&mut product, weight * dot(term, &x), term);
        }
        factor.solve(&mut product);
        assert!(product.iter().zip(&x).all(|(found, x)| (found - x).abs() < 1e3 * T::SPACING));
    }

    fn solves_both_gram_matrices<T: Real>() {
        let watch = Watch::start(&Options::default()).unwrap();
        let mut factor = Cholesky::<T>::default();
        let mut gram = Gram::<T>::default();
        for (m, d) in SHAPES {
            let points = &random_table(m, d, &watch);
            let origin = &vec![0.1; d];
            let weights: Vec<f64> = (0..m).map(|j| (j % 4) as f64).collect();
            let added = vec![0.5; d + 1];
            let rows = Shifted { points, origin, lifted: true };
            assert_eq!(factor.of_columns(rows, &weights, 0.0, &added, &watch).unwrap(), Complete);
            assert_solves(&factor, &lifted_rows(points, origin), &weights, &added);

            let points = &random_table(d, m - 1, &watch);
            let origin = &vec![0.1; m - 1];
            gram.of_rows(Shifted { points, origin, lifted: true }, &watch).unwrap();
            assert_eq!(factor.of_gram(&gram, 0.0, &added, &watch).unwrap(), Complete);
            let rows = lifted_rows(points, origin);
            let columns: Vec<Vec<f64>> = (0..m).map(|i| rows.iter().map(|row| row[i]).collect()).collect();
            assert_solves(&factor, &columns, &vec![1.0; m], &added[..d]);
        }
    }

    #[test]
    fn factors_solve_their_matrices_in_both_precisions_on_every_path() {
        Path::on_each(solves_both_gram_matrices::<f32>);
        Path::on_each(solves_both_gram_matrices::<f64>);
    }

    #[test]
    fn whitened_rows_have_orthonormal_columns() {
        let watch = Watch::start(&Options::default()).unwrap();
        for (m, d) in SHAPES {
            let mut rows = random_table(m, d, &watch);
            let mut factor = Cholesky::default();
            assert_eq!(factor.of_table(&rows, &vec![1.0; m], 0.0, &watch).unwrap(), Complete);
            factor.whiten(&mut rows, &watch).unwrap();
            for (a, b) in (0..d).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                let product: f64 = (0..m).map(|j| rows.row(j)[a] * rows.row(j)[b]).sum();
                assert!((product - f64::from(a == b)).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn a_singular_gram_matrix_still_solves_what_it_determines() {
        let watch = Watch::start(&Options::default()).unwrap();
        let mut rows = Table::zeros(0, 3).unwrap();
        rows.append(2, &[1.0, 1.0, 0.0, 0.0, 0.0, 2.0]).unwrap();
        let mut factor = Cholesky::<f64>::default();
        assert_eq!(factor.of_table(&rows, &[1.0, 1.0], 0.0, &watch).unwrap(), Complete);
        let mut x = [3.0, 3.0, 8.0];
        factor.solve(&mut x);
        assert_eq!([x[0] + x[1], x[2]], [3.0, 2.0]);
    }
}
