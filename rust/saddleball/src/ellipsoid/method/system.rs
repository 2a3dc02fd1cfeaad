//! The Newton system of the design problem, for the changes `dw` of the weights and `dx` of the centre.
//!
//! With the `m` white rows `Q`, the entrywise square `H` of `Q Q'`, and `D = slacks / weights`:
//!
//! ```text
//! (H + D) dw - 2 Q dx = sides
//!       Q' dw -    dx = -imbalance      (for points, dx = 0 and this line is missing)
//! ```
//!
//! `H = V V'`, where a row of `V` holds the `n (n + 1) / 2` products of a row's entries. So either `dw` or `V' dw` can
//! be the unknown, and the smaller system is taken. Both are positive definite near the optimum.

use std::f64::consts::SQRT_2;

use super::design::Design;
use crate::api::error::Result;
use crate::linalg::{Cholesky, Factorization, Products, Shifted, Table, add_scaled, scale};
use crate::runtime::watch::Watch;

/// The ridge is above the rounding of the matrix, which is singular in the limit if the weights are not unique.
const RIDGE: f64 = 16.0 * f64::EPSILON;
/// This is added to `D`. Where the weights are not unique, the system of the centre has eigenvalues of the size `1 /
/// D`, whose rounding must not drown those of the size 1.
const LEAST_RATIO: f64 = 1e-10;
/// Up to `FEW_ROWS` rows, or `ROWS_PER_PRODUCT` for each product, the system in the weights is about as cheap. It is
/// the more accurate one.
const FEW_ROWS: usize = 32;
const ROWS_PER_PRODUCT: usize = 2;

/// Counts the unknowns of the system in the products.
fn product_count(n: usize, has_center: bool) -> usize {
    n * (n + 1) / 2 + if has_center { n } else { 0 }
}

fn is_in_products(m: usize, n: usize, has_center: bool) -> bool {
    m > FEW_ROWS.max(ROWS_PER_PRODUCT * product_count(n, has_center))
}

/// The multiply-adds of a factor with `rows` of the design's rows.
pub(super) fn cost(rows: usize, design: &Design) -> f64 {
    let has_center = design.frame.is_some();
    let (m, n) = (rows as f64, design.columns());
    if is_in_products(rows, design.rows.columns(), has_center) {
        let size = product_count(design.rows.columns(), has_center) as f64;
        size * size * (m / 2.0 + size / 6.0)
    } else {
        m * m * (m / 6.0 + if has_center { n } else { n / 2.0 })
    }
}

#[derive(Default)]
pub(super) struct System {
    /// `Q`; or in products, `V`, followed by `Q` if there is a centre.
    rows: Table,
    /// In products: `1 / D`.
    scaling: Option<Vec<f64>>,
    factor: Cholesky,
    /// In the weights, with a centre: `Q' (H + D)^-1 Q - I / 2`.
    center_factor: Cholesky,
    /// The entries of `dx`.
    center_size: usize,
}

/// Gives `V`, followed by `Q` if there is a centre.
fn products_of(rows: &Table, has_center: bool) -> Result<Table> {
    let n = rows.columns();
    let mut products = Table::zeros(rows.rows(), product_count(n, has_center))?;
    for j in 0..rows.rows() {
        let row = rows.row(j);
        let mut rest = products.row_mut(j);
        for (i, entry) in row.iter().enumerate() {
            let part;
            (part, rest) = rest.split_at_mut(i + 1);
            add_scaled(&mut part[..i], SQRT_2 * entry, &row[..i]);
            part[i] = entry * entry;
        }
        rest.copy_from_slice(&row[..rest.len()]);
    }
    Ok(products)
}

impl System {
    /// Factors the smaller of the two systems. `ratios` is `D`.
    pub fn factor(
        &mut self,
        rows: Table,
        mut ratios: Vec<f64>,
        has_center: bool,
        watch: &Watch,
    ) -> Result<Factorization> {
        let n = rows.columns();
        ratios.iter_mut().for_each(|ratio| *ratio += LEAST_RATIO);
        self.center_size = if has_center { n } else { 0 };
        if is_in_products(rows.rows(), n, has_center) {
            // In the products, the matrix is `V' V / D`, with 1 added to its diagonal, or -1/2 in the centre's part.
            self.rows = products_of(&rows, has_center)?;
            let scaling = self.scaling.insert(ratios.iter().map(|ratio| ratio.recip()).collect());
            let mut added = vec![1.0; product_count(n, false)];
            added.resize(self.rows.columns(), -0.5);
            let origin = &vec![0.0; self.rows.columns()];
            let rows = Shifted { points: &self.rows, origin, lifted: false };
            return self.factor.of_columns(rows, scaling, RIDGE, &added, watch);
        }

        // In the weights, the matrix is `H + D`. A centre adds its Schur complement.
        self.rows = rows;
        self.scaling = None;
        let outcome = self.factor.of_products(&self.rows, Products::Squared, RIDGE, &ratios, watch)?;
        if outcome == Factorization::Breakdown || !has_center {
            return Ok(outcome);
        }
        let mut columns = self.rows.transposed()?;
        self.factor.whiten(&mut columns, watch)?;
        self.center_factor.of_products(&columns, Products::Plain, 0.0, &vec![-0.5; n], watch)
    }

    /// Returns `dw` and `dx`.
    pub fn solve(&self, sides: Vec<f64>, imbalance: &[f64], watch: &Watch) -> Result<(Vec<f64>, Vec<f64>)> {
        let imbalance = &imbalance[..self.center_size];
        match &self.scaling {
            Some(scaling) => self.solve_in_products(sides, scaling, imbalance, watch),
            None => self.solve_in_weights(sides, imbalance, watch),
        }
    }

    /// Block elimination finds `dx` from the Schur complement first, and then `dw`.
    fn solve_in_weights(
        &self,
        mut sides: Vec<f64>,
        imbalance: &[f64],
        watch: &Watch,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let mut center = imbalance.to_vec();
        if !center.is_empty() {
            let mut without_move = sides.clone();
            self.factor.solve(&mut without_move);
            self.rows.combine(&without_move, &mut center, watch)?;
            add_scaled(&mut center, 1.0, imbalance);
            self.center_factor.solve(&mut center);
            scale(&mut center, -0.5);
            let mut rates = without_move;
            self.rows.times(&center, &mut rates, watch)?;
            add_scaled(&mut sides, 2.0, &rates);
        }
        self.factor.solve(&mut sides);
        Ok((sides, center))
    }

    /// The unknowns are `y = (V' dw, -2 dx)`, and `dw = (sides - rows @ y) / D`.
    fn solve_in_products(
        &self,
        mut sides: Vec<f64>,
        scaling: &[f64],
        imbalance: &[f64],
        watch: &Watch,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let mut terms: Vec<f64> = sides.iter().zip(scaling).map(|(side, scaling)| side * scaling).collect();
        let mut y = vec![0.0; self.rows.columns()];
        self.rows.combine(&terms, &mut y, watch)?;
        let center_start = y.len() - imbalance.len();
        add_scaled(&mut y[center_start..], 1.0, imbalance);
        self.factor.solve(&mut y);
        self.rows.times(&y, &mut terms, watch)?;
        for ((side, term), scaling) in sides.iter_mut().zip(terms).zip(scaling) {
            *side = (*side - term) * scaling;
        }
        Ok((sides, y[center_start..].iter().map(|entry| -0.5 * entry).collect()))
    }
}
