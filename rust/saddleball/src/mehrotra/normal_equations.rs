//! The Newton system of both problems on dense rows `a`, each followed by a 1.
//!
//! With `D = weights / slacks`, and `e` the last unit vector:
//!
//! ```text
//! (diag(curvature) + sum(D[j] a[j] a[j]')) y = sum(products[j] / slacks[j] a[j]) - e
//! ```
//!
//! Each slack then changes by `a[j] . y`, exactly, however rough the factor is. So the matrix may leave out far rows,
//! and be in single precision while that serves.
//!
//! Cost: with `m` near rows, the matrix takes `m d^2 / 2` multiply-adds and its factor `d^3 / 6`.

use super::{Direction, LEAST_SINGLE_PIVOT, Pairs, Step};
use crate::api::error::Result;
use crate::linalg::{Cholesky, Factorization, Shifted, Sparse, ranked_from_top, sparse_dot};
use crate::runtime::watch::Watch;

/// The first `drop_threshold`. Leaving rows out pays, since their Gram matrix is most of the cost.
const FIRST_DROP_THRESHOLD: f64 = 0.03;
/// A step this short suggests that the rows left out were needed, and lowers the threshold by the factor after it.
const SHORT_STEP: f64 = 0.25;
const THRESHOLD_DECAY: f64 = 0.03;
/// The regularisation starts at the rounding of the matrix, and grows with each failed step until it would take half
/// of the digits.
const FIRST_RIDGE: f64 = 4.0 * f64::EPSILON;
const RIDGE_GROWTH: f64 = 30.0;
const MOST_RIDGE: f64 = 1e-7;

pub(crate) struct NormalEquations {
    curvature: Vec<f64>,
    /// `D`, or zero for a row too far away to bend the step.
    scaling: Vec<f64>,
    /// What counts as too far away, relative to the scaling of the rows that a vertex needs.
    drop_threshold: f64,
    /// The share by which the diagonal is raised.
    ridge: f64,
    /// None once single precision has not served.
    single: Option<Cholesky<f32>>,
    double: Cholesky<f64>,
    /// The same lifted rows without their zeros, if those are most of them. There is then no curvature.
    pub sparse_rows: Option<Sparse>,
}

impl NormalEquations {
    /// Missing entries of `curvature` are zero.
    pub fn new(curvature: Vec<f64>) -> Self {
        NormalEquations {
            curvature,
            scaling: Vec::new(),
            drop_threshold: FIRST_DROP_THRESHOLD,
            ridge: FIRST_RIDGE,
            single: Some(Cholesky::default()),
            double: Cholesky::default(),
            sparse_rows: None,
        }
    }

    /// Factors the matrix for `D = scaling`, in single precision for as long as that serves.
    pub fn factor(&mut self, rows: Shifted, scaling: Vec<f64>, watch: &Watch) -> Result<Factorization> {
        self.scaling = scaling;
        if let Some(single) = &mut self.single {
            let outcome = match &self.sparse_rows {
                Some(sparse) => single.of_sparse(sparse, &self.scaling, 0.0, watch)?,
                None => single.of_columns(rows, &self.scaling, 0.0, &self.curvature, watch)?,
            };
            if outcome == Factorization::Complete && single.least_pivot() >= LEAST_SINGLE_PIVOT {
                return Ok(outcome);
            }
        }
        self.single = None;
        match &self.sparse_rows {
            Some(sparse) => self.double.of_sparse(sparse, &self.scaling, self.ridge, watch),
            None => self.double.of_columns(rows, &self.scaling, self.ridge, &self.curvature, watch),
        }
    }

    /// The `y` for the right-hand side `sum(terms[j] a[j]) - total e`.
    pub fn solve(&self, rows: Shifted, terms: &[f64], total: f64, watch: &Watch) -> Result<Vec<f64>> {
        let d = rows.origin.len();
        let mut y = vec![0.0; d + 1];
        match &self.sparse_rows {
            Some(sparse) => terms.iter().enumerate().for_each(|(j, &term)| sparse.add_row(j, term, &mut y)),
            None => rows.combine(terms, &mut y, watch)?,
        }
        y[d] -= total;
        match &self.single {
            Some(single) => single.solve(&mut y),
            None => self.double.solve(&mut y),
        }
        Ok(y)
    }

    /// The Newton direction towards `weights * slacks = products`.
    fn direction(
        &self,
        rows: Shifted,
        pairs: &Pairs,
        products: Vec<f64>,
        watch: &Watch,
    ) -> Result<Direction> {
        let mut weights = products;
        weights.iter_mut().zip(&pairs.slacks).for_each(|(product, slack)| *product /= slack);
        let point = self.solve(rows, &weights, 1.0, watch)?;
        let mut slacks = vec![0.0; weights.len()];
        match &self.sparse_rows {
            Some(sparse) => {
                slacks.iter_mut().zip(sparse.iter()).for_each(|(slack, row)| *slack = sparse_dot(row, &point))
            }
            None => rows.times(&point, &mut slacks, watch)?,
        }
        // The linearised condition on the products then gives the change of each weight.
        let known = pairs.weights.iter().zip(&self.scaling);
        for ((slack, change), (weight, scaling)) in slacks.iter().zip(&mut weights).zip(known) {
            *change -= weight + scaling * slack;
        }
        Ok(Direction { point, slacks, weights })
    }

    /// Gives `D`, with zeros for the rows that weigh far less than the `basis` heaviest ones.
    fn near_scaling(&self, pairs: &Pairs, basis: usize) -> Vec<f64> {
        let mut scaling: Vec<f64> =
            pairs.weights.iter().zip(&pairs.slacks).map(|(weight, slack)| weight / slack).collect();
        let of_basis = ranked_from_top(scaling.iter().copied(), basis).unwrap_or(0.0);
        let least = self.drop_threshold * of_basis;
        scaling.iter_mut().for_each(|value| *value = if *value < least { 0.0 } else { *value });
        scaling
    }

    /// The next step, with `y` as the change of the point; none if rounding leaves no step to take.
    pub fn next_step(&mut self, rows: Shifted, pairs: &Pairs, watch: &Watch) -> Result<Option<Step>> {
        while self.ridge <= MOST_RIDGE {
            let scaling = self.near_scaling(pairs, rows.origin.len() + 1);
            if self.factor(rows, scaling, watch)? == Factorization::Complete
                && let Some(step) =
                    pairs.next_step(|products| self.direction(rows, pairs, products, watch))?
            {
                if step.primal.min(step.dual) < SHORT_STEP {
                    self.drop_threshold *= THRESHOLD_DECAY;
                }
                return Ok(Some(step));
            }
            // On a degenerate face the matrix turns singular, and noise in its pivots spoils the direction.
            self.single = None;
            self.ridge *= RIDGE_GROWTH;
            self.drop_threshold = 0.0;
        }
        Ok(None)
    }
}
